"""Sizes the choppers of a site, or says why it cannot."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ghatta_edge.boards.wiring_settings import WiringPlan, dump_pwm_hz
from ghatta_edge.site import Site
from ghatta_sim.description import DirectPlant
from ghatta_sim.description.chopper import Chopper, chopper
from ghatta_sim.design.check import bench_for, peak_flow

STRESS, DERATING = 1.5, 0.8  # at this share of the voltage, a part bears that of its rating
WIRING_H = 20e-6  # from the capacitors to a chopper, and from there to its heater: 20 m each
STRAY_H = 100e-9  # between the clamp and the transistor
SWITCHING_S = 0.3e-6
DIODE_V, TRANSISTOR_V = 1.3, 2.2  # their drops at most
RIPPLE = 1.1  # the bus's peak over a clean sine's, at most
_CELL_A, _MOST_W = 44, 160_000
_OVERSHOOT_V = 200.0  # of the clamp, as the wiring's current is stopped
_CLAMPS_UF = (2, 3, 5, 8, 10, 15, 20, 30, 40, 50)


class Unsafe(Exception):
    """Its text says why, and what would help."""


def rated(need: float, offered: Sequence[int], what: str) -> int:
    """The least of the ratings that can be bought, of which `need` is at most 80 %."""
    for rating in offered:
        if need <= DERATING * rating:
            return rating
    raise Unsafe(
        f"no common {what} is rated for {need / DERATING:.0f}; the largest has {offered[-1]}"
    )


@dataclass(frozen=True)
class Stage:
    """Each phase has `cells` choppers, which switch together. Stresses are those of one cell."""

    site: Site
    plant: DirectPlant
    chopper: Chopper
    cells: int

    @property
    def heater_ohm(self) -> float:
        return self.chopper.load_ohm * self.cells

    @property
    def stress_v(self) -> float:
        """RMS."""
        return STRESS * self.site.grid.voltage_v

    @property
    def stress_a(self) -> float:
        """RMS."""
        return self.stress_v / self.heater_ohm

    @property
    def peak_v(self) -> float:
        return RIPPLE * math.sqrt(2) * self.stress_v

    @property
    def peak_a(self) -> float:
        return self.peak_v / self.heater_ohm

    @property
    def clamp_uf(self) -> int:
        least_uf = 1e6 * WIRING_H * (self.peak_a / _OVERSHOOT_V) ** 2
        return next((each for each in _CLAMPS_UF if each >= least_uf), _CLAMPS_UF[-1])

    @property
    def clamp_v(self) -> float:
        return self.peak_v + self.peak_a * math.sqrt(WIRING_H / (1e-6 * self.clamp_uf))

    @property
    def loss_w(self) -> float:
        switching_v = 2 * self.clamp_v * SWITCHING_S * self.chopper.pwm_hz
        return self.stress_a * (2 * DIODE_V + TRANSISTOR_V + switching_v)

    def step_phases(self, name: str) -> int:
        """How many a stepped load is spread over."""
        return 1 if self.plant.dump.steps[name].phase else self.chopper.phases


def needs_stage(site: Site) -> bool:
    return chopper(site) is not None


def size_stage(site: Site) -> Stage:
    """Raises `Unsafe`."""
    plant, figures = site.plant, chopper(site, dump_pwm_hz(site))
    if not isinstance(plant, DirectPlant):
        raise Unsafe(
            "a river turbine's dump load is inside its converter, whose maker must size it"
        )
    if figures is None:
        whose = "its own load controller has the dump load" if site.reads_ballast else ""
        raise Unsafe(whose or "it has no dump load, so nothing could hold its voltage")
    if plant.dump.phase:
        raise Unsafe(
            "a chopper on one phase of three leaves the other two too high; "
            "remove plant.dump.phase, for one on each"
        )
    if figures.trouble:
        raise Unsafe(f"at {figures.pwm_hz} Hz {figures.trouble}; {_remedy(site)}")
    if (total_w := plant.dump.pwm_w + sum(plant.dump.steps_w())) > _MOST_W:
        raise Unsafe(f"its dump loads take {total_w:.0f} W, and the limit is {_MOST_W} W")
    _require_backstop(site, plant)
    return Stage(site, plant, figures, math.ceil(site.grid.voltage_v / figures.load_ohm / _CELL_A))


def _remedy(site: Site) -> str:
    if (best := chopper(site)) and not best.trouble:
        return f"set board.dump_pwm_hz to {best.pwm_hz}, or leave it out"
    return "make plant.dump.pwm_w smaller, and put the rest into steps"


def _require_backstop(site: Site, plant: DirectPlant) -> None:
    board, bench = site.board, bench_for(site)
    if not (plant.can_trip or bench.dump_holds(peak_flow(site, bench, site.flow))):
        raise Unsafe(
            "the dump loads cannot take all that the turbine gives, and nothing can take the water "
            "away; make them larger, or fit a deflector"
        )
    if board.dump_active_low or board.brake_active_low or not board.relays.feeders_normally_closed:
        raise Unsafe(
            "the backstop needs outputs that are active high and feeders that are normally closed"
        )
    if "heartbeat_pin" not in WiringPlan(site).settings:
        raise Unsafe(f"GPIO {board.heartbeat_pin} is taken; name a free one in board.heartbeat_pin")
