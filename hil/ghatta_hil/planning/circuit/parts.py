"""The parts of a power stage and its backstop, with ratings that can be bought."""

import math
from typing import NamedTuple

from ghatta_edge.site import Site
from ghatta_sim.description import backstop as rules
from ghatta_sim.errors import InputError

from .stage import (
    DERATING,
    RIPPLE,
    STRAY_H,
    SWITCHING_S,
    Stage,
    Unsafe,
    needs_stage,
    rated,
    size_stage,
)

_BREAKERS_A = (6, 10, 16, 20, 25, 32, 40, 50, 63, 80, 100, 125)
_COPPER_MM2 = dict(
    zip(_BREAKERS_A, (1.5, 1.5, 2.5, 2.5, 4, 6, 10, 16, 16, 25, 35, 50), strict=True)
)
_MODULES_A = (25, 35, 50, 75, 100, 150, 200)
_BRIDGES_V, _TRANSISTORS_V = (1000, 1200, 1600, 2000), (1200, 1700)
_CLAMPS_V, _AC_V = (900, 1100, 1300, 1500, 2000), (450, 525, 690, 850)
_RELAYS_A, _RELAYS_V = (25, 40, 50, 75, 100, 125), (480, 600, 690, 850)
_RESISTORS_W = (2, 3, 5, 10, 25, 50, 100)
_FEEDING = 1.15  # the wiring rings with the clamp, which adds to the current
_CLAMP_SHARE = 0.5  # of the heater's current, at most
_HOTTEST_C, _BOX_K = 100, 15  # a heat sink; and the air in the box, above the ambient
_NATURAL_K_W = 0.5  # below it a heat sink needs a fan
_RELAY_V = 1.3  # the drop of a solid-state one
CLAMP_BLEED_OHM = 470_000
_DISCHARGE_S = 20


class Part(NamedTuple):
    """`limits` are its ratings, by the name of the netlist's measurement that each must cover."""

    mark: str
    number: int
    part: str
    rating: str
    limits: dict[str, float] | None = None


def all_parts(stage: Stage) -> list[Part]:
    """Raises `Unsafe` if one cannot be bought."""
    return _chopper_parts(stage) + _bus_parts(stage) + _step_parts(stage) + _backstop_parts(stage)


def _breaker(mark: str, count: int, amperes: float, meter: str) -> Part:
    rating = rated(amperes, _BREAKERS_A, "circuit breaker")
    text = f"{rating} A, curve B; copper of {_COPPER_MM2[rating]:g} mm2 behind it"
    return Part(mark, count, "Circuit breaker", text, {meter: rating})


def _heat_sink(stage: Stage, loss_w: float) -> tuple[float, str]:
    watts = math.ceil(loss_w / DERATING)
    k_w = math.floor(100 * (_HOTTEST_C - _BOX_K - stage.site.ambient_c) / watts) / 100
    return watts, f"{k_w:g} K/W or less, for {watts} W" + ", with a fan" * (k_w < _NATURAL_K_W)


def _chopper_parts(stage: Stage) -> list[Part]:
    count, hertz = stage.cells * stage.chopper.phases, stage.chopper.pwm_hz
    volts, ohm = stage.site.grid.voltage_v, stage.heater_ohm
    amperes = rated(stage.clamp_v / ohm, _MODULES_A, "IGBT")  # the clamp empties through it
    switch_v = rated(
        stage.clamp_v + 2 * STRAY_H * stage.peak_a / SWITCHING_S, _TRANSISTORS_V, "IGBT"
    )
    bridge_a = rated(_FEEDING * stage.stress_a, _MODULES_A, "bridge rectifier")
    bridge_v = rated(stage.clamp_v, _BRIDGES_V, "bridge rectifier")
    clamp_v = rated(stage.clamp_v, _CLAMPS_V, "film capacitor")
    clamp_a = math.ceil(_CLAMP_SHARE * stage.stress_a / DERATING) + 1
    bleed_w = rated(stage.clamp_v**2 / CLAMP_BLEED_OHM, _RESISTORS_W, "resistor")
    element_w, (sink_w, sink) = 2 * volts**2 / ohm, _heat_sink(stage, stage.loss_w)
    return [
        _breaker("F10", count, _FEEDING * stage.stress_a, "feed_a"),
        Part(
            "BR1",
            count,
            "Bridge rectifier module",
            f"{bridge_v} V, {bridge_a} A",
            {"clamp_v": bridge_v, "feed_a": bridge_a},
        ),
        Part(
            "C10",
            count,
            "Clamp: polypropylene film capacitor, bolted to Q1",
            f"{stage.clamp_uf} uF, {clamp_v} V DC, {clamp_a} A RMS",
            {"clamp_v": clamp_v, "clamp_a": clamp_a},
        ),
        Part(
            "R30",
            count,
            "Discharge resistor across C10",
            f"{CLAMP_BLEED_OHM // 1000} kohm, {bleed_w} W, {clamp_v} V",
            {"bleed_w": bleed_w, "clamp_v": clamp_v},
        ),
        Part(
            "Q1",
            count,
            "IGBT chopper module, with its freewheeling diode D2",
            f"{switch_v} V, {amperes} A",
            {"switch_v": switch_v, "clamp_v": switch_v, "switch_peak_a": amperes},
        ),
        Part(
            "U8",
            count,
            "Isolated gate driver with undervoltage lockout, such as the TLP350",
            f"2.5 A, for {hertz} Hz; with an 18 V supply of its own, isolated for {switch_v} V",
        ),
        Part("HS1", count, "Heat sink for BR1 and Q1", sink, {"loss_w": sink_w}),
        Part(
            "RD",
            count,
            "Dump load: two air heaters in series, with a thermal cut-out",
            f"{ohm:.3g} ohm in all; each {volts:g} V, {element_w:.0f} W",
            {"heater_v": 2 * volts, "heater_w": 2 * element_w},
        ),
    ]


def _bus_parts(stage: Stage) -> list[Part]:
    figures, grid = stage.chopper, stage.site.grid
    volts = rated(stage.stress_v * (1 + RIPPLE) / 2, _AC_V, "capacitor")
    farads = figures.filter_f or figures.bank_f
    own_a = math.tau * grid.frequency_hz * farads * stage.stress_v
    ripple_a = _CLAMP_SHARE * _FEEDING * stage.cells * stage.stress_a
    amperes = math.ceil(RIPPLE * math.hypot(own_a, ripple_a) / DERATING)
    ohm = discharge_ohm(stage)
    watts = rated(RIPPLE * stage.stress_v**2 / ohm, _RESISTORS_W, "resistor")
    what = "Filter" if figures.filter_f else "The generator's own capacitor"
    if figures.bank_f:
        what += ", beside a 2 C of like rating" if figures.phases == 1 else ", as one of a star"
    return [
        Part(
            "C11",
            figures.phases,
            f"{what}: self-healing, with an overpressure fuse",
            f"{1e6 * farads:.4g} uF, {volts} V AC, {amperes} A RMS",
            {"bus_v": volts, "capacitor_a": amperes},
        ),
        Part(
            "R31",
            figures.phases,
            "Discharge resistor across C11",
            f"{ohm // 1000} kohm, {watts} W",
            {"discharge_w": watts},
        ),
        Part(
            "FV1",
            figures.phases + 1,
            "Surge arrester of types 1 and 2, from each conductor to earth",
            f"{volts} V AC continuously, 12.5 kA",
            {"bus_v": volts},
        ),
    ]


def discharge_ohm(stage: Stage) -> int:
    farads = stage.chopper.filter_f or stage.chopper.bank_f
    return 1000 * max(math.floor(_DISCHARGE_S / farads / 1000), 1)


def _step_parts(stage: Stage) -> list[Part]:
    parts = []
    for number, (name, step) in enumerate(stage.plant.dump.each_step(), 1):
        count, meter = stage.step_phases(name), f"step{number}_a"
        amperes = RIPPLE * stage.stress_v * step.power_w / count / stage.site.grid.voltage_v**2
        if amperes > DERATING * _RELAYS_A[-1]:
            raise Unsafe(f"the step {name} is too large for a solid-state relay; split it")
        relay_a = rated(amperes, _RELAYS_A, "solid-state relay")
        relay_v = rated(RIPPLE * stage.stress_v, _RELAYS_V, "solid-state relay")
        sink = _heat_sink(stage, _RELAY_V * amperes)[1]
        parts += [
            _breaker(f"F{10 + number}", count, amperes, meter),
            Part(
                f"KS{number}",
                count,
                f"Zero-crossing solid-state relay for the step {name}",
                f"{relay_v} V, {relay_a} A; heat sink of {sink}",
                {"bus_v": relay_v, meter: relay_a},
            ),
        ]
    return parts


def _backstop_parts(stage: Stage) -> list[Part]:
    site, figures = stage.site, rules.backstop(stage.site)
    by_voltage, steps = figures.signal == "voltage", len(stage.plant.dump.steps)
    nominal, unit = (site.grid.voltage_v, "V") if by_voltage else (site.grid.frequency_hz, "Hz")
    supply_v = rated(stage.stress_v, (550, 690, 850), "power supply")

    def at(place: float) -> str:
        return f"{nominal * (figures.first + place * figures.band):.1f} {unit}"

    parts = [
        Part(
            "G4",
            1,
            "Power supply from the bus, joined to G1's 24 V through diodes",
            f"24 V, 5 A; input from {0.4 * site.grid.voltage_v:.0f} to {supply_v} V AC",
            {"bus_v": supply_v},
        ),
        Part(
            "KH",
            1,
            "Pulse watchdog relay on the heartbeat, with changeover contacts",
            f"Drops {rules.TAKES_OVER_S:g} s after the last edge of 25 Hz",
        ),
        Part(
            "U20",
            1,
            f"Isolating {figures.signal} transducer, 0 to 10 V",
            f"Time constant {1000 * rules.TRANSDUCER_S:g} ms at most; input up to {supply_v} V AC",
            {"bus_v": supply_v},
        ),
        Part(
            "U21",
            1,
            "Analogue signal-to-PWM module, such as one with a TL494",
            f"{stage.chopper.pwm_hz} Hz; off at {at(0)}, and fully on at {at(1)}",
        ),
    ]
    for step in range(steps):
        off, on = rules.step_thresholds(step, steps)
        setting = f"On above {at(on)}, and off below {at(off)}"
        parts.append(Part(f"KL{step + 1}", 1, f"Limit relay on U20, for KS{step + 1}", setting))
    if stage.plant.can_trip:
        setting = (
            f"Latches after {rules.STOP_AFTER_S:g} s above {nominal * figures.stop:.1f} {unit}"
        )
        parts.append(Part("KV", 1, "Limit relay on U20, which takes the water away by KB", setting))
    if wired := [n for n, (_, make) in enumerate(site.each_switched()) if make.switch == "relay"]:
        first_s, last_s = (figures.bypass_s + rules.BYPASS_APART_S * wired[n] for n in (0, -1))
        setting = f"From {first_s:g} to {last_s:g} s, {rules.BYPASS_APART_S:g} s apart; on G4 alone"
        parts.append(Part("KT", len(wired), "On-delay timer beside each fridge's driver", setting))
    return parts


def why_not_served(site: Site) -> str:
    """Nothing if the circuit can serve its dump load, or if it needs no circuit."""
    try:
        if needs_stage(site):
            all_parts(size_stage(site))
    except (Unsafe, InputError) as why:
        return str(why)
    return ""
