"""A campaign's summary in words, for the terminal and the report alike."""

from typing import Any

from ...run.verdict import (
    IN_BAND_GOAL,
    SERVED_GOAL,
    closings_goal,
    cuts_are_few,
    in_a_row,
    sentence,
)
from .campaign import CONFIDENCE

_ROWS = {
    "Brownouts": ("brownouts", "d"),
    "Of those, after a compressor's start": ("start_brownouts", "d"),
    "Of those, with the river too low": ("low_river_brownouts", "d"),
    "Brownouts a year": ("brownouts_per_year", ".0f"),
    f"At most, with {CONFIDENCE:.0%} confidence": ("brownouts_per_year_upper", ".0f"),
    "Time in a brownout": ("brownout_share", ".2%"),
    "Brownouts at the houses": ("house_brownouts", "d"),
    "Houses with good power, worst run": ("lowest_house_supply", ".2%"),
    "Failed starts": ("failed_starts", "d"),
    "Starts": ("starts", "d"),
    "Starts cut": ("cut_starts", "d"),
    "Alarms": ("alarms", "d"),
    "Most closings of a relay in a day": ("relay_closings_per_day", ".0f"),
    "Worst cabinet in band": ("lowest_cabinet_in_band", ".2%"),
    "Vaccines within 2 to 8 °C": ("lowest_vaccines_in_band", ".2%"),
    "Base load served in the worst run": ("lowest_base_load_served", ".2%"),
}


def is_too_short(summary: dict[str, Any]) -> bool:
    """Whether it cannot even rule out a brownout a day."""
    own = summary["policies"][summary["policy"]]
    return bool((own["with_enough_water"] or own)["brownouts_per_year_upper"] > 365)


def campaign_verdict(summary: dict[str, Any]) -> str:
    """Runs in a river that is too low are told apart: no controller can help some of them."""
    own = summary["policies"][summary["policy"]]
    rates, low_runs = own["with_enough_water"] or own, summary["low_river"]["runs"]
    days = rates["runs"] * (summary["duration_s"] - summary.get("score_from_s", 0)) / 86400
    span = f"{days:.3g} simulated days" if days >= 1 else f"{24 * days:.3g} simulated hours"
    span += " with enough water" if rates is not own and low_runs else ""
    bound = f"fewer than {rates['brownouts_per_year_upper']:.0f} with {CONFIDENCE:.0%} confidence"
    verdict = f"No brownout in {span}: a year of that has {bound}."
    if is_too_short(summary):
        verdict = f"No brownout in {span}, which is too short to tell: a year of that has {bound}."
    if rates["brownouts"]:
        yearly = f"{rates['brownouts_per_year']:.0f} a year"
        verdict = f"Brownouts in {span}: {rates['brownouts']}. That is {yearly}, and {bound}."
    if low_runs:
        verdict += f" The river was too low in {low_runs} of {summary['runs']} runs"
        verdict += (
            f", with {own['low_river_brownouts'] or 'no'} brownouts." if rates is not own else "."
        )
    if grave := own["grave_troubles"]:
        runs = f"{own['runs_with_grave_troubles']} of {summary['runs']} runs had such trouble."
        return f"{sentence(grave)} {runs} {verdict}"
    return verdict


def campaign_troubles(summary: dict[str, Any]) -> str:
    """All that keeps the verdict from being green, besides brownouts. Empty if nothing does."""
    own, score_from_s = summary["policies"][summary["policy"]], summary["score_from_s"]
    most_closings = closings_goal(summary["duration_s"] - score_from_s, score_from_s)
    troubles = [
        trouble
        for trouble, happened in (
            ("vaccines left their band", own.get("lowest_vaccines_in_band", 1) < 1),
            ("the far houses browned out", own["house_brownouts"] > own["brownouts"]),
            ("food got too warm", own["lowest_cabinet_in_band"] < IN_BAND_GOAL),
            (
                "the village got less than it asked for",
                own["lowest_base_load_served"] < SERVED_GOAL,
            ),
            ("compressors failed to start", own["failed_starts"]),
            ("healthy starts were cut", not cuts_are_few(own)),
            ("relays were switched too often", own["relay_closings_per_day"] > most_closings),
            ("alarms were raised", own["alarms"]),
        )
        if happened
    ]
    return f"In at least one run, {in_a_row(troubles)}." if troubles else ""


def river_verdict(summary: dict[str, Any]) -> str:
    river = summary["low_river"]
    load = f"a base load of {river['peak_load_w']:.0f} W and all the cooling"
    if river["least_flow"] is None:
        return f"The river is not to blame: none lets this plant carry {load}. See `ghatta check`."
    needs = f"To carry {load}, the river must have {river['least_flow']:.3g} {river['flow_unit']}."
    if not river["days"]:
        return f"{needs} Give --flow to see on which days it has less."
    yearly = f", or {river['low_days_per_year']:.0f} a year" * (river["days"] >= 365)
    return (
        f"{needs} It has less on {river['low_days']} of the record's {river['days']} days{yearly}."
    )


def policy_table(summary: dict[str, Any]) -> dict[str, list[str]]:
    """By label, a cell for each policy."""
    table = {
        label: [format(own[key], style) for own in summary["policies"].values()]
        for label, (key, style) in _ROWS.items()
        if key in summary["policies"][summary["policy"]]
    }
    if summary["capacity"]:
        found = summary["capacity"].values()
        table["Appliances carried"] = [
            f"{own['appliances']}{'' if own['fails_at'] else '+'}" for own in found
        ]
        table["Base load served with that many"] = [
            "" if own["base_load_served"] is None else f"{own['base_load_served']:.2%}"
            for own in found
        ]
    return table


def plug_table(summary: dict[str, Any]) -> dict[str, list[str]]:
    """The same, with a heading row, for each number of plugs and then for guards alone."""
    if not summary["plugs"]:
        return {}
    columns = [*summary["plugs"], summary["policies"]["guards"]]
    table = {"Plugs": [str(row["plugs"]) for row in summary["plugs"]] + ["guards"]}
    for label, (key, style) in _ROWS.items():
        if key in columns[0]:
            table[label] = [format(own[key], style) for own in columns]
    return table
