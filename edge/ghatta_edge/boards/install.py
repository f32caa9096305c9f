"""Put an image on a Pico with mpremote, and see it come back."""

import subprocess
import sys
import zlib
from pathlib import Path

from ..link.client import Client
from ..link.errors import LinkError
from ..link.ports import PortFinder
from .bytecode import LINKED_PACKAGE, QUICK_START, REFLEX_ARCHIVE
from .image import REFLEX_FILE, SETTINGS_FILE, checksum

_INCOMING = "incoming"
_PATIENCE_S = 30.0
_MPREMOTE_S = 300
# These run on the board. Until the swap, a power cut leaves the old firmware whole.
_REMOVE = """
import os, sys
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
_PREPARE = f"""{_REMOVE}
if sys.implementation.version[:2] < (1, 26):
    raise SystemError('Ghatta needs MicroPython 1.26 or later on the board')
remove('{_INCOMING}')
remove('outgoing')
"""
_SWAP = f"""{_REMOVE}
from binascii import crc32
for name, expected in CHECKSUMS.items():
    with open('{_INCOMING}/' + name, 'rb') as file:
        if crc32(file.read()) != expected:
            raise OSError(name + ' did not arrive whole')
os.mkdir('outgoing')
for name in ('ghatta_fw', '{LINKED_PACKAGE}'):
    if name in os.listdir():
        os.rename(name, 'outgoing/' + name)
files = '{QUICK_START}.mpy', '{REFLEX_ARCHIVE}', '{REFLEX_FILE}'
files += 'boot.py', 'main.py', '{SETTINGS_FILE}'
for name in ('ghatta_fw', '{LINKED_PACKAGE}') + files:
    os.rename('{_INCOMING}/' + name, name)
remove('outgoing')
remove('{_INCOMING}')
"""


def install(image: Path, finder: PortFinder) -> None:
    """`image` is the folder that `--dry-run` would write."""
    _stop_firmware(finder)
    checksums = {
        path.relative_to(image).as_posix(): zlib.crc32(path.read_bytes())
        for path in image.rglob("*")
        if path.is_file()
    }
    steps = [
        ["resume", "exec", _PREPARE],
        ["cp", "-r", image.name, f":{_INCOMING}"],
        ["exec", f"CHECKSUMS = {checksums!r}{_SWAP}"],
        ["reset"],
    ]
    command = [sys.executable, "-m", "mpremote", "connect", f"port:{finder.wait(_PATIENCE_S)}"]
    command += [word for step in steps for word in (*step, "+")][:-1]
    try:
        done = subprocess.run(
            command, cwd=image.parent, capture_output=True, text=True, timeout=_MPREMOTE_S
        )
    except subprocess.TimeoutExpired:
        raise LinkError(f"{finder}: mpremote did not finish in {_MPREMOTE_S} s") from None
    if done.returncode:
        cause = (done.stdout + done.stderr).strip().splitlines()[-1:]
        raise LinkError(
            f"{finder}: mpremote failed: {''.join(cause)}\n"
            "The board is not controlling now. Flash again, or reset it to run what it had."
        )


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
