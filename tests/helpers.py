import csv
import io
import json
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

import numba
import numpy as np
import pytest

from ghatta_edge.cli import main
from ghatta_edge.site.file import load_site
from ghatta_hil.run.closed_loop import ClosedLoop
from ghatta_sim.records import Series
from ghatta_sim.twin import Conditions, Twin
from ghatta_sim.twin.appliance import advance_appliance

PLATES = Path(__file__).with_name("hil") / "sites" / "plates.toml"
OPEN_ROTOR = (
    "plant.rotor.cp_curve=[[1,0.05],[2,0.22],[3,0.39],[4,0.42],[5,0.38],[6,0.29],[7,0.14]]",
    "plant.rotor.inertia_kg_m2=80",
    "river.velocity_m_s=2.05",
)
MASS_WHEEL = (
    "plant.wheel={kind='overshot-mass', radius_m=2, cells=40, cell_volume_m3=0.08, mass_kg=1200, "
    "inertia_kg_m2=3000, shaft_radius_m=0.06, sluice_width_m=1, sluice_opening_m=0.1, "
    "sluice_head_m=0.35}"
)
# The Söllbach stand's no-load speeds in rpm, by discharge in m³/s, as its thesis measured them.
NO_LOAD_RPM = {
    0.108: 48.8, 0.099: 48, 0.0862: 46.5, 0.0753: 45.3,
    0.0587: 44.8, 0.0464: 39.8, 0.0212: 36.2, 0.0188: 36.1,
}  # fmt: skip
NO_LOAD_CSV = "discharge [m3/s],speed [rpm]\n" + "".join(
    f"{q},{n}\n" for q, n in NO_LOAD_RPM.items()
)


def series(*points):
    return Series(*np.array(points, float).T)


def river(*points):
    return Conditions(flow=series(*points))


def site_loop(name, *overrides, conditions=None, **options):
    return ClosedLoop(load_site(name, overrides), conditions, **options)


def sabah_loop(*overrides, **options):
    return site_loop("sabah", *overrides, **options)


class LoneAppliance:
    """One fridge in a strong river, with no controller."""

    def __init__(self, *overrides, site="sabah", **figures):
        entries = [
            f"appliances.fridge.{key}={str(value).lower()}" for key, value in figures.items()
        ]
        alone = ["appliances.freezer.count=0", "appliances.fridge.count=1"]
        alone += ["appliances.fridge.warm_food_kg=0", "river.velocity_m_s=2", "river.turbulence=0"]
        self.twin = Twin(load_site(site, [*alone, *entries, *overrides]), mismatch=0)
        self._relays, self._events = bytearray(1), []
        self._step = self.twin.stepper(self._relays, bytearray([1] * 4))

    def run(self, seconds, closed=True):
        """What it draws in each tick."""
        appliance, drawn_w, self._relays[0] = self.twin.appliances[0], [], closed
        for _ in range(seconds):
            self.twin.begin_second()
            for _ in range(50):
                self._step(0, 0, False, 0)
                drawn_w.append(appliance["steady_w"] + appliance["resistive_w"])
        return drawn_w

    def coast(self, hours):
        """On a perfect grid and with its door shut, which is far quicker."""
        self.twin.appliances.relay, self.twin.appliances.door_tick = 1, -1
        self._relays[0] = 1
        for _ in range(hours):
            _coast(self.twin.appliances[0], self.twin.score, 3600 * 50)
            self._events += self.twin.take_events()

    def times_s(self, kind):
        self._events += self.twin.take_events()
        return np.array([tick / 50 for tick, _, found in self._events if found == kind])


@numba.njit
def _coast(appliance, score, ticks):
    for _ in range(ticks):
        advance_appliance(appliance, 0, True, 1.0, score)
        score.tick += 1


def only(events, *kinds):
    return [event for event in events if event.event in kinds]


def assert_no_harm(loop):
    results = loop.results()
    assert (results["brownouts"], results["failed_starts"], results["min_off_violations"]) == (
        0,
        0,
        0,
    )


def ghatta(*arguments, cwd=None):
    """In this process, which saves seconds, but for the commands that take it over."""
    words = list(map(str, arguments))
    if words[0] in ("run", "bridge", "demo", "flash", "status"):
        command = [sys.executable, "-m", "ghatta_edge", *words]
        return subprocess.run(command, capture_output=True, text=True, cwd=cwd)
    with (
        chdir(cwd or "."),
        mock.patch("sys.argv", ["ghatta", *words]),
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return subprocess.CompletedProcess(words, ended.value.code, out.getvalue(), err.getvalue())


def result(*arguments, status=0):
    done = ghatta(*arguments, "--json")
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
