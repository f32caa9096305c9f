"""A run's summary in words."""

from typing import Any, NamedTuple

IN_BAND_GOAL = 0.99
SERVED_GOAL = 0.995
FREQUENCY_GOAL = 0.99
FLOW_ERROR_GOAL = 0.03
CUT_GOAL = 0.005  # of the starts
CLOSINGS_GOAL = 70  # of a relay in a day; one that is rated for 200,000 then lasts eight years
_LEARNING_CLOSINGS = 15  # more, in all, for a controller that begins with no knowledge


class Figure(NamedTuple):
    label: str
    value: str
    goal: str
    met: bool


def cuts_are_few(summary: dict[str, Any]) -> bool:
    return bool(summary.get("cut_starts", 0) <= CUT_GOAL * summary.get("starts", 0))


def closings_goal(scored_s: float, score_from_s: float) -> float:
    return CLOSINGS_GOAL + (0 if score_from_s else _LEARNING_CLOSINGS * 86400 / max(scored_s, 1))


def _closings_goal(summary: dict[str, Any]) -> float:
    scored_s = summary.get("scored_s", 0)  # a summary of an earlier release has none
    return closings_goal(scored_s, summary.get("simulated_s", 0) - scored_s)


def relays_last(summary: dict[str, Any]) -> bool:
    return bool(summary.get("relay_closings_per_day", 0) <= _closings_goal(summary))


def alarm_count(summary: dict[str, Any]) -> int:
    """One that was raised before the score began counts for as long as it stands."""
    return int(max(summary.get("alarms", 0), len(summary.get("standing_alarms", ()))))


def figures(summary: dict[str, Any]) -> list[Figure]:
    def none_of(label: str, key: str) -> Figure:
        return Figure(label, str(summary[key]), "0", summary[key] == 0)

    def at_least(label: str, key: str, goal: float) -> Figure:
        return Figure(label, f"{summary[key]:.2%}", f">= {goal:.1%}", summary[key] >= goal)

    error, head = summary["flow_error"], summary.get("top_head_share")
    closings, alarms = summary.get("relay_closings_per_day", 0), alarm_count(summary)
    cuts, most_cuts = summary.get("cut_starts", 0), int(CUT_GOAL * summary.get("starts", 0))
    vaccines = ["vaccines_in_band"] * ("vaccines_in_band" in summary)
    flow = Figure(
        "Flow error", f"{error:.2%}", f"<= {FLOW_ERROR_GOAL:.1%}", error <= FLOW_ERROR_GOAL
    )
    return [
        none_of("Brownouts", "brownouts"),
        none_of("Failed starts", "failed_starts"),
        Figure("Starts cut", str(cuts), f"<= {most_cuts}", cuts_are_few(summary)),
        none_of("Starts within the minimum off time", "min_off_violations"),
        at_least("Worst cabinet in band", "cabinet_in_band", IN_BAND_GOAL),
        *(at_least("Vaccines within 2 to 8 °C", key, 1) for key in vaccines),
        at_least("Base load served", "base_load_served", SERVED_GOAL),
        at_least("Frequency within 2 %", "frequency_in_band", FREQUENCY_GOAL),
        Figure("Alarms", str(alarms), "0", not alarms),
        Figure(
            "Closings of a relay in a day",
            f"{closings:.0f}",
            f"<= {_closings_goal(summary):.0f}",
            relays_last(summary),
        ),
        *[flow] * summary.get("has_gauge", True),
        *_motor_figures(summary),
        *(
            [Figure("Top head, of the pipe's rating", f"{head:.1%}", "<= 100%", head <= 1)]
            if head
            else []
        ),
    ]


def _motor_figures(summary: dict[str, Any]) -> list[Figure]:
    if not (asked := summary.get("motor_requests")):
        return []
    started, wait_s = summary["motor_starts"], summary["motor_wait_s"]
    return [
        Figure("Motors started on request", f"{started} of {asked}", "all", started >= asked),
        Figure("Longest wait for a motor", f"{wait_s} s", "<= 60 s", wait_s <= 60),
    ]


def headline(summary: dict[str, Any]) -> tuple[str, str]:
    """The verdict as one sentence, and its tone: good, mixed or bad."""
    brownouts = summary["brownouts"]
    grid = "The grid held"
    if brownouts:
        grid = "The grid browned out " + ("once" if brownouts == 1 else f"{brownouts} times")
    # A brownout takes the frequency with it, and is no second trouble.
    off_frequency = not brownouts and summary["frequency_in_band"] < FREQUENCY_GOAL
    spoilt = summary.get("vaccines_in_band", 1) < 1
    alarms = alarm_count(summary)
    troubles = [
        trouble
        for trouble, happened in (
            ("the pipe's rating was passed", summary.get("top_head_share", 0) > 1),
            ("vaccines left their band", spoilt),
            ("compressors failed to start", summary["failed_starts"]),
            ("a motor stalled", summary.get("motor_stalls")),
            ("healthy starts were cut", not cuts_are_few(summary)),
            ("compressors restarted too soon", summary["min_off_violations"]),
            ("its frequency was off", off_frequency),
            ("food got too warm", summary["cabinet_in_band"] < IN_BAND_GOAL),
            (_shortfall(summary), summary["base_load_served"] < SERVED_GOAL),
            ("relays were switched too often to last", not relays_last(summary)),
            ("an alarm was raised" if alarms == 1 else f"{alarms} alarms were raised", alarms),
        )
        if happened
    ]
    if not troubles:
        return (
            (f"{grid}, but the food stayed cold.", "bad")
            if brownouts
            else (f"{grid} and the food stayed cold.", "good")
        )
    if brownouts:
        return f"{grid}; {in_a_row(troubles)}.", "bad"
    return f"{grid}, but {in_a_row(troubles)}.", "bad" if spoilt else "mixed"


def in_a_row(parts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def _shortfall(summary: dict[str, Any]) -> str:
    """Load that is not served was either switched off, or drew less from a low voltage."""
    short = 1 - summary["base_load_served"]
    if summary["brownouts"] or summary.get("base_load_shed", short) > short / 2:
        return "part of the village went without power"
    return f"a low voltage gave the village {short:.1%} less power than it asked for"
