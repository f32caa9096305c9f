"""A run's summary in words."""

from typing import Any, NamedTuple

IN_BAND_GOAL = 0.99
SERVED_GOAL = 0.995
SUPPLY_GOAL = 0.99
FREQUENCY_GOAL = 0.99
FLOW_ERROR_GOAL = 0.03
CUT_GOAL = 0.005  # of the starts
CLOSINGS_GOAL = 70  # of a relay in a day; one that is rated for 200,000 then lasts eight years
_LASTING_S = 60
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
        *_house_figures(summary),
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


def _house_figures(summary: dict[str, Any]) -> list[Figure]:
    if "house_supply" not in summary:  # of an earlier release
        return []
    brownouts, supply = summary["house_brownouts"], summary["house_supply"]
    return [
        Figure("Brownouts at the houses", str(brownouts), "0", not brownouts),
        Figure(
            "Houses with good power",
            f"{supply:.2%}",
            f">= {SUPPLY_GOAL:.1%}",
            supply >= SUPPLY_GOAL,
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


def grave_troubles(summary: dict[str, Any]) -> list[str]:
    """What is worse than a brownout at the plant, the worst first, each with its cause."""
    found, dim_s, feeder = [], summary.get("dim_s", 0), summary.get("dim_feeder")
    if never := summary.get("never_started"):
        which = f"{never} of the fridges never" if summary["appliances_run"] else "no fridge ever"
        cause = "the plant is too weak for the start"
        if dim_s >= _LASTING_S:
            cause = "too little voltage gets through the line"
        elif summary["overloaded_s"] >= _LASTING_S or summary.get("base_load_shed", 0) > 0.5:
            cause = "the plant had no power to spare"
        elif summary.get("faults"):
            cause = "the run has a fault"
        found.append(f"{which} started, since {cause}")
    if dim_s >= _LASTING_S:
        found.append(
            f"the houses on {feeder} had {summary['dim_v']:.0f} V for {dim_s / 60:.0f} min, "
            "since its line is too thin"
        )
    if (overloaded_s := summary.get("overloaded_s", 0)) >= _LASTING_S:
        found.append(
            f"the plant was overloaded for {overloaded_s / 60:.0f} min, "
            "since the village asked for more than it gave"
        )
    return found


def sentence(parts: list[str]) -> str:
    text = "; ".join(parts)
    return f"{text[0].upper()}{text[1:]}."


def headline(summary: dict[str, Any]) -> tuple[str, str]:
    """The verdict as one sentence, and its tone: good, mixed or bad."""
    brownouts = summary["brownouts"]
    grid = "The grid held"
    if brownouts:
        grid = f"The grid browned out {_times(brownouts)}"
    # A brownout takes the frequency with it, and is no second trouble.
    grave, dips = grave_troubles(summary), summary.get("house_brownouts", 0) - brownouts
    off_frequency = not (brownouts or grave) and summary["frequency_in_band"] < FREQUENCY_GOAL
    spoilt = summary.get("vaccines_in_band", 1) < 1
    alarms = alarm_count(summary)
    troubles = [
        trouble
        for trouble, happened in (
            ("the pipe's rating was passed", summary.get("top_head_share", 0) > 1),
            ("vaccines left their band", spoilt),
            (f"the far houses browned out {_times(dips)}", dips > 0 and not grave),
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
    if grave:
        rest = [grid.lower()] * bool(brownouts) + troubles
        return sentence(grave) + (f" Also, {in_a_row(rest)}." if rest else ""), "bad"
    if not troubles:
        return (
            (f"{grid}, but the food stayed cold.", "bad")
            if brownouts
            else (f"{grid} and the food stayed cold.", "good")
        )
    if brownouts:
        return f"{grid}; {in_a_row(troubles)}.", "bad"
    return f"{grid}, but {in_a_row(troubles)}.", "bad" if spoilt else "mixed"


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count} times"


def in_a_row(parts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def _shortfall(summary: dict[str, Any]) -> str:
    """Load that is not served was either switched off, or drew less from a low voltage."""
    short = 1 - summary["base_load_served"]
    if summary["brownouts"] or summary.get("base_load_shed", short) > short / 2:
        return "part of the village went without power"
    return f"a low voltage gave the village {short:.1%} less power than it asked for"
