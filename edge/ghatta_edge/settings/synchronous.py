"""Board settings for a synchronous generator."""

import math

from ghatta_fw.settings import Settings
from ghatta_sim.description import DirectPlant, SynchronousGenerator

from ..site import Site
from .reactive import worst_start_var_per_w

_BANDWIDTH_RAD_S, _FIRST_SHARE = 10.0, 0.7
_NARROWEST_BAND = 0.02  # of the frequency, from no dump to full
_SLOW_TACHOMETER_PER_S = 50
_MOST_GAIN_BY_CROSSINGS = 5.0  # times the rating; a load turns the voltage, which looks like slip


def synchronous_settings(site: Site, plant: DirectPlant, full_w: float) -> Settings:
    generator = plant.generator
    assert isinstance(generator, SynchronousGenerator)
    resistance, reactance = generator.resistance, generator.transient_reactance
    # A start on one of three phases meets all three sequences.
    sequences = (3.0, 2.15) if generator.phases == 3 else (1.0, 1.0)
    drop = sequences[0] * resistance + sequences[1] * reactance * worst_start_var_per_w(site)
    sag_per_w = drop / generator.rated_va
    turns_per_s = plant.synchronous_rad_s(site.grid.frequency_hz) / math.tau
    most_gain_w = (plant.dump.pwm_w + sum(plant.dump.steps_w())) / _NARROWEST_BAND
    if turns_per_s * site.sensors.tachometer_pulses_per_rev <= _SLOW_TACHOMETER_PER_S:
        most_gain_w = min(most_gain_w, _MOST_GAIN_BY_CROSSINGS * generator.rated_va)
    return {
        "kind": "synchronous",
        "rated_w": generator.rated_power_w,
        "idle_w": generator.iron_loss * generator.rated_power_w,
        "copper_per_w": resistance / generator.rated_va,
        "knee": generator.roll_off_from,
        "slope": generator.roll_off_slope,
        "sag_per_w": sag_per_w,
        "like_per_var": reactance / drop,
        **dict.fromkeys(("slip_per_w", "creep_per_w", "usual_slip"), 0.0),
        "flux_share": 1.0,
        "loop": {
            "gain_per_j": 2 * _BANDWIDTH_RAD_S,
            "most_gain_w": most_gain_w,
            "first_share": _FIRST_SHARE,
        },
    }
