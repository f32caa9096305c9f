"""A motor never starts by itself."""

import pytest

from gate_rig import DEAD, FEEDERS, FRIDGE, MILL, SAW, SECOND, SOUND, GateRig
from ghatta_fw import reasons


def assert_needs_a_new_press(rig):
    assert not rig.run(SECOND).relays.close(MILL, "test")
    assert MILL not in rig.powered()
    assert rig.press(MILL).relays.close(MILL, "test")


def test_motor_starts_only_for_its_own_button():
    rig = GateRig().press(SAW)
    assert (rig.relays.close(MILL, "test"), rig.relays.close(SAW, "test")) == (False, True)


def test_buttons_that_are_down_at_a_boot_start_nothing():
    rig = GateRig(boot_ticks=0)
    rig.inputs.buttons = 0b11
    assert not rig.run(SECOND).relays.close(SAW, "test")
    assert_needs_a_new_press(rig)


def test_button_must_rest_for_a_tenth_of_a_second():
    rig, asked = GateRig(), []
    for level in [1, 1, 1, 1, 0] + [1] * 5 + [0] * 5:
        rig.inputs.buttons = level
        asked.append(rig.run().relays.is_asked_for(MILL))
    assert asked == [False] * 9 + [True] * 5 + [False]


@pytest.mark.parametrize(("released", "buttons", "other"), [(MILL, 0b10, SAW), (SAW, 0b01, MILL)])
def test_released_button_stops_its_motor_alone(released, buttons, other):
    rig = GateRig().switch_on(MILL, SAW)
    rig.inputs.buttons = buttons
    assert rig.run(5).news() == [("open", released, reasons.MOTOR_RELEASED)]
    assert rig.run(SECOND).powered() == {other, *FEEDERS}


def test_refused_press_is_spent():
    rig = GateRig().press(MILL, SAW)
    assert not rig.relays.open(MILL, "too heavy")
    assert rig.news() == [("refuse", MILL, "too heavy")]
    assert rig.relays.is_asked_for(SAW)
    assert_needs_a_new_press(rig)


def test_press_of_one_button_does_not_revive_anothers():
    rig = GateRig().switch_on(SAW).switch_off(SAW).press(MILL)
    assert (rig.relays.is_asked_for(MILL), rig.relays.is_asked_for(SAW)) == (True, False)


def test_motor_that_was_shed_needs_a_new_press():
    assert_needs_a_new_press(GateRig().switch_on(MILL).switch_off(MILL))


@pytest.mark.parametrize("report", [DEAD, {"brake": 1}], ids=["dark", "tripped"])
def test_mill_is_not_left_connected_through_a_blackout(report):
    rig = GateRig().switch_on(MILL)
    assert MILL not in rig.run(SECOND // 2, **report).powered()
    assert_needs_a_new_press(rig.run(4 * SECOND, **SOUND))


def test_press_that_still_waits_does_not_outlast_a_blackout():
    rig = GateRig().press(MILL).run(brake=1)
    assert ("refuse", MILL, reasons.OVERSPEED) in rig.news()
    assert_needs_a_new_press(rig.run(4 * SECOND, **SOUND))


@pytest.mark.parametrize("policy", ["reserve", "timer"])
def test_mill_is_not_left_connected_when_its_relay_module_drops_out(policy):
    rig = GateRig(policy=policy).switch_on(FRIDGE, MILL, SAW)
    rig.inputs.lost_relays = [FRIDGE, MILL]
    assert rig.run().news() == [("open", lost, reasons.RELAY_LOST) for lost in (FRIDGE, MILL)]
    rig.inputs.lost_relays = []
    assert not rig.relays.may_close(FRIDGE)
    assert_needs_a_new_press(rig)


def test_site_without_motors_ignores_buttons():
    rig = GateRig(motors=None).press(MILL)
    assert (rig.relays.close(MILL, "test"), rig.powered()) == (False, set(FEEDERS))


def test_mill_does_not_start_by_itself_after_the_briefest_loss_of_the_bus():
    rig = GateRig().switch_on(MILL).run(**DEAD).run(**SOUND)
    assert rig.news() == [("open", MILL, reasons.BLACKOUT)]
    assert_needs_a_new_press(rig)
