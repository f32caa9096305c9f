"""A simulated village and the service's collector, run a tick at a time."""

import json
import time
from contextlib import closing

from ghatta_edge.link.client import Client
from ghatta_edge.service.collector import Collector
from ghatta_edge.service.live import Live
from ghatta_edge.service.store import Store
from ghatta_edge.storage.database import SAMPLE, Reader, database_path, unpack
from ghatta_hil.demo.village import Village
from pico_rig import quick_site


class Station:
    def __init__(self, folder, *overrides, checksum=None, name="sabah", **village):
        self.site = quick_site(name, f"storage.folder='{folder}'", *overrides)
        self.village, self.ticks, self._checksum = Village(self.site, **village), 0, checksum
        self.twin = self.village.plant.twin
        self.twin.call_for_cooling(range(len(self.twin.appliances)))
        self.start()

    def start(self):
        self.store, self.live = Store(database_path(self.site), 1e9), Live(self.site)
        self.collector = Collector(
            self.site, Client(self.village.open), self.store, self.live, self._checksum
        )

    def run(self, seconds, polled=True):
        for _ in range(round(50 * seconds)):
            self.village.tick(self.ticks)
            self.ticks += 1
            if polled and self.ticks % 25 == 0:
                self.collector.poll()

    def bodies(self, samples=False):
        self.store.flush()
        with closing(Reader(self.store.path)) as reader:
            return [
                json.loads(unpack(r.body))
                for r in reader.rows(0, 1 << 40)
                if (r.kind == SAMPLE) == samples
            ]

    def events(self, kind):
        return [
            (each["appliance"], each["reason"]) for each in self.bodies() if each["event"] == kind
        ]

    def command(self, **fields):
        body = {"id": str(time.monotonic_ns()), "time": time.time()} | fields
        self.collector.orders.receive(json.dumps(body).encode(), False)
        self.run(0.5)
        answer = [each for each in self.bodies() if each["event"] == "command"][-1]
        assert answer["command_id"] == body["id"]
        return answer["accepted"], answer["reason"]

    def kill(self):
        self.store.close()
