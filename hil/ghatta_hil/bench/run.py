"""One scenario against one target, in lockstep or in real time."""

import hashlib
import time
from array import array
from collections.abc import Callable

import numpy as np

from ghatta_edge.boards.image import checksum
from ghatta_edge.link.client import Client
from ghatta_edge.link.errors import LinkError, Refused
from ghatta_edge.link.tick_log import TickLog
from ghatta_fw.board import TICK_S, TICKS_PER_S
from ghatta_fw.link import messages
from ghatta_sim.errors import InputError

from ..chronicle import Chronicle, Event
from .cable import Cable
from .outcome import BOARD_STATES, Outcome, failures
from .plant import WiredPlant
from .scenario import LINK_FAULTS, Happening
from .scenario_file import Case
from .targets import Target

BOOT_TICKS = 2 * TICKS_PER_S  # for which a rebooting board leaves the plant to itself
_PATIENCE_S = 20.0
_INTO_THE_START_TICKS = 5


def run_case(
    case: Case,
    target: Target,
    realtime: bool = False,
    on_second: Callable[[], None] | None = None,
    tick_log: TickLog | None = None,
) -> Outcome:
    """A link that dies fails the scenario. A board that is not in bench mode is an error."""
    outcome, began = Outcome(case.name), time.perf_counter()
    target.prepare(case.site)
    cable = Cable(target.open, case.scenario.seed)
    with Client(cable.open, target.retry_s, _PATIENCE_S) as client:
        if not client.hello()["bench"]:
            raise InputError(
                "The board is controlling its plant, and was left alone. "
                "Fit the bench jumper and restart it."
            )
        try:
            _Run(case, target, cable, client, outcome, tick_log).play(realtime, on_second)
            outcome.failures += failures(case.scenario, outcome)
        except LinkError as error:
            outcome.failures.append(f"after {len(outcome.states)} s: {error}")
    outcome.wall_s = time.perf_counter() - began
    return outcome


class _Run:
    def __init__(
        self,
        case: Case,
        target: Target,
        cable: Cable,
        client: Client,
        outcome: Outcome,
        tick_log: TickLog | None,
    ) -> None:
        self._tick_log = tick_log
        self._case, self._target, self._cable = case, target, cable
        self._client, self._outcome = client, outcome
        self._plant = WiredPlant(case.scenario, case.site)
        self._chronicle = Chronicle(case.site)
        self._appliances = [name for name, _ in case.site.each_appliance()]
        self._digest = hashlib.sha256()
        self._due: dict[int, list[tuple[Happening, bool]]] = {}  # and whether it begins or ends
        self._armed: list[Happening] = []
        for happening in case.scenario.event:
            if happening.flow is None and happening.base_load_w is None:
                self._plan(round(happening.at * TICKS_PER_S), happening, True)
            if happening.until is not None:
                self._plan(round(happening.until * TICKS_PER_S), happening, False)
        self._host_gone = False
        self._tick = self._boot_tick = self._cursor = self._journal_count = self._inrush_tick = 0
        self._round_trips_s = array("f")
        self._misses = 0
        self._heaps: list[int] = []

    def _plan(self, tick: int, happening: Happening, begins: bool) -> None:
        self._due.setdefault(tick, []).append((happening, begins))

    def play(self, realtime: bool, on_second: Callable[[], None] | None) -> None:
        client, outcome = self._client, self._outcome
        client.send_settings(self._case.settings)
        hello = client.restart()
        if hello["settings"] != checksum(self._case.settings):
            raise Refused(f"The board refuses the scenario's settings: {hello['problem']}")
        client.retries = client.reopenings = 0
        self._zero_s = time.perf_counter()
        for tick in range(round(self._case.scenario.duration) * TICKS_PER_S):
            self._tick = tick
            self._act()
            self._exchange(realtime)
            if self._journal_count != self._cursor and self._can_ask():
                self._read_journal()
            if self._tick % TICKS_PER_S == TICKS_PER_S - 1:
                self._end_second()
                if on_second:
                    on_second()
        self._read_journal()
        outcome.events.sort(key=lambda event: event.time_s)
        outcome.failures += [f"no inrush came after {late.at:g} s" for late in self._armed]
        self._sum_up(realtime)

    def _can_ask(self) -> bool:
        return not self._host_gone and self._tick >= self._boot_tick

    def _exchange(self, realtime: bool) -> None:
        due_s = self._zero_s + self._tick * TICK_S
        if realtime:
            time.sleep(max(due_s - time.perf_counter(), 0))
        signals = self._plant.signals(self._tick)
        if self._tick < self._boot_tick:
            return
        if realtime and not self._cable.hung:
            sent_s = time.perf_counter()
            wires = self._client.ask_once(messages.BENCH_TICK, signals, TICK_S)
            back_s = time.perf_counter()
            self._round_trips_s.append(np.inf if wires is None else back_s - sent_s)
            self._misses += wires is None or back_s > due_s + TICK_S
        else:
            wires = self._client.ask(messages.BENCH_TICK, signals)
        if wires is not None:
            self._digest.update(wires)
            self._journal_count = self._plant.take_wires(wires)

    def _read_journal(self) -> None:
        entries, self._cursor, _ = self._client.events(self._cursor)
        self._outcome.events += [
            self._chronicle.decision(self._boot_tick + tick, event, subject, reason)
            for tick, event, subject, reason in entries
        ]
        self._journal_count = self._cursor

    def _end_second(self) -> None:
        state = self._plant.state()
        if self._can_ask():
            status = self._client.status()
            state |= {f"board_{name}": status[name] for name in BOARD_STATES}
            self._heaps.append(status["heap_used"])
            self._log_ticks()
        self._outcome.states.append(state)
        self._outcome.events += self._chronicle.plant_events(self._plant.twin)

    def _log_ticks(self) -> None:
        if self._tick_log:
            self._tick_log.follow_board(self._client, self._client.status())

    def _act(self) -> None:
        if self._armed and self._last_inrush_tick() > self._inrush_tick:
            for happening in self._armed:
                at_once = happening.model_copy(update={"on": None})
                self._plan(self._tick + _INTO_THE_START_TICKS, at_once, True)
            self._armed.clear()
        for happening, begins in self._due.pop(self._tick, ()):
            if happening.on and begins:
                self._armed.append(happening)
                self._inrush_tick = self._last_inrush_tick()
                continue
            what = happening.fault or happening.do or "warm food"
            event = "mend" if not begins else "fault" if happening.fault else "do"
            time_s = round(self._tick * TICK_S, 2)
            self._outcome.events.append(
                Event(time_s, happening.appliance or "", event, what, "bench")
            )
            self._carry_out(happening, begins)

    def _last_inrush_tick(self) -> int:
        return int(self._plant.twin.score["inrush_tick"])

    def _carry_out(self, happening: Happening, begins: bool) -> None:
        twin, fault = self._plant.twin, happening.fault
        index = self._appliances.index(happening.appliance) if happening.appliance else 0
        if fault in LINK_FAULTS:
            self._set_link_fault(fault, begins)
        elif fault and begins:
            twin.inject(fault, index, happening.gain)
        elif fault:
            twin.mend(fault, index)
        elif happening.warm_food_kg:
            twin.add_warm_food(index, happening.warm_food_kg)
        elif happening.do == "call-for-cooling":
            twin.call_for_cooling([index] if happening.appliance else range(len(self._appliances)))
        elif happening.do == "replug":
            self._cable.hung = True
            self._target.replug()
            self._off_the_clock(self._client.hello)
        else:
            self._off_the_clock(lambda: self._reboot(happening.do == "torn-settings"))

    def _set_link_fault(self, fault: str | None, present: bool) -> None:
        if fault == "cut-link":
            self._host_gone = present
        elif fault == "noisy-link":
            self._cable.noisy = present
        elif fault == "ctrl-c":
            self._cable.ctrl_c = present
        else:
            self._plant.devices.broken_frames = present

    def _off_the_clock(self, action: Callable[[], object]) -> None:
        """The real-time clock stands still while the port is away."""
        began_s = time.perf_counter()
        action()
        self._zero_s += time.perf_counter() - began_s

    def _reboot(self, torn_settings: bool) -> None:
        self._read_journal()
        self._log_ticks()
        if torn_settings:
            self._client.send_settings(self._case.settings[: len(self._case.settings) // 2])
        self._client.restart()
        self._plant.rest()
        self._boot_tick, self._cursor, self._journal_count = self._tick + BOOT_TICKS, 0, 0

    def _sum_up(self, realtime: bool) -> None:
        outcome, results = self._outcome, self._plant.twin.results()
        outcome.decisions = self._digest.hexdigest()[:16]
        outcome.figures = (
            {"top_head_share": 0.0, "vaccines_in_band": 1.0}
            | results
            | {
                "alarms": sum(
                    event.event == "alarm" and event.time_s >= self._case.scenario.score_from
                    for event in outcome.events
                ),
                "top_speed_share": results["top_speed_rpm"] / self._plant.trip_rpm(),
                "link_retries": self._client.retries,
                "link_reopenings": self._client.reopenings,
                "deadline_misses": self._misses,
            }
        )
        if realtime:
            outcome.timing = _timing(np.array(self._round_trips_s), self._heaps)


def _timing(round_trips_s: "np.ndarray", heaps: list[int]) -> dict[str, float]:
    """A lost answer counts as slower than any other, and is given as one second."""
    milliseconds = np.minimum(1000 * round_trips_s.astype(float), 1000)
    timing = {"in_time": float(np.mean(milliseconds <= 1000 * TICK_S))}
    for name, share in (("p50", 50), ("p99", 99), ("p99.9", 99.9), ("max", 100)):
        timing[f"{name}_ms"] = float(np.percentile(milliseconds, share, method="higher"))
    tenth = max(len(heaps) // 10, 1)
    early, late = max(heaps[:tenth], default=0), max(heaps[-tenth:], default=0)
    return timing | {"early_heap_bytes": early, "late_heap_bytes": late}
