"""The bus as instantaneous voltages: its capacitors, the chopper, the relays and the loads.

Each phase's load is a resistor, beside a coil that carries all its vars. So an inrush begins with
the offset of a real one, and a current dies away instead of stopping.
"""

from ..compiled import Record, compiled, layout
from ..description.wheel_plant import MAX_DUMP_STEPS
from .instant_machines import WINDINGS
from .phases import EVEN

_COIL_Q = 3.0  # its reactance over its resistance
_HYSTERESIS = 0.02  # of the nominal voltage
_LONGEST_HALF_S = 0.04

# `rms` and `hertz` are of the last whole cycle, and are renewed at each zero crossing.
_PHASE = layout(
    "siemens coil_siemens coil_a chopped_siemens stepped_siemens "
    "squares half_s last_squares last_half_s rms hertz",
    "positive",
)
BUS = layout(
    "nominal_v coil_s capacitance_f pwm_hz pwm_share duty load_j dump_j",
    "phases in_delta smooth",
    windings=WINDINGS,
    each=(_PHASE, 3),
    wanted_siemens=("f8", 3),  # of the stepped loads, whose relays wait for a zero crossing
)


@compiled
def _share(bus: Record, place: int, phase: int) -> float:
    """Of a load that is on `place`, or spread over all."""
    return 1 / bus.phases if place == EVEN else 1.0 * (place == phase + 1)


@compiled
def connect(bus: Record, plant: Record, duty: float, steps: int) -> None:
    """For the coming tick, from the plant's loads in watts − j vars at the nominal voltage."""
    loads, per_w = plant.phases.loads, 1 / bus.nominal_v**2
    bus.duty, bus.coil_s = duty, _COIL_Q / plant.nominal_rad_s
    for number in range(bus.phases):
        phase, load = bus.each[number], per_w * (loads[EVEN] / bus.phases + loads[number + 1])
        coil_w = max(-load.imag, 0.0) / _COIL_Q
        phase.siemens, phase.coil_siemens = max(load.real - coil_w, 0.0), coil_w * (1 + _COIL_Q**2)
        phase.chopped_siemens = per_w * plant.pwm_w * _share(bus, plant.pwm_phase, number)
        bus.wanted_siemens[number] = 0.0
        for step in range(MAX_DUMP_STEPS):
            share = (steps >> step & 1) * _share(bus, plant.step_phases[step], number)
            bus.wanted_siemens[number] += per_w * plant.steps_w[step] * share


@compiled
def _conducting_share(bus: Record, step_s: float) -> float:
    """Of this step, so that the duty is not rounded to whole steps."""
    first, last = bus.pwm_share, bus.pwm_share + step_s * bus.pwm_hz
    bus.pwm_share = last % 1
    if bus.smooth or bus.duty >= 1:
        return float(bus.duty)
    on = max(min(last, bus.duty) - first, 0.0) + max(min(last - 1, bus.duty), 0.0)
    return float(on / (last - first))


@compiled
def advance_bus(bus: Record, step_s: float) -> None:
    """The resistors are stepped implicitly, since they can be stiff beside a small capacitor."""
    volts, amperes = bus.windings.volts, bus.windings.amperes
    conducting, held = _conducting_share(bus, step_s), bus.capacitance_f / step_s
    # C-2C: the third winding has no capacitor, so its current goes round the delta.
    circulating_a = amperes[2] if bus.in_delta else 0.0
    for number in range(bus.phases):
        phase, before = bus.each[number], volts[number]
        phase.coil_a += step_s / bus.coil_s * (phase.coil_siemens * before - phase.coil_a)
        dumping = conducting * phase.chopped_siemens + phase.stepped_siemens
        charging_a = amperes[number] - circulating_a - phase.coil_a
        now = volts[number] = (held * before + charging_a) / (held + phase.siemens + dumping)
        bus.load_j += step_s * now * (now * phase.siemens + phase.coil_a)
        bus.dump_j += step_s * now * now * dumping
        if _measure(phase, now / bus.nominal_v, before / bus.nominal_v, step_s):
            phase.stepped_siemens = bus.wanted_siemens[number]
    if bus.in_delta:
        volts[1] += (amperes[1] - circulating_a) / (2 * held)
        volts[2] = -volts[0] - volts[1]


@compiled
def _measure(phase: Record, now: float, before: float, step_s: float) -> bool:
    """Returns whether a half cycle has ended."""
    phase.squares += now * now * step_s
    phase.half_s += step_s
    level = -_HYSTERESIS if phase.positive else _HYSTERESIS
    crossed = (now < level) == (phase.positive != 0)
    if not (crossed or phase.half_s > _LONGEST_HALF_S):
        return False
    ago_s = step_s * min(abs((now - level) / (now - before)), 1.0) if crossed else 0.0
    half_s = phase.half_s - ago_s
    phase.rms = ((phase.squares + phase.last_squares) / (half_s + phase.last_half_s)) ** 0.5
    phase.hertz = crossed / (half_s + phase.last_half_s)
    phase.last_squares, phase.last_half_s = phase.squares, half_s
    phase.squares, phase.half_s, phase.positive = 0.0, ago_s, now > 0
    return True
