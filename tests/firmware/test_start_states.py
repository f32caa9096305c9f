"""Each transition of the starter, by the calls and the load that bring it about."""

from types import SimpleNamespace

import pytest

from ghatta_edge.settings.board import board_settings
from ghatta_fw.controller import Controller
from ghatta_fw.core.mode import RUNNING
from ghatta_fw.dispatch.start_states import AWAITING, IDLE, INRUSH, RECOVERING, RISING, SETTLING
from ghatta_fw.dispatch.starter import Starter
from ghatta_fw.dispatch.stray import StrayStarts

BASE_W = 1000


class Bench:
    """A starter on a load that the test sets."""

    def __init__(self, site):
        settings = board_settings(site)
        controller = Controller(settings)
        controller.gate.mode.now, controller.gate.clock.seconds = RUNNING, 600
        self.loads, self.load_w = controller.loads, BASE_W
        observer = SimpleNamespace(instant_load_w=lambda dump_w: self.load_w, voltage=1.0)
        observer.lag_ticks, observer.valid, observer.degraded = 0, True, False
        observer.slow_to_see = observer.sagging = False
        stray = StrayStarts(self.loads, controller.journal)
        self.starter = Starter(settings, observer, self.loads, stray)
        self.starter.settle()
        self.run(0, 600)
        self.starter.each_second(False)
        self.loads.appliances[0].close("so that a heavy rise may be a compressor's")

    def run(self, rise_w, ticks):
        self.load_w = BASE_W + rise_w
        for _ in range(ticks):
            self.starter.tick(0.0)

    def closes(self):
        self.starter.begin(next(each for each in self.loads.appliances if not each.closed), "test")

    def light(self):
        self.run(450, 5)

    def heavy(self):
        self.run(2000, 5)

    def over(self):
        self.run(0, 70)

    def feeder_moves(self):
        self.starter.settle()

    def motor_starts(self):
        self.starter.stand_by(3000.0)


WAY_TO = {
    IDLE: Bench.over,
    AWAITING: Bench.closes,
    RISING: Bench.light,
    INRUSH: Bench.heavy,
    SETTLING: Bench.feeder_moves,
    RECOVERING: Bench.motor_starts,
}
# For each event, the states that it ends and the one that follows.
RULES = {
    Bench.closes: ({IDLE, SETTLING, RECOVERING}, AWAITING),
    Bench.light: ({IDLE, AWAITING}, RISING),
    Bench.heavy: ({IDLE, AWAITING, RISING}, INRUSH),
    Bench.over: (set(WAY_TO), IDLE),
    Bench.feeder_moves: (set(WAY_TO), SETTLING),
    Bench.motor_starts: (set(WAY_TO), RECOVERING),
}


@pytest.mark.parametrize("event", RULES, ids=lambda event: event.__name__)
@pytest.mark.parametrize("state", WAY_TO)
def test_event_leads_to_its_state_or_changes_none(sabah, state, event):
    bench = Bench(sabah)
    WAY_TO[state](bench)
    assert bench.starter.state == state
    event(bench)
    ended, following = RULES[event]
    assert bench.starter.state == (following if state in ended else state)
    assert bench.starter.upset == (bench.starter.state in (INRUSH, RECOVERING))


def test_heavy_rise_that_no_compressor_can_have_drawn_is_the_villages(sabah):
    bench = Bench(sabah)
    bench.loads.appliances[0].open("test")
    bench.run(2000, 1)
    assert bench.starter.state == INRUSH
    bench.run(2000, 3)
    assert bench.starter.state == RISING


def test_start_that_is_cut_leaves_the_plant_to_recover(sabah):
    bench = Bench(sabah)
    bench.closes()
    bench.heavy()
    assert bench.starter.cut()
    assert (bench.starter.state, bench.loads.appliances[1].closed) == (RECOVERING, False)
