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
from ..journal import PLANT, Journal
from ..link.service import Service
from ..settings import Settings
from ..station import light, memory, store
from ..station.boot import Boot
from ..station.station import Board, Station
from .chores import Chores
from .clock import now_us
from .heap import fill_gaps
from .usb import BenchLink, UsbLink

_NOTE = "restart.note"  # why the last run ended, after the number of crashes in a row
_INSTALLER = "the installer's tools were awaited"
_INSTALLER_WAIT_MS = 20_000
_BOOT_WATCHDOG_MS, _WATCHDOG_MS = 8000, 1000
_MOST_CRASHES = 3
_FORGIVEN_TICKS = 600 * TICKS_PER_S
_BENCH_COLLECT_TICKS = 16
_BOOT_GARBAGE_BYTES = 49_152  # collecting often at boot keeps what lasts close together


def run(flashed: Settings) -> None:
    """`ghatta flash` fixed these: `release`, `wiring_id`, `bench_pin`, `light_pin`."""
    crashes, cause = _take_note()
    if cause == _INSTALLER:
        # The watchdog cannot be stopped, so the tools get their turn before it starts.
        micropython.kbd_intr(3)
        sleep_ms(_INSTALLER_WAIT_MS)
        micropython.kbd_intr(-1)
    app = None
    try:
        gc.threshold(_BOOT_GARBAGE_BYTES)
        app = App(flashed, cause, crashes)
        gc.threshold(-1)
        app.loop()
        crashes, cause = 0, _INSTALLER if app.service.for_installer else reasons.ASKED
    except Exception as error:
        lasted = app is not None and app.boot.journal.tick > _FORGIVEN_TICKS
        crashes, cause = 1 if lasted else crashes + 1, (reasons.CRASHED + ": " + repr(error))[:200]
    try:
        if app:
            app.shut_down()
        store.write(_NOTE, f"{crashes} {cause}".encode())
    finally:
        machine.reset()


def _take_note() -> tuple[int, str]:
    note = store.read(_NOTE)
    if note is not None:
        store.remove(_NOTE)
        try:
            crashes, cause = note.decode().split(" ", 1)
            return int(crashes), cause
        except ValueError:
            pass
    bitten = machine.reset_cause() == machine.WDT_RESET
    return 0, reasons.WATCHDOG if bitten else reasons.POWER_ON


def _jumper_fitted(pin: int) -> bool:
    """For 50 ms without a break, so that no glitch can take a village's board off its plant."""
    jumper = Pin(pin, Pin.IN, Pin.PULL_UP)
    for _ in range(10):
        sleep_ms(5)
        if jumper.value():
            return False
    return True


class App:
    def __init__(self, flashed: Settings, cause: str, crashes: int) -> None:
        self._watchdog = machine.WDT(timeout=_BOOT_WATCHDOG_MS)
        self._light = Pin(flashed["light_pin"], Pin.OUT, value=0)
        bench = _jumper_fitted(flashed["bench_pin"])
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

        self.boot = Boot(self._files, make_board, cause, bench)
        if went_back:
            self.boot.journal.add("alarm", PLANT, reasons.SETTINGS_REFUSED)
        identity = {
            "board": hexlify(machine.unique_id()).decode(),
            "release": flashed["release"],
            "boot_id": int.from_bytes(os.urandom(4), "little") & WRAP,
        }
        self.service = Service(self.boot, identity)
        self._usb = (BenchLink if bench else UsbLink)(self.service)

    def loop(self) -> None:
        station = self.boot.station
        self._watchdog = machine.WDT(timeout=_WATCHDOG_MS)
        if station and not self.boot.bench:
            self._control(station)
        else:
            self._serve(station)

    def _control(self, station: Station) -> None:
        pacer, journal = station.pacer, self.boot.journal
        chores = Chores(self.boot, station, self._usb)
        while not self.service.restart:
            self._watchdog.feed()
            pacer.begin(now_us())
            fill_gaps()
            station.tick(False)
            pacer.end(now_us())
            self._blink(light.ALARM if journal.calls_for_attention() else light.RUNNING)
            chores.do()
            chores.sleep()

    def _serve(self, station: "Station | None") -> None:
        """On a bench, or without settings, there is only the link."""
        usb, journal, collected_tick = self._usb, self.boot.journal, 0
        while not self.service.restart:
            moved = usb.pump()
            if station and (journal.tick - collected_tick) & WRAP >= _BENCH_COLLECT_TICKS:
                collected_tick = journal.tick
                gc.collect()
                station.heap_used = gc.mem_alloc()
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


def _wired_board(settings: Settings, journal: Journal, wiring_id: str) -> Board:
    from ..station.wired import WiredBoard
    from .hardware import PicoHardware

    if settings["board"]["id"] != wiring_id:
        raise ValueError("their outputs are wired otherwise than was flashed")
    return WiredBoard(PicoHardware(), settings, journal)


def _bench_board(settings: Settings, journal: Journal) -> Board:
    from ..station.bench import BenchBoard

    return BenchBoard(settings, journal)
