"""Puts the service together, and runs it until it is told to stop."""

import logging
import signal
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Self

from ..link.client import Client
from ..link.errors import LinkError
from ..link.tick_log import TickLog
from ..plugs.broker import PlugBroker
from ..site import Site
from ..storage.database import database_path
from . import alarms, systemd
from .collector import Collector
from .live import HISTORY_S, Live
from .page.server import Controls, PageServer
from .plugs import PlugService
from .store import Store
from .uplink import Uplink


def stop_on_signals() -> threading.Event:
    stopped = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopped.set())
    return stopped


def start_logging(verbose: bool) -> None:
    """Only our own loggers speak below warnings: a library's debug log may show a secret."""
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    logging.getLogger("ghatta_edge").setLevel(logging.DEBUG if verbose else logging.INFO)


class EdgeService:
    """A context manager. `addresses` says where each part can be reached."""

    def __init__(
        self, site: Site, client: Client, checksum: int | None, controls: Controls | None = None
    ) -> None:
        self.live = Live(site)
        self.addresses: dict[str, str] = {}
        self._site, self._client, self._checksum, self._controls = site, client, checksum, controls
        self._parts: dict[str, Callable[[], bool]] = {}
        self._uplink: Uplink | None = None

    def __enter__(self) -> Self:
        site, live = self._site, self.live
        with ExitStack() as stack:
            store = Store(database_path(site), site.storage.max_mb * 1e6)
            stack.enter_context(closing(store))
            self.addresses["database"] = str(store.path)
            self._collector = collector = Collector(site, self._client, store, live, self._checksum)
            live.recall(store.newest(HISTORY_S), collector.clock.now_ms())
            if site.page.enabled:
                page = stack.enter_context(PageServer(live, self._controls))
                self.addresses["page"], self._parts["page"] = page.url, page.alive
            if site.opcua.enabled:
                from .opcua import OpcUaServer  # about 90 MB

                opcua = stack.enter_context(OpcUaServer(live))
                self.addresses["opcua"], self._parts["opcua"] = opcua.url, opcua.alive
            if site.mqtt.url:
                self._uplink = uplink = stack.enter_context(
                    Uplink(site, store, live, collector.orders)
                )
                self.addresses["mqtt"], self._parts["mqtt"] = site.mqtt.url, uplink.alive
            if site.plug_names() and not self._controls:  # the demo has plugs of its own
                broker = stack.enter_context(PlugBroker(site))
                self.addresses["plugs"], self._parts["plugs"] = site.plugs.url, broker.is_alive
                collector.plugs = PlugService(site, broker)
            collector.note("service", "started")
            stack.callback(collector.finish)
            self._stack = stack.pop_all()
        systemd.notify("READY=1")
        return self

    def __exit__(self, *_: object) -> None:
        systemd.notify("STOPPING=1")
        self._stack.close()

    def log_ticks(self, path: Path) -> None:
        log = TickLog(path, "reserve", self._site.has_panel)
        self._collector.tick_log = self._stack.enter_context(log)

    def run(self, stopped: threading.Event, duration_s: float = float("inf")) -> None:
        """After a stall it carries on from now: nothing that was missed is made up."""
        collector = self._collector
        due_s = began_s = time.monotonic()
        while not stopped.is_set() and due_s - began_s < duration_s:
            collector.poll()
            if self._site.board.kind == "pi" and not collector.answering():
                raise LinkError("The controller has stopped")  # and systemd starts it again
            # On a Pi, a restart for the page's sake would stop the controller too.
            if self._check_parts() or self._site.board.kind == "pi":
                systemd.notify("WATCHDOG=1")
            due_s = max(due_s + collector.poll_s, time.monotonic())
            stopped.wait(due_s - time.monotonic())

    def _check_parts(self) -> bool:
        """Raises their alarms. Returns whether every thread is at work."""
        stopped = [name for name, alive in self._parts.items() if not alive()]
        for name, reason in alarms.PART_STOPPED.items():
            self._collector.alarm(reason, name in stopped)
        unheard = self._uplink.alarms if self._uplink else []
        for reason in alarms.OF_UPLINK:
            self._collector.alarm(reason, reason in unheard)
        return not stopped
