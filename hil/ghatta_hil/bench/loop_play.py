"""A scenario in the closed loop: the controller alone, with no station and no link."""

import hashlib
import traceback
from collections.abc import Callable
from pathlib import Path

from ghatta_edge.site import Site
from ghatta_fw.board import TICKS_PER_S
from ghatta_sim.errors import InputError
from ghatta_sim.twin.faults import ALL_FAULTS

from ..run.closed_loop import ClosedLoop
from .outcome import Outcome, all_figures
from .plant import scenario_twin
from .promises import baseline
from .promises.finding import Finding
from .promises.verdict import judge
from .promises.watch import Watch
from .scenario import RESTARTS, Scenario
from .timetable import Timetable

_DEEDS = (None, "call-for-cooling", "press-button", "reboot", "planner-fails")
_LOOK_EVERY_S = 30


def needs_no_board(scenario: Scenario) -> bool:
    """Whether the closed loop, which runs a second at a time, can play all of it."""
    asks_board = any(each.value.startswith("board_") for each in scenario.expect_state)
    if scenario.needs_bench_mode or asks_board or scenario.plant != "twin":
        return False
    return all(
        each.do in _DEEDS
        and each.fault in (None, *ALL_FAULTS)
        and not (each.on or each.at % 1 or (each.until or 0) % 1)
        for each in scenario.event
    )


class LoopPlay:
    """Fills `outcome`. It leaves out happenings that need a board."""

    def __init__(self, scenario: Scenario, site: Site, outcome: Outcome) -> None:
        self._scenario, self._site, self._outcome = scenario, site, outcome
        twin = scenario_twin(scenario, site)
        self.loop = ClosedLoop(
            site, policy=scenario.policy, twin=twin, score_from_s=round(scenario.score_from)
        )
        self.watch = Watch(scenario, site, twin)
        self.begun_s = 0  # the seconds played, and the one that an exception cut short
        self._timetable = Timetable(scenario, site, twin, outcome.events)

    def play(self, on_second: Callable[[], None]) -> None:
        """To its end, with a row of true states for each second."""

        def note_state() -> bool:
            loop = self.loop
            more = {"flow": loop.flow, "feeders_on": sum(loop.controller.outputs.feeders)}
            self._outcome.states.append(loop.twin.take_reading()._asdict() | more)
            on_second()
            return False

        self.play_until(note_state)

    def play_until(self, is_over: Callable[[], bool]) -> None:
        """`is_over` is asked after each second."""
        outcome, loop, crashes = self._outcome, self.loop, []
        while loop.time_s < self._scenario.duration:
            try:
                self.run_second()
            except InputError:  # the twin's own, about its waterway
                raise
            except Exception as error:
                crashes.append(Finding(1, loop.time_s, f"the controller raised {_place(error)}"))
                break
            outputs = loop.controller.outputs
            self.watch.note_second(self._timetable, outputs.feeders, outputs.brake)
            if is_over():
                break
        outcome.events.sort(key=lambda event: event.time_s)
        decided = [event for event in outcome.events if event.source == "controller"]
        outcome.decisions = hashlib.sha256(repr(decided).encode()).hexdigest()[:16]
        results = loop.twin.results()
        outcome.figures = all_figures(self._scenario, self._site, results, outcome.events)
        outcome.findings = crashes + judge(self.watch, outcome.events)
        if not crashes:
            played = self._scenario.model_copy(update={"duration": loop.time_s})
            outcome.findings += against_no_controller(played, self._site, outcome)

    def run_second(self) -> None:
        loop, fault = self.loop, self._timetable.planner_fault
        self.begun_s += 1
        for tick in sorted(t for t in self._timetable.due if t <= loop.time_s * TICKS_PER_S):
            for happening, _ in self._timetable.act(tick):
                if happening.do in RESTARTS:
                    loop.reboot()
        fault.apply(loop.controller)
        loop.after_tick = (lambda _, each: fault.apply(each)) if fault.is_present else None
        self._outcome.events += loop.run_second()


def _place(error: Exception) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{error!r:.100} in {Path(frame.filename).name}, line {frame.lineno}"


def against_no_controller(scenario: Scenario, site: Site, outcome: Outcome) -> list[Finding]:
    """Promise 7. With no controller, nothing restarts and no planner fails."""
    ours = outcome.figures
    if baseline.lost_nothing(ours):
        return []
    troubles = [each for each in scenario.event if each.do not in (*RESTARTS, "planner-fails")]
    bare = scenario.model_copy(update={"policy": "none", "event": troubles})
    play = LoopPlay(bare, site, Outcome(""))
    loop = play.loop
    while loop.time_s < scenario.duration:
        try:
            play.run_second()
        except InputError:
            raise
        except Exception as error:  # its governor is the controller's
            return [Finding(1, loop.time_s, f"the policy 'none' raised {_place(error)}")]
        scored = loop.time_s > scenario.score_from and loop.time_s % _LOOK_EVERY_S == 0
        if scored and baseline.is_beaten_already(ours, loop.twin.results()):
            return []
    none = loop.twin.results()
    if loss := baseline.how_worse(ours, none):
        return [Finding(7, scenario.duration, loss, baseline.excuse(ours, none, outcome.events))]
    return []
