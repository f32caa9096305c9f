"""Each transition of an appliance's phases, by the call that the planner makes for it."""

import pytest

from ghatta_edge.settings.board import board_settings
from ghatta_fw.controller import Controller
from ghatta_fw.core.mode import RUNNING
from ghatta_fw.loads import phases
from ghatta_fw.loads.phases import BOOKED, DEFROST, LEFT, OPEN, RUN, TRIAL, WATCH

EVENTS = {
    "closes": lambda appliance: appliance.close("test"),
    "opens": lambda appliance: appliance.open("test"),
    "starts": lambda appliance: appliance.note_start(),
    "heats": lambda appliance: appliance.note_heater(),
    "is late": lambda appliance: appliance.book(False),
    "is unknown": lambda appliance: appliance.move(phases.IS_UNKNOWN, 400),
    "has room": lambda appliance: appliance.move(phases.HAS_ROOM, 0),
}
WAY_TO = {
    OPEN: [],
    TRIAL: ["closes"],
    BOOKED: ["closes", "is late"],
    WATCH: ["closes", "is unknown"],
    RUN: ["closes", "starts"],
    DEFROST: ["closes", "heats"],
    LEFT: ["closes", "has room"],
}
CLOSED = set(WAY_TO) - {OPEN}
# For each event, the phases that it ends and the one that follows.
RULES = {
    "closes": ({OPEN}, TRIAL),
    "opens": (CLOSED, OPEN),
    "starts": (CLOSED, RUN),
    "heats": ({TRIAL, BOOKED, RUN}, DEFROST),
    "is late": ({TRIAL}, BOOKED),
    "is unknown": ({TRIAL}, WATCH),
    "has room": (CLOSED, LEFT),
}


@pytest.mark.parametrize("event", EVENTS)
@pytest.mark.parametrize("phase", WAY_TO)
def test_event_leads_to_its_phase_or_changes_none(sabah, phase, event):
    controller = Controller(board_settings(sabah))
    controller.gate.mode.now, controller.gate.clock.seconds = RUNNING, 600
    appliance = controller.loads.appliances[0]
    for step in WAY_TO[phase]:
        EVENTS[step](appliance)
    assert appliance.phase == phase
    EVENTS[event](appliance)
    ended, following = RULES[event]
    assert appliance.phase == (following if phase in ended else phase)
    assert controller.outputs.appliances[0] == (appliance.phase != OPEN)
