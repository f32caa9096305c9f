"""A scenario on a board that controls the twin through its pins, with a host asking."""

from collections import deque
from collections.abc import Callable
from typing import Any

from ghatta_fw.board import TICKS_PER_S

from .harness import Frame
from .play import Play
from .rig import Rig
from .scenario import Happening

_ASKING_TICK = 40  # of each second, so that the answer is in by its end
_LOCKED_FOR_CLOCKS = 9


class PinPlay(Play):
    def play(self, rig: Rig, on_second: Callable[[], None]) -> None:
        self._rig, self._on_second = rig, on_second
        self._errands: deque[Happening] = deque()  # for the host, between its requests
        self._status: dict[str, Any] | None = None
        self._boot_id = None
        self._results: dict[str, Any] = {}
        rig.before_tick, rig.after_tick = self._before_tick, self._after_tick
        for happening, _ in self._timetable.due.get(0, ()):  # a broken wire is there at the boot
            if happening.needs_pins and happening.fault:
                self._trouble_board(happening, True)
        rig.power_up()
        while rig.ticks < self._ticks:
            if self._errands:
                self._run_errand(self._errands.popleft())
            elif rig.ticks % TICKS_PER_S == _ASKING_TICK and not self._host_gone:
                self._ask()
            elif not self._host_gone:
                self._carry_plugs(rig.ticks)
            rig.tick()
        self._ask()
        measured = rig.board.measurements()
        outcome = self._outcome
        outcome.timing, outcome.profile = measured.get("timing", {}), measured.get("profile", {})
        outcome.events = [e for e in outcome.events if e.time_s <= self._case.scenario.duration]
        # Without their times: when a tick begins depends on the interpreter and its heap.
        decided = sorted(event[1:4] for event in outcome.events if event.source == "controller")
        self._digest.update(repr([each for each in decided if each[1] != "wait"]).encode())
        self._sum_up(self._results, int(outcome.timing.get("late_ticks", 0)))

    def _before_tick(self) -> None:
        self._tick = self._rig.ticks
        self._act()

    def _after_tick(self) -> None:
        if self._tick >= self._ticks:  # the host is only collecting the last events
            return
        if self._tick % TICKS_PER_S == TICKS_PER_S - 1:
            self._note_second(self._status)
            self._status = None
            self._on_second()
        if self._tick == self._ticks - 1:
            self._results = self._plant.twin.results()

    def _ask(self) -> None:
        self._status = status = self._client.status()
        if status["boot_id"] != self._boot_id:
            self._boot_tick = 0 if self._boot_id is None else self._rig.ticks - status["tick"]
            self._boot_id, self._cursor = status["boot_id"], 0
        self._read_journal()
        self._log_ticks()

    def _trouble_board(self, happening: Happening, begins: bool) -> None:
        harness, fault = self._rig.harness, happening.fault
        chips = self._plant.wiring["relays"].get("addresses", [])[:1]
        lasting: dict[str, Frame] = {
            "shorted-bus": {"bus_stuck": True},
            "shorted-probes": {"probes_shorted": True},
            "open-probes": {"probes": {}},
        }
        once: dict[str, Frame] = {
            "failed-transfer": {"failing_transfers": 1},
            "locked-bus": {"owed_clocks": _LOCKED_FOR_CLOCKS},
            "hung-expander": {"chip_hangs": chips},
            "reset-expander": {"chip_resets": chips},
        }
        if fault is None:
            self._errands.append(happening)
        elif fault in once:
            harness.once |= once[fault] if begins else {}
        elif begins:
            harness.lasting |= lasting[fault]
        else:
            for key in lasting[fault]:
                harness.lasting.pop(key, None)

    def _run_errand(self, happening: Happening) -> None:
        client = self._client
        if happening.do == "replug":
            self._cable.hung = True
            client.hello()
            return
        self._read_journal()  # a restart wipes it
        once = self._rig.harness.once
        if happening.do == "watchdog":
            once["program_hangs"] = True
        elif happening.do == "power-cut" and not happening.write:
            once["power_cut"] = True
        elif happening.do == "power-cut":
            once["power_cut_at_write"] = happening.write
            client.send_settings(self._case.settings_with(happening.set))
            client.restart()
        elif happening.do == "new-settings":
            self._restart_with(self._case.settings_with(happening.set))
        else:
            client.restart()
