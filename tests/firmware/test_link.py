"""Frames, the board's end of the link, and the settings store."""

import shutil
import subprocess
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghatta_edge.boards.image import checksum, settings_file
from ghatta_edge.link.client import Client
from ghatta_edge.link.direct import DirectTransport
from ghatta_edge.link.errors import Refused
from ghatta_edge.site.file import load_site
from ghatta_fw import reasons
from ghatta_fw.link import frames, messages
from ghatta_fw.station.bench import BenchBoard
from ghatta_fw.station.boot import Boot
from ghatta_fw.station.service import Service
from ghatta_fw.station.store import Store

FRAMES = st.tuples(st.integers(0, 255), st.integers(0, 65535), st.binary(max_size=80))
SETTINGS = settings_file(load_site("sabah"))


def feed_in_pieces(data, size):
    decoder = frames.Decoder()
    return [f[1:] for at in range(0, len(data), size) for f in decoder.feed(data[at : at + size])]


@given(st.lists(st.tuples(st.binary(max_size=60), FRAMES), max_size=5), st.integers(1, 99))
def test_every_frame_is_found_after_any_noise(parts, size):
    data = b"".join(noise + frames.encode(*frame) for noise, frame in parts)
    assert feed_in_pieces(data, size) == [frame for _, frame in parts]


@given(FRAMES, st.integers(0), st.integers(0, 6), st.binary(max_size=6))
def test_damaged_frame_is_never_given_out(frame, place, dropped, added):
    sound = frames.encode(*frame)
    place %= len(sound)
    damaged = sound[:place] + added + sound[place + dropped :]
    assert feed_in_pieces(damaged, 7) == ([frame] if sound in damaged else [])


def test_no_single_flipped_bit_passes_and_no_control_byte_is_sent():
    sound = frames.encode(3, 3, bytes(range(40)))
    assert min(sound[:-1]) > 32
    for bit in range(8 * len(sound)):
        damaged = bytearray(sound)
        damaged[bit // 8] ^= 1 << bit % 8
        assert frames.Decoder().feed(bytes(damaged) + b"\n") == []


def test_endless_line_is_not_kept():
    decoder = frames.Decoder()
    for _ in range(100):
        decoder.feed(b"~" + b"A" * 999)
    assert len(decoder._held) < 1000


def test_micropython_decoder_gives_out_only_sound_frames(micropython, firmware):
    script = """
import random
from ghatta_fw.link.frames import Decoder, encode
random.seed(1)
decoder, wrong = Decoder(), 0
for n in range(3000):
    payload = bytes(random.getrandbits(8) for _ in range(n % 20))
    sound = encode(1, n, payload)
    damaged = bytearray(sound)
    for _ in range(1 + n % 3):
        damaged[random.randrange(len(sound))] = random.getrandbits(8)
    found = decoder.feed(bytes(damaged) + sound)
    wrong += found != [(1, 1, n, payload)] * (2 if damaged == sound else 1)
print(wrong)
"""
    assert subprocess.check_output([micropython, "-c", script], cwd=firmware) == b"0\n"


@pytest.fixture(scope="module")
def boot(tmp_path_factory):
    files = Store(str(tmp_path_factory.mktemp("flash") / "settings"))
    files.offer(SETTINGS)
    return Boot(files, BenchBoard, reasons.POWER_ON)


def connect(boot):
    service = Service(boot, {"boot_id": 1})
    return service, Client(lambda: DirectTransport(lambda: service))


@given(st.integers(0, 127), st.binary(max_size=60), st.binary(max_size=200))
def test_any_request_gets_one_answer_and_moves_no_output(boot, kind, payload, noise):
    service, _ = connect(boot)
    service.receive(noise + frames.encode(kind, 9, payload))
    ((_, answer, sequence, _),) = frames.Decoder().feed(service.outbox)
    assert (answer in (kind | messages.ANSWER, messages.REFUSED), sequence) == (True, 9)
    assert (boot.journal.tick, service.restart, service.offered) == (0, False, None)


def test_other_link_version_is_refused_by_name(boot):
    service, _ = connect(boot)
    service.receive(frames.encode(messages.HELLO, 1, b"", version=2))
    assert frames.Decoder().feed(service.outbox)[0][3] == b"the board speaks link version 1, not 2"


def test_unread_answers_do_not_pile_up(boot):
    service, _ = connect(boot)
    for sequence in range(500):
        service.receive(frames.encode(messages.STATUS, sequence, b""))
    assert len(service.outbox) < 2000


@pytest.mark.parametrize(
    ("data", "cause"),
    [(SETTINGS[:-1] + b" ", "damaged"), (bytes(30_000), "more than 24000")],
    ids=["damaged", "large"],
)
def test_bad_upload_is_refused(boot, data, cause):
    service, client = connect(boot)
    with pytest.raises(Refused, match=cause):
        client.send_settings(data)
    assert service.offered is None


def test_overwritten_events_are_counted_and_standing_alarms_still_listed(tmp_path):
    boot = Boot(Store(str(tmp_path / "settings")), BenchBoard, reasons.POWER_ON)
    for number in range(200):
        boot.journal.add("wait", 0, str(number))
    _, client = connect(boot)
    entries, cursor, lost = client.events(0)
    assert ([entry.reason for entry in entries], cursor, lost) == (
        [str(n) for n in range(72, 200)],
        202,
        74,
    )
    assert [alarm.reason for alarm in client.alarms()] == [reasons.NO_SETTINGS]


@given(st.integers(0, len(SETTINGS) - 1), st.booleans())
def test_rotten_good_settings_fall_back_to_the_older_ones(tmp_path_factory, place, cut):
    folder = tmp_path_factory.mktemp("flash")
    (folder / "settings.old").write_bytes(SETTINGS)
    rest = b"" if cut else bytes([SETTINGS[place] ^ 1]) + SETTINGS[place + 1 :]
    (folder / "settings.good").write_bytes(SETTINGS[:place] + rest)
    boot = Boot(Store(str(folder / "settings")), BenchBoard, reasons.POWER_ON)
    assert boot.describe()["settings"] == checksum(SETTINGS)
    assert boot.journal.alarms == [(-1, reasons.SETTINGS_REFUSED)]


def test_power_cut_at_any_write_to_littlefs_leaves_whole_settings(micropython, firmware):
    script = """
import os
from ghatta_fw.station import store

class Flash:
    writes_left = -1
    def __init__(self):
        self.data = bytearray(b'\\xff' * 4096 * 16)
    def readblocks(self, block, buffer, offset=0):
        at = block * 4096 + offset
        buffer[:] = self.data[at : at + len(buffer)]
    def writeblocks(self, block, buffer, offset=0):
        at, size = block * 4096 + offset, len(buffer)
        if self.writes_left >= 0:
            size = (0, size // 2, size)[min(self.writes_left, 2)]
            self.writes_left = max(self.writes_left - 1, 0)
        self.data[at : at + size] = buffer[:size]
    def ioctl(self, request, block):
        if request == 6 and self.writes_left:
            self.data[block * 4096 : block * 4096 + 4096] = b'\\xff' * 4096
        return {4: 16, 5: 4096}.get(request, 0)

def mount(flash):
    os.mount(os.VfsLfs2(flash, progsize=256), '/flash')

files, before, after, seen = store.Store('/flash/settings'), b'a' * 3000, b'b' * 3100, []
for writes in range(30):
    flash = Flash()
    os.VfsLfs2.mkfs(flash, progsize=256)
    mount(flash)
    files.offer(store.wrap(before))
    files.accept()
    flash.writes_left = writes
    try:
        files.offer(store.wrap(after))
        files.accept()
    except OSError:
        pass
    os.umount('/flash')
    flash.writes_left = -1
    mount(flash)
    found = [files.read(slot) for slot in (store.NEW, store.GOOD, store.OLD)]
    seen.append({before: 'a', after: 'b'}[store.unwrap([each for each in found if each][0])])
    os.umount('/flash')
print(''.join(seen))
"""
    seen = subprocess.check_output([micropython, "-c", script], cwd=firmware, text=True).strip()
    assert (seen[0], seen[-1], seen) == ("a", "b", "".join(sorted(seen)))


@pytest.mark.parametrize(
    "path",
    sorted((Path(__file__).parents[1] / "edge/formats").glob("*.settings")),
    ids=lambda p: p.stem,
)
def test_settings_of_every_released_format_boot(tmp_path, path):
    shutil.copy(path, tmp_path / "settings.new")
    boot = Boot(Store(str(tmp_path / "settings")), BenchBoard, reasons.POWER_ON)
    assert (boot.describe()["problem"], boot.journal.alarms) == ("", [])
