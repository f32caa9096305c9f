"""All that the page shows of the site as it is now."""

import time
from typing import Any, Protocol

from ...link.learnt import in_words
from ...messaging.signs import WARM_K
from ..live import VERDICTS, Live
from ..samples import quantities
from .advice import BY_STATE, OTHER, advice_for

_ADVICE_MS = 900_000  # the controller repeats what still holds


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
        "sample": live.fresh_sample(),
        "flow_unit": quantities(site)["flow"].unit,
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


def _to_do(live: Live, states: list[str]) -> list[dict[str, Any]]:
    """Each advice once, with all whom it concerns and the reasons in the engineer's words."""
    found = [(BY_STATE[state], "", "", False) for state in states if state in BY_STATE]
    advice = live.advice
    fresh = [advice] if advice and 0 <= 1000 * time.time() - advice["time_ms"] < _ADVICE_MS else []
    for each in (*live.alarms, *fresh):
        key = advice_for(each["reason"]) or OTHER
        found.append((key, each["appliance"], each["reason"], each.get("acknowledged", False)))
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
