"""Commissioning, with an operator who watches the twin. The parts are wired as `built` says."""

import json
import re
import struct
from collections import deque
from contextlib import closing, nullcontext
from statistics import fmean

import pytest
from typer.testing import CliRunner

from ghatta_edge.boards import image
from ghatta_edge.cli import build_app
from ghatta_edge.commands import commission as command
from ghatta_edge.commissioning.guide import commission
from ghatta_edge.link.client import Client
from ghatta_edge.link.errors import Refused
from ghatta_edge.site.file import load_site
from ghatta_fw.board import TICKS_PER_S
from ghatta_fw.link import messages
from ghatta_hil.bench.harness import Harness
from ghatta_hil.bench.plant import WiredPlant
from ghatta_hil.bench.rig import Rig
from ghatta_hil.bench.scenario import Scenario
from ghatta_hil.bench.targets import new_target

SMALL = (
    "appliances={fridge={kind='fridge', count=2}}",
    "village.feeders={clinic={share=0.5, priority=1}, houses={share=0.5, priority=5}}",
)
SWAPPED = (
    "board.tachometer_pin=17",
    "board.crossing_pin=16",
    "board.dump_pin=19",
    "board.brake_pin=18",
    "board.relays.channels={fridge-1=3, fridge-2=2}",
)


class Watcher:
    """Notes what moves, and lets the water in when asked to."""

    def __init__(self, rig, built, refuses=()):
        self.rig, self.plant, self.refuses = rig, rig.harness.plant, refuses
        self.site, self.moved, self.ever_moved = built, set(), set()
        self.meter_v = deque(maxlen=3 * TICKS_PER_S)
        self.plant.twin.flow_share = 0
        rig.after_tick = self.watch

    def watch(self):
        self.meter_v.append(self.plant.state()["voltage_v"])
        permille, steps, braking, _ = self.plant.command
        on = {"the dump load": permille, "the brake": braking}
        on |= {f"the {name}": steps >> n & 1 for n, name in enumerate(self.site.plant.dump.steps)}
        on |= {name: not self.plant.feeders[n] for n, name in enumerate(self.site.village.feeders)}
        on |= {
            name: self.plant.appliances[n] for n, (name, _) in enumerate(self.site.each_appliance())
        }
        self.moved |= {name for name, moved in on.items() if moved}

    def agrees(self, question):
        self.moved.clear()
        if "Turn the shaft" in question:
            self.plant.twin.flow_share = 1
        while "come up" in question and self.plant.state()["voltage_v"] < 200:
            self.rig.run(4)
        if "come up" in question:
            self.rig.run(15)
        return not any(name in question for name in self.refuses)

    def chooses(self, question, answers):
        self.ever_moved |= self.moved
        (moved,) = self.moved or ["nothing"]
        return "yes" if f"Did {moved} switch" in question else moved

    def reads(self, question):
        return fmean(self.meter_v) if "mean voltage in the last 3 s" in question else None

    def hears(self, finding):
        pass


@pytest.fixture
def installed():
    def install(target, *built_as, true=(), **options):
        site, built = load_site("undershot", SMALL), load_site("undershot", [*SMALL, *built_as])
        scenario = Scenario(site="x", duration="1s", black_start=True, mismatch=0, true=list(true))
        rig = Rig(
            target.wire(site, image.settings_file(site)),
            Harness(WiredPlant(scenario, built), built),
        )
        watcher = Watcher(rig, built, **options)
        rig.power_up()
        return site, Client(lambda: rig, first_sequence=0, clock=rig), watcher

    return install


def findings(target, installed, *built_as, **options):
    site, client, watcher = installed(target, *built_as, **options)
    with closing(watcher.rig.board):
        found = commission(site, client, watcher)
    return {each.part: (each.verdict, each.detail) for each in found}, watcher


@pytest.fixture(params=["micropython", pytest.param("emulator", marks=pytest.mark.long)])
def target(request):
    request.getfixturevalue(request.param)
    with new_target(request.param) as target:
        yield target


def test_swapped_wires_are_named_and_the_plant_is_not_run_up(target, installed):
    found, _ = findings(target, installed, *SWAPPED)
    assert {part: detail for part, (verdict, detail) in found.items() if verdict == "wrong"} == {
        "the brake": "GPIO 19 switches the dump load instead",
        "the dump load": "GPIO 18 switches the brake instead",
        "fridge-1": "relay 2 switches fridge-2 instead",
        "fridge-2": "relay 3 switches fridge-1 instead",
        "the tachometer": "its pulses come on GPIO 17, and belong on 16; "
        "it may be swapped with the zero crossings",
    }
    assert (found["clinic"][0], found["the voltage"][0]) == ("ok", "skipped")


@pytest.fixture
def simulated(micropython):
    with new_target("micropython") as target:
        yield target


def test_sound_wiring_passes_and_nothing_moves_without_consent(simulated, installed):
    found, watcher = findings(simulated, installed, refuses=["fridge-2"])
    assert {part for part, (verdict, _) in found.items() if verdict != "ok"} == {"fridge-2"}
    assert {"the gauge", "the zero crossings", "the voltage"} < set(found)
    assert "fridge-2" not in watcher.ever_moved


@pytest.mark.parametrize(
    ("built_as", "part", "detail"),
    [
        ("board.voltage_channel=2", "the voltage", "channel 0 gets none"),
        (
            "sensors.voltage_full_scale_v=450",
            "the voltage",
            r"full_scale_v = 4(4[89]|5[012])",
        ),
        ("board.gauge={kind='serial', line='b'}", "the gauge", "it is silent"),
    ],
)
def test_wrong_sensor_is_named(simulated, installed, built_as, part, detail):
    found, _ = findings(simulated, installed, built_as)
    assert [name for name, (verdict, _) in found.items() if verdict == "wrong"] == [part]
    assert re.search(detail, found[part][1])


def test_two_visits_to_the_simulated_board_are_the_same_to_the_tick(simulated, installed):
    visits = [findings(simulated, installed, "sensors.voltage_full_scale_v=450") for _ in range(2)]
    first, second = ((found, seen.rig.ticks, seen.plant.twin.results()) for found, seen in visits)
    assert repr(first) == repr(second)


def test_board_tries_no_output_on_a_plant_that_turns(pico):
    rig = pico("undershot")
    for _ in range(2):
        with pytest.raises(Refused, match="stand still"):
            rig.client.ask(messages.TRY, struct.pack(messages.TRY_BODY, messages.TRY_BRAKE, 0, 2))
        rig.run(2)
    assert rig.twin.results()["brownouts"] == 0


def test_command_asks_on_the_terminal_and_exits_with_1(simulated, installed, monkeypatch):
    _, client, watcher = installed(simulated)
    monkeypatch.setattr(command, "connect", lambda *_: nullcontext(client))
    answers = ["much", "", "y", "y", "fridge", "again", "Dump load", *["n"] * 8]
    flags = [f"--set={entry}" for entry in SMALL]
    with closing(watcher.rig.board):
        done = CliRunner().invoke(
            build_app(),
            ["commission", "undershot", *flags, "--json"],
            input="\n".join(answers) + "\n",
        )
    said = json.loads(done.stdout[done.stdout.index("{") :])
    assert (done.exit_code, said["wrong"]) == (1, 1)
    assert said["findings"][2]["detail"] == "GPIO 19 switches the dump load instead"
    assert "Expected one of: yes, nothing" in done.output
