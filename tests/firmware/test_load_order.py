"""The planner's own order of loads, apart from what the gate refuses."""

from types import SimpleNamespace

from ghatta_edge.settings.board import board_settings
from ghatta_edge.site.file import load_site
from ghatta_fw.board import Inputs
from ghatta_fw.controller import Controller
from ghatta_fw.loads.appliance import DEFERRABLE


def food_and_vaccines():
    entries = ["vaccines.kind=vaccine", "freezer.count=0", "fridge.count=1"]
    site = load_site("sabah", [f"appliances.{entry}" for entry in entries])
    return Controller(board_settings(site, "reserve")).loads


def test_running_vaccine_fridge_is_not_deferrable_however_cold():
    food, vaccines = food_and_vaccines().appliances
    for each in (food, vaccines):
        each.closed, each.urgent = True, False
    assert (food.importance(), vaccines.importance()) == (DEFERRABLE, 0)


def test_vaccines_head_the_queue_before_food_that_is_warm_and_has_waited():
    loads = food_and_vaccines()
    food, vaccines = loads.appliances
    food.cabinet.food_k = food.cabinet.air_k = 15
    food.waited_s = 3000
    for each in (food, vaccines):
        each.visit(Inputs(2), True)
        each.ready = True
    loads.sort_queue()
    assert food.rank > 5
    assert loads.queue == [vaccines, food]


def test_motor_gives_way_before_a_feeder_unless_it_is_more_important():
    loads = food_and_vaccines()
    feeder = loads.weakest_feeder()
    motor = SimpleNamespace(closed=True, priority=feeder.priority)
    loads.motors.append(motor)
    assert loads.weakest_circuit() is motor
    motor.priority -= 1
    assert loads.weakest_circuit() is feeder
