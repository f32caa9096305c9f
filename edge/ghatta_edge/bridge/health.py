"""One site's health. A bad state ends only on evidence, from a message newer than all before."""

from dataclasses import dataclass, field
from typing import Any

from ..messaging import topics
from ..messaging.signs import BOARD_SILENT, CLOCK_WRONG_S, PULSE, UPLINK, WARM_K
from .points import Message
from .skew import Skew

# The gravest first.
STATES = {
    "village_dark": "The village is dark",
    "grid_down": "The grid is down",
    "vaccines_out": "Vaccines are out of range",
    "food_warm": "Food is too warm",
    "overloaded": "The plant is overloaded",
    "alarm_standing": "An alarm stands",
    "controller_silent": "The controller is silent",
    "site_silent": "The site is silent",
    "clock_wrong": "The site's clock is wrong",
}
# How long a state must stand before anybody is told. Any other is told at once.
ALERT_AFTER_S = {
    "village_dark": 120,
    "grid_down": 120,
    "food_warm": 900,
    "overloaded": 300,
    "alarm_standing": 600,
    "controller_silent": 120,
    "clock_wrong": 600,
}
SILENT_S = 600
_RELAPSE_S = 3600  # a site that falls silent again so soon has a link that comes and goes
_STEADY_S = 600  # and must then be heard for so long
_COOL_AGAIN_K = WARM_K - 0.5
# A controller that has just started has forgotten these, and finds them again only after a while.
_FORGOTTEN, _SETTLED_S = ("food_warm", "vaccines_out", "alarm_standing"), 900
_FIGURES = ("warmest_k", "feeders_off", "alarms", "backlog")


def _number(body: dict[str, Any], key: str) -> float | None:
    value = body.get(key)
    return float(value) if isinstance(value, int | float) and abs(value) < 1e300 else None


@dataclass(slots=True)
class Health:
    """Times are the bridge's. `since` holds when each state began; 0 if it is known not to stand.

    A state that it lacks is unknown. `changed` is set when one begins or ends.
    """

    heard_s: float
    since: dict[str, float] = field(default_factory=lambda: {"site_silent": 0.0})
    figures: dict[str, float] = field(default_factory=dict)
    reason: str = ""
    skew: Skew = field(default_factory=Skew)
    feeders: int = 0
    store: str = ""
    newest_row: int = 0
    newest_s: float = 0.0
    steady_from_s: float = 0.0
    returned_s: float = 0.0
    changed: bool = True

    def hear(self, message: Message, now_s: float, at_once: bool) -> float:
        """Returns what to add to the message's time."""
        body = message.body
        if message.time_ns is None:
            if body["online"] is not None:
                self.figures["online"] = body["online"]
            return 0
        self._note_hearing(now_s)
        site_s, told_s = message.time_ns / 1e9, _number(body, "clock_s")
        correction_s = self.skew.correction_at(site_s) if told_s is None else told_s
        if not self._is_newest(message, site_s + correction_s, now_s):
            return correction_s
        if told_s is None:
            self.skew.observe(site_s, now_s, at_once)
            correction_s = self.skew.correction_at(site_s)
        else:
            self.skew.told(told_s)
        self.newest_s = true_s = site_s + correction_s
        if self.skew.correction_s is not None:
            self._set("clock_wrong", abs(self.skew.correction_s) >= CLOCK_WRONG_S, now_s)
        if message.kind == topics.EVENT:
            self._read_event(body, min(true_s, now_s))
        else:
            self._read_sample(body, min(true_s, now_s))
        return correction_s

    def check_silence(self, now_s: float) -> None:
        if now_s - self.heard_s > SILENT_S:
            self._set("site_silent", True, now_s)

    def fields(self, now_s: float) -> dict[str, Any]:
        states = {state: bool(since_s) for state, since_s in self.since.items()}
        return {
            **states,
            **self.figures,
            "troubles": sum(states.values()),
            "heard_ago_s": round(max(now_s - self.heard_s, 0)),
            "clock_s": self.skew.correction_s,
            "reason": self.reason if self.since.get("alarm_standing") else "",
        }

    def _note_hearing(self, now_s: float) -> None:
        if now_s - self.heard_s > SILENT_S / 2:
            self.steady_from_s = now_s
        self.heard_s = now_s
        if fell_s := self.since["site_silent"]:
            relapsed = self.returned_s and fell_s - self.returned_s < _RELAPSE_S
            if not relapsed or now_s - self.steady_from_s >= _STEADY_S:
                self.returned_s = now_s
                self._set("site_silent", False, now_s)

    def _is_newest(self, message: Message, true_s: float, now_s: float) -> bool:
        """Rows are numbered in order, whatever the clock did. A backlog comes after the news."""
        origin = message.origin
        live = abs(now_s - true_s) < CLOCK_WRONG_S
        if origin is None:
            return true_s >= self.newest_s or (live and self.newest_s > now_s + CLOCK_WRONG_S)
        restored = live and true_s > self.newest_s + CLOCK_WRONG_S  # from a backup, to lower rows
        if origin.store == self.store and origin.row <= self.newest_row and not restored:
            return False
        self.store, self.newest_row = origin.store, origin.row
        return True

    def _read_event(self, body: dict[str, Any], at_s: float) -> None:
        event, reason = body["event"], body.get("reason", "")
        if event == "alarm" and not reason.startswith(UPLINK):
            self.reason = f"{body.get('appliance') or ''} {reason}".strip()[:200]
        if event == "clear" and self.reason.endswith(reason[:200]):
            self.reason = ""
        silent = event == PULSE and body.get("controller_silent")
        if silent or (event, reason) == ("alarm", BOARD_SILENT):
            self._set("controller_silent", True, at_s)
            self._set("alarm_standing", True, at_s)

    def _read_sample(self, body: dict[str, Any], at_s: float) -> None:
        figures = {key: value for key in _FIGURES if (value := _number(body, key)) is not None}
        self.figures |= figures
        uptime_s = _number(body, "uptime_s")
        booted_s = at_s - uptime_s if uptime_s is not None and uptime_s < _SETTLED_S else 0
        for state, bad in self._findings(body, figures).items():
            forgotten = state in _FORGOTTEN and 0 < self.since.get(state, 0) < booted_s
            if bad is not None and (bad or not forgotten):
                self._set(state, bad, at_s)

    def _findings(self, body: dict[str, Any], figures: dict[str, float]) -> dict[str, bool | None]:
        """None where the sample says nothing either way."""
        down = bool(body["blackout"] or body.get("brake")) if "blackout" in body else None
        if "feeders" in body:
            self.feeders = len(body["feeders"])
        off, on = figures.get("feeders_off"), _number(body, "feeders_on")
        if on is None and off and self.feeders:  # an earlier release lists them only now and then
            on = self.feeders - off
        all_shed = False if off == 0 else None if off is None or on is None else on <= 0
        warmest_k, vaccines = figures.get("warmest_k"), _number(body, "vaccines_out")
        limit_k = _COOL_AGAIN_K if self.since.get("food_warm") else WARM_K
        return {
            "grid_down": down,
            "village_dark": down or bool(body.get("breaker_open")) or all_shed,
            "food_warm": None if warmest_k is None else warmest_k > limit_k,
            "vaccines_out": None if vaccines is None else vaccines > 0,
            "overloaded": bool(body["overloaded"]) if "overloaded" in body else None,
            "alarm_standing": figures["alarms"] > 0 if "alarms" in figures else None,
            "controller_silent": False,
        }

    def _set(self, state: str, bad: bool, at_s: float) -> None:
        if state not in self.since or bad != bool(self.since[state]):
            self.since[state], self.changed = max(at_s, 1) if bad else 0.0, True
