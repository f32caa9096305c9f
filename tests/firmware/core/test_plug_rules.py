"""The gate holds a plug to the rules of a relay."""

from hypothesis import given
from hypothesis import strategies as st

from gate_rig import DEAD, FREEZER, FRIDGE, HOUSES, OFF_S, SECOND, GateRig, village
from ghatta_fw import reasons
from ghatta_fw.board import PLUG_ON

OFF, ON, SILENT = 0, PLUG_ON + 120, None


class PlugRig(GateRig):
    def __init__(self, off_s=OFF_S):
        feeders = village()["feeders"]
        feeders[0]["carries"] = [FRIDGE]
        makes = [[2, False, off_s]] * 3
        super().__init__(0, village=True, plugs=[FRIDGE], feeders=feeders, makes=makes)
        self.plugs, self.inputs.plugs = self.gate.plugs, [SILENT] * 3

    def says(self, reading, seconds=1):
        self.inputs.plugs[FRIDGE] = reading
        return self.run(seconds * SECOND)

    def closed(self):
        assert self.says(OFF, 2).skip(OFF_S).relays.close(FRIDGE, "test")
        self.news()
        return self


def test_plug_that_has_not_been_heard_cannot_be_closed():
    gate = PlugRig().says(SILENT, 2).skip(OFF_S)
    assert (gate.relays.may_close(FRIDGE), gate.relays.may_close(FREEZER)) == (False, True)
    assert gate.says(OFF).relays.may_close(FRIDGE)


def test_closing_counts_once_it_is_confirmed():
    gate = PlugRig().closed()
    assert not gate.says(OFF, 3).plugs.confirmed[FRIDGE]
    assert gate.says(ON).plugs.confirmed[FRIDGE]
    assert gate.plugs.metered_w == [120, -1, -1]


def test_closing_that_is_never_confirmed_is_taken_back():
    gate = PlugRig().closed()
    assert gate.says(OFF, 30).news() == []
    assert gate.says(OFF, 2).news() == [("open", FRIDGE, reasons.PLUG_UNSURE)]


def test_plug_that_goes_off_by_itself_begins_its_off_time():
    gate = PlugRig().closed().says(ON).says(OFF)
    assert gate.news() == [("open", FRIDGE, reasons.PLUG_UNSURE)]


def test_short_silence_changes_nothing_and_a_long_one_has_its_alarm():
    gate = PlugRig().closed().says(ON).says(SILENT, 29)
    assert (gate.news(), gate.plugs.confirmed[FRIDGE], gate.plugs.metered_w[FRIDGE]) == ([], 1, -1)
    assert gate.says(SILENT).news() == [("open", FRIDGE, reasons.PLUG_UNSURE)]
    assert reasons.PLUG_SILENT not in gate.says(SILENT, 178).alarms
    assert reasons.PLUG_SILENT in gate.says(SILENT).alarms
    assert reasons.PLUG_SILENT not in gate.says(OFF, 10).alarms


def test_plug_without_power_is_not_missed():
    shed = PlugRig().says(OFF, 2).switch_off(HOUSES)
    shed.run(dump_permille=0, speed=15_800)  # so that the gate does not try the feeder
    dark = PlugRig().says(OFF, 2).run(SECOND, **DEAD)
    for gate in (shed, dark):
        assert reasons.PLUG_SILENT not in gate.says(SILENT, 250).alarms


@given(st.lists(st.tuples(st.sampled_from([OFF, ON, SILENT]), st.integers(1, 35)), max_size=6))
def test_off_time_counts_from_when_the_plug_may_last_have_been_on(course):
    gate, off_s, silent_s = PlugRig(off_s=20).says(OFF, 25), 25, 0
    for reading in [reading for reading, seconds in course for _ in range(seconds)]:
        silent_s = silent_s + 1 if reading is SILENT else 0
        off_s = 0 if reading == ON or silent_s >= 30 else off_s + 1
        assert gate.says(reading).relays.may_close(FRIDGE) == (reading == OFF and off_s >= 20)
