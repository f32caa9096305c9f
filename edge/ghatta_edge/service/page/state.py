"""All that the page shows of the site as it is now."""

from typing import Any, Protocol

from ...link.learnt import in_words
from ...messaging.signs import WARM_K
from ..bus import Sample, is_dark
from ..live import VERDICTS, Live
from .advice import BY_LAMP, BY_STATE, INFERRED, OTHER, WAITS, advice_for

_BUS = {"stopped": "dead", "down": "dead", "unmetered": "unknown"}
_BUS |= dict.fromkeys(("overloaded", "brownout", "limits"), "weak")


class Controls(Protocol):
    def state(self) -> dict[str, Any]: ...

    def apply(self, change: dict[str, Any]) -> None:
        """Raises ValueError for one that makes no sense."""


def page_state(live: Live, controls: Controls | None) -> dict[str, Any]:
    site, states = live.site, live.states()
    verdict, tone = VERDICTS[states[0]]
    makes = [make for _, make in site.each_switched()]
    with_margin = 1 + site.controller.margin
    start_s = max((make.start_time_s for make in makes), default=0)
    learnt = {each["name"]: each for each in live.learnt}
    starts_w = [
        learnt.get(name, {}).get("start_w", make.start_power_w)
        for name, make in site.each_switched()
        if learnt.get(name, {}).get("answer") != "inverter"
    ]
    sample = live.fresh_sample()
    events = list(live.events)[::-1]
    return {
        "site": site.name,
        "verdict": verdict,
        "tone": tone,
        "state": states[0],
        "to_do": _to_do(live, states),
        "language": site.page.language,
        "warm_k": WARM_K,
        "kinds": [make.kind for make in makes],
        "sample": sample,
        **(_supply(live, sample, states) if sample else {}),
        "flow_unit": site.flow_unit.replace("3", "³"),
        "monitors": site.only_monitors,
        "is_direct": live.bus.is_direct,
        "pond_m3": site.pond_m3,
        "volts_label": "Bus voltage" if live.sees_the_bus() else "Generator voltage",
        "start_j": with_margin**2 * start_s * max(starts_w, default=0),
        "learnt": [each | {"words": in_words(each)} for each in live.learnt],
        "set_points_c": [make.set_point_c for make in makes],
        "alarms": live.alarms,
        "events": [each | {"advice": advice_for(each["reason"])} for each in events],
        "uplink": live.uplink,
        "backlog": live.backlog,
        "demo": controls and controls.state(),
    }


def _supply(live: Live, sample: Sample, states: list[str]) -> dict[str, Any]:
    """Who has power. A relay that is closed onto a dead bus gives none."""
    site = live.site
    on = {each["name"]: each["on"] for each in sample.get("feeders", ())}
    bus = "dead" if sample.get("breaker_open") else _BUS.get(states[0], "sound")
    return {
        "bus": bus,
        "powered": [
            bus != "dead" and on.get(make.feeder, True) for _, make in site.each_switched()
        ],
        "waits": [WAITS.get(each["reason"], "turn") for each in sample.get("appliances", ())],
        "refusals": [advice_for(each["reason"]) for each in sample.get("motors", ())],
    }


def _to_do(live: Live, states: list[str]) -> list[dict[str, Any]]:
    """Each advice once, with all whom it concerns and the reasons in the engineer's words."""
    sample = live.fresh_sample() or {}
    found = [(BY_STATE[state], "", "", False) for state in states if state in BY_STATE]
    found += [("food", name, "", False) for name in _warm_names(live, sample)]
    if lamp := sample.get("lamp"):
        found.append((BY_LAMP[lamp], "", "", False))
    for each in live.alarms:
        key = advice_for(each["reason"]) or OTHER
        found.append((key, each["appliance"], each["reason"], each["acknowledged"]))
    unfit = _unfit_advice(live, sample, states)
    found = [(key, *each[1:]) for each in found if (key := unfit.get(each[0], each[0]))]
    found.sort(key=lambda each: not each[0].startswith("vaccines"))
    return [
        {
            "advice": key,
            "names": list(dict.fromkeys(each[1] for each in found if each[0] == key and each[1])),
            "reasons": list(dict.fromkeys(each[2] for each in found if each[0] == key and each[2])),
            "acknowledged": all(each[3] for each in found if each[0] == key),
        }
        for key in dict.fromkeys(each[0] for each in found)
    ]


def _warm_names(live: Live, sample: Sample) -> list[str]:
    pairs = zip(sample.get("appliances", ()), live.site.each_switched(), strict=False)
    return [each["name"] for each, (_, make) in pairs if each["food_c"] > make.set_point_c + WARM_K]


def _unfit_advice(live: Live, sample: Sample, states: list[str]) -> dict[str, str]:
    """Advice that the present state makes false, with what is true instead, if anything is."""
    unfit: dict[str, str] = {}
    if _BUS.get(states[0]) in ("dead", "unknown"):
        unfit |= dict.fromkeys((*INFERRED, "overload", "limits"), "")
    if states[0] == "dark":  # nobody has anything left to switch off
        unfit |= dict.fromkeys(("overload", "no_power"), "lines_off")
    if states[0] == "overloaded":
        unfit["limits"] = "overload"
    if live.bus.lacks_water(sample):
        instead = ("lines_off", "no_power", "overload") if is_dark(sample) else ("no_power",)
        unfit |= dict.fromkeys(instead, "low_water")
    if sample.get("breaker_open"):
        unfit["lines_off"] = "breaker"
    return unfit
