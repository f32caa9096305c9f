"""A whole site: river, plant, grid, village, appliances and sensors."""

from typing import Annotated, Any, Self, TypeVar

from pydantic import Field, ModelWrapValidatorHandler, PrivateAttr, model_validator

from .appliances import MAX_APPLIANCES, MAX_UNSWITCHED, Appliance
from .checks import SHARE, KeyProblem, Name, Section, between, by_kind
from .motors import MAX_MOTORS, Motor
from .name_plates import Assumption, NamePlates
from .penstock import PenstockTurbine
from .plugs import Plugs
from .river_plant import RiverPlant
from .sensors import Sensors
from .village import Village
from .wheel_plant import DirectPlant, TurbinePlant, WheelPlant

MAX_VELOCITY_M_S = 6.0
MAX_DISCHARGE_M3_S = 1e5
Plant = RiverPlant | WheelPlant | TurbinePlant
_Make = TypeVar("_Make", Appliance, Motor)


def _one_by_one(makes: dict[str, _Make]) -> list[tuple[str, _Make]]:
    return [
        (name if make.count == 1 else f"{name}-{number}", make)
        for name, make in makes.items()
        for number in range(1, make.count + 1)
    ]


class River(Section):
    """A river turbine needs its velocity, and a wheel its discharge."""

    velocity_m_s: Annotated[float, between(0, MAX_VELOCITY_M_S, "metres a second?")] | None = None
    discharge_m3_s: Annotated[float, between(0, MAX_DISCHARGE_M3_S)] | None = None
    turbulence: Annotated[float, between(0, 0.2, SHARE)] = 0.035
    turbulence_time_s: Annotated[float, between(0.5, 300)] = 8.0
    cross_section_m2: Annotated[float, between(0.01, 1e5)] | None = None


class Grid(Section):
    """Nominal figures of the bus."""

    voltage_v: Annotated[float, between(100, 420)] = 230.0
    frequency_hz: Annotated[float, between(45, 65)] = 50.0


class SiteDescription(Section):
    """Everything that physically stands at a site."""

    name: Name
    ambient_c: Annotated[float, between(-10, 55, "degrees Celsius?")] = 30.0
    river: River
    plant: Annotated[Plant, by_kind(RiverPlant, WheelPlant, TurbinePlant)]
    grid: Grid = Grid()
    village: Village
    appliances: dict[Name, Annotated[Appliance | Motor, by_kind(Appliance, Motor)]] = Field(
        default={}
    )
    sensors: Sensors = Sensors()
    plugs: Plugs = Plugs()
    _assumed: tuple[Assumption, ...] = PrivateAttr(default=())

    @model_validator(mode="wrap")
    @classmethod
    def _complete(cls, table: Any, check: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(table, dict):
            return check(table)
        plates = NamePlates(table)
        site = check(plates.table)
        site._assumed = tuple(plates.assumed)
        return site

    @property
    def assumed(self) -> tuple[Assumption, ...]:
        """What the file left out, and was derived."""
        return self._assumed

    @property
    def makes(self) -> dict[str, Appliance]:
        """The cooling appliances, without the motors."""
        return {name: make for name, make in self.appliances.items() if isinstance(make, Appliance)}

    @property
    def phases(self) -> int | None:
        """None where every load is taken to be spread evenly."""
        return self.plant.generator.phases if isinstance(self.plant, DirectPlant) else None

    @property
    def valve(self) -> str:
        return self.plant.valve if isinstance(self.plant, DirectPlant) else "none"

    @property
    def pond_m3(self) -> float:
        return self.plant.pond_m3 if isinstance(self.plant, DirectPlant) else 0.0

    @property
    def has_gauge(self) -> bool:
        return isinstance(self.plant, RiverPlant) or self.sensors.level is not None

    @property
    def reads_ballast(self) -> bool:
        return isinstance(self.plant, DirectPlant) and self.plant.dump.controller == "existing"

    @property
    def only_monitors(self) -> bool:
        """It has no tachometer, and switches nothing."""
        return not self.sensors.tachometer

    @property
    def has_lamps(self) -> bool:
        """Those that tell the operator when to turn the valve."""
        return self.valve == "hand" and not self.only_monitors

    @property
    def has_panel(self) -> bool:
        """Whether it has any button, lamp or meter beyond the signals of every plant."""
        metered = self.reads_ballast or self.sensors.current_full_scale_a is not None
        return metered or self.valve == "hand" or bool(self.each_motor())

    @property
    def flow(self) -> float:
        """The river's velocity at a river turbine, and its discharge at a wheel."""
        return self.river.velocity_m_s or self.river.discharge_m3_s or 0.0

    @property
    def flow_unit(self) -> str:
        return "m/s" if isinstance(self.plant, RiverPlant) else "m3/s"

    @property
    def has_penstock(self) -> bool:
        return isinstance(self.plant, WheelPlant) and isinstance(self.plant.wheel, PenstockTurbine)

    def mean_cooling_w(self) -> float:
        return sum(make.mean_power_w(self.ambient_c) for _, make in self.each_appliance())

    def each_appliance(self) -> list[tuple[str, Appliance]]:
        """Every single appliance with its name, in relay order. Those with no switch come last."""
        return self.each_switched() + self.each_unswitched()

    def each_switched(self) -> list[tuple[str, Appliance]]:
        """Those with a relay or a plug, which are all that the board knows one by one."""
        return _one_by_one({k: v for k, v in self.makes.items() if v.switch != "none"})

    def each_unswitched(self) -> list[tuple[str, Appliance]]:
        return _one_by_one({k: v for k, v in self.makes.items() if v.switch == "none"})

    def plug_names(self) -> dict[int, str]:
        """By the place among the switched appliances."""
        switched = enumerate(self.each_switched())
        return {index: name for index, (name, make) in switched if make.switch == "plug"}

    def each_motor(self) -> list[tuple[str, Motor]]:
        return _one_by_one({k: v for k, v in self.appliances.items() if isinstance(v, Motor)})

    def feeder_index(self, load: Appliance | Motor) -> int:
        """-1 for one that has a line of its own from the plant."""
        return -1 if load.feeder is None else list(self.village.feeders).index(load.feeder)

    @model_validator(mode="after")
    def _check_appliances(self) -> Self:
        for total, most, which in (
            (len(self.each_switched()), MAX_APPLIANCES, "with a relay or a plug"),
            (len(self.each_unswitched()), MAX_UNSWITCHED, "with no switch"),
        ):
            if total > most:
                raise KeyProblem(
                    "appliances", f"have counts that add up to {total}; the limit is {most} {which}"
                )
        if len(self.each_motor()) > MAX_MOTORS:
            raise KeyProblem("appliances", f"have too many motors; the limit is {MAX_MOTORS}")
        names = [name for name, _ in self.each_appliance()] + list(self.village.feeders)
        names += [name for name, _ in self.each_motor()]
        for name in names:
            if names.count(name) > 1:
                raise KeyProblem("appliances", f"use the name {name!r}, which is already taken")
        for name, make in self.makes.items():
            warmest = self.ambient_c - make.hysteresis_k
            if make.set_point_c > warmest:
                raise KeyProblem(
                    f"appliances.{name}.set_point_c",
                    f"is {make.set_point_c:g}; expected at most {warmest:g}, "
                    "ambient_c less hysteresis_k",
                )
        return self

    @model_validator(mode="after")
    def _river_and_gauge_suit_the_plant(self) -> Self:
        is_wheel = isinstance(self.plant, DirectPlant)
        current_a = self.sensors.current_full_scale_a
        for key, value, wanted in (
            ("river.velocity_m_s", self.river.velocity_m_s, not is_wheel),
            ("river.discharge_m3_s", self.river.discharge_m3_s, is_wheel),
            ("sensors.level", self.sensors.level, is_wheel and self.has_gauge),
            ("sensors.current_full_scale_a", current_a, is_wheel and current_a is not None),
        ):
            if (value is not None) != wanted:
                problem = "is missing, and is needed" if wanted else "has no use"
                raise KeyProblem(key, f"{problem} where plant.kind is {self.plant.kind!r}")
        return self

    @model_validator(mode="after")
    def _only_a_monitor_lacks_sensors(self) -> Self:
        if not self.only_monitors:
            if not self.sensors.ballast:
                raise KeyProblem("sensors.ballast", "is false, which needs sensors.tachometer too")
            return self
        feeders = self.village.feeders.values()
        for wrong, needed in (
            (not self.reads_ballast, "plant.dump.controller = 'existing'"),
            (self.each_switched(), "switch = 'none' for every appliance"),
            (self.each_motor(), "motors left out, and counted in village.daily_load"),
            (any(feeder.sheddable for feeder in feeders), "sheddable = false for every feeder"),
            (self.sensors.level, "sensors.level left out"),
        ):
            if wrong:
                raise KeyProblem(
                    "sensors.tachometer", f"is false, so Ghatta only monitors, which needs {needed}"
                )
        return self

    @model_validator(mode="after")
    def _phases_exist(self) -> Self:
        stated = {f"appliances.{name}": load.phase for name, load in self.appliances.items()}
        stated |= {f"village.feeders.{n}": each.phase for n, each in self.village.feeders.items()}
        if isinstance(plant := self.plant, DirectPlant):
            stated |= {f"plant.dump.steps.{n}": step.phase for n, step in plant.dump.steps.items()}
            stated["plant.dump"] = plant.dump.phase
        for place, phase in (*stated.items(), ("sensors", self.sensors.phase > 1)):
            if phase and self.phases != 3:
                raise KeyProblem(f"{place}.phase", "needs plant.generator.phases = 3")
        if stated.get("plant.dump") not in (None, self.sensors.phase):
            raise KeyProblem(
                "sensors.phase",
                f"is {self.sensors.phase}; expected that of the one chopper, {stated['plant.dump']}"
                ": another phase's voltage can rise as the dump load takes more",
            )
        return self

    @model_validator(mode="after")
    def _feeders_exist(self) -> Self:
        feeders = self.village.feeders
        for name, load in self.appliances.items():
            if load.feeder is None:
                continue
            if load.feeder not in feeders:
                raise KeyProblem(
                    f"appliances.{name}.feeder",
                    f"is {load.feeder!r}; expected one of village.feeders: {', '.join(feeders)}",
                )
            phase = feeders[load.feeder].phase
            if phase and load.phase not in (None, phase):
                raise KeyProblem(
                    f"appliances.{name}.phase", f"is {load.phase}, but its feeder has only {phase}"
                )
        return self

    @model_validator(mode="after")
    def _voltage_sensor_has_the_range(self) -> Self:
        if isinstance(self.plant, RiverPlant):
            highest = self.plant.open_circuit_v(self.plant.overspeed.trip_speed_rpm)
            what = "the generator's voltage at trip_speed_rpm"
        else:
            highest, what = 1.6 * self.grid.voltage_v, "1.6 times grid.voltage_v"
        if self.sensors.voltage_full_scale_v < highest:
            raise KeyProblem(
                "sensors.voltage_full_scale_v",
                f"is {self.sensors.voltage_full_scale_v:g}; "
                f"expected at least {highest:.0f}, {what}",
            )
        return self
