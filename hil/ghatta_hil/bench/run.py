"""One scenario against one target."""

import time
from collections.abc import Callable
from contextlib import closing

from ghatta_edge.link.client import Client
from ghatta_edge.link.errors import LinkError
from ghatta_edge.link.tick_log import TickLog
from ghatta_sim.description import RiverPlant
from ghatta_sim.errors import InputError
from ghatta_sim.twin.front_end import SIGNAL_FAULTS

from ..run.closed_loop import BOOT_TICKS
from .cable import Cable
from .harness import Harness
from .link_play import LinkPlay
from .loop_play import LoopPlay, against_no_controller, needs_no_board
from .outcome import Outcome, failures
from .pin_play import PinPlay
from .plant import WiredPlant
from .play import Play
from .promises.verdict import judge
from .rig import Rig
from .scenario_file import Case
from .targets import InProcess, Target

__all__ = ["BOOT_TICKS", "run_case"]

_PATIENCE_S = 20.0
_PIN_RETRY_S = 0.5
_OF_THE_TWIN = (*SIGNAL_FAULTS, "late-edges", "adc-offset", "adc-nonlinearity", "de-excitation")


def run_case(
    case: Case,
    target: Target,
    realtime: bool = False,
    on_second: Callable[[], None] | None = None,
    tick_log: TickLog | None = None,
) -> Outcome:
    """A link that dies fails the scenario. A board that is not in bench mode is an error."""
    outcome, began = Outcome(case.name), time.perf_counter()
    outcome.skipped = target.cannot_play(case.scenario) or _beyond_waveforms(case)
    if outcome.skipped:
        return outcome
    on_pins = case.scenario.needs_pins or not target.has_bench_mode
    # As the soak played it, so that what it found comes again to the tick.
    as_soaked = case.scenario.promises and isinstance(target, InProcess)
    as_soaked = as_soaked and not (realtime or tick_log) and needs_no_board(case.scenario)
    on_second = on_second or (lambda: None)
    try:
        if as_soaked:
            LoopPlay(case.scenario, case.site, outcome).play(on_second)
        elif on_pins:
            _judge(case, _play_on_pins(case, target, outcome, on_second, tick_log), outcome)
        else:
            play = _play_over_link(case, target, outcome, realtime, on_second, tick_log)
            _judge(case, play, outcome)
        outcome.failures += failures(case.scenario, outcome)
    except _Lost as lost:
        outcome.failures.append(f"after {len(outcome.states)} s: {lost}")
    outcome.wall_s = time.perf_counter() - began
    return outcome


def _beyond_waveforms(case: Case) -> str:
    if case.scenario.plant != "waveform":
        return ""
    if isinstance(case.site.plant, RiverPlant):
        return "a river turbine's converter has no waveform model"
    if case.scenario.counters_wrap_at is not None:
        return "only the twin's counters can be made to wrap"
    faults = (each.fault or "" for each in case.scenario.event)
    made_up = [f for f in faults if f in _OF_THE_TWIN or f.endswith(("-frequency", "-voltage"))]
    return f"only the twin has the fault {made_up[0]}" if made_up else ""


def _judge(case: Case, play: Play, outcome: Outcome) -> None:
    if play.watch:
        outcome.findings = judge(play.watch, outcome.events)
        outcome.findings += against_no_controller(case.scenario, case.site, outcome)


class _Lost(Exception):
    """The board stopped answering once the scenario had begun."""


def _play_over_link(
    case: Case,
    target: Target,
    outcome: Outcome,
    realtime: bool,
    on_second: Callable[[], None],
    tick_log: TickLog | None,
) -> Play:
    target.prepare(case.site)
    cable = Cable(target.open, case.scenario.seed)
    with Client(cable.open, target.retry_s, _PATIENCE_S) as client:
        if not client.hello()["bench"]:
            raise InputError(
                "The board is controlling its plant, and was left alone. "
                "Fit the bench jumper and restart it."
            )
        play = LinkPlay(
            case, WiredPlant(case.scenario, case.site), cable, client, outcome, tick_log
        )
        if case.scenario.fails_planner and isinstance(target, InProcess):
            play.controller = target.controller
        try:
            play.play(realtime, on_second, target.replug)
        except LinkError as error:
            raise _Lost(error) from None
    return play


def _play_on_pins(
    case: Case,
    target: Target,
    outcome: Outcome,
    on_second: Callable[[], None],
    tick_log: TickLog | None,
) -> Play:
    plant = WiredPlant(case.scenario, case.site)
    with closing(target.wire(case.site, case.settings)) as board:
        rig = Rig(board, Harness(plant, case.site))
        cable = Cable(lambda: rig, case.scenario.seed)
        client = Client(cable.open, _PIN_RETRY_S, _PATIENCE_S, first_sequence=0, clock=rig)
        play = PinPlay(case, plant, cable, client, outcome, tick_log)
        try:
            play.play(rig, on_second)
        except LinkError as error:
            raise _Lost(error) from None
    return play
