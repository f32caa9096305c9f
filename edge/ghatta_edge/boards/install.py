"""Put an image on a Pico with mpremote, and see it come back."""

import json
import subprocess
import sys
import tempfile
import zlib
from contextlib import suppress
from pathlib import Path

from ..link.client import Client
from ..link.errors import LinkError
from ..link.ports import PortFinder
from ..site import Site
from .bytecode import LINKED_PACKAGE
from .fitness import FoundBoard
from .image import checksum, write_image

_PATIENCE_S = 30.0
_MPREMOTE_S = 300
# These run on the board. Until the swap, a power cut leaves the old firmware whole.
_TIDY = """
import gc, json, os, sys
def remove(path):
    try:
        folder = os.stat(path)[0] & 0x4000
    except OSError:
        return
    if folder:
        for name in os.listdir(path):
            remove(path + '/' + name)
    (os.rmdir if folder else os.remove)(path)
"""
_LOOK = f"""{_TIDY}
remove('incoming')
remove('outgoing')
block_bytes, _, _, free_blocks = os.statvfs(os.getcwd())[:4]
board, heap_bytes = sys.implementation, gc.mem_free() + gc.mem_alloc()
print(json.dumps([board._machine, board.version[:2], heap_bytes, block_bytes, free_blocks]))
"""
_SWAP = f"""{_TIDY}
from binascii import crc32
for name, expected in CHECKSUMS.items():
    with open('incoming/' + name, 'rb') as file:
        found = 0
        while part := file.read(1024):
            found = crc32(part, found)
    if found != expected:
        raise OSError(name + ' did not arrive whole')
os.mkdir('outgoing')
new = os.listdir('incoming')
old = [name for name in os.listdir() if name in new or name == '{LINKED_PACKAGE}']
moves = [(name, 'outgoing/' + name) for name in old] + [('incoming/' + name, name) for name in new]
for count, move in enumerate(moves):
    try:
        os.rename(*move)
    except OSError:
        for source, target in reversed(moves[:count]):
            os.rename(target, source)
        raise
remove('outgoing')
remove('incoming')
"""
_GIVE_UP = f"{_TIDY}remove('incoming')"


def install(site: Site, finder: PortFinder) -> None:
    """If it raises, the board has been restarted on what it had, or the error says otherwise."""
    _stop_firmware(finder)
    port = finder.wait(_PATIENCE_S)
    try:
        board = FoundBoard(*json.loads(_mpremote(port, ["exec", _LOOK]).splitlines()[-1]))
        board.check_for(site)
        with tempfile.TemporaryDirectory() as folder:
            image = Path(folder) / "image"
            write_image(site, image, board.chip())
            board.check_room(image)
            _copy(image, port)
    except LinkError as error:
        raise LinkError(f"{finder}: {error}\n{_give_up(port)}") from None


def _copy(image: Path, port: str) -> None:
    checksums = {
        path.relative_to(image).as_posix(): zlib.crc32(path.read_bytes())
        for path in image.rglob("*")
        if path.is_file()
    }
    copy, swap = ["cp", "-r", image.name, ":incoming"], f"CHECKSUMS = {checksums!r}{_SWAP}"
    _mpremote(port, copy, ["exec", swap], ["reset"], folder=image.parent)


def _give_up(port: str) -> str:
    with suppress(LinkError):
        _mpremote(port, ["exec", _GIVE_UP], ["reset"])
        return "The board is as it was, and has been restarted."
    return "The board is not controlling now. Flash again, or reset it to run what it had."


def _mpremote(port: str, *steps: list[str], folder: Path | None = None) -> str:
    """Without the usual soft reset, so that a reflex goes on holding the plant."""
    command = [sys.executable, "-m", "mpremote", "connect", f"port:{port}", "+", "resume"]
    command += [word for step in steps for word in ("+", *step)]
    try:
        done = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, timeout=_MPREMOTE_S
        )
    except subprocess.TimeoutExpired:
        raise LinkError(f"mpremote did not finish in {_MPREMOTE_S} s") from None
    if done.returncode:
        cause = (done.stdout + done.stderr).strip().splitlines()[-1:]
        raise LinkError(f"mpremote failed: {''.join(cause)}")
    return done.stdout


def _stop_firmware(finder: PortFinder) -> None:
    """Running firmware ignores Ctrl-C, so ask it to restart and wait. A new board is silent."""
    finder.wait(0)
    with Client(finder.open, patience_s=2.0) as client:
        try:
            client.restart(for_installer=True)
        except LinkError:
            return
    finder.settle()


def confirm(client: Client, settings: bytes) -> dict[str, object]:
    """Returns the board's greeting, or raises if it runs on other settings."""
    hello = client.hello()
    if not hello["bench"] and hello["settings"] != checksum(settings):
        kept = "keeps its last good ones" if hello["settings"] else "controls nothing"
        raise LinkError(f"The board refused the new settings, and {kept}: {hello['problem']}")
    return hello
