"""Plays a run for as long as its promises are open."""

from ..bench.loop_play import LoopPlay
from ..bench.outcome import Outcome
from ..bench.promises import light
from .draw import CALM_S, Run, calm_from_s, seconds

_LOOK_EVERY_S = 30


def play(run: Run) -> tuple[Run, Outcome]:
    """Also gives the run as far as it was played."""
    scenario, outcome = run.scenario(), Outcome(f"seed-{run.table['seed']}")
    playing, least_s = LoopPlay(scenario, run.site(), outcome), calm_from_s(scenario) + CALM_S

    def is_decided() -> bool:
        more_s = playing.loop.time_s - least_s
        return more_s >= 0 and more_s % _LOOK_EVERY_S == 0 and light.is_decided(playing.watch)

    playing.play_until(is_decided)
    return cut(run, playing.begun_s), outcome


def cut(run: Run, duration_s: int) -> Run:
    """Without all that would come after `duration_s`."""
    events = []
    for event, happening in zip(run.table["event"], run.scenario().event, strict=True):
        if happening.at >= duration_s:
            continue
        if (happening.until or 0) > duration_s:
            event = event | {"until": seconds(duration_s)}
            if happening.fault:
                del event["until"]
        events.append(event)
    return run.changed(duration=seconds(duration_s), event=events)
