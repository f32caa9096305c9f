"""A turbine on a penstock. Its guide vanes follow the stream, so that the forebay stays full."""

from math import sqrt

from ...board import HOLD, TICK_S, Outputs
from ...journal import Journal
from ...settings import Settings
from ..parts import Parts
from ..startup import SEEDING
from .echo_doubt import EchoDoubt
from .load_controller import LoadController
from .mover import DirectMover
from .observer import CLOGGED, DirectObserver
from .reserve import DirectReserve
from .supply import DirectSupply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_FULL = 2.0  # the filter's `water` with the vanes fully open, and its `flow` at a full intake
_GAIN_WEIGHT, _FORGETTING = 0.3, 0.9
_LEAST_TORQUE = 0.25  # of the full one; a smaller torque says little about the head
_MOST_GAIN = 0.75  # within the filter's own limit
_JUMP_READINGS = 3
_PACE = 0.4  # of the stroke law's; only a trip takes all of it
_STARTING_OPENING = 0.3
_STARTING_SPEED = 1.1
_DUMP_SHARE = 0.9
_AIM_TICKS = 25
_EMPTY, _USABLE_AGAIN = 0.8, 0.6  # shares of a pond that have been drawn
_SPARE = 0.08  # of the full power, when it is the load that sets the vanes
# A turbine this much weaker than its model has lost head: its pipe is draining.
_DRAINING, _EASING_GAIN, _EASING_WEIGHT = 0.15, 3.0, _AIM_TICKS * TICK_S / 40


class Turbine(DirectMover):
    """`water` stands for the opening. The forebay keeps the stream's ripples from it."""

    opening = 0.0
    by_flow = 0.0
    from_pond = False

    def opening_for(self, flow: float) -> float:
        figures = self.figures
        share = min(flow * self._unit / figures["rated_m3_s"], 1.0)
        return share / sqrt(1.0 + figures["loss"] * (1.0 - share * share))

    def steady_water(self, flow: float, speed: float) -> float:
        return _FULL * (
            self.opening if self.from_pond else min(self.opening, self.opening_for(flow))
        )

    def advance_water(self, flow: float, water: float, speed: float, step_s: float) -> float:
        return _FULL * self.opening

    def torque_nm(self, water: float, speed: float) -> float:
        figures, opening = self.figures, water / _FULL
        root = sqrt((1.0 + figures["loss"]) / (1.0 + figures["loss"] * opening * opening))
        closing = figures["still_nm"] * root - figures["damping_nm_s"] * speed
        closing *= 1.0 - figures.get("part_loss", 0.0) * (1.0 - opening)
        return float(opening * root * closing - figures["friction_nm"])


class PenstockObserver(DirectObserver):
    """The torque tells of the head, not of the stream, so it corrects only the gain."""

    def __init__(self, settings: Settings, outputs: Outputs, journal: Journal) -> None:
        self.turbine = Turbine(settings)
        super().__init__(settings, self.turbine, outputs, journal)
        self.stream = -1.0  # until it is known
        self.flow_is_guessed = False  # the vanes are known, so it is the gain that is not
        self._least_nm: float = _LEAST_TORQUE * settings["full_torque_nm"]
        self._outside = 0
        rated_flow = settings["wheel"]["rated_m3_s"] / (settings["wheel"]["draw"] * self.flow_unit)
        self._doubt = EchoDoubt(rated_flow, journal)

    def use_shaft(self, braking: bool) -> None:
        super().use_shaft(braking)
        estimate = self.filter
        estimate.hold_gain()
        if not self.generator.voltage_measured and self.uses_gauge():
            # It was learnt from that voltage.
            usual = self.survey.usual_gain
            estimate.set_gain(usual + _FORGETTING * (estimate.gain_error - usual))
        if self.startup.now == SEEDING:
            return
        if self._doubt.alarm.active or self._first_flow:
            self.stream = self._first_flow or self._doubt.held
            estimate.set_flow(self.stream)
        elif self.uses_gauge():
            self.stream = min(estimate.mean_flow, 1.1 * estimate.flow)
        else:
            self._blocked.check(self.weakness() > CLOGGED, self._may_accuse_gauge())

    def uses_gauge(self) -> bool:
        return super().uses_gauge() and not self._doubt.alarm.active

    def _seed(self, speed: float, torque_nm: float, shaft_usable: bool) -> None:
        # Without a gauge the stream is taken to be as it was, or else to be plenty.
        self.filter.set_flow(self.stream if self.stream >= 0.0 else _FULL)
        super()._seed(speed, torque_nm, False)
        if self.startup.now != SEEDING:
            # From a pond the turbine may well draw more than the stream brings.
            telling = shaft_usable and not self.turbine.figures.get("pond_m3")
            drawn_share = _LEAST_TORQUE * torque_nm / self._least_nm if telling else 0.0
            self.stream = self._doubt.begin(self.filter.flow, drawn_share)
            self.filter.restart(self.stream, speed)

    def _correct_by_torque(self, speed: float, modelled_nm: float) -> None:
        surprise = self.surprise_nm + self.gaining_nm
        gain = self.filter.gain_error + _GAIN_WEIGHT * surprise / max(modelled_nm, self._least_nm)
        self.filter.set_gain(min(max(gain, -_MOST_GAIN), _MOST_GAIN))

    def _refuse_gauge(self, outside: bool, surprise: float) -> bool:
        if self._doubt.refuses(self.gauge, self.weakness() > _DRAINING):
            return True
        # Nothing else knows the stream, so any other jump that lasts is believed.
        self._outside = self._outside + 1 if outside else 0
        if self._outside >= _JUMP_READINGS:
            self.filter.doubt(min(abs(surprise), 1.0))
        self._blocked.check(self.weakness() > CLOGGED, self._may_accuse_gauge())
        return not self.uses_gauge()


class VaneGovernor(LoadController):
    """The dump load holds the frequency: in a long pipe, closing the vanes at first adds power."""

    def __init__(
        self, settings: Settings, outputs: Outputs, observer: PenstockObserver, journal: Journal
    ) -> None:
        super().__init__(settings, outputs, observer, journal)
        self._estimate, self._turbine = observer, observer.turbine
        if outputs.vanes_permille != HOLD:  # where the last planner left them
            observer.turbine.opening = outputs.vanes_permille / 1000.0
        self._figures: Settings = settings["wheel"]
        self._idle_w: float = settings["generator"]["idle_w"]
        self._full_w: float = settings["full_torque_nm"] * settings["synchronous_rad_s"]
        self._wanted = self._easing = 0.0
        self._aim_ticks = 0
        self._pond_m3: float = self._figures.get("pond_m3", 0.0)
        self._drawn_m3 = 0.0  # from the pond, by reckoning

    def tick(
        self, inrush_w: float, expected_w: int, orders: "array[int]", report: "array[int]"
    ) -> None:
        super().tick(inrush_w, expected_w, orders, report)
        outputs, turbine = self._outputs, self._turbine
        if self._estimate.stream < 0.0:
            return
        self._aim_ticks -= 1
        if self._aim_ticks <= 0:
            self._aim_ticks, self._wanted = _AIM_TICKS, self._aim()
        if outputs.vanes_permille == HOLD:
            # After a reboot at speed, the vanes stand where the same stream had put them.
            opening = 1.0 if self._pond_m3 else self._drawing()
            turbine.opening = opening if self._estimate.generator.excited else 0.0
        elif outputs.brake:
            self._move_to(0.0, 1.0)
        else:
            self._move_to(self._wanted, _PACE)
        outputs.vanes_permille = round(1000.0 * turbine.opening)

    def pond_share(self) -> float:
        return 1.0 - self._drawn_m3 / self._pond_m3 if self._pond_m3 else super().pond_share()

    def _drawing(self) -> float:
        return self._turbine.opening_for(self._figures["draw"] * self._estimate.stream)

    def _aim(self) -> float:
        observer = self._estimate
        if not observer.generator.excited:
            fast = observer.generator.top_speed > _STARTING_SPEED
            return 0.0 if fast else min(self._drawing(), _STARTING_OPENING)
        short = _EASING_GAIN * max(observer.weakness() - _DRAINING, 0.0)
        self._easing += _EASING_WEIGHT * (min(short, 0.9) - self._easing)
        taken_w = observer.mean_load_w + _DUMP_SHARE * self.capacity_w() + self._idle_w
        opening = self._with_pond() if self._pond_m3 else self._drawing()
        return max(min(opening * (1.0 - self._easing), taken_w / self._full_w), 0.0)

    def _with_pond(self) -> float:
        """It is drawn on while the village needs more than the stream, and filled afterwards."""
        observer, turbine, feeders = self._estimate, self._turbine, self._outputs.feeders
        stream = self._drawing()
        drawn_m3 = (turbine.opening - stream) * self._figures["rated_m3_s"] * _AIM_TICKS * TICK_S
        self._drawn_m3 = max(self._drawn_m3 + drawn_m3, 0.0)
        if observer.weakness() > _DRAINING:
            self._drawn_m3 = max(self._drawn_m3, _EMPTY * self._pond_m3)
        usable = _EMPTY if turbine.from_pond else _USABLE_AGAIN
        turbine.from_pond = self._drawn_m3 < usable * self._pond_m3
        full_w = self._full_w * (1.0 + observer.survey.usual_gain)
        needed = (observer.mean_load_w + self._idle_w + self._figures["start_w"]) / full_w + _SPARE
        needed = min(needed if sum(feeders) == len(feeders) else 1.0, 1.0)
        if needed > stream:
            return needed if turbine.from_pond else stream
        return needed if self._drawn_m3 else stream

    def _move_to(self, aim: float, pace: float) -> None:
        now = self._turbine.opening
        rates = self._figures["opening_rates" if aim > now else "closing_rates"]
        step = pace * _rate(rates, now)
        step = min(step, pace * _rate(rates, now + step if aim > now else now - step))
        self._turbine.opening = min(max(aim, now - step), now + step)


def _rate(rates: list[list[float]], opening: float) -> float:
    """Rows are an opening, and the most that the vanes may move in a tick below it."""
    row = 0
    while row < len(rates) - 1 and opening > rates[row][0]:
        row += 1
    return rates[row][1]


def build(settings: Settings, outputs: Outputs, journal: Journal) -> Parts:
    observer = PenstockObserver(settings, outputs, journal)
    governor = VaneGovernor(settings, outputs, observer, journal)
    supply = DirectSupply(settings, observer, governor)
    reserve = DirectReserve(settings, observer, supply)
    return Parts(observer, supply, reserve, governor, governor.calibration)
