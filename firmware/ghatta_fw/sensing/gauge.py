"""The ultrasonic gauge: a velocity meter, or a level gauge over a weir or a rated channel."""

from .. import reasons
from ..board import Inputs
from ..journal import Alarm, Journal
from ..settings import Settings

_HIGHEST_READING = 10_000
_CLEAR_AFTER = 5
_LEAST_FLOW = 0.3  # still water may well read the same for ever
_ROUGH = 4.0  # times the noise that the site states
_JUMP, _CHANGED = 0.15, 0.25  # of the flow: in one reading, and beyond any turbulence
_SETTLING_S, _DRIFT_S = 120, 60
_PER_THOUSAND = 0.001  # it reads in mm, or in mm/s
_ROUGHNESS_WEIGHT = 0.05  # so that no single echo makes it rough


class Gauge:
    """Hands each valid reading on once, as a flow in the filter's unit."""

    def __init__(self, sensors: Settings, poll_s: float, journal: Journal) -> None:
        self.flow = 0.0
        # Set after 2 s or four intervals without a valid reading; cleared by five in a row.
        self.stale = Alarm(journal, reasons.GAUGE_STALE, 1, _CLEAR_AFTER)
        self.patience_polls: int = round(max(2.0, 4 * sensors["gauge_interval_s"]) / poll_s)
        # Set by a reading that never changes, or by far too much scatter; cleared by twenty sound.
        self.unfit = Alarm(journal, reasons.GAUGE_UNFIT, 1, 20)
        self._most_repeats: int = sensors["gauge_repeats"]
        self._noise: float = sensors["gauge_noise"]
        self._reading = self._repeats = 0
        self._roughness = 0.0
        self._level: Settings | None = sensors.get("level")
        self._count = -1
        self._silent_polls = self._unsettled_polls = 0
        self._settling_polls = round(_SETTLING_S / poll_s)
        self._forgetting: float = sensors["gauge_interval_s"] / _DRIFT_S
        self._jump = self._drift = 0.0  # shares of the flow: in the last reading, and lately
        self._recent: list[float] = []

    def has_jumped(self) -> bool:
        return self._jump != 0.0

    def is_settled(self) -> bool:
        """After the river has risen or fallen, the plant takes a while to follow the gauge."""
        return not self._unsettled_polls

    def poll(self, inputs: Inputs) -> bool:
        """Whether `flow` holds a new reading."""
        new = inputs.gauge_count != self._count and self._count >= 0
        self._count = inputs.gauge_count
        if self._unsettled_polls:
            self._unsettled_polls -= 1
        if new and 0 <= inputs.gauge_reading <= _HIGHEST_READING:
            self._silent_polls = 0
            unfit = self.unfit.check(self._take(inputs.gauge_reading))
            return not (self.stale.check(False) or unfit)
        if self._silent_polls < self.patience_polls:
            self._silent_polls += 1
        if self._silent_polls >= self.patience_polls or (new and self.stale.active):
            self.stale.check(True)
        return False

    def _take(self, reading: int) -> bool:
        """Returns whether the gauge looks stuck or noisy."""
        value = reading * _PER_THOUSAND
        flow = _flow_under(self._level, value) if self._level else value
        same = reading == self._reading and flow > _LEAST_FLOW
        self._repeats = min(self._repeats + 1, self._most_repeats) if same else 0
        step = abs(flow - self.flow) / (self._noise * max(flow, self.flow, 1.0))
        self._roughness += _ROUGHNESS_WEIGHT * (min(step, 2.0 * _ROUGH) - self._roughness)
        self._follow_river(flow)
        self.flow, self._reading = flow, reading
        return 0 < self._most_repeats <= self._repeats or self._roughness > _ROUGH

    def _follow_river(self, flow: float) -> None:
        """A lone jump counts as a false echo. Small steps, and jumps in a row, count as flow."""
        recent = self._recent
        if not recent:
            recent += [flow] * 3
        before = sorted(recent)[1]
        recent.pop(0)
        recent.append(flow)
        now = sorted(recent)[1]  # the median, which leaves a stray echo out
        step = (now - before) / max(now, before, _LEAST_FLOW)
        jump = abs(step) > _JUMP
        self._drift -= self._forgetting * self._drift
        if not jump or self._jump * step > 0.0:
            self._drift += step
        self._jump = step if jump else 0.0
        if abs(self._drift) > _CHANGED:
            self._unsettled_polls = self._settling_polls


def _flow_under(level: Settings, distance_m: float) -> float:
    head_m = max(level["height_m"] - distance_m, 0.0)
    if "exponent" in level:
        return float(level["coefficient"] * head_m ** level["exponent"])
    heads, flows, right = level["heads_m"], level["flows"], 1
    while right < len(heads) - 1 and heads[right] < head_m:
        right += 1
    share = (head_m - heads[right - 1]) / (heads[right] - heads[right - 1])
    return float(flows[right - 1] + share * (flows[right] - flows[right - 1]))
