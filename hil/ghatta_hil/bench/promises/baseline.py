"""Promise 7: never worse than no controller. Both sides are a run's figures."""

from typing import Any

from ...run.chronicle import Event
from .alarms import is_restart

# What is still no worse: shares of the time in band, and of the base load.
BAND_SLACK, SERVED_SLACK = 0.01, 0.02
RESTED = "the outputs rest for the first moment of a restart"
_RESTS_S = 0.3  # with the 0.1 s after which a brownout counts
Figures = dict[str, Any]


def how_worse(ours: Figures, none: Figures) -> str:
    """Nothing if it is not. Shedding is no loss where the plant would otherwise brown out."""
    if ours["brownouts"] > none["brownouts"] and ours["brownout_s"] > none["brownout_s"]:
        both = ("{brownouts} ({brownout_s:g} s)".format(**each) for each in (ours, none))
        return "brownouts: {}, against {} with no controller".format(*both)
    for key, name, slack, counts in (
        ("cabinet_in_band", "the worst cabinet's time in band", BAND_SLACK, True),
        ("base_load_served", "base load served", SERVED_SLACK, not none["brownouts"]),
    ):
        if counts and ours[key] < none[key] - slack:
            return f"{name}: {ours[key]:.1%}, against {none[key]:.1%} with no controller"
    return ""


def excuse(ours: Figures, none: Figures, events: list[Event]) -> str:
    """Whether only brownouts that began before any program ran make it worse."""
    restarts_s = [event.time_s for event in events if is_restart(event)]
    unavoidable = sum(
        event.event == "brownout" and any(0 <= event.time_s - at <= _RESTS_S for at in restarts_s)
        for event in events
    )
    return "" if is_worse(ours | {"brownouts": ours["brownouts"] - unavoidable}, none) else RESTED


def is_worse(ours: Figures, none: Figures) -> bool:
    return bool(how_worse(ours, none))


def lost_nothing(ours: Figures) -> bool:
    """Then no other run need be played."""
    best = {"brownouts": 0, "brownout_s": 0.0, "cabinet_in_band": 1.0, "base_load_served": 1.0}
    return not is_worse(ours, best)


def is_beaten_already(ours: Figures, so_far: Figures) -> bool:
    """Whether the run with no controller is no better than ours, however well it goes on."""
    return not is_worse(ours, so_far | {"cabinet_in_band": 1.0, "base_load_served": 1.0})
