"""The wiring in a site file, and `ghatta flash` with the real mpremote against a real REPL."""

import os
import re
import subprocess
import threading
import tty

import pytest

from ghatta_edge.boards import image
from ghatta_edge.boards.wiring_settings import WiringPlan
from ghatta_edge.site.file import load_site
from ghatta_hil.bench.harness import world
from ghatta_hil.micropython import process
from ghatta_hil.micropython.process import PicoProcess
from ghatta_hil.micropython.virtual_time import SimulatedPico
from ghatta_sim.errors import InputError
from helpers import ghatta, result
from pico_rig import HostedRig


def files(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def test_flash_installs_what_a_dry_run_writes_and_the_board_comes_up(micropython, tmp_path):
    result("flash", "steff", "--dry-run", tmp_path / "image")
    flash = tmp_path / "flash"
    (flash / "ghatta_fw").mkdir(parents=True)
    (flash / "ghatta_fw/controller.py").write_text("stale = True")
    board_end, host_end = os.openpty()
    tty.setraw(host_end)
    # The Unix port has no machine.reset, so its REPL gets one that ends the process.
    (tmp_path / "machine.py").write_text("import os\nreset = lambda: os.system('kill $PPID')")
    environment = os.environ | {"MICROPYPATH": str(tmp_path)}
    repl = subprocess.Popen(
        [micropython], cwd=flash, env=environment, stdin=board_end, stdout=board_end
    )
    booted = []

    def boot_after_the_reset():
        repl.wait()
        tty.setraw(host_end)
        booted.append(PicoProcess(flash, tmp_path, board_end, {"jumper": 22, "rest_levels": []}))

    thread = threading.Thread(target=boot_after_the_reset)
    thread.start()
    try:
        flashed = result("flash", "steff", "--port", os.ttyname(host_end))
        shown = ghatta("status", "steff", "--port", os.ttyname(host_end))
    finally:
        repl.kill()
        thread.join()
        booted[0].close()
        os.close(board_end), os.close(host_end)
    assert files(flash) == files(tmp_path / "image")
    assert (flashed["bench"], flashed["relay_channels"]["clinic"]) == (True, 0)
    assert re.search(r"bench +True", shown.stdout)


def test_running_firmware_waits_for_the_installer_and_carries_on_if_none_comes(pico):
    rig = pico("sabah")
    first = rig.client.restart(for_installer=True)
    rig.run(21)
    assert rig.client.hello()["boot_id"] != first["boot_id"]
    assert 0 < rig.client.status()["tick"] < 300


def test_pico_2_gets_the_plain_modules_and_runs_them(micropython, monkeypatch, tmp_path):
    monkeypatch.setattr(process, "HEAP_BYTES", 2 * process.HEAP_BYTES)
    result("flash", "steff", "--dry-run", flash := tmp_path / "flash", "--chip", "rp2350")
    assert not (flash / "ghatta_linked").exists()
    site = load_site("steff")
    rig = HostedRig(site, SimulatedPico(flash, tmp_path, world(site)))
    try:
        rig.run(3)
        assert rig.client.status()["speed_rpm"] > 1
        assert rig.alarms() == []
    finally:
        rig.board.close()


def test_users_program_imports_the_plain_modules_beside_the_linked_ones(micropython, firmware):
    program = "from ghatta_fw.link import frames; print(frames.VERSION); frames.encode(0, 0, 0)"
    done = subprocess.run(
        [micropython, "-c", program], cwd=firmware, capture_output=True, text=True
    )
    assert done.stdout.startswith("1\n")
    assert re.search(r'"ghatta_fw/link/frames.py", line \d\d, in encode', done.stdout + done.stderr)


def test_dry_run_spares_a_folder_of_other_files(tmp_path):
    (tmp_path / "main.py").write_text("mine")
    done = ghatta("flash", "sabah", "--dry-run", tmp_path)
    assert (done.returncode, files(tmp_path)) == (2, {"main.py": b"mine"})


def test_named_channels_stay_and_the_rest_fill_in():
    site = load_site("undershot", ["board.relays.channels={fridge-1=0, mill=12}"])
    relays = WiringPlan(site).settings["relays"]
    assert (relays["feeder_channels"], relays["appliance_channels"][:4]) == (
        [1, 2, 12],
        [3, 4, 0, 5],
    )


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["brake_pin=16"], "board.brake_pin needs GPIO 16, which tachometer_pin has already"),
        (["brake_pin=24"], "which a Pico does not offer"),
        (["brake_pin=25"], "leads only to the Pico's own LED"),
        (["brake_pin=40"], "not the place on the header"),
        (["dump_step_pins=[12]"], "has 1 pins for 2 stepped loads"),
        (["relays.kind=gpio"], "board.relays.pins has 0 pins; the loads need 34"),
        (["relays.kind=pcf8574"], "would close every relay"),
        (["relays.kind=modbus"], "controller.start_watch_s needs 0.4"),
        (["relays.addresses=[32]"], "expected 3 that differ"),
        (["relays.scl_pin=5"], "use an even sda_pin"),
        (["relays.channels={fridge=1}"], "channels.fridge is not one of"),
        (["relays.channels={lodge=1, fridge-1=1}"], "which another load has too"),
        (["meter={kind='sdm120', line='a'}"], "board.line_a has gauge and meter"),
        (["line_a.tx_pin=4"], "expected one of (0, 12, 16, 28)"),
        (["voltage_channel=3"], "channels 0 to 2"),
        (
            ["gauge={kind='current-loop', at_4_ma=0, at_20_ma=1, channel=0}"],
            "voltage_channel has already",
        ),
        (["probes={fridge-1='28ff'}"], "expected 16 hex digits"),
        (["kind=pi"], "needs no flashing"),
    ],
)
def test_wiring_that_cannot_work_is_named(overrides, message):
    with pytest.raises(InputError, match=re.escape(message)):
        image.site_files(load_site("himalaya", [f"board.{entry}" for entry in overrides]))
