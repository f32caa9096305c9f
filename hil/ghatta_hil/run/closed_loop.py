"""The controller against the twin, in one process. Only raw signals and outputs pass between."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ghatta_edge.link.learnt import Learnt, unpack_learnt, unpack_plant
from ghatta_edge.settings.board import board_settings
from ghatta_edge.site import Site
from ghatta_fw.board import HOLD, TICK_S, TICKS_PER_S, WRAP, Inputs
from ghatta_fw.controller import Controller
from ghatta_fw.station.memory import pack_all, pack_plant, pack_rows, recall_rows
from ghatta_sim.twin import DEFAULT_MISMATCH, Conditions, Twin

from .chronicle import Chronicle, Event
from .plug_link import DELIVER_TICKS, EXCHANGE_TICKS, PlugLink
from .truth import Truth

# As on a Pico: a restart rests the outputs, and then the reflex runs alone until the boot is over.
REST_TICKS, BOOT_TICKS = 7, 2 * TICKS_PER_S


def board_policy(policy: str) -> str:
    """Guards are the twin's. Beside them the board is a plain load controller."""
    return "none" if policy == "guards" else policy


class Sample(NamedTuple):
    """A row of `trace.csv`. All is true state, but for the reserve and the two estimates."""

    time_s: int
    voltage_min_v: float
    voltage_v: float
    frequency_hz: float
    speed_rpm: float
    load_w: float
    reserve_j: float
    flow: float
    flow_estimate: float
    load_estimate_w: float
    base_load_w: float
    base_demand_w: float
    dump_w: float
    head_max_m: float
    vanes: float
    house_voltage_min_v: float = 0.0


class ClosedLoop:
    """Runs a second at a time. `twin` may replace the one that the site and `truth` describe."""

    def __init__(
        self,
        site: Site,
        conditions: Conditions | None = None,
        *,
        policy: str = "reserve",
        seed: int = 0,
        mismatch: float = DEFAULT_MISMATCH,
        twin: Twin | None = None,
        truth: Truth | None = None,
        score_from_s: int = 0,
    ) -> None:
        self.site = site
        self.truth = truth or Truth()
        self.score_from_s = score_from_s
        self.policy = policy
        self.settings = board_settings(site, board_policy(policy))
        self.twin = twin or self.truth.twin(site, conditions, seed, mismatch)
        if policy == "guards":
            self.twin.fit_guards()
        self.plug_link = PlugLink(site, self.twin) if "plugs" in self.settings else None
        self.time_s = 0
        self.faults: list[tuple[int, str]] = []  # the second at which each is injected
        self.flow = 0.0  # the true one, in the last tick
        self.after_tick: Callable[[Inputs, Controller], None] | None = None
        self.appliance_names = [name for name, _ in site.each_appliance()]
        self._chronicle = Chronicle(site)
        self._inputs = Inputs(len(site.each_switched()))
        self._estimates = [0.0] * TICKS_PER_S
        self._squared_error = self._flow_sum = 0.0
        self._alarms = self._booting_ticks = 0
        self._was_dead = False
        self._boot(b"")

    def reboot(self) -> None:
        """Give the board a fresh controller, which recalls what the last one had learnt."""
        note = self.controller.gate.restarts.note()
        self._boot(pack_all(self.controller))
        self.controller.gate.restarts.recall(*note)
        self._booting_ticks = BOOT_TICKS

    def learnt(self) -> list[Learnt]:
        return unpack_learnt(self.site, pack_rows(self.controller))

    def learnt_plant(self) -> Learnt:
        return unpack_plant(pack_plant(self.controller))

    def learnt_unswitched(self) -> Learnt:
        """Empty until a start has been seen that no relay allowed."""
        known = self.controller.loads.unswitched
        figures = {"starts": known.starts, "starts_an_hour": round(known.starts_an_hour(), 1)}
        figures |= {"start_w": known.start_w, "start_s": round(known.start_ticks * TICK_S, 2)}
        return figures if known.starts else {}

    def _boot(self, recalled: bytes) -> None:
        self.controller = Controller(self.settings)
        recall_rows(self.controller, recalled)
        outputs = self.controller.outputs
        self._step = self.twin.stepper(outputs.appliances, outputs.feeders)

    def run(self, seconds: int) -> list[Event]:
        return [event for _ in range(seconds) for event in self.run_second()]

    def run_second(self) -> list[Event]:
        decisions: list[Event] = []
        if self.time_s == self.score_from_s > 0:
            self.twin.restart_score()
            self._squared_error = self._flow_sum = 0.0
            self._alarms = 0
        for time_s, fault in self.faults:
            if time_s == self.time_s:
                self.twin.inject(fault)
                decisions.append(Event(time_s, "", "fault", fault, "plant"))
        flows = self.twin.begin_second()
        if self._was_dead and not self.twin.is_board_dead():
            self.reboot()
        self._was_dead = self.twin.is_board_dead()
        inputs, controller, step = self._inputs, self.controller, self._step
        if self.site.sensors.probes:
            inputs.probes[:] = self.twin.read_probes()
            inputs.probe_count = (inputs.probe_count + 1) & WRAP
        outputs, journal = controller.outputs, controller.journal
        tick, after_tick, estimates = controller.tick, self.after_tick, self._estimates
        panel, panel_signals = self.twin.panel if self.site.has_panel else None, self.twin.panel[1:]
        read, take, plug_link = journal.count, inputs.take_signals, self.plug_link
        for within in range(self._run_boot(), TICKS_PER_S):
            dump, steps = outputs.dump_permille, outputs.dump_steps
            take(step(dump, steps, outputs.brake, outputs.vanes_permille))
            if panel:
                inputs.take_panel_signals(panel_signals)
            tick(inputs)
            if panel:
                panel[0] = outputs.panel
            estimates[within] = controller.observer.filter.flow
            if journal.count != read:
                now = self.time_s * TICKS_PER_S + within + 1
                decisions += [self._chronicle.decision(now, *new) for new in journal.since(read)]
                read = journal.count
            if after_tick:
                after_tick(inputs, controller)
            if plug_link and within % DELIVER_TICKS == 0:
                self._carry_plugs(plug_link, self.time_s * TICKS_PER_S + within)
        error = flows - np.array(estimates) * controller.observer.flow_unit
        self._squared_error += float(error @ error)
        self._flow_sum += float(flows.sum())
        self.flow = float(flows[-1])
        self.time_s += 1
        for decision in decisions:
            self._alarms += decision.event == "alarm"
        events = decisions + self._chronicle.plant_events(self.twin)
        return sorted(events, key=lambda event: event.time_s)

    def _carry_plugs(self, link: PlugLink, tick: int) -> None:
        def with_board(readings: list[int | None]) -> bytearray:
            self._inputs.plugs = readings
            return self.controller.outputs.appliances

        link.deliver(tick)
        if tick % EXCHANGE_TICKS == 0:
            link.exchange(tick, with_board)

    def _run_boot(self) -> int:
        """Runs the ticks of this second that a boot or a dead board takes, and counts them."""
        ticks, outputs = min(self._booting_ticks, TICKS_PER_S), self.controller.outputs
        if self._was_dead:
            for _ in range(TICKS_PER_S):
                self._step(0, 0, False, HOLD)
            return TICKS_PER_S
        if not ticks:
            return 0
        step = self.twin.stepper(bytearray(len(outputs.appliances)), outputs.feeders)
        for _ in range(ticks):
            self.twin.panel[0] = outputs.panel
            dump, steps = outputs.dump_permille, outputs.dump_steps
            self._inputs.take_signals(step(dump, steps, outputs.brake, outputs.vanes_permille))
            self._booting_ticks -= 1
            if self._booting_ticks < BOOT_TICKS - REST_TICKS:
                self.controller.beat(self._inputs)
        return ticks

    def take_sample(self) -> Sample:
        """The state now, with the lowest voltage since the last sample."""
        observer = self.controller.observer
        return Sample(
            time_s=self.time_s,
            reserve_j=self.controller.reserve.energy_j(),
            flow=self.flow,
            flow_estimate=observer.filter.flow * observer.flow_unit,
            load_estimate_w=observer.load_w,
            **self.twin.take_reading()._asdict(),
        )

    def results(self) -> dict[str, Any]:
        """The summary's figures, measured on the twin's true state."""
        scored_s = self.time_s - (self.score_from_s if self.time_s > self.score_from_s else 0)
        ticks = max(scored_s * TICKS_PER_S, 1)
        # In still water a share of the mean has no meaning.
        mean = max(self._flow_sum / ticks, 0.1 * self.controller.observer.flow_unit)
        return self.twin.results() | {
            "flow_error": math.sqrt(self._squared_error / ticks) / mean,
            "alarms": self._alarms,
            "standing_alarms": self._chronicle.alarms(self.controller.journal.alarms),
            "simulated_s": self.time_s,
            "scored_s": scored_s,
        }
