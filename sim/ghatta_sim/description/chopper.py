"""How the PWM dump load is chopped, and what takes up its ripple. `ghatta circuit` builds on it."""

import math
from typing import NamedTuple

from .induction import InductionGenerator
from .site import SiteDescription
from .wheel_plant import DirectPlant

FREQUENCIES_HZ = (1000, 2000, 4000, 8000, 16_000)
SUBTRANSIENT_SHARE = 0.75  # of the transient reactance; assumed
# From peak to peak at half duty, as shares of the voltage.
_FILTER_RIPPLE, _MOST_BANK_RIPPLE = 0.12, 0.16
_MOST_FILTER_SHARE = 0.15  # of the generator's VA; with more, its regulator can lose hold
_ABOVE_RESONANCE = 4.0
_FILTER_STEP_F = 5e-6


class Chopper(NamedTuple):
    """Of one phase. `trouble` says why it is not safe at this frequency."""

    pwm_hz: int
    phases: int  # that have one
    load_ohm: float
    source_h: float  # what the ripple meets in the generator
    bank_f: float  # an induction generator's own capacitors
    filter_f: float  # those that a synchronous one needs
    trouble: str


def chopper(site: SiteDescription, pwm_hz: int | None = None) -> Chopper | None:
    """At that frequency, or else at the lowest that will do. None if Ghatta chops no bus."""
    plant = site.plant
    if not isinstance(plant, DirectPlant) or site.reads_ballast or not plant.dump.pwm_w:
        return None
    tried = [_at(site, plant, hertz) for hertz in ([pwm_hz] if pwm_hz else FREQUENCIES_HZ)]
    return next((each for each in tried if not each.trouble), tried[-1])


def _at(site: SiteDescription, plant: DirectPlant, pwm_hz: int) -> Chopper:
    generator, volts, rad_s = (
        plant.generator,
        site.grid.voltage_v,
        math.tau * site.grid.frequency_hz,
    )
    windings = generator.phases or 3
    phases = 1 if plant.dump.phase else windings
    load_ohm = phases * volts**2 / plant.dump.pwm_w
    ripple_f = 0.25 / (load_ohm * pwm_hz)  # with this much, the ripple would be the whole voltage
    bank_f, filter_f, trouble = 0.0, 0.0, ""
    if isinstance(generator, InductionGenerator):
        circuit = generator.circuit()
        source_h, bank_f = circuit.leakage_h, circuit.capacitance_f
        if plant.dump.phase and generator.capacitor_connection == "delta":
            trouble = "capacitors in delta cannot take the ripple of a chopper on one phase"
        elif ripple_f > _MOST_BANK_RIPPLE * bank_f:
            trouble = f"the generator's capacitors leave a ripple of {ripple_f / bank_f:.0%}"
    else:
        rated_ohm = windings * volts**2 / generator.rated_va
        source_h = SUBTRANSIENT_SHARE * generator.transient_reactance * rated_ohm / rad_s
        filter_f = _FILTER_STEP_F * math.ceil(ripple_f / _FILTER_RIPPLE / _FILTER_STEP_F)
        if (share := rad_s * filter_f * rated_ohm) > _MOST_FILTER_SHARE:
            trouble = f"the filter would draw {share:.0%} of the generator's rated current"
    resonance_hz = 1 / (math.tau * math.sqrt(source_h * (bank_f + filter_f)))
    if not trouble and pwm_hz < _ABOVE_RESONANCE * resonance_hz:
        trouble = f"generator and capacitors resonate at {resonance_hz:.0f} Hz, which is too near"
    return Chopper(pwm_hz, phases, load_ohm, source_h, bank_f, filter_f, trouble)
