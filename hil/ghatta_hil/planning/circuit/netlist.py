"""A power stage for ngspice, with a measurement of each part's stress.

Of three phases it holds one: their choppers switch together, so the neutral carries no ripple.
"""

import math

from ghatta_sim.description import InductionGenerator

from .parts import CLAMP_BLEED_OHM, discharge_ohm
from .stage import STRAY_H, SWITCHING_S, WIRING_H, Stage

_CYCLES = 3  # the first brings the voltage up, and the last is measured
_STEPS_IN_A_PERIOD = 100

_CELL = """\
* One chopper. Q1 is a conductance that rises and falls smoothly, behind a diode's drop.
.subckt chopper line gate
VF line feed 0
LW feed ac {wiring_h:g}
RW feed ac 100
DB1 ac plus module
DB2 0 plus module
DB3 minus ac module
DB4 minus 0 module
RFLOAT minus 0 1e7
VC plus clamp 0
RESR clamp film 0.01
C10 film minus {clamp_uf}u
R30 plus minus {bleed_ohm}
RD plus coil {heater_ohm:g}
LD coil drain {wiring_h:g}
D2 drain plus module
LS drain collector {stray_h:g}
RS drain collector 2
VQ collector channel 0
DQ channel switch module
BQ switch minus I=v(switch,minus)*(1e-6+{on_siemens:g}*v(gate)**4)
.ends
.model module D(IS=1e-7 N=1.6 RS={module_ohm:g} CJO=100p)
"""
# The vector of each, in the first cell, and what is taken of it.
_METERS = {
    "bus_v": ("v(bus)", "rms"),
    "bus_peak_v": ("abs(v(bus))", "max"),
    "capacitor_a": ("i(vc11)", "rms"),
    "discharge_w": ("v(bus)*v(bus)/{discharge_ohm}", "avg"),
    "feed_a": ("i(v.x1.vf)", "rms"),
    "clamp_v": ("v(x1.plus)-v(x1.minus)", "max"),
    "clamp_a": ("i(v.x1.vc)", "rms"),
    "bleed_w": ("(v(x1.plus)-v(x1.minus))^2/{bleed_ohm}", "avg"),
    "switch_v": ("v(x1.collector)-v(x1.minus)", "max"),
    "switch_peak_a": ("i(v.x1.vq)", "max"),
    "heater_v": ("v(x1.plus)-v(x1.coil)", "rms"),
    "heater_w": ("(v(x1.plus)-v(x1.coil))^2/{heater_ohm:g}", "avg"),
    "loss_w": ("v(x1.ac)*i(v.x1.vf)-(v(x1.plus)-v(x1.coil))^2/{heater_ohm:g}", "avg"),
    "in_phase_v": ("sqrt(2)*v(bus)*sin({rad_s:.9g}*time)", "avg"),
    "across_v": ("sqrt(2)*v(bus)*cos({rad_s:.9g}*time)", "avg"),
}


def netlist(
    stage: Stage, duty: float = 0.5, level: float = 1.0, village_w: float = 0.0, steps: bool = False
) -> str:
    """`level` is the bus's voltage over the nominal one. All four stand in one `.param` line."""
    site, figures = stage.site, stage.chopper
    values = {
        "wiring_h": WIRING_H,
        "stray_h": STRAY_H,
        "clamp_uf": stage.clamp_uf,
        "bleed_ohm": CLAMP_BLEED_OHM,
        "heater_ohm": stage.heater_ohm,
        "on_siemens": stage.peak_a / 0.8,
        "module_ohm": 0.4 / stage.peak_a,
        "discharge_ohm": discharge_ohm(stage),
        "rad_s": math.tau * site.grid.frequency_hz,
    }
    period_s = 1 / figures.pwm_hz
    gate = f"{SWITCHING_S:g} {SWITCHING_S:g} {{max(duty*{period_s:g}-{SWITCHING_S:g},1e-9)}}"
    lines = [
        "* One phase of the power stage. Run it with: ngspice -b FILE. Nobody has built it.",
        f".param duty={duty:g} level={level:g} village_w={village_w:g} steps={steps:d}",
        *_generator(stage),
        f"R31 bus 0 {values['discharge_ohm']}",
        f"RVILLAGE bus 0 {{{figures.phases * site.grid.voltage_v**2:g}/(village_w+1e-3)}}",
        f"VGATE gate 0 PULSE({{duty>=1}} {{duty>0}} 0 {gate} {period_s:g})",
        *(f"X{cell + 1} bus gate chopper" for cell in range(stage.cells)),
    ]
    meters = {name: (vector.format(**values), how) for name, (vector, how) in _METERS.items()}
    for number, ohm in enumerate(_steps_ohm(stage), 1):
        lines += [
            f"VKS{number} bus step{number} 0",
            f"RSTEP{number} step{number} 0 {{{ohm:g}/(steps+1e-6)}}",
        ]
        meters[f"step{number}_a"] = (f"i(vks{number})", "rms")
    return "\n".join([*lines, _CELL.format(**values), *_control(stage, meters), ".end", ""])


def _steps_ohm(stage: Stage) -> list[float]:
    squared = stage.site.grid.voltage_v**2
    return [
        squared * stage.step_phases(name) / s.power_w for name, s in stage.plant.dump.each_step()
    ]


def _generator(stage: Stage) -> list[str]:
    """A voltage behind its leakage, which is set to give the bus its level under that load."""
    figures, generator, grid = stage.chopper, stage.plant.generator, stage.site.grid
    rad_s, farads = math.tau * grid.frequency_hz, figures.filter_f or figures.bank_f
    henries = figures.source_h
    if isinstance(generator, InductionGenerator):
        ohm = generator.circuit().stator_ohm + generator.circuit().rotor_ohm
    else:
        ohm = generator.resistance * figures.phases * grid.voltage_v**2 / generator.rated_va
    loads = f"duty/{figures.load_ohm:g}+village_w/{figures.phases * grid.voltage_v**2:g}"
    loads += f"+steps*{sum(1 / each for each in _steps_ohm(stage)):g}"
    real = f"{1 - rad_s**2 * henries * farads:g}+{ohm:g}*siemens"
    imaginary = f"{rad_s * ohm * farads:g}+{rad_s * henries:g}*siemens"
    rising = f"0.5-0.5*cos({rad_s / 2:.9g}*min(time,{1 / grid.frequency_hz:.9g}))"
    return [
        f".param siemens={{{loads}}}",
        f".param emf={{level*{grid.voltage_v:g}*sqrt(2*({real})**2+2*({imaginary})**2)}}",
        f"BEMF emf 0 V={{emf}}*({rising})*sin({rad_s:.9g}*time)",
        f"RG emf winding {ohm:g}",
        f"LG winding bus {henries:g}",
        "VC11 bus plates 0",
        f"C11 plates 0 {farads:g}",
    ]


def _control(stage: Stage, meters: dict[str, tuple[str, str]]) -> list[str]:
    cycle_s, step_s = (
        1 / stage.site.grid.frequency_hz,
        1 / stage.chopper.pwm_hz / _STEPS_IN_A_PERIOD,
    )
    first_s, end_s = (_CYCLES - 1) * cycle_s, _CYCLES * cycle_s
    lines = [".options method=gear abstol=1e-6 vntol=1e-3 itl4=100", ".control"]
    lines.append(f"tran {step_s:g} {end_s:.9g} {first_s:.9g} {min(step_s, 2.5e-6):g} uic")
    for name, (vector, how) in meters.items():
        lines += [f"let of_{name} = {vector}", f"meas tran {name} {how} of_{name}"]
    return [
        *lines,
        "let sine_v = sqrt(in_phase_v^2+across_v^2)",
        "let peak_share = bus_peak_v/(sqrt(2)*sine_v)",
        "let distortion = sqrt(abs(bus_v^2-sine_v^2))/sine_v",
        "print sine_v peak_share distortion",
        "quit",
        ".endc",
    ]
