"""The host's side of the plugs, without a broker."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ghatta_edge.plugs.carrier import Carrier, leases_s
from ghatta_edge.plugs.dialects import DIALECTS, plug_topic, read_json
from ghatta_edge.site.file import load_site
from ghatta_fw.board import PLUG_ON

ON, OFF = b"\x01", b"\x00"


def site(count=1, min_off_s=300):
    make = f"{{kind='fridge', switch='plug', count={count}, min_off_s={min_off_s}}}"
    return load_site("sabah", ["appliances={}", f"appliances.fridge={make}"])


ONE = site()


def switched_off(at_s=0):
    carrier = Carrier(ONE)
    carrier.hear(at_s, 0, True)
    assert carrier.commands(at_s, OFF) == [(0, False)]
    carrier.hear(at_s, 0, False)
    return carrier


@given(count=st.integers(1, 32), min_off_s=st.integers(10, 600))
def test_each_lease_is_its_own_outlasts_the_off_time_and_ends_within_15_minutes(count, min_off_s):
    leases = list(leases_s(site(count, min_off_s)).values())
    assert len(set(leases)) == count
    assert min_off_s < min(leases) <= max(leases) < 890


def test_command_is_repeated_until_it_is_confirmed():
    carrier = switched_off()
    assert [carrier.commands(s, ON) for s in (20, 20.5, 21)] == [[(0, True)], [], [(0, True)]]
    carrier.hear(22, 0, True, 110.4)
    assert carrier.commands(23, ON) == []
    assert carrier.readings(23) == [PLUG_ON + 110]


def test_opposite_command_waits_for_those_in_flight():
    carrier = switched_off()
    assert [carrier.commands(s, ON) for s in (9, 10)] == [[], [(0, True)]]


def test_report_that_the_confirmation_overtook_is_passed_over():
    carrier = switched_off()
    carrier.commands(20, ON)
    carrier.hear(22, 0, True)
    carrier.hear(24, 0, False)
    assert carrier.readings(24) == [PLUG_ON]


def test_plug_that_went_off_by_itself_is_not_switched_on_again():
    carrier = switched_off()
    carrier.commands(20, ON)
    carrier.hear(22, 0, True)
    carrier.hear(40, 0, False)
    assert (0, True) not in [each for s in range(40, 90) for each in carrier.commands(s, ON)]
    assert carrier.readings(41) == [0]


def test_lease_is_renewed_until_a_renewal_is_answered():
    carrier, renewed_s = switched_off(), []
    for now_s in range(1, 200):
        for _, on in carrier.commands(now_s, OFF):
            renewed_s += [now_s] * (on is False)
            if on is None or len(renewed_s) > 2:
                carrier.hear(now_s, 0, False)
    assert renewed_s[:3] == [90, 92, 94]
    assert renewed_s[3] >= 94 + 90


def test_plug_that_is_not_heard_is_only_asked_so_that_its_lease_runs_out():
    carrier = switched_off()
    assert {on for s in range(60, 1000) for _, on in carrier.commands(s, OFF)} == {None}
    assert (carrier.readings(60), carrier.figures(60)) == ([None], {0: {"plug_heard": False}})


@given(name=st.text(min_size=1, max_size=40).filter(lambda text: text.isprintable()))
def test_no_name_breaks_out_of_its_topic(name):
    topic = plug_topic(name)
    assert len(topic) <= 32
    assert topic.isascii()
    assert not set(topic) & set("/+# %")


KEYS = st.sampled_from(
    [
        "POWER",
        "POWER1",
        "StatusSTS",
        "StatusSNS",
        "ENERGY",
        "Power",
        "Total",
        "id",
        "result",
        "params",
        "switch:0",
        "output",
        "apower",
        "aenergy",
        "total",
    ]
)
BODIES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["ON", "OFF", 1, 3]),
    lambda inner: st.dictionaries(KEYS, inner) | st.lists(inner),
    max_leaves=8,
)


@pytest.mark.parametrize("kind", list(DIALECTS))
@given(body=BODIES)
def test_anything_that_a_plug_says_gives_a_reading_that_the_board_can_take(kind, body):
    carrier = Carrier(ONE)
    carrier.hear(0, 0, *DIALECTS[kind]("fridge").read(read_json(json.dumps(body).encode())))
    (reading,) = carrier.readings(0)
    assert reading is None or 0 <= reading < 2 * PLUG_ON


@pytest.mark.parametrize("payload", [b"", b"\xff", b"[" * 5000, b'"' + b"x" * 9000 + b'"'])
def test_message_that_is_no_small_json_is_passed_over(payload):
    assert read_json(payload) is None


def test_shelly_tells_of_a_change_unasked():
    status = {"id": 0, "output": True, "apower": 96.5, "aenergy": {"total": 2500}}
    body = {"method": "NotifyStatus", "params": {"ts": 1.0, "switch:0": status}}
    assert DIALECTS["shelly"]("fridge").read(body) == (True, 96.5, 2.5)
