"""The flashed firmware on a simulated Pico in virtual time, wired to the twin pin by pin."""

import shutil

from ghatta_edge.boards import image
from ghatta_edge.link.client import Client
from ghatta_edge.site.file import load_site
from ghatta_hil.bench.harness import Harness, world
from ghatta_hil.bench.plant import WiredPlant
from ghatta_hil.bench.rig import Rig
from ghatta_hil.bench.scenario import Scenario
from ghatta_hil.micropython.virtual_time import SimulatedPico


def quick_site(name, *overrides):
    times = [
        f"appliances.{make}.{entry}"
        for make in load_site(name).makes
        for entry in ("min_off_s=10", "equalise_s=5")
    ]
    return load_site(name, [*times, *overrides])


def simulated(site, firmware, folder, **more):
    flash = shutil.copytree(firmware, folder / "flash")
    image.write_site_files(site, flash)
    return SimulatedPico(flash, folder, world(site) | more)


class HostedRig(Rig):
    """With a host on its USB port, and the parts that tests reach for."""

    def __init__(self, site, board):
        plant = WiredPlant(Scenario(site=site.name, duration="1s"), site)
        super().__init__(board, Harness(plant, site))
        self.site, self.twin, self.wiring = site, plant.twin, plant.wiring
        self.appliances, self.feeders = plant.appliances, plant.feeders
        self.front_end, self.extra = plant.front_end, self.harness.lasting
        self.client = Client(lambda: self, retry_s=0.5, patience_s=5, first_sequence=0, clock=self)
        self.before_tick = lambda: self.ticks % 50 or plant.state()  # for the meter

    def once(self, **entries):
        self.harness.once |= entries
        self.tick()

    def alarms(self):
        return [alarm.reason for alarm in self.client.alarms()]
