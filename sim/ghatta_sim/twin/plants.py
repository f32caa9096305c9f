"""What the twin must do differently for each kind of plant."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..compiled import Record, new_records
from ..description import DirectPlant, PenstockTurbine, RiverPlant, SiteDescription, TurbinePlant
from ..physics import generators, river_plant, river_steady, wheel_plant, wheel_steady
from ..physics.ballast import set_up_ballast
from ..physics.constants import RAD_S_PER_RPM
from ..physics.converter import FULL_VOLTAGE_CHARGE
from ..physics.penstock_turbine import steady_opening
from ..physics.turbine import opening_for
from ..physics.weirs import set_up_weir
from ..waterway import penstock
from . import kernel
from .mismatch import TruePlant
from .people import Operator
from .sensors import new_sensors

# A load beyond the plant has no steady state: the run begins as if it had just come on.
_FIRST_RIVER_LOAD = 0.7
_FIRST_WHEEL_LOAD = 0.95
_SAG = 0.92  # below this voltage, the controller has been letting the frequency rise
_HEADRACE_SMOOTHING_S = 1.0
_SLACK_GRIP = 0.9
_MOST_CREEP = 0.04  # a belt that loses more of its speed is slipping
_BLOCKED_SHARE = 0.4
_AGED_CAPACITORS = 0.88
_WARMEST_FROM, _WARMING_S = 0.6, 900.0  # a share of the rating; both assumed
_POND_MARGIN = 1.25  # times the load, for which the operator has set the valve
Change = tuple[Record, str, Any]  # a part of the twin, one of its fields, and a new value


class Trial(NamedTuple):
    """The steady state of the plant as it now is, faults and all, under a perfect controller."""

    spare_w: float  # what would have to be dumped; zero if the load is too much
    dump_rating_w: float  # what the dump load would take
    voltage: float  # a share of the nominal one


def _copy(plant: Record) -> Record:
    return np.array([plant]).view(np.recarray)[0]


class _Side:
    """What all plants share, and what most lack."""

    plant: Record
    _copper: list[Change]  # with the cold figures
    _rated_w: float
    _heat = 0.0

    def warm(self, most_share: float, seconds: float) -> None:
        """The copper's resistance rises with the square of the load, by `most_share` at most."""
        load = (float(self.plant["bus_w"]) + self.dump_w()) / (_WARMEST_FROM * self._rated_w)
        self._heat += (min(load**2, 1.0) - self._heat) * seconds / _WARMING_S
        for part, key, cold in self._copper:
            part[key] = cold * (1 + most_share * self._heat)

    def dump_w(self) -> float:
        raise NotImplementedError

    def hides_bus(self) -> bool:
        """Whether the bus is down while the generator shows nothing of it."""
        return False

    def is_slipping(self) -> bool:
        return False

    def each_second(self, stream_m3_s: float) -> None:
        pass

    def step_arguments(self) -> tuple[Any, ...]:
        return ()

    def take_waterway_reading(self) -> tuple[float, float]:
        """The highest head at the turbine since the last reading, and the vanes' opening."""
        return 0.0, 0.0

    def waterway_results(self) -> dict[str, float]:
        return {}

    def check_waterway(self) -> None:
        pass


class RiverSide(_Side):
    """A river turbine in the twin. `sites` holds the one record that `step` works on."""

    faults = ("lost-dump",)
    step: Any = staticmethod(kernel.river_step)
    most_flow = math.inf

    def __init__(self, site: SiteDescription, figures: RiverPlant, truth: TruePlant) -> None:
        self._figures = figures
        self.sites = new_records(kernel.site_layout(river_plant.RIVER_PLANT), 1)
        self.sites[0].plant = river_plant.new_river_plant(figures, truth.power_factor)
        self.plant = self.sites[0].plant
        self._rated_w, generator = figures.generator.rated_power_w, self.plant.generator
        self._copper = [(generator, "resistance_ohm", generator.resistance_ohm)]
        self.sites[0].sensors = new_sensors(site.sensors, self.plant.generator.cycles_per_rad)

    def smoothing_s(self, mean_flow: float) -> float:
        """Eddies smaller than the rotor's radius cancel over its disc."""
        return self._figures.rotor.diameter_m / 2 / max(mean_flow, 0.1)

    def start_at_rest(self, flow: float) -> None:
        self.plant.water_m_s = flow
        self.plant.brake_share = 1.0

    def settle(self, flow: float, load_w: float) -> None:
        governed_rad_s = self._figures.overspeed.governed_speed_rpm * RAD_S_PER_RPM
        _, most_w = river_steady.best_point(self.plant, flow, governed_rad_s)
        river_steady.settle(
            self.plant, flow, min(load_w, _FIRST_RIVER_LOAD * most_w), governed_rad_s
        )

    def trial(self, flow: float, load: complex) -> Trial:
        converter = self.plant.converter
        governed_rad_s = self._figures.overspeed.governed_speed_rpm * RAD_S_PER_RPM
        most_w = river_steady.best_point(self.plant, flow, governed_rad_s)[1]
        load_w = load.real + self.plant.dump_shorted * converter.dump_rating_w
        if load_w >= most_w or load.real > converter.max_power_w:
            return Trial(0.0, converter.dump_rating_w, 1.0)
        # A rotor sheds power by turning faster, so only what is left at the trip must be dumped.
        trip_rad_s = self._figures.overspeed.trip_speed_rpm * RAD_S_PER_RPM
        shed_w = max(most_w - river_steady.steady_power_w(self.plant, flow, trip_rad_s), 0.0)
        return Trial(most_w - load_w, converter.dump_rating_w + shed_w, 1.0)

    def hides_bus(self) -> bool:
        """In its current limit the converter lets the bus sag, with its link still charged."""
        converter = self.plant["converter"]
        charged = converter["link_j"] >= FULL_VOLTAGE_CHARGE * converter["full_j"]
        return bool(charged and converter["bus_voltage"] < 1)

    def changes(self, fault: str) -> list[Change]:
        return [(self.plant.converter, "dump_rating_w", 0.0)]

    def reaching_share(self) -> float:
        return 1.0

    def dump_w(self) -> float:
        return float(self.plant["converter"]["dump_w"])

    def stored_energy_j(self) -> float:
        return river_plant.stored_energy_j(self.plant)

    def losses_j(self) -> dict[str, float]:
        return {
            "drag_and_friction": self.plant.friction_j,
            "copper": self.plant.copper_j,
            "converter": self.plant.converter_j,
        }


class WheelSide(_Side):
    """A wheel plant in the twin, with the same members."""

    faults = ("lost-dump", "slipping-drive", "broken-drive", "blocked-intake", "de-excitation")
    step: Any = staticmethod(kernel.wheel_step)

    def __init__(self, site: SiteDescription, figures: DirectPlant, truth: TruePlant) -> None:
        self.most_flow = figures.intake.max_flow_m3_s
        self.sites = new_records(kernel.site_layout(wheel_plant.WHEEL_PLANT), 1)
        record = self.sites[0]
        record.plant = truth.new_wheel_plant(site.grid)
        self.plant = plant = record.plant
        plant.phases.sensed = site.sensors.phase
        self._drive = np.asarray(self.sites)["plant"]["drive"]  # a plain view is quicker to read
        record.sensors = new_sensors(site.sensors, 1 / math.tau)
        if site.sensors.level:
            set_up_weir(record.weir, site.sensors.level)
        else:
            record.sensors.gauge.dead = 1
        model, generator = generators.model_of(plant.generator)
        self._rated_w = figures.generator.rated_power_w
        self._sag = _SAG * (figures.generator.kind == "induction" and not site.reads_ballast)
        self._copper = [(generator, key, generator[key]) for key in model.COPPER]
        if site.reads_ballast:
            shaft_rad_s = plant.nominal_rad_s / plant.generator.pole_pairs
            kg_m2 = plant.drive.generator_kg_m2 + plant.wheel.inertia_kg_m2 / plant.drive.ratio**2
            lag_per_w = model.lag_per_siemens(generator) / (3 * plant.nominal_v**2)
            set_up_ballast(plant.ballast, plant.pwm_w, kg_m2 * shaft_rad_s**2 / 2, lag_per_w)

    def smoothing_s(self, mean_flow: float) -> float:
        return _HEADRACE_SMOOTHING_S

    def start_at_rest(self, flow: float) -> None:
        self.plant.gate_open = 0.0

    def settle(self, flow: float, load_w: float) -> None:
        most_w = wheel_steady.settle(self.plant, flow, 0.0)
        load_w = min(load_w, _FIRST_WHEEL_LOAD * most_w)
        var = load_w * self.sites[0].village_var_per_w
        dump_w = wheel_steady.settle(self.plant, flow, load_w, var, self._sag)
        self.plant.ballast.integral = min(dump_w / max(self.plant.pwm_w, 1.0), 1.0)

    def trial(self, flow: float, load: complex) -> Trial:
        plant = _copy(self.plant)
        flow, keep_water = self._trial_water(flow * plant.intake_open)
        plant.gate_open = plant.intake_open = 1.0
        plant.wheel.penstock.coupled = 0
        load_w = load.real + plant.dump_shorted * plant.pwm_w
        spare_w = wheel_steady.settle(plant, flow, load_w, load.imag, self._sag, keep_water)
        rating_w = plant.pwm_w * (1 - plant.dump_shorted) + plant.steps_w.sum()
        return Trial(spare_w * plant.live, float(rating_w), float(plant.mean_voltage))

    def is_slipping(self) -> bool:
        drive = self._drive[0]
        driven_rad_s = drive["wheel_rad_s"] * drive["ratio"]
        return bool(drive["generator_rad_s"] < (1 - _MOST_CREEP) * driven_rad_s)

    def _trial_water(self, flow: float) -> tuple[float, bool]:
        """The flow to be had, and whether valve and forebay must be taken as they are."""
        return flow, False

    def changes(self, fault: str) -> list[Change]:
        plant = self.plant
        if fault == "lost-dump":
            return [(plant, "pwm_w", 0.0)]
        if fault == "blocked-intake":
            return [(plant, "intake_open", 1 - _BLOCKED_SHARE)]
        if fault == "aged-capacitors":
            induction = plant.generator.induction
            return [(induction, "capacitance_f", _AGED_CAPACITORS * induction.capacitance_f)]
        if fault == "de-excitation":
            model, generator = generators.model_of(plant.generator)
            return list(model.collapse(generator))
        grip_nm = _SLACK_GRIP * abs(plant.wheel.water_nm) if fault == "slipping-drive" else 0.0
        return [(plant.drive, "grip_nm", grip_nm), (plant.drive, "tooth_rad", 0.0)]

    def reaching_share(self) -> float:
        """Of the headrace's flow, past the trash rack."""
        return float(self.plant["intake_open"])

    def dump_w(self) -> float:
        return float(self.plant["dump_w"])

    def stored_energy_j(self) -> float:
        return wheel_plant.stored_energy_j(self.plant)

    def losses_j(self) -> dict[str, float]:
        return {
            "friction": self.plant.friction_j,
            "drive": self.plant.drive.loss_j,
            "generator": generators.model_of(self.plant.generator)[1].loss_j
            + self.plant.imbalance_j,
        }


class PenstockSide(WheelSide):
    """It settles as a wheel does, and then the waterway takes over from that steady state."""

    step: Any = staticmethod(kernel.penstock_step)

    def __init__(self, site: SiteDescription, figures: DirectPlant, truth: TruePlant) -> None:
        assert isinstance(figures.mover, PenstockTurbine)
        super().__init__(site, figures, truth)
        self._turbine, self._has_pond = figures.mover, figures.pond_m3 > 0

    def start_at_rest(self, flow: float) -> None:
        self._couple(0.0)

    def settle(self, flow: float, load_w: float) -> None:
        if self._has_pond:
            flow = self._turbine.rated_flow_m3_s / self._turbine.draw
        super().settle(flow, load_w)
        self._couple(steady_opening(self.plant.wheel.penstock, flow))

    def _couple(self, opening: float) -> None:
        self._way = penstock.penstock_waterway(self._turbine, opening, self.plant.drive.wheel_rad_s)
        self._vanes = self._way.links[penstock.TURBINE]
        self._inlet = self._way.junctions[self._vanes.up]
        self.plant.wheel.penstock.coupled = 1

    def step_arguments(self) -> tuple[Any, ...]:
        return (self._way.arrays,)

    def take_waterway_reading(self) -> tuple[float, float]:
        highest_m, self._inlet["highest_m"] = self._inlet["highest_m"], self._inlet["head_m"]
        return float(highest_m), float(self._vanes["opening"])

    def waterway_results(self) -> dict[str, float]:
        pressure_m = penstock.top_pressure_m(self._way, self._turbine)
        return {"top_head_m": pressure_m, "top_head_share": pressure_m / self._turbine.rating_m}

    def check_waterway(self) -> None:
        self._way.raise_on_failure()


class TurbineSide(WheelSide):
    """Its run begins with the pond full and the valve set for the water, or for the load."""

    def __init__(self, site: SiteDescription, figures: TurbinePlant, truth: TruePlant) -> None:
        super().__init__(site, figures, truth)
        self._turbine, self._has_pond = self.plant.wheel.turbine, figures.pond_m3 > 0
        self._stream_m3_s = 0.0
        by_hand = figures.valve == "hand"
        self._operator = Operator(self.sites[0], self._has_pond) if by_hand else None

    def start_at_rest(self, flow: float) -> None:
        self._turbine.aim = 0.0 if self._turbine.vanes else opening_for(self._turbine, flow)

    def settle(self, flow: float, load_w: float) -> None:
        def spare_w(drawn_m3_s: float) -> float:
            return wheel_steady.settle(self.plant, drawn_m3_s, 0.0)

        most_m3_s = 1.1 * self._turbine.rated_m3_s
        if self._has_pond and self._turbine.vanes:
            flow = most_m3_s
        while self._has_pond and flow < most_m3_s and spare_w(flow) < _POND_MARGIN * load_w:
            flow += most_m3_s / 10
        super().settle(flow, load_w)

    def _trial_water(self, flow: float) -> tuple[float, bool]:
        """A hand valve is slow to follow, unless the lamps leave it shut under a full forebay."""
        turbine = self._turbine
        if turbine.vanes:
            return flow, False
        return flow, self._has_pond or bool(turbine.stored_m3 < turbine.full_m3)

    def each_second(self, stream_m3_s: float) -> None:
        self._stream_m3_s = stream_m3_s
        if self._operator:
            self._operator.each_second(stream_m3_s * super().reaching_share())

    def reaching_share(self) -> float:
        """Behind a valve that nothing follows the stream with, only the turbine's flow counts."""
        if self._turbine["vanes"]:
            return super().reaching_share()
        flow_m3_s = self._turbine["flow"] * self._turbine["rated_m3_s"]
        return float(flow_m3_s / max(self._stream_m3_s, 1e-9))

    def waterway_results(self) -> dict[str, float]:
        level = max(self._turbine.stored_m3, 0.0) / self._turbine.full_m3
        return {"pond_share": float(level)} if self._has_pond else {}


def plant_side(site: SiteDescription, truth: TruePlant) -> RiverSide | WheelSide:
    if isinstance(truth.plant, RiverPlant):
        return RiverSide(site, truth.plant, truth)
    if isinstance(truth.plant, TurbinePlant):
        return TurbineSide(site, truth.plant, truth)
    on_pipe = isinstance(truth.plant.mover, PenstockTurbine)
    return (PenstockSide if on_pipe else WheelSide)(site, truth.plant, truth)
