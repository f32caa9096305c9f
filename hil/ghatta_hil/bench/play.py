"""What every way of playing a scenario shares: its happenings, and the record of what came."""

import hashlib
from collections.abc import Callable

from ghatta_edge.boards.image import checksum
from ghatta_edge.link.client import Client
from ghatta_edge.link.errors import Refused
from ghatta_edge.link.tick_log import TickLog
from ghatta_fw.board import TICKS_PER_S
from ghatta_fw.controller import Controller
from ghatta_sim.twin.front_end import SIGNAL_FAULTS

from ..run.chronicle import Chronicle
from ..run.plug_link import EXCHANGE_TICKS
from .cable import Cable
from .outcome import BOARD_STATES, Outcome, all_figures
from .plant import WiredPlant
from .promises.watch import Watch
from .scenario import LINK_FAULTS, Happening
from .scenario_file import Case
from .timetable import Timetable


class Play:
    def __init__(
        self,
        case: Case,
        plant: WiredPlant,
        cable: Cable,
        client: Client,
        outcome: Outcome,
        tick_log: TickLog | None,
    ) -> None:
        self._case, self._plant, self._cable = case, plant, cable
        self._client, self._outcome, self._tick_log = client, outcome, tick_log
        self._ticks = round(case.scenario.duration) * TICKS_PER_S
        self._chronicle = Chronicle(case.site)
        self._digest = hashlib.sha256()
        self._timetable = Timetable(case.scenario, case.site, plant.twin, outcome.events)
        self.watch = Watch(case.scenario, case.site, plant.twin) if case.scenario.promises else None
        self.controller: Callable[[], Controller] | None = None  # where it runs in this process
        self._host_gone = False
        self._tick = self._boot_tick = self._cursor = 0

    def _act(self) -> None:
        for happening, begins in self._timetable.act(self._tick):
            fault = happening.fault or ""
            if fault in LINK_FAULTS:
                self._set_link_fault(fault, begins)
            elif fault in SIGNAL_FAULTS:
                self._plant.front_end.set_fault(fault, begins)
            else:
                self._trouble_board(happening, begins)
        if self.controller:
            self._timetable.planner_fault.apply(self.controller())

    def _trouble_board(self, happening: Happening, begins: bool) -> None:
        raise NotImplementedError

    def _set_link_fault(self, fault: str, present: bool) -> None:
        if fault == "cut-link":
            self._host_gone = present
        elif fault == "noisy-link":
            self._cable.noisy = present
        elif fault == "ctrl-c":
            self._cable.ctrl_c = present
        else:
            self._plant.devices.broken_frames = present

    def _restart_with(self, settings: bytes) -> None:
        self._client.send_settings(settings)
        hello = self._client.restart()
        if hello["settings"] != checksum(settings):
            raise Refused(f"The board refuses the scenario's settings: {hello['problem']}")

    def _read_journal(self) -> None:
        entries, self._cursor, _ = self._client.events(self._cursor)
        self._outcome.events += [
            self._chronicle.decision(self._boot_tick + tick, event, subject, reason)
            for tick, event, subject, reason in entries
        ]

    def _carry_plugs(self, tick: int) -> None:
        if self._plant.plug_link and tick % EXCHANGE_TICKS == 0:
            self._plant.plug_link.exchange(tick, self._client.plugs)

    def _log_ticks(self) -> None:
        if self._tick_log:
            self._tick_log.follow_board(self._client, self._client.status())

    def _note_second(self, status: dict[str, float | None] | None) -> None:
        """`status` is the board's, if it could be asked."""
        seen = {f"board_{name}": status[name] for name in BOARD_STATES} if status else {}
        self._outcome.states.append(self._plant.state() | seen)
        self._outcome.events += self._chronicle.plant_events(self._plant.twin)
        if self.watch:
            self.watch.note_second(self._timetable, self._plant.feeders, self._plant.command[2])

    def _sum_up(self, results: dict[str, float], deadline_misses: int) -> None:
        outcome = self._outcome
        outcome.events.sort(key=lambda event: event.time_s)
        outcome.failures += [
            f"no inrush came after {late.at:g} s" for late in self._timetable.armed
        ]
        outcome.decisions = self._digest.hexdigest()[:16]
        case, client = self._case, self._client
        outcome.figures = all_figures(case.scenario, case.site, results, outcome.events) | {
            "link_retries": client.retries,
            "link_reopenings": client.reopenings,
            "deadline_misses": deadline_misses,
        }
