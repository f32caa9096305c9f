import os
from pathlib import Path

import pytest
from hypothesis import settings

from ghatta_edge.boards.image import compile_firmware
from ghatta_edge.site.file import load_site
from ghatta_hil.emulator import home
from ghatta_hil.micropython.process import find_micropython
from pico_rig import HostedRig, quick_site, simulated
from servers import Influx, Mosquitto, find

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _own_state_folder(monkeypatch, tmp_path_factory):
    """What a Pi or a bridge remembers must reach neither the user's home nor another test."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))


@pytest.fixture(scope="session")
def need():
    """Skip visibly without something outside the project, but fail in CI."""

    def check(found, what):
        if not found:
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{what} is missing")
        return found

    return check


@pytest.fixture(scope="session")
def data(need):
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    need(folder.is_dir(), "the measured data in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def sabah():
    return load_site("sabah")


@pytest.fixture(scope="session")
def micropython(need):
    return need(find_micropython(), "micropython")


@pytest.fixture(scope="session")
def emulator():
    """Debian's sources move, so even CI goes on without an image. `.ci/run` then says so."""
    if not (home.home() / home.IMAGE).is_file():
        pytest.skip("THE EMULATOR'S IMAGE IS MISSING: run `make emulator`")


@pytest.fixture(scope="session")
def firmware(micropython, tmp_path_factory):
    """A folder with the compiled firmware."""
    folder = tmp_path_factory.mktemp("firmware")
    compile_firmware(folder)
    return folder


@pytest.fixture
def pico(firmware, tmp_path):
    """Makes a `HostedRig` from an example's name and overrides."""
    rigs = []

    def make(name, *overrides, **world):
        site = quick_site(name, *overrides)
        rigs.append(HostedRig(site, simulated(site, firmware, tmp_path, **world)))
        return rigs[-1]

    yield make
    for rig in rigs:
        rig.board.close()


@pytest.fixture
def keep():
    """Takes anything with a `kill`, and kills it after the test."""
    kept = []
    yield lambda thing: kept.append(thing) or thing
    for thing in reversed(kept):
        thing.kill()


@pytest.fixture
def mosquitto(need, keep, tmp_path):
    need(find("mosquitto"), "mosquitto")
    return keep(Mosquitto(tmp_path))


@pytest.fixture
def influx(need, keep, tmp_path):
    need(find("influxd"), "influxdb")
    return keep(Influx(tmp_path))


@pytest.fixture(scope="session")
def ngspice(need):
    return need(find("ngspice"), "ngspice")
