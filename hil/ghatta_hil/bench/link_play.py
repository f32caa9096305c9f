"""A scenario on a board in bench mode: the signals go over the link, in lockstep or real time."""

import time
from array import array
from collections.abc import Callable

import numpy as np

from ghatta_fw.board import TICK_S, TICKS_PER_S
from ghatta_fw.link import messages

from ..run.closed_loop import BOOT_TICKS, REST_TICKS
from .play import Play
from .scenario import Happening


class LinkPlay(Play):
    def play(
        self, realtime: bool, on_second: Callable[[], None], replug: Callable[[], None]
    ) -> None:
        self._replug = replug
        self._round_trips_s = array("f")
        self._misses = self._journal_count = 0
        self._dead = False
        self._heaps: list[int] = []
        self._restart_with(self._case.settings)
        self._client.retries = self._client.reopenings = 0
        self._zero_s = time.perf_counter()
        for tick in range(self._ticks):
            self._tick = tick
            self._act()
            if self._dead != self._plant.twin.is_board_dead():
                self._follow_power()
            self._exchange(realtime)
            if self._can_ask():
                self._carry_plugs(tick)
            if self._journal_count != self._cursor and self._can_ask():
                self._read_journal()
            if self._tick % TICKS_PER_S == TICKS_PER_S - 1:
                self._end_second()
                on_second()
        self._read_journal()
        self._sum_up(self._plant.twin.results(), self._misses)
        if realtime:
            self._outcome.timing = _timing(np.array(self._round_trips_s), self._heaps)

    def _can_ask(self) -> bool:
        return not (self._host_gone or self._dead) and self._tick >= self._boot_tick

    def _follow_power(self) -> None:
        """A dead board gets no signals, and boots when it has power again."""
        self._dead = not self._dead
        self._plant.rest()
        if not self._dead:
            self._trouble_board(Happening.model_construct(at=0.0, do="reboot"), True)

    def _exchange(self, realtime: bool) -> None:
        due_s = self._zero_s + self._tick * TICK_S
        if realtime:
            time.sleep(max(due_s - time.perf_counter(), 0))
        signals = self._plant.signals(self._tick)
        if self._dead or self._tick < self._boot_tick - BOOT_TICKS + REST_TICKS:
            return
        wires: bytes | None
        if self._tick < self._boot_tick:
            wires = self._client.ask(messages.BENCH_BEAT, signals)
        elif realtime and not self._cable.hung:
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
        super()._read_journal()
        self._journal_count = self._cursor

    def _end_second(self) -> None:
        status = self._client.status() if self._can_ask() else None
        if status:
            self._heaps.append(status["heap_used"])
            self._log_ticks()
        self._note_second(status)

    def _trouble_board(self, happening: Happening, begins: bool) -> None:
        """The real-time clock stands still while the port is away."""
        began_s = time.perf_counter()
        if happening.do == "replug":
            self._cable.hung = True
            self._replug()
            self._client.hello()
        else:
            self._reboot(happening)
        self._zero_s += time.perf_counter() - began_s

    def _reboot(self, happening: Happening) -> None:
        self._read_journal()
        self._log_ticks()
        if happening.do == "new-settings":
            self._restart_with(self._case.settings_with(happening.set))
        else:
            if happening.do == "torn-settings":
                self._client.send_settings(self._case.settings[: len(self._case.settings) // 2])
            self._client.restart()
        self._plant.rest()
        self._boot_tick, self._cursor, self._journal_count = self._tick + BOOT_TICKS, 0, 0


def _timing(round_trips_s: "np.ndarray", heaps: list[int]) -> dict[str, float]:
    """A lost answer counts as slower than any other, and is given as one second."""
    milliseconds = np.minimum(1000 * round_trips_s.astype(float), 1000)
    timing = {"in_time": float(np.mean(milliseconds <= 1000 * TICK_S))}
    for name, share in (("p50", 50), ("p99", 99), ("p99.9", 99.9), ("max", 100)):
        timing[f"{name}_ms"] = float(np.percentile(milliseconds, share, method="higher"))
    tenth = max(len(heaps) // 10, 1)
    early, late = max(heaps[:tenth], default=0), max(heaps[-tenth:], default=0)
    return timing | {"early_heap_bytes": early, "late_heap_bytes": late}
