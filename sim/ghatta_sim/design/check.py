"""Can this plant start and run these appliances? If not, what would help?"""

import math
from dataclasses import dataclass, field

from ..description import (
    Appliance,
    DirectPlant,
    Motor,
    PenstockTurbine,
    RiverPlant,
    SiteDescription,
    Turbine,
)
from ..waterway.penstock import trip_pressure_m
from .bench import Bench, boundary
from .line_check import LineCheck
from .lines import far_voltage, lines_allow, without_lines
from .pond import Pond
from .river_bench import RiverBench
from .wheel_bench import WheelBench

# Doors, warm food and the controller's minimum off times take the rest.
_HIGHEST_DUTY = 0.6
_GUST_DEVIATIONS = 3
_GENERATOR_MARGIN = 1.1  # a larger one loses less, and so gives more


@dataclass(frozen=True)
class StartLimits:
    """One make of appliance. A limit is None where no value would do."""

    name: str
    count: int
    can_start: bool
    start_energy_j: float
    min_flow: float | None  # at the base load that was checked
    max_base_load_w: float | None  # at the flow that was checked
    inertia_needed_kg_m2: float | None  # given only if it cannot start


@dataclass(frozen=True)
class MotorLimits:
    """Each is tried alone. `max_base_load_w` is None if it never starts."""

    name: str
    can_start: bool  # at the quietest of its hours
    starts_at_peak: bool
    max_base_load_w: float | None


@dataclass(frozen=True)
class Verdict:
    """`reasons` say why the site is not feasible, and `remedies` each what alone would mend one."""

    feasible: bool
    reasons: list[str]
    remedies: list[str]
    flow: float
    flow_unit: str
    base_load_w: float
    cooling_load_w: float
    steady_maximum_w: float
    firm_power_w: float
    usable_reserve_j: float
    max_flow: float | None  # above it the dump load cannot hold the plant; None if it always can
    appliances: list[StartLimits]
    trip_head_m: float | None = None  # the highest pressure in a penstock
    peak_flow: float | None = None  # what stream and pond together give in the evening
    motors: list[MotorLimits] = field(default_factory=list)
    far_voltages_v: dict[str, int] = field(default_factory=dict)  # of the feeders with a line
    notes: list[str] = field(default_factory=list)


def bench_for(site: SiteDescription) -> Bench:
    if isinstance(site.plant, RiverPlant):
        return RiverBench(site.plant)
    return WheelBench(site, site.plant)


def _pond(site: SiteDescription, bench: Bench) -> Pond | None:
    plant = site.plant
    if not (isinstance(plant, DirectPlant) and plant.pond_m3) or plant.valve == "fixed":
        return None
    assert isinstance(plant.mover, Turbine | PenstockTurbine)
    full_m3_s = min(plant.mover.rated_flow_m3_s / plant.mover.draw, bench.most_flow)
    return Pond(site, bench, plant.pond_m3, full_m3_s)


def peak_flow(site: SiteDescription, bench: Bench, flow: float) -> float:
    pond = _pond(site, bench)
    return pond.peak_flow(flow) if pond else flow


def rounded_up(value: float) -> float:
    """To three digits, so that an advised figure still works."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2) if value > 0 else 1.0
    return float(f"{math.ceil(value / step) * step:.3g}")


class SiteCheck:
    """Starts are tried from the steady state, with the other compressors at their mean load.

    `margin` makes each start that much stronger and longer. `lull` is the share by which the
    river may dip with all load still carried.
    """

    def __init__(self, site: SiteDescription, margin: float, lull: float) -> None:
        self._site = site
        self._with_margin = 1 + margin
        self._lull = lull
        self._bench = bench_for(site)
        self._pond = _pond(site, self._bench)
        self._makes = {name: make for name, make in site.makes.items() if make.count}
        self._cooling_w = site.mean_cooling_w()

    def run(self, flow: float, base_load_w: float) -> Verdict:
        bench, unit = self._bench, self._site.flow_unit
        load_w, firm_w = base_load_w + self._cooling_w, self._firm_w(flow)
        limits = [self._limits(name, make, flow, base_load_w) for name, make in self._makes.items()]
        reasons, remedies = self._overload(flow, base_load_w), []
        # One that starts under a smaller load is not to blame for an overload.
        stuck = [e for e in limits if not e.can_start and not (reasons and e.max_base_load_w)]
        lines = self._line_check(flow, base_load_w)
        by_line = [each.name for each in stuck if lines.is_to_blame(each.name)]
        reasons += [
            f"{limit.name} cannot start: with its margin it needs {limit.start_energy_j:.0f} J, "
            f"and {self._why_not(limit.name, flow, load_w, bool(reasons))}"
            for limit in stuck
            if limit.name not in by_line
        ]
        waiting = [each for each in limits if not (each.can_start or each in stuck)]
        reasons += [f"{each.name} cannot start while that overload lasts" for each in waiting]
        is_short = bool(reasons)
        if is_short:
            remedies += self._remedies(flow, base_load_w, limits)
        motors = []
        for name, motor in self._site.appliances.items():
            if isinstance(motor, Motor) and motor.count:
                motors.append(self._motor_limits(name, motor, flow, base_load_w))
                if not motors[-1].can_start:
                    why = self._why_not_motor(motor, flow, base_load_w)
                    reasons.append(f"{name} cannot start at any of its hours: {why}")
                    remedies.append(f"a smaller motor, or a star-delta or soft starter, for {name}")
        for reason, remedy in lines.troubles(by_line):
            reasons.append(reason)
            remedies += [remedy] * (remedy not in remedies)
        flood = self._flood()
        if flood is not None and flow > flood:
            reasons.append(
                f"above {flood:.3g} {unit} the dump load cannot hold the plant in a gust"
            )
            remedies.append(self._dump_for(flow) + f", or {bench.flood_remedy}" * (not is_short))
        for name, make in self._makes.items():
            duty = make.duty(self._site.ambient_c)
            if duty > (1 if make.switch == "none" else _HIGHEST_DUTY):
                reasons.append(
                    f"{name} must run {duty:.0%} of the time to stay cold"
                    + f"; sequencing allows about {_HIGHEST_DUTY:.0%}" * (make.switch != "none")
                )
                remedies.append(f"better insulation, or a cooler room, for {name}")
        trip_head_m, turbine = None, getattr(self._site.plant, "mover", None)
        if isinstance(turbine, Turbine) and turbine.valve == "vanes":
            turbine = turbine.as_penstock()
        if isinstance(turbine, PenstockTurbine):
            trip_head_m = trip_pressure_m(turbine)
            if trip_head_m > turbine.rating_m:
                reasons.append(
                    f"a trip takes the pipe to {trip_head_m:.1f} m, "
                    f"and its rating is {turbine.rating_m:g} m"
                )
                remedies.append("a slower closing in the stroke law, or a wider or stronger pipe")
        if larger := self._generator_for(flow):
            reasons.append(
                f"the turbine gives {bench.steady_maximum_w(self._usable(flow)):.0f} W, and would "
                f"overheat the {self._site.plant.generator.rated_power_w:.0f} W generator"
            )
            remedies.append(larger + ", or a smaller nozzle" * (not is_short))
        return Verdict(
            feasible=not reasons,
            reasons=reasons,
            remedies=remedies,
            flow=flow,
            flow_unit=unit,
            base_load_w=base_load_w,
            cooling_load_w=self._cooling_w,
            steady_maximum_w=bench.steady_maximum_w(self._usable(flow)),
            firm_power_w=firm_w,
            usable_reserve_j=bench.usable_reserve_j(self._usable(flow), load_w),
            max_flow=flood,
            appliances=limits,
            trip_head_m=trip_head_m,
            peak_flow=self._usable(flow) if self._pond else None,
            motors=motors,
            far_voltages_v={
                name: round(self._site.grid.voltage_v * far_voltage(self._site, name, base_load_w))
                for name, feeder in self._site.village.feeders.items()
                if feeder.line_m
            },
            notes=lines.notes(),
        )

    def _overload(self, flow: float, base_w: float) -> list[str]:
        village, firm_w = self._site.village, self._firm_w(flow)
        if base_w + self._cooling_w <= firm_w:
            return []
        reason = (
            f"the base load of {base_w:.0f} W and {self._cooling_w:.0f} W of cooling are "
            f"more than the {firm_w:.0f} W that the plant gives in a lull"
        )
        if not firm_w:
            return [f"{reason}: it does not get past its own losses at the grid's frequency"]
        heaters_w = village.peak_load_w - max(watts for _, watts in village.daily_load)
        if heaters_w > 0 and base_w == village.peak_load_w:
            counts = {"cookers": village.cookers, "kettles": village.kettles}
            heaters = " and ".join(f"{count} {name}" for name, count in counts.items() if count)
            reason += f"; {heaters} add {heaters_w / 1000:.2g} kW at mealtimes"
        return [reason + ", and sequencing fridges cannot help" * (base_w > firm_w)]

    def _why_not(self, name: str, flow: float, load_w: float, overloaded: bool) -> str:
        make, load_w = without_lines(self._makes[name]), self._cooling_w if overloaded else load_w
        return self._bench.why_not(self._usable(flow), load_w, make, self._with_margin)

    def _line_check(self, flow: float, base_w: float) -> LineCheck:
        def starts(site: SiteDescription, make: Appliance) -> bool:
            same = site is self._site
            check = self if same else SiteCheck(site, self._with_margin - 1, self._lull)
            return check._starts(make, flow, base_w + self._cooling_w)

        return LineCheck(self._site, base_w, starts)

    def _dump_for(self, flow: float) -> str:
        gust = 1 + _GUST_DEVIATIONS * self._site.river.turbulence
        return f"a dump load of at least {rounded_up(self._bench.surplus_w(gust * flow)):.0f} W"

    def _generator_for(self, flow: float) -> str:
        """Nothing if its own is large enough."""
        plant, most_w = self._site.plant, self._bench.steady_maximum_w(self._usable(flow))
        if plant.kind != "turbine" or most_w <= plant.generator.rated_power_w:
            return ""
        return f"a generator of at least {rounded_up(_GENERATOR_MARGIN * most_w):.0f} W"

    def least_flow(self, base_load_w: float) -> float | None:
        """At which the plant carries that load and starts every make. None if no flow does."""
        most, load_w = self._bench.most_flow, base_load_w + self._cooling_w
        if not self._works(most, load_w):
            return None
        return boundary(lambda tried: self._works(tried, load_w), most, 0)

    def _firm_w(self, flow: float) -> float:
        usable = min(self._usable(flow), self._bench.most_flow)
        if self._pond and usable > flow:  # the pond rides out a lull
            return self._bench.steady_maximum_w(usable)
        return self._bench.steady_maximum_w(usable * (1 - self._lull))

    def _usable(self, flow: float) -> float:
        return self._pond.peak_flow(flow) if self._pond else flow

    def _starts(self, make: Appliance, flow: float, load_w: float) -> bool:
        bench, flow = self._bench, self._usable(flow)
        if load_w >= bench.steady_maximum_w(flow):
            return False
        return make.inverter or (
            lines_allow(self._site, make, max(load_w - self._cooling_w, 0), self._with_margin)
            and bench.can_start(flow, load_w, make, self._with_margin)
        )

    def _motor_starts(self, motor: Motor, flow: float, base_w: float) -> bool:
        """Its start is taken as stated, since the controller refuses one that it doubts."""
        load_w = base_w + self._cooling_w
        return (
            load_w + motor.running_power_w <= self._firm_w(flow)
            and lines_allow(self._site, motor, base_w, 1.0)
            and self._bench.can_start(self._usable(flow), load_w, motor, 1.0)
        )

    def _quietest_w(self, motor: Motor, base_w: float) -> float:
        first, last = motor.hours
        loads_w = (self._site.village.load_at_w(first + (last - first) * n / 48) for n in range(48))
        return min(*loads_w, base_w)

    def _motor_limits(self, name: str, motor: Motor, flow: float, base_w: float) -> MotorLimits:
        most_w = None
        if self._motor_starts(motor, flow, 0):
            found = boundary(lambda w: self._motor_starts(motor, flow, w), 0, self._firm_w(flow))
            most_w = 10.0 * math.floor(found / 10)
        can_start = most_w is not None and self._quietest_w(motor, base_w) <= most_w
        return MotorLimits(name, can_start, most_w is not None and base_w <= most_w, most_w)

    def _why_not_motor(self, motor: Motor, flow: float, base_w: float) -> str:
        load_w = self._quietest_w(motor, base_w) + self._cooling_w
        if load_w + motor.running_power_w > self._firm_w(flow):
            return "the village leaves too little power to run it"
        near = without_lines(motor)
        if self._bench.can_start(self._usable(flow), load_w, near, 1.0):
            return "its line leaves it, or the houses beside it, too little voltage"
        return self._bench.why_not(self._usable(flow), load_w, near, 1.0)

    def _works(self, flow: float, load_w: float) -> bool:
        return load_w <= self._firm_w(flow) and all(
            self._starts(make, flow, load_w) for make in self._makes.values()
        )

    def _limits(self, name: str, make: Appliance, flow: float, base_w: float) -> StartLimits:
        bench, load_w = self._bench, base_w + self._cooling_w
        most_w = bench.steady_maximum_w(self._usable(flow))
        can_start = self._starts(make, flow, load_w)
        min_flow = max_base_w = inertia = None
        if self._starts(make, bench.most_flow, load_w):
            found = boundary(lambda tried: self._starts(make, tried, load_w), bench.most_flow, 0)
            min_flow = rounded_up(found)
        if self._starts(make, flow, self._cooling_w):
            found = boundary(
                lambda base: self._starts(make, flow, base + self._cooling_w), 0, most_w
            )
            max_base_w = 10.0 * math.floor(found / 10)
        if not can_start and load_w < most_w:
            inertia = bench.least_inertia_kg_m2(self._usable(flow), load_w, make, self._with_margin)
        energy_j = make.start_power_w * make.start_time_s * self._with_margin**2
        return StartLimits(
            name=name,
            count=make.count,
            can_start=can_start,
            start_energy_j=0.0 if make.inverter else energy_j,
            min_flow=min_flow,
            max_base_load_w=max_base_w,
            inertia_needed_kg_m2=inertia and rounded_up(inertia),
        )

    def _remedies(self, flow: float, base_w: float, limits: list[StartLimits]) -> list[str]:
        bench, load_w = self._bench, base_w + self._cooling_w
        remedies = []
        inertias = [limit.inertia_needed_kg_m2 for limit in limits if not limit.can_start]
        if load_w <= self._firm_w(flow) and all(inertias):
            remedies.append(
                f"more inertia: {max(filter(None, inertias)):g} kg m2 as {bench.inertia_key}, "
                f"up from {bench.inertia_kg_m2:g}"
            )
        if self._works(flow, 0):
            most_w = boundary(lambda load: self._works(flow, load), 0, load_w)
            count = sum(make.count for make in self._makes.values())
            fewer = int(count * (most_w - base_w) / self._cooling_w) if count else 0
            if fewer > 0:
                remedies.append(f"fewer appliances: {fewer} of the {count}, in the same mix")
            if most_w > self._cooling_w:
                base = 10 * math.floor((most_w - self._cooling_w) / 10)
                remedies.append(f"a base load of at most {base} W; above it feeders will be shed")
        if (least := self.least_flow(base_w)) is not None:
            least, flood = rounded_up(least), self._flood()
            needs = [
                self._dump_for(least) if flood and least > flood else "",
                self._generator_for(least),
            ]
            besides = " and ".join(filter(None, needs))
            river = f"a river of at least {least:g} {self._site.flow_unit}"
            remedies.append(f"{river}, with {besides}" if besides else river)
        else:
            remedies.append(bench.last_remedy)
        return remedies

    def _flood(self) -> float | None:
        gust = 1 + _GUST_DEVIATIONS * self._site.river.turbulence

        def held(flow: float) -> bool:
            return self._bench.dump_holds(gust * flow)

        return None if held(self._bench.most_flow) else boundary(held, 0, self._bench.most_flow)
