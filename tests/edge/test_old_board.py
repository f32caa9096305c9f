"""The first release's board with today's host, and its settings with today's firmware."""

from pathlib import Path

import pytest

from ghatta_edge.boards import image
from ghatta_edge.link.client import Client
from ghatta_fw import reasons
from ghatta_fw.link import frames, messages

FORMATS = Path(__file__).with_name("formats")


class Recorded:
    """Gives what that firmware answered on the emulator, while its gauge was dead."""

    def __init__(self):
        answers = frames.Decoder().feed((FORMATS / "1-sabah.frames").read_bytes())
        self.payloads = {kind: payload for _, kind, _, payload in answers}

    def write(self, data):
        ((_, kind, sequence, _),) = frames.Decoder().feed(data)
        kind = (
            kind | messages.ANSWER if kind | messages.ANSWER in self.payloads else messages.REFUSED
        )
        self.answer = frames.encode(kind, sequence, self.payloads[kind])

    def read(self, timeout_s):
        return self.answer


def test_its_answers_are_read():
    client = Client(Recorded)
    status = client.status()
    assert (client.hello()["bench"], len(status["appliances"])) == (False, 16)
    assert status["speed_rpm"] == pytest.approx(105, rel=0.15)
    assert [entry.reason for entry in client.events(0)[0]] == [
        reasons.POWER_ON,
        reasons.GAUGE_STALE,
    ]
    assert [alarm.reason for alarm in client.alarms()] == [reasons.GAUGE_STALE]
    assert client.learnt_if_any() == b""


@pytest.mark.parametrize("name", ["sabah", "himalaya"])
def test_its_settings_run_the_flashed_firmware(pico, name):
    rig, old = pico(name), (FORMATS / f"1-{name}.settings").read_bytes()
    rig.client.send_settings(old)
    assert rig.client.restart()["settings"] == image.checksum(old)
    rig.run(15)  # a wheel's first estimate takes 10 to 13 s
    assert (rig.client.status()["valid"], rig.alarms()) == (True, [])
