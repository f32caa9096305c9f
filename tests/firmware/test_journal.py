"""An alarm needs evidence, and ends with it."""

from ghatta_fw.journal import PLANT, Alarm, Journal


def wait(journal, seconds):
    for _ in range(seconds):
        journal.each_second()
    return journal.alarms


def test_doubt_without_proof_is_acted_on_and_accuses_nothing():
    alarm = Alarm(journal := Journal(), "gauge", 2, 1)
    assert [alarm.check(True, False) for _ in range(3)] == [False, True, True]
    assert journal.count == 0
    assert (alarm.check(True), journal.alarms) == (True, [(PLANT, "gauge")])
    assert (alarm.check(False), journal.alarms, journal.count) == (False, [], 2)


def test_alarm_lapses_after_eight_minutes_without_evidence_and_returns_with_it():
    alarm = Alarm(journal := Journal(), "drive", 1, 1)
    alarm.check(True)
    wait(journal, 400)
    alarm.check(True)
    assert wait(journal, 479) == [(PLANT, "drive")]
    assert wait(journal, 1) == []
    assert (alarm.check(True), journal.alarms) == (True, [(PLANT, "drive")])


def test_alarm_that_its_owner_raises_and_clears_does_not_lapse():
    journal = Journal()
    journal.add("alarm", PLANT, "settings")
    assert wait(journal, 1000) == [(PLANT, "settings")]
