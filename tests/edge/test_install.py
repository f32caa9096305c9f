"""The installer, with the real mpremote, against a real REPL on a LittleFS of a Pico's size."""

import os
import subprocess
import tty

import pytest
from littlefs import LittleFS, UserContext

from ghatta_edge.boards import image, install
from ghatta_edge.boards.fitness import FoundBoard
from ghatta_edge.link.errors import LinkError
from ghatta_edge.link.ports import PortFinder
from ghatta_edge.site.file import load_site

BLOCK, BLOCKS = 4096, 352
SITE = load_site("steff")
MOUNT = f"""
import os, sys, vfs
class Flash:
    file = open('flash.bin', 'r+b')
    def readblocks(self, block, buffer, offset=0):
        self.file.seek(block * {BLOCK} + offset)
        self.file.readinto(buffer)
    def writeblocks(self, block, buffer, offset=0):
        self.file.seek(block * {BLOCK} + offset)
        self.file.write(buffer)
    def ioctl(self, request, block):
        return {{4: {BLOCKS}, 5: {BLOCK}}}.get(request, 0)
class machine:
    reset = lambda: None
sys.modules['machine'] = machine
vfs.umount('/')
vfs.mount(vfs.VfsLfs2(Flash(), progsize=256), '/')
"""
# As release e1d75ce leaves a board: it takes 179 blocks, and a second flash has filled the rest.
RELEASED = {f"ghatta_fw/module{n}.mpy": bytes(2000) for n in range(123)}
RELEASED |= {f"ghatta_linked/u{n}.mpy": bytes(2000) for n in range(46)}
RELEASED |= {"boot.py": b"old", "main.py": b"old"}
LEFT_OVER = {"incoming/ghatta_fw/big.mpy": bytes(155 * BLOCK)}
STORED = {"settings.good": bytes(3000), "settings.learnt": b"learnt", "mine.py": b"mine"}


def file_system(context):
    return LittleFS(context, block_size=BLOCK, block_count=BLOCKS, prog_size=256)


@pytest.fixture
def board(micropython, keep, tmp_path):
    """Starts one with these files. Gives its port, and a function that reads them again."""
    flash, (board_end, host_end) = tmp_path / "flash.bin", os.openpty()
    tty.setraw(host_end)

    def read():
        system = file_system(UserContext(buffer=bytearray(flash.read_bytes())))
        paths = [
            f"{top}/{name}".lstrip("/") for top, _, names in system.walk("/") for name in names
        ]
        return {path: system.open(path, "rb").read() for path in paths}

    def start(files):
        system = file_system(None)
        for path, data in files.items():
            system.makedirs(os.path.dirname(path) or "/", exist_ok=True)
            with system.open(path, "wb") as file:
                file.write(data)
        flash.write_bytes(system.context.buffer)
        command = [micropython, "-i", "-c", MOUNT]
        keep(subprocess.Popen(command, cwd=tmp_path, stdin=board_end, stdout=board_end))
        return PortFinder(os.ttyname(host_end)), read

    yield start
    os.close(board_end), os.close(host_end)


@pytest.mark.long
def test_upgrade_and_five_more_flashes_fit_and_keep_what_was_stored(board, tmp_path):
    finder, read = board(RELEASED | LEFT_OVER | STORED)
    image.write_image(SITE, folder := tmp_path / "image", image.Chip.RP2040)
    paths = [path for path in folder.rglob("*") if path.is_file()]
    expected = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths} | STORED
    for _ in range(6):
        install.install(SITE, finder)
        assert read() == expected


def test_board_without_room_is_left_as_it_was(board):
    files = RELEASED | STORED | {"log.csv": bytes(100 * BLOCK)}
    finder, read = board(files)
    with pytest.raises(LinkError, match=r"has \d+ kB free.*\nThe board is as it was"):
        install.install(SITE, finder)
    assert read() == files


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("open('incoming/main.py', 'w').close()", "main.py did not arrive whole"),
        (
            "import os as real, sys\n"
            "class os:\n"
            " stat, listdir, mkdir, remove = real.stat, real.listdir, real.mkdir, real.remove\n"
            " rmdir = real.rmdir\n"
            " def rename(old, new):\n"
            "  if old == 'incoming/main.py': raise OSError(28)\n"
            "  real.rename(old, new)\n"
            "sys.modules['os'] = os",
            "OSError: 28",
        ),
    ],
    ids=["damaged file", "failed swap"],
)
def test_board_is_left_as_it_was_when_a_late_step_fails(board, monkeypatch, fault, cause):
    finder, read = board(RELEASED | STORED)
    monkeypatch.setattr(install, "_SWAP", f"\n{fault}{install._SWAP}")
    with pytest.raises(LinkError, match=f"{cause}\nThe board is as it was"):
        install.install(SITE, finder)
    assert read() == RELEASED | STORED


@pytest.mark.parametrize(
    ("name", "version", "heap_bytes", "cause"),
    [
        ("Raspberry Pi Pico with RP2040", [1, 25], 246_000, "needs 1.26 or later"),
        ("Raspberry Pi Pico W with RP2040", [1, 26], 205_000, "use a Pico without W"),
        ("Raspberry Pi Pico 2 W with RP2350", [1, 26], 450_000, "GPIO 25 belongs to the radio"),
    ],
)
def test_unfit_board_is_refused(name, version, heap_bytes, cause):
    with pytest.raises(LinkError, match=cause):
        FoundBoard(name, version, heap_bytes, BLOCK, BLOCKS).check_for(
            load_site("steff", ["board.light_pin=25"])
        )
