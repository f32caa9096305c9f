"""What a sample says of the village's supply."""

from typing import Any, NamedTuple

from ghatta_sim.description import DirectPlant

from ..site import Site

Sample = dict[str, Any]
_RUNNING_VOLTAGE = 0.5
_BROWNOUT_VOLTAGE, _BROWNOUT_FREQUENCY = 0.8, 0.15
_VOLTAGE_LIMIT, _FREQUENCY_LIMIT = 0.15, 0.1
_SLOW = 0.96
_IDLE_DUMP = 0.02  # of its rating
_LOW_WATER = 0.85  # of the site file's flow, or of what the plant can take


class Supply(NamedTuple):
    running: bool  # the bus has a voltage
    up: bool  # and is in no brownout
    within_limits: bool


class Bus:
    """Behind a converter only a meter sees it. Without one, the board's `blackout` must do."""

    def __init__(self, site: Site) -> None:
        plant = site.plant
        self.is_direct = isinstance(plant, DirectPlant)
        self.is_seen = self.is_direct or site.board.meter is not None
        self._nominal_v, self._nominal_hz = site.grid.voltage_v, site.grid.frequency_hz
        self._usual_flow, self._idle_w = site.flow, 0.0
        if isinstance(plant, DirectPlant):
            rated = getattr(plant.mover, "rated_flow_m3_s", plant.intake.max_flow_m3_s)
            self._usual_flow, self._idle_w = min(site.flow, rated), _IDLE_DUMP * plant.dump.pwm_w

    def volts(self, sample: Sample) -> float | None:
        return sample.get("generator_v" if self.is_direct else "meter_v")

    def hertz(self, sample: Sample) -> float | None:
        return sample.get("generator_hz" if self.is_direct else "meter_hz")

    def supply(self, sample: Sample) -> Supply:
        volts, hertz = self.volts(sample), self.hertz(sample)
        if volts is None:
            lit = not (sample.get("blackout") or sample.get("brake"))
            return Supply(lit, lit, lit)
        voltage = volts / self._nominal_v
        off = 0.0 if hertz is None else abs(hertz / self._nominal_hz - 1)
        return Supply(
            voltage >= _RUNNING_VOLTAGE,
            voltage >= _BROWNOUT_VOLTAGE and off <= _BROWNOUT_FREQUENCY,
            abs(voltage - 1) <= _VOLTAGE_LIMIT and off <= _FREQUENCY_LIMIT,
        )

    def is_slow(self, sample: Sample) -> bool:
        """With nothing left to take from the dump load."""
        hertz = sample.get("generator_hz", self._nominal_hz)
        slow = self.is_direct and 0 < hertz < _SLOW * self._nominal_hz
        return bool(slow and sample.get("dump_w", 0) <= self._idle_w)

    def lacks_water(self, sample: Sample) -> bool:
        flow = sample.get("gauge_flow", sample.get("flow") if sample.get("valid") else None)
        return flow is not None and flow < _LOW_WATER * self._usual_flow


def is_dark(sample: Sample) -> bool:
    """Whether every feeder is off, or the main breaker seems open."""
    all_off = sample.get("feeders_off") and sample.get("feeders_on") == 0
    return bool(all_off or sample.get("breaker_open"))
