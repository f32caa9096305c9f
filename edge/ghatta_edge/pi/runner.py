"""Ticks the station in a thread of its own, and offers the same link as a Pico does."""

import gc
import os
import random
import sys
import tempfile
import threading
import time
import traceback
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib import metadata
from typing import Self

from ghatta_fw import reasons
from ghatta_fw.board import WRAP
from ghatta_fw.journal import PLANT
from ghatta_fw.station import light
from ghatta_fw.station.boot import Boot
from ghatta_fw.station.service import Service
from ghatta_fw.station.station import Station
from ghatta_fw.station.store import Store
from ghatta_fw.station.traceback import one_line
from ghatta_fw.station.wired import WiredBoard
from ghatta_sim.errors import InputError

from ..boards.image import settings_file
from ..link.direct import DirectTransport
from ..link.errors import LinkError
from ..site import Site
from .hardware import PiHardware
from .memory_files import MemoryFiles

_REAL_TIME_PRIORITY = 50
_KEPT_TICKS = 30_000


class PiRunner:
    """A context manager. `lateness_us` holds how late each of the latest ticks began."""

    def __init__(self, site: Site, hardware: PiHardware) -> None:
        self.lateness_us: deque[int] = deque(maxlen=_KEPT_TICKS)
        self._hardware = hardware
        with tempfile.TemporaryDirectory() as folder:
            files = Store(os.path.join(folder, "settings"))
            files.offer(settings_file(site))
            boot = Boot(
                files,
                lambda settings, journal: WiredBoard(hardware, settings, journal),
                reasons.POWER_ON,
                memory_files=MemoryFiles(site),
            )
        if boot.station is None:
            hardware.close()
            raise InputError(
                f"{site.name}: the Pi's pins cannot be set up; are SPI and I²C switched on? "
                f"({boot.describe()['problem']})"
            )
        self._station: Station = boot.station
        assert boot.memory is not None
        self._memory = boot.memory
        self._writer = ThreadPoolExecutor(1, "memory")  # a card can take a second to write
        self._light = hardware.output(site.board.light_pin, 0)
        identity = {
            "board": "pi",
            "release": metadata.version("ghatta"),
            "boot_id": random.SystemRandom().getrandbits(32) & WRAP,
        }
        self._service = Service(boot, identity)
        self._lock = threading.Lock()
        self._stopped = threading.Event()
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="ticks")

    def __enter__(self) -> Self:
        sys.setswitchinterval(0.001)  # how long another thread can keep a tick waiting
        gc.freeze()  # a full collection over all that is imported takes longer than a tick
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped.set()
        self._thread.join()
        self._writer.shutdown()
        if self._failure is None:
            self._memory.save()
        gc.unfreeze()

    def open(self) -> DirectTransport:
        return DirectTransport(self._live_service, self._lock)

    def _live_service(self) -> Service:
        if self._failure:
            failure = self._failure
            raise LinkError(f"The controller has stopped: {failure!r} at {_trace(failure)}")
        return self._service

    def _run(self) -> None:
        with suppress(AttributeError, OSError):  # it needs CAP_SYS_NICE
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_REAL_TIME_PRIORITY))
        try:
            while not self._stopped.is_set():
                self._tick()
        except Exception as error:
            self._failure = error
        finally:
            self._station.board.rest()
            self._hardware.close()

    def _tick(self) -> None:
        station, now_us = self._station, self._hardware.now_us
        pacer = station.pacer
        time.sleep(max(pacer.wait_us(now_us()), 0) * 1e-6)
        with self._lock:
            self.lateness_us.append(-pacer.wait_us(now_us()))
            pacer.begin(now_us())
            station.tick()
            pacer.end(now_us())
            if error := station.controller.take_error():
                station.controller.journal.add("traceback", PLANT, _trace(error))
            if self._memory.due() and (taken := self._memory.take()):
                self._writer.submit(self._memory.write, *taken)
        blinks = light.ALARM if station.controller.journal.calls_for_attention() else light.RUNNING
        self._light(light.is_lit(blinks, now_us()))


def _trace(error: Exception) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    return one_line([(frame.filename, frame.lineno or 0) for frame in frames])
