"""A waterway that starts from its steady state, and steps."""

import math
from collections.abc import Mapping

import numpy as np

from ..compiled import Record, Records
from ..errors import InputError
from ..physics.constants import RAD_S_PER_RPM
from ..records import Floats
from . import state, tanks
from .assembly import Tables, set_up_link
from .case import AirValve, Case, Pipe, Reservoir, SurgeTank, Valve
from .charts import Chart
from .conduits import bore_of, reaches_of, suggest_step_s
from .friction import colebrook_root, friction_times_flow
from .network import connect
from .pipes import room_for, windows
from .search import solve_with_turbines
from .separation import add_gas, mark_vapour
from .state import AIR_VALVE, NONE, OUTFLOW, PIPE, TANK, TURBINE, look_up
from .stepping import Arrays, judge, outflow_m3_s, run_steps, step
from .turbines import on_chart

MAX_NODES = 2_000_000
_LEAST_STEPS = 2000  # of a run whose step is suggested
_SHORTER, _MOST_TRIAL_UPDATES = 4, 2e9
_MOST_FRICTION = 0.5  # of the impedance, in one reach; at 1 the method blows up


class Waterway:
    """`links` has a record for each element but the reservoirs, and `link_names` their names.

    `charts` are those that the turbines name, where they are not assumed ones. It has gas, so that
    its column can part, if it has an air valve, or once it has been told to `start_again`.
    """

    def __init__(self, case: Case, charts: Mapping[str, Chart] | None = None) -> None:
        self.case, self._charts, self.has_gas = case, charts, False
        self._set_up()
        self._steady = [array.copy() for array in self._changing()]
        if any(isinstance(each, AirValve) for each in case.element):
            self.start_again()

    def start_again(self) -> None:
        """From the steady state, with gas."""
        if not self._can_part:
            raise InputError("elevation_m: a pipe is at vapour pressure even in the steady state")
        for array, steady in zip(self._changing(), self._steady, strict=True):
            array[...] = steady
        self.has_gas, self.run.stops_at_vapour = True, False
        add_gas(self)

    def _changing(self) -> list[Floats]:
        return [self.numbers, *self.arrays[5:]]

    def has_reached_vapour(self) -> bool:
        """Without gas, and so with heads that cannot be."""
        if self.has_gas or not self._can_part:
            return False
        if self.run["status"] == state.AT_VAPOUR:
            return True
        pipes = [name for name, each in self.elements.items() if isinstance(each, Pipe)]
        floors_m = [self.arrays[6][state.VAPOUR, self.nodes_of(self.link(n))] / 2 for n in pipes]
        lowest_m = [self.extreme_heads_m(name)[1] for name in pipes]
        return any((low < floor).any() for low, floor in zip(lowest_m, floors_m, strict=True))

    def _set_up(self) -> None:
        case, charts = self.case, self._charts
        network = connect(case)
        self.ends = dict(zip(case.names(), network.ends, strict=True))
        self.elements = dict(zip(case.names(), case.element, strict=True))
        self.link_names = [
            name for name, each in self.elements.items() if not isinstance(each, Reservoir)
        ]
        self._lay_out(network.junctions)
        tables = Tables()
        self.junctions.level_table = NONE
        for name, element in self.elements.items():
            if isinstance(element, Reservoir):
                self.junctions[self.ends[name][0]].level_table = tables.add(element.level_m)
            else:
                link = self.link(name)
                set_up_link(link, name, element, tables, charts or {})
                link.up, link.down = self.ends[name]
        self.tables = tables.packed()
        size = len(self.junctions) + 2 * len(self.links)
        self._system = np.zeros((size, size + 1))
        self._cut_into_reaches()
        self._rate_valves()
        self._settle()
        self._begin()
        self.run.stops_at_vapour = self._can_part = mark_vapour(self)

    def _lay_out(self, junctions: int) -> None:
        """In one block of memory, so that any of their numbers can be recorded by its place."""
        kinds = ((state.RUN, 1), (state.JUNCTION, junctions), (state.LINK, len(self.link_names)))
        ends = np.cumsum([kind.itemsize * count // 8 for kind, count in kinds])
        self.numbers: Floats = np.zeros(ends[-1])
        parts = zip(np.split(self.numbers, ends[:-1]), kinds, strict=True)
        records: Records = [part.view(kind).view(np.recarray) for part, (kind, _) in parts]
        self._runs, self.junctions, self.links = records
        self.run: Record = self._runs[0]

    def link(self, name: str) -> Record:
        return self.links[self.link_names.index(name)]

    def place_of(self, column: Records) -> int:
        """Where in `numbers` this view of one field of one record lies."""
        return int(column.ctypes.data - self.numbers.ctypes.data) // 8

    def _cut_into_reaches(self) -> None:
        bores = {
            name: bore_of(each) for name, each in self.elements.items() if isinstance(each, Pipe)
        }
        self.suggested_step_s = suggest_step_s(
            list(bores.values()), self.case.duration_s / _LEAST_STEPS
        )
        self.run.step_s = step_s = self.case.time_step_s or self.suggested_step_s
        self.nodes = 0
        for name, bore in bores.items():
            pipe, reaches = self.link(name), reaches_of(name, bore, step_s, self.suggested_step_s)
            pipe.nodes, pipe.first_node, pipe.first_wave = (
                reaches + 1,
                self.nodes,
                2 * room_for(self.nodes),
            )
            pipe.impedance_s_m2 = pipe.inertia_s2_m2 / (reaches * step_s)
            self.nodes += reaches + 1
            if self.nodes > MAX_NODES:
                raise InputError(
                    f"{name}: a step of {step_s:g} s needs more than {MAX_NODES} nodes; "
                    "take a longer one, and make the shortest pipes tunnels"
                )

    def _number_unknowns(self, steady: bool) -> None:
        self.run.steady, count = steady, 0
        kinds = self.links.kind
        lumped = (kinds != OUTFLOW) & (kinds != AIR_VALVE) & (kinds != (TANK if steady else PIPE))
        touched = {*self.links.up[lumped], *self.links.down[lumped]}
        for index, junction in enumerate(self.junctions):
            free = (
                index in touched and junction.level_table == NONE and not (steady and junction.held)
            )
            junction.unknown, count = (count, count + 1) if free else (NONE, count)
        for link, has_unknown in zip(self.links, lumped, strict=True):
            link.unknown = count if has_unknown else NONE
            count += has_unknown * (2 if link.kind == TURBINE else 1)
        self.run.unknowns = count

    def _rate_valves(self) -> None:
        """A valve's rated flow is the steady one with all valves of unstated head fully open."""
        valves = {
            name: each
            for name, each in self.elements.items()
            if isinstance(each, Valve) and not each.rated_head_m
        }
        if not valves:
            return
        for name, valve in valves.items():
            self.link(name).pinned_m3_s = valve.rated_flow_m3_s
        self._settle()
        for name, valve in valves.items():
            link = self.link(name)
            across_m = self.junctions[link.up].head_m - self.junctions[link.down].head_m
            if across_m > 1e5 or across_m < -1e5:
                raise InputError(
                    f"{name}: other valves set its flow or shut it in; give it a rated_head_m"
                )
            if across_m <= 0:
                raise InputError(
                    f"{name}: at {valve.rated_flow_m3_s:g} m³/s the losses are {-across_m:.4g} m "
                    "more than the head; lower rated_flow_m3_s, or widen the pipes"
                )
            link.coefficient, link.pinned_m3_s = valve.rated_flow_m3_s / math.sqrt(across_m), 0.0

    def _settle(self) -> None:
        junctions, links, tables = self.junctions, self.links, self.tables
        junctions.inflow_m3_s = 0.0
        for name, element in self.elements.items():
            junction = junctions[self.ends[name][0]]
            if isinstance(element, Reservoir):
                junction.head_m, junction.held = look_up(tables, junction.level_table, 0.0), 1
            elif isinstance(element, SurgeTank) and element.level_m is not None:
                junction.head_m, junction.held = element.level_m, 1
        levels_m = junctions.head_m[junctions.held == 1]
        junctions.head_m[junctions.held == 0] = levels_m.max()
        for link in links:
            link.flow_m3_s = 0.0 if link.kind in (TANK, AIR_VALVE) else 1.0
            if link.kind == OUTFLOW:
                link.flow_m3_s = outflow_m3_s(link, tables, 0.0)
                junctions[link.up].inflow_m3_s -= link.flow_m3_s
            elif link.kind == TURBINE:
                self._guess_place(link, max(np.ptp(levels_m), 1.0))
        self._number_unknowns(steady=True)
        judge(
            self.run,
            junctions,
            links,
            solve_with_turbines(self.run, junctions, links, tables, self._system),
        )
        self.raise_on_failure()

    def _guess_place(self, turbine: Record, head_m: float) -> None:
        """The first on the path that is fast enough, which in an S is the turbine's own branch."""
        turbine.root_head = math.sqrt(head_m)
        n11 = turbine.speed_before_rad_s / RAD_S_PER_RPM * turbine.diameter_m / turbine.root_head
        for turbine.place in np.arange(0.5, turbine.places - 1):  # noqa: B020
            value, slope = on_chart(turbine, self.tables, 0)
            if value + slope / 2 >= n11:
                return

    def _begin(self) -> None:
        junctions, links = self.junctions, self.links
        waves = np.zeros(2 * room_for(self.nodes))
        extremes, roots = np.zeros((state.NODE_ROWS, self.nodes)), np.zeros(self.nodes, np.float32)
        for name, link in zip(self.link_names, links, strict=True):
            if link.kind == PIPE:
                self._fill_pipe(name, link, waves, extremes, roots)
            elif link.kind == TANK:
                self._fill_tank(name, link)
        links.flow_before_m3_s = links.flow_earlier_m3_s = links.flow_m3_s
        links.torque_before_nm, links.top_speed_rad_s = links.torque_nm, abs(links.speed_rad_s)
        junctions.highest_m = junctions.lowest_m = junctions.head_m
        self._number_unknowns(steady=False)
        records = (np.asarray(each) for each in (self._runs, junctions, links))
        self.arrays: Arrays = (*records, self.tables, self._system, waves, extremes, roots)  # type: ignore[assignment]

    def _fill_pipe(
        self, name: str, pipe: Record, waves: Floats, extremes: Floats, roots: Records
    ) -> None:
        flow, ends = pipe.flow_m3_s, (self.junctions[pipe.up], self.junctions[pipe.down])
        times_flow = (
            friction_times_flow(flow, pipe.reynolds_per_flow, pipe.relative_roughness)
            if pipe.colebrook
            else abs(flow)
        )
        if (
            pipe.resistance_s2_m5 * times_flow / (pipe.nodes - 1)
            > _MOST_FRICTION * pipe.impedance_s_m2
        ):
            raise InputError(
                f"{name}: its reaches are too long for its friction; take a shorter time_step_s"
            )
        heads_m, own = np.linspace(ends[0].head_m, ends[1].head_m, pipe.nodes), self.nodes_of(pipe)
        down, up = windows(pipe, waves)
        down[:], up[:] = heads_m + pipe.impedance_s_m2 * flow, heads_m - pipe.impedance_s_m2 * flow
        extremes[: state.VAPOUR, own] = 2 * heads_m
        roots[own] = colebrook_root(abs(flow) * pipe.reynolds_per_flow, pipe.relative_roughness)
        for junction in ends:
            junction.conductance_m2_s += 1 / pipe.impedance_s_m2

    def _fill_tank(self, name: str, tank: Record) -> None:
        element, links, tables = self.elements[name], self.links, self.tables
        assert isinstance(element, SurgeTank)
        level_m, (bottom_m, *_, top_m) = (
            self.junctions[tank.up].head_m,
            np.array(element.area_m2)[:, 0],
        )
        if not bottom_m <= level_m <= top_m:
            raise InputError(
                f"{name}: its steady level is {level_m:.2f} m, but its shaft reaches from "
                f"{bottom_m:g} to {top_m:g} m; extend area_m2"
            )
        if element.level_m is not None:  # it takes whatever does not balance
            coming = links.flow_m3_s[(links.down == tank.up) & (links.up != tank.up)]
            tank.flow_m3_s = coming.sum() - links.flow_m3_s[links.up == tank.up].sum()
        tank.level_m = tank.highest_level_m = tank.lowest_level_m = level_m
        tank.volume_m3 = tanks.volume_below(tables, tank.area_table, level_m)
        tank.inertia_s2_m2 = tanks.column_inertia_s2_m2(tank, tables)
        for chamber, figures in zip(tank["chambers"], element.chambers, strict=False):
            floor_m, roof_m = figures.area_m2[0][0], figures.area_m2[-1][0]
            chamber["level_m"] = min(level_m, roof_m) if level_m > chamber["crest_m"] else floor_m
            chamber["volume_m3"] = tanks.volume_below(
                tables, chamber["area_table"], chamber["level_m"]
            )

    def nodes_of(self, pipe: Record) -> slice:
        return slice(pipe.first_node, pipe.first_node + pipe.nodes)

    def step(self) -> None:
        step(self.arrays)
        self.raise_on_failure()

    def heads_m(self, name: str) -> Floats:
        """Along a pipe, or at the two ends of anything else."""
        link = self.link(name)
        if link.kind != PIPE:
            return np.array(self.junctions.head_m[[link.up, link.down]])
        down, up = windows(link, self.arrays[5])
        heads_m = (down + up) / 2
        if link.gas_m2:
            heads_m[1:-1] = self._heads_at_m(link, state.CAVITY)
        return heads_m

    def _heads_at_m(self, pipe: Record, row: int) -> Floats:
        """Within a pipe with gas, at which its pockets have the rooms of that row."""
        vapour, rooms_m = self.arrays[6][[state.VAPOUR, row], self.nodes_of(pipe)][:, 1:-1]
        return np.asarray(vapour / 2 + pipe.gas_m2 / rooms_m)

    def extreme_heads_m(self, name: str) -> tuple[Floats, Floats]:
        """The highest and the lowest so far, at the same places."""
        link, now_m = self.link(name), self.heads_m(name)
        ends = self.junctions[[link.up, link.down]]
        if link.kind != PIPE:
            return np.array(ends.highest_m), np.array(ends.lowest_m)
        highest_m, lowest_m = self.arrays[6][: state.VAPOUR, self.nodes_of(link)] / 2
        if link.gas_m2:
            lowest_m[1:-1] = self._heads_at_m(link, state.LARGEST_CAVITY)
        highest_m[[0, -1]], lowest_m[[0, -1]] = ends.highest_m, ends.lowest_m
        return np.maximum(highest_m, now_m), np.minimum(lowest_m, now_m)

    def lost_head(self) -> str:
        """Why it cannot go on, if that is a turbine's head running out, and no fault of the case.

        As the head falls, n11 grows without bound, so a turbine that pumps back leaves any chart.
        """
        run, link = self.run, self.links[self.run.culprit]
        if run.steady or run.status == state.FINE or link.kind != state.TURBINE:
            return ""
        name, when = self.link_names[run.culprit], f"at {run.time_s:.4g} s"
        if run.status == state.NO_HEAD:
            return f"{name}: the net head reaches zero {when}"
        if run.status in (state.OFF_CHART, state.NO_SOLUTION) and link.flow_before_m3_s < 0:
            return f"{name}: the net head falls towards zero, and it pumps off its chart {when}"
        return ""

    def until_the_last_step(self) -> "Waterway":
        """A fresh one, which ends before the step that this one failed in."""
        step_s = float(self.run.step_s)
        shorter = {"duration_s": (int(self.run.step) - 1) * step_s, "time_step_s": step_s}
        return Waterway(self.case.model_copy(update=shorter), self._charts)

    def raise_on_failure(self) -> None:
        run = self.run
        if run["status"] == state.FINE:
            return
        name, link = self.link_names[run.culprit], self.links[run.culprit]
        when = "in the steady state" if run.steady else f"at {run.time_s:.4g} s"
        if run.status == state.OFF_CHART:
            n11 = on_chart(link, self.tables, 0)[0]
            beyond = "end" if link.place > 0 else "beginning"
            cause = (
                f"it leaves the {beyond} of its chart, at an opening of {link.opening:.3g} and n11 "
                f"= {n11:.4g}; "
                "extend the curves, or check diameter_m, speed_rpm and the load"
            )
        elif run.status == state.NO_HEAD:
            cause = "no head is left across it; widen the pipes, or open it less or more slowly"
        elif run.steady:
            cause = (
                "nothing limits or fixes its flow; give it friction, or check the levels and "
                "outflows"
            )
        else:
            shorter_s = self._step_that_helps_s()
            cause = "its flow has no solution; " + (
                f"take a shorter time_step_s, such as {shorter_s:g}"
                if shorter_s
                else "see that no outflow is shut in, and that the levels and losses can be"
            )
        raise InputError(f"{name}: {when}, {cause}")

    def _step_that_helps_s(self) -> float | None:
        """Found by trying it, if that is quick."""
        shorter_s = float(f"{self.run.step_s / _SHORTER:.3g}")
        steps = math.ceil(self.case.duration_s / shorter_s)
        if steps * (_SHORTER * self.nodes + 1000) > _MOST_TRIAL_UPDATES:
            return None
        try:
            trial = Waterway(self.case.model_copy(update={"time_step_s": shorter_s}), self._charts)
        except InputError:
            return None
        if self.has_gas:
            trial.start_again()
        trial.run.stops_at_vapour = 0
        run_steps(trial.arrays, steps, steps, trial.numbers, np.zeros(0, int), np.zeros((2, 0)))
        return shorter_s if trial.run.status == state.FINE else None
