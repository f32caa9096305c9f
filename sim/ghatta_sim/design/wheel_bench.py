"""Trial starts on a plant without a converter, whose bus sags with every start."""

from typing import Self

import numpy as np

from ..compiled import Record, compiled
from ..description import DirectPlant, SiteDescription
from ..physics.compressor import var_per_w
from ..physics.constants import TICK_S
from ..physics.phases import EVEN, share_out
from ..physics.wheel_plant import advance_wheel_plant, new_wheel_plant
from ..physics.wheel_steady import settle
from .bench import RECOVERY_S, Bench, Starting, boundary
from .lines import Start, starts_of

LEAST_VOLTAGE, LEAST_FREQUENCY = 0.85, 0.9
_LEAST_REGULATED_VOLTAGE = 0.83  # only for the first few cycles
_USUAL_START_FACTOR = 0.95
_ENDLESS_KG_M2 = 1e6


@compiled
def _holds(
    plant: Record,
    flow_m3_s: float,
    load: complex,
    dump_w: float,
    extra: complex,
    pulse_s: float,
    phase: int,
    line: complex,
    least_voltages: tuple[float, float],
) -> bool:
    """`load` and `extra` are watts and vars. The dump load gives way a tick late, as it must."""
    phases, divider = plant.phases, 1 + line * extra.conjugate()
    for tick in range(int((2 * pulse_s + RECOVERY_S) / TICK_S)):
        squared = plant.mean_voltage**2
        reaching = squared * (phases.shares[phase] / abs(divider)) ** 2
        # A motor is an impedance, and needs its energy whatever the voltage.
        share = min(max(pulse_s / (reaching * TICK_S), 0.0), 1.0)
        pulse_s -= share * reaching * TICK_S
        phases.loads[phase] = 0j
        phases.loads[EVEN] = complex(load.real / squared, -load.imag)
        phases.loads[phase] += share * extra.conjugate() / divider
        dumped_w = max(dump_w - share * extra.real, 0.0) if plant.frequency >= 1 else 0.0
        dumped_w = dumped_w if tick else dump_w
        seen = share_out(phases, dumped_w)
        advance_wheel_plant(plant, flow_m3_s, seen.real, -seen.imag, dumped_w, False)
        if (
            plant.least_voltage * phases.lowest < least_voltages[0]
            or plant.frequency < LEAST_FREQUENCY
        ):
            return False
        if share and tick and reaching < least_voltages[1] ** 2:
            return False
    return True


def survives(
    plant: Record,
    flow_m3_s: float,
    load: complex,
    dump_w: float,
    extra: complex,
    pulse_s: float,
    start: Start = Start(),  # noqa: B008 (it is immutable)
) -> bool:
    """From the plant's present state, which is left as it is."""
    trial = np.array([plant])[0]
    regulated = trial["generator"]["synchronous"]["rated_va"] > 0
    least = (_LEAST_REGULATED_VOLTAGE if regulated else LEAST_VOLTAGE, float(start.least_voltage))
    loads = complex(load), float(dump_w), complex(extra), float(pulse_s)
    return _holds(trial, float(flow_m3_s), *loads, start.phase, complex(start.line), least)


class WheelBench(Bench):
    """`plant` may replace the site's own, such as a twin's with its mismatch."""

    smallest_inertia_kg_m2 = 0.0
    inertia_key = "plant.drive.flywheel_kg_m2"
    flood_remedy = "a smaller intake"
    last_remedy = "a larger wheel, intake and generator: no river would do with these"

    def __init__(
        self, site: SiteDescription, figures: DirectPlant, plant: Record | None = None
    ) -> None:
        self._site, self._figures = site, figures
        self._plant = new_wheel_plant(figures, site.grid) if plant is None else plant
        if figures.kind == "turbine":
            self.flood_remedy = "a valve that is not opened fully"
            self.last_remedy = "a larger turbine and generator: no river would do with these"
        self.dump_w = figures.dump.pwm_w + sum(figures.dump.steps_w())
        self._maxima_w: dict[float, float] = {}
        self.most_flow = figures.intake.max_flow_m3_s
        self.inertia_kg_m2 = figures.drive.flywheel_kg_m2
        # A flywheel that stores 30 s of the generator's rating is beyond all reason.
        shaft_rad_s = self._plant.nominal_rad_s / self._plant.generator.pole_pairs
        self.most_inertia_kg_m2 = float(60 * figures.generator.rated_power_w / shaft_rad_s**2)
        self._cooling_w = cooling = site.mean_cooling_w()
        village_w = site.village.peak_load_w
        reactive = village_w * var_per_w(site.village.power_factor) + sum(
            make.mean_power_w(site.ambient_c) * var_per_w(make.running_power_factor)
            for _, make in site.each_appliance()
        )
        self._var_per_w = reactive / max(village_w + cooling, 1.0)

    def with_inertia(self, inertia_kg_m2: float) -> Self:
        drive = self._figures.drive.model_copy(update={"flywheel_kg_m2": inertia_kg_m2})
        return type(self)(self._site, self._figures.model_copy(update={"drive": drive}))

    def settled(self, flow: float, load_w: float) -> tuple[Record, complex, float]:
        """The plant, its load in watts and vars, and its dump load at nominal voltage."""
        load = complex(load_w, load_w * self._var_per_w)
        dump_w = settle(self._plant, min(flow, self.most_flow), load.real, load.imag)
        return self._plant, load, dump_w

    def steady_maximum_w(self, flow: float) -> float:
        """At the nominal frequency."""
        if flow not in self._maxima_w:
            self._maxima_w[flow] = self._find_maximum_w(flow)
        return self._maxima_w[flow]

    def _find_maximum_w(self, flow: float) -> float:
        plant, _, dump_w = self.settled(flow, 0)
        if dump_w == 0 or not plant.live:
            return 0.0
        # A load's vars lower the voltage, and with it the generator's own losses.
        plant = self.settled(flow, 0.7 * dump_w)[0]
        return float((plant.bus_w + plant.dump_w) * plant.live)

    def can_start(self, flow: float, load_w: float, make: Starting, with_margin: float) -> bool:
        plant, load, dump_w = self.settled(flow, load_w)
        extra = with_margin * make.start_power_w * complex(1, var_per_w(make.start_power_factor))
        trial = plant, min(flow, self.most_flow), load, dump_w, extra
        starts = starts_of(self._site, make, max(load_w - self._cooling_w, 0.0))
        pulse_s = with_margin * make.start_time_s
        return bool(plant.live) and all(survives(*trial, pulse_s, start) for start in starts)

    def why_not(self, flow: float, load_w: float, make: Starting, with_margin: float) -> str:
        if self.with_inertia(_ENDLESS_KG_M2).can_start(flow, load_w, make, with_margin):
            mover = self._figures.kind
            return f"the {mover} and its flywheel cannot give that without slowing too far"
        inrush_var = make.start_power_w * var_per_w(make.start_power_factor)
        generator = self._figures.generator
        harm = "take the excitation from" if generator.kind == "induction" else "pull down"
        return (
            f"even if the speed held, an inrush of {make.start_power_w:.0f} W and "
            f"{inrush_var:.0f} var would {harm} the {generator.rated_power_w:.0f} W generator"
        )

    def usable_reserve_j(self, flow: float, load_w: float, pulse_s: float = 0.5) -> float:
        if load_w >= self.steady_maximum_w(flow):
            return 0.0
        plant, load, dump_w = self.settled(flow, load_w)
        inrush, flow = complex(1, var_per_w(_USUAL_START_FACTOR)), min(flow, self.most_flow)
        return pulse_s * boundary(
            lambda extra_w: survives(plant, flow, load, dump_w, extra_w * inrush, pulse_s),
            0.0,
            2 * self._figures.generator.rated_power_w,
        )

    def surplus_w(self, flow: float) -> float:
        return self.settled(flow, 0)[2]
