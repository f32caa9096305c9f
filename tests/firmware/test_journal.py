"""An alarm needs evidence, and ends with it."""

from ghatta_fw.journal import PLANT, Alarm, Journal, Suspicion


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


def accused_after_s(upset_at_s=0, unproven_at_s=0):
    suspicion = Suspicion(journal := Journal(), "gauge", 1, 1)
    while suspicion.check(True, journal.seconds != unproven_at_s) and not journal.alarms:
        journal.each_second()
        if journal.seconds == upset_at_s:
            journal.note_upset()
    return journal.seconds


def test_suspicion_accuses_after_ten_seconds_of_evidence_on_a_calm_plant():
    assert accused_after_s() == 10
    assert accused_after_s(upset_at_s=7) == 17
    assert accused_after_s(unproven_at_s=9) == 19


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
