"""What `main.py` runs: boot, the loop, and the restart that ends it."""

import gc
import os
from binascii import hexlify
from time import sleep_ms

import machine
import micropython
from machine import Pin

from .. import reasons
from ..board import TICKS_PER_S, WRAP
from ..drivers.reflex_file import PATH
from ..journal import PLANT, Journal
from ..settings import Settings
from ..station import light, memory, store
from ..station.boot import Boot
from ..station.reflex_numbers import reflex_file, reflex_numbers
from ..station.service import Service
from ..station.station import Board, Station
from .chip import watchdog_ran_out
from .clock import now_us
from .reflex_timer import timer
from .usb import UsbLink

_NOTE = "restart.note"  # why the last run ended, after the number of crashes in a row; then where
_INSTALLER = "the installer's tools were awaited"
_INSTALLER_WAIT_MS = 20_000
_BOOT_WATCHDOG_MS, _WATCHDOG_MS = 8000, 1000
_MOST_CRASHES = 3
_FORGIVEN_TICKS = 600 * TICKS_PER_S
_BENCH_COLLECT_TICKS = 16
_WEIGHING_TICKS = 60 * TICKS_PER_S
# Collecting before the heap is full leaves gaps in it that a link's frame or new settings fit.
_BOOT_GARBAGE_BYTES, _KEPT_FREE_SHARE = 24_000, 0.25
# With less free, the planner would do little but collect. Each halves the record of ticks.
_TIGHT_BYTES = 30_000, 20_000
_LONGEST_SILENCE_US = 100_000  # of the reflex, which skips up to two beats after an erase


def run(flashed: Settings) -> None:
    """`ghatta flash` fixed these: `release`, `wiring_id`, `light_pin`."""
    crashes, note = _take_note()
    cause, _, crashed_at = note.partition("\n")
    if cause == _INSTALLER:
        # The watchdog cannot be stopped, so the tools get their turn before it starts.
        micropython.kbd_intr(3)
        sleep_ms(_INSTALLER_WAIT_MS)
        micropython.kbd_intr(-1)
    app = None
    gc.threshold(_BOOT_GARBAGE_BYTES)
    try:
        app = App(flashed, cause, crashes)
        if crashed_at:
            app.boot.journal.add("traceback", PLANT, crashed_at)
        app.loop()
        crashes, cause = 0, _INSTALLER if app.service.for_installer else reasons.ASKED
    except Exception as error:
        lasted = app is not None and app.boot.journal.tick > _FORGIVEN_TICKS
        crashes, cause = 1 if lasted else crashes + 1, (reasons.CRASHED + ": " + repr(error))[:200]
        cause += "\n" + _trace(timer.failure or error)
    try:
        if app:
            app.shut_down()
        store.write(_NOTE, f"{crashes} {cause}".encode())
    finally:
        machine.reset()


def _trace(error: Exception) -> str:
    try:
        from .traceback import trace

        return trace(error)
    except Exception as problem:  # such as a full heap, which must not cost the note
        return f"no traceback: {problem!r}"


def _take_note() -> tuple[int, str]:
    note = store.read(_NOTE)
    if note is not None:
        store.remove(_NOTE)
        try:
            crashes, cause = note.decode().split(" ", 1)
            return int(crashes), cause
        except ValueError:
            pass
    if machine.reset_cause() != machine.WDT_RESET:
        return 0, reasons.POWER_ON
    return 0, reasons.WATCHDOG if watchdog_ran_out() else reasons.ASKED


class App:
    def __init__(self, flashed: Settings, cause: str, crashes: int) -> None:
        self._watchdog = machine.WDT(timeout=_BOOT_WATCHDOG_MS)
        self._light = Pin(flashed["light_pin"], Pin.OUT, value=0)
        bench = timer.on_bench
        # Apart, so that a scenario's settings can never run a village.
        self._files = store.Store("bench" if bench else "settings")
        went_back = crashes >= _MOST_CRASHES and self._files.go_back()
        if crashes >= _MOST_CRASHES:
            memory.forget(self._files)  # in case that is what it crashes on
        wiring_id = flashed["wiring_id"]

        def make_board(settings: Settings, journal: Journal) -> Board:
            return (
                _bench_board(settings, journal)
                if bench
                else _wired_board(settings, journal, wiring_id)
            )

        mailbox = (None, None) if bench else (timer.orders, timer.report)
        self.boot = Boot(self._files, make_board, cause, bench, None, mailbox)
        if went_back:
            self.boot.journal.add("alarm", PLANT, reasons.SETTINGS_REFUSED)
        identity = {
            "board": hexlify(machine.unique_id()).decode(),
            "release": flashed["release"],
            "boot_id": int.from_bytes(os.urandom(4), "little") & WRAP,
        }
        self.service = Service(self.boot, identity)
        self._usb = _bench_link(self.service) if bench else UsbLink(self.service)

    def loop(self) -> None:
        station = self.boot.station
        gc.collect()
        for least_bytes in _TIGHT_BYTES:
            if station and gc.mem_free() < least_bytes:
                station.recorder.halve()
                gc.collect()
        gc.threshold(int(gc.mem_free() * (1 - _KEPT_FREE_SHARE)))
        self._watchdog = machine.WDT(timeout=_WATCHDOG_MS)
        if timer.numbers:
            self._follow_reflex(station)
        else:
            self._serve(station)

    def _follow_reflex(self, station: "Station | None") -> None:
        """A tick for each beat. Without settings the reflex goes on alone, on its last figures."""
        journal = self.boot.journal
        while not self.service.restart:
            _await_beat(station.pacer.wait_us(now_us()) if station else 0)
            timer.take()
            self._watchdog.feed()
            if station:
                station.pacer.begin(timer.signals[0])
                station.tick()
                station.pacer.end(now_us())
                self._blink(light.ALARM if journal.calls_for_attention() else light.RUNNING)
                self._do_chores(station)
            else:
                self._blink(light.NO_SETTINGS)
            while self._usb.pump() and not timer.waiting():
                pass

    def _trace_planner(self, station: Station) -> None:
        error = station.controller.take_error()
        if error:
            self.boot.journal.add("traceback", PLANT, _trace(error))

    def _do_chores(self, station: Station) -> None:
        self._trace_planner(station)
        if self.boot.journal.tick % _WEIGHING_TICKS == 1:
            _weigh_heap(station)
        if self.boot.memory and self.boot.memory.due():
            self.boot.memory.save()

    def _serve(self, station: "Station | None") -> None:
        """On a bench, or with neither settings nor a reflex, there is only the link."""
        usb, journal, collected_tick = self._usb, self.boot.journal, 0
        while not self.service.restart:
            moved = usb.pump()
            if station:
                self._trace_planner(station)
            if station and (journal.tick - collected_tick) & WRAP >= _BENCH_COLLECT_TICKS:
                collected_tick = journal.tick
                _weigh_heap(station)
            if not moved:
                usb.wait(1 if self.service.outbox else 50)
            self._watchdog.feed()
            self._blink(light.BENCH if self.boot.bench else light.NO_SETTINGS)

    def _blink(self, blinks: int) -> None:
        self._light.value(light.is_lit(blinks, now_us()))

    def shut_down(self) -> None:
        self._watchdog = machine.WDT(timeout=_BOOT_WATCHDOG_MS)
        if self.boot.station:
            self.boot.station.board.rest()
        if self.service.restart and self.boot.memory:
            self.boot.memory.save()
        if self.service.restart and self.service.offered:
            self._files.offer(self.service.offered)
        for _ in range(20):  # the last answer
            if not self._usb.pump():
                break
        sleep_ms(20)


def _await_beat(due_in_us: int) -> None:
    """Raises if the reflex has stopped, since only a restart can bring it back."""
    began_us, nap_ms = now_us(), max(due_in_us // 1000 + 1, 1)
    while not timer.waiting():
        if timer.failure or (now_us() - began_us) & WRAP > _LONGEST_SILENCE_US:
            raise RuntimeError(f"the reflex stopped: {timer.failure or 'its timer is silent'!r}")
        sleep_ms(nap_ms)
        nap_ms = 1


def _weigh_heap(station: Station) -> None:
    gc.collect()
    station.heap_used = gc.mem_alloc()


def _wired_board(settings: Settings, journal: Journal, wiring_id: str) -> Board:
    from ..station.wired import WiredBoard
    from .hardware import PicoHardware

    if settings["board"]["id"] != wiring_id:
        raise ValueError("their outputs are wired otherwise than was flashed")
    board, numbers = WiredBoard(PicoHardware(), settings, journal), reflex_numbers(settings)
    if numbers != timer.numbers:  # these settings are new, or `boot.py` found no sound file
        try:
            store.write(PATH, reflex_file(numbers, wiring_id))
        except OSError:
            pass  # a full or worn flash must not stop the controller
        timer.start(numbers)
    return board


def _bench_board(settings: Settings, journal: Journal) -> Board:
    from ..station.bench import BenchBoard

    return BenchBoard(settings, journal)


def _bench_link(service: Service) -> UsbLink:
    from .usb import BenchLink

    return BenchLink(service)
