"""A twin and its board that run in real time, with the knobs that the demo's page turns."""

import itertools
import tempfile
import threading
import time
from pathlib import Path
from typing import Any, Self

from ghatta_edge.boards.image import settings_file
from ghatta_edge.link.direct import DirectTransport
from ghatta_edge.link.status import pack_plugs
from ghatta_edge.site import Site
from ghatta_edge.site.wiring import Meter
from ghatta_fw import reasons
from ghatta_fw.board import TICK_S, TICKS_PER_S
from ghatta_fw.station.bench import BenchBoard
from ghatta_fw.station.boot import Boot
from ghatta_fw.station.service import Service
from ghatta_fw.station.store import Store
from ghatta_sim.description import RiverPlant

from ..bench.plant import WiredPlant
from ..bench.scenario import Scenario
from ..run.plug_link import EXCHANGE_TICKS

HASTE = (
    15  # the cabinets' cycles and rests are this much shorter, so that there is something to see
)
_FLOW_PERCENTS = (40, 130)
_PERCENT_PER_S = 2.0
_WARM_FOOD_KG = 20
_SCALED = (
    "cabinet_heat_capacity_j_k",
    "food_kg",
    "min_off_s",
    "min_run_s",
    "equalise_s",
    "protector_reset_s",
)


def hastened(site: Site) -> Site:
    """With probes, and a meter where nothing else sees the bus."""
    appliances = site.appliances | {
        name: make.model_copy(update={key: getattr(make, key) / HASTE for key in _SCALED})
        for name, make in site.makes.items()
    }
    board = site.board.model_copy(update={"kind": "pico"})
    if isinstance(site.plant, RiverPlant) and board.meter is None and board.relays.kind != "modbus":
        board = board.model_copy(update={"meter": Meter(kind="pzem-004t", address=200)})
    sensors = site.sensors.model_copy(update={"probes": bool(site.each_switched())})
    return site.model_copy(update={"appliances": appliances, "board": board, "sensors": sensors})


class Village:
    """A context manager with a thread of its own. `lock` keeps its ticks out."""

    def __init__(
        self, site: Site, speed: float = 1.0, seed: int = 0, as_built: str | None = None
    ) -> None:
        self.lock = threading.RLock()
        table = {"site": site.name, "duration": "1s", "seed": seed, "as_built": as_built}
        self.plant = WiredPlant(Scenario.model_validate(table), site)
        self._site, self._speed = site, speed
        self._boots = itertools.count(round(time.time()) % 1_000_000_000)
        self._fridges = [name for name, _ in site.each_switched() or site.each_appliance()]
        self._motors = [name for name, _ in site.each_motor()]
        self._fed = len(self._fridges) - 1
        self._aim_percent = self._percent = 100.0
        self._sequencer = True
        self._results = self.plant.twin.results()
        self.reboot()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._run, name="village")

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped.set()
        self._thread.join()

    def open(self) -> DirectTransport:
        return DirectTransport(lambda: self._service, self.lock)

    def reboot(self) -> None:
        with self.lock, tempfile.TemporaryDirectory() as folder:
            files = Store(str(Path(folder) / "settings"))
            files.offer(settings_file(self._site, "reserve" if self._sequencer else "none"))
            self._boot = Boot(files, BenchBoard, reasons.POWER_ON)
            self._service = Service(self._boot, {"boot_id": next(self._boots)})

    def state(self) -> dict[str, Any]:
        counts = {key: self._results[key] for key in ("brownouts", "starts", "failed_starts")}
        flow = self._site.flow * self._aim_percent / 100
        return counts | {
            "sequencer": self._sequencer,
            "flow_percent": self._aim_percent,
            "flow": flow,
            "next_fed": self._fridges[self._fed] if self._fridges else "",
            "motors": self._motors,
        }

    def apply(self, change: dict[str, Any]) -> None:
        low, high = _FLOW_PERCENTS
        with self.lock:
            match change:
                case {"flow_percent": int() | float() as percent} if low <= percent <= high:
                    self._aim_percent = percent
                case {"sequencer": bool() as on}:
                    if on != self._sequencer:
                        self._sequencer = on
                        self.reboot()
                case {"warm_food": True} if self._site.each_appliance():
                    self.plant.twin.add_warm_food(self._fed, _WARM_FOOD_KG / HASTE)
                    self._fed = (self._fed - 1) % len(self._fridges)
                case {"motor": str() as name} if name in self._motors:
                    self.plant.twin.press_button(self._motors.index(name))
                case _:
                    raise ValueError(
                        f"expected flow_percent ({low} to {high}), sequencer, warm_food or motor"
                    )

    def _run(self) -> None:
        due_s = time.monotonic()
        for tick in itertools.count():
            due_s = max(due_s + TICK_S / self._speed, time.monotonic() - 0.2)
            if self._stopped.wait(max(due_s - time.monotonic(), 0)):
                return
            with self.lock:
                self.tick(tick)

    def tick(self, tick: int) -> None:
        plant, station = self.plant, self._boot.station
        assert station is not None
        if tick % TICKS_PER_S == 0:
            self._percent += min(
                max(self._aim_percent - self._percent, -_PERCENT_PER_S), _PERCENT_PER_S
            )
            plant.twin.flow_share = self._percent / 100
            self._results = plant.twin.results()
        if tick % 10 == 0:
            plant.state()  # which the meter shows
        plant.take_wires(station.bench_tick(plant.signals(tick)))
        if plant.plug_link and tick % EXCHANGE_TICKS == 0:
            plant.plug_link.exchange(tick, self._exchange_plugs)

    def _exchange_plugs(self, readings: list[int | None]) -> bytes:
        station = self._boot.station
        assert station is not None
        return station.exchange_plugs(pack_plugs(readings))
