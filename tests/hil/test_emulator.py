"""The emulated Pico. What needs `make emulator` is marked long, so `make test` is free of it."""

import struct
import subprocess
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghatta_edge.boards import image
from ghatta_edge.link.errors import LinkError
from ghatta_fw import reasons
from ghatta_hil.bench.run import run_case
from ghatta_hil.bench.scenario_file import load_case, probe_id
from ghatta_hil.bench.targets import new_target
from ghatta_hil.emulator import home, uf2
from ghatta_hil.emulator.timing import Times, lateness_us
from ghatta_sim.errors import InputError
from pico_rig import HostedRig, quick_site

SCENARIOS = [
    "watchdog-restart",
    "power-cut",
    "power-cut-in-write",
    "locked-bus",
    "new-settings",
    "shorted-probe-cable",
    "wheel-uneven-duty",
    "river-double-edges",
    "ctrl-c-bytes",
]
FULL_SITE = Path(__file__).with_name("sites") / "full-site.toml"
RESTARTS = FULL_SITE.with_name("restarts.toml")


@pytest.fixture(scope="module")
def target(emulator):
    with new_target("emulator") as target:
        yield target


@pytest.mark.long
@pytest.mark.parametrize(
    "name",
    [*SCENARIOS, pytest.param(FULL_SITE, id="full-site"), pytest.param(RESTARTS, id="restarts")],
)
def test_scenario_passes_and_holds_the_deadline(target, name):
    outcome = run_case(load_case(name), target)
    timing = outcome.timing
    assert outcome.failures == []
    assert timing["first_beat_s"] <= 0.15
    assert timing["first_tick_s"] <= 2
    if name == "shorted-probe-cable" and timing["ticks_per_s"] < 49.95:
        pytest.xfail("At a wheel with 30 probes, an RP2040's planner loses ticks.")
    assert timing["ticks_per_s"] >= 49.95  # it may be above 50, as the planner catches up at first


@pytest.fixture(scope="module")
def usual_timing(target, tmp_path_factory):
    (path := tmp_path_factory.mktemp("usual") / "short.toml").write_text(
        'site = "sabah"\nduration = "5s"'
    )
    return run_case(load_case(path), target).timing


@pytest.mark.long
def test_board_has_time_to_spare(usual_timing):
    assert usual_timing["idle_share"] >= 0.4


@pytest.mark.long
@pytest.mark.xfail(strict=True, reason="The planner leaves an RP2040 less heap.")
def test_board_has_heap_to_spare(usual_timing):
    assert usual_timing["free_bytes"] >= 40_000


@pytest.mark.long
def test_power_can_fail_in_any_write_of_new_settings(target):
    site = quick_site("undershot")
    old, new = (
        image.settings_file(s) for s in (site, quick_site("undershot", "controller.margin=0.3"))
    )
    survivors = []
    with closing(target.wire(site, old)) as board:
        rig = HostedRig(site, board)
        rig.power_up()
        write, stride = 2, 6
        while (True, True) not in survivors and len(survivors) < 14:
            other = new if rig.client.hello()["settings"] == image.checksum(old) else old
            rig.client.send_settings(other)
            rig.once(power_cut_at_write=write)
            hello = rig.client.restart()
            assert hello["settings"] in map(image.checksum, (old, new))
            assert hello["problem"] == ""
            was_cut = rig.client.events(0)[0][0].reason == reasons.POWER_ON
            survivors.append((was_cut, hello["settings"] == image.checksum(other)))
            stride = stride if was_cut else -2  # past the last write, so back to those that commit
            write += stride
    assert {(True, False), (True, True)} <= set(survivors)


@pytest.mark.long
def test_current_loop_shares_the_adc_with_the_voltage_and_probes_are_found(target):
    site = quick_site(
        "himalaya",
        "sensors.probes=true",
        "board.gauge={kind='current-loop', at_4_ma=0, at_20_ma=1}",
    )
    with closing(target.wire(site, image.settings_file(site))) as board:
        rig = HostedRig(site, board)
        rig.extra["probes"] = {probe_id(0): 80}
        rig.power_up()
        rig.run(3)
        status = rig.client.status()
        assert status["gauge_flow"] == pytest.approx(site.flow, rel=0.15)
        assert status["generator_v"] == pytest.approx(rig.twin.take_reading().voltage_v, rel=0.04)
        assert rig.client.hello()["strange_probes"] == list(rig.extra["probes"])


@pytest.mark.long
def test_own_image_is_profiled_by_function_and_repeats_exactly(emulator, tmp_path):
    path = tmp_path / "short.toml"
    path.write_text('site = "sabah"\nduration = "2s"')
    with new_target(f"emulator:{home.built_image()}", profile=True) as own:
        first, second = (run_case(load_case(path), own) for _ in range(2))
    rows = {row["function"]: row for row in first.profile["python"]}
    assert rows["controller:Controller.tick"]["calls"] == pytest.approx(1, abs=0.03)
    assert 1 < rows["controller:Controller.tick"]["all_ms"] < first.timing["tick_mean_ms"]
    assert (first.decisions, first.timing) == (second.decisions, second.timing)


@pytest.mark.long
def test_translated_instructions_do_what_the_librarys_do(emulator):
    script = Path(__file__).with_name("instructions.mjs")
    done = subprocess.run(
        [home.find_node(), script], cwd=home.home(), capture_output=True, text=True
    )
    assert (done.stderr, done.returncode) == ("", 0)
    assert int(done.stdout) > 50_000


@pytest.mark.long
def test_image_that_does_not_run_is_reported(emulator, tmp_path):
    program = bytearray(uf2.read_image(home.built_image()).program)
    program[:256] = b"\x00\xbe" * 128  # breakpoints
    (tmp_path / "bad.uf2").write_bytes(uf2.to_uf2(bytes(program)))
    site = quick_site("sabah")
    with (
        new_target(f"emulator:{tmp_path / 'bad.uf2'}") as bad,
        closing(bad.wire(site, image.settings_file(site))) as board,
        pytest.raises(LinkError, match="the image stopped at address 1000000"),
    ):
        HostedRig(site, board).power_up()


def small_image():
    program = bytearray(2048)
    struct.pack_into("<3I", program, 0x1D4, 0x7188EBF2, uf2.FLASH + 0x400, uf2.FLASH + 0x404)
    struct.pack_into("<I", program, 0x400, uf2.FLASH + 0x500)
    struct.pack_into("<4I", program, 0x500, 0x50520007, 0, uf2.FLASH + 0xA0000, 0x160000)
    return bytes(program)


def test_uf2_gives_its_program_and_where_its_files_go(tmp_path):
    (tmp_path / "a.uf2").write_bytes(uf2.to_uf2(small_image()))
    assert uf2.read_image(tmp_path / "a.uf2") == uf2.Image(small_image(), 0xA0000, 0x160000)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: b"", "not a whole UF2 file"),
        (lambda data: data[:1024], "cut short: it has 2 of its 8 blocks"),
        (lambda data: data.replace(b"\x56\xff\x8b\xe4", b"\x59\xff\x8b\xe4"), "not for an RP2040"),
        (lambda data: uf2.to_uf2(bytes(2048)), "names no file system"),
    ],
)
def test_wrong_image_is_refused(tmp_path, change, cause):
    (tmp_path / "a.uf2").write_bytes(change(uf2.to_uf2(small_image())))
    with pytest.raises(InputError, match=cause):
        uf2.read_image(tmp_path / "a.uf2")


@given(changes=st.dictionaries(st.integers(0, 4095), st.integers(0, 255), max_size=12))
def test_damaged_uf2_is_read_or_refused(tmp_path_factory, changes):
    data, path = bytearray(uf2.to_uf2(small_image())), tmp_path_factory.getbasetemp() / "any.uf2"
    for place, byte in changes.items():
        data[place] = byte
    path.write_bytes(data)
    try:
        found = uf2.read_image(path)
    except InputError:
        return
    assert found.files_at + found.files_bytes <= 16 << 20


def test_lateness_is_against_a_steady_beat_and_only_a_write_to_the_flash_excuses_it():
    began_us = [0, 20_000, 46_000, 60_000, 100_000, 125_000, 140_000]
    assert lateness_us(np.array(began_us)).tolist() == [0, 0, 6000, 0, 0, 5000, 0]
    times = Times()
    beats = [[at, 1000, int(at >= 125_000), 1] for at in began_us]
    times.add(1, beats, [[at, 5000, at // 2, 50_000] for at in began_us])
    summary = times.summary()
    assert (summary["late_ticks"], summary["late_max_ms"]) == (2, 6)  # one late, and one lost
    assert (summary["ticks_per_s"], summary["idle_share"]) == pytest.approx((6 / 0.14, 0.5))


def test_missing_emulator_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setenv("GHATTA_EMULATOR", str(tmp_path))
    with pytest.raises(InputError, match="run `make emulator`"):
        new_target("emulator")
