"""The alert rules. Each is a plain reading of a state that the bridge has decided."""

from typing import Any

from ghatta_edge.bridge.health import ALERT_AFTER_S, STATES
from panels import SOURCE, InfluxQl

_IDS = {
    "grid_down": "blackout",
    "village_dark": "dark",
    "food_warm": "warm",
    "vaccines_out": "vaccines",
    "overloaded": "overloaded",
    "alarm_standing": "alarm",
    "controller_silent": "controller",
    "site_silent": "silent",
    "clock_wrong": "clock",
}
# Grafana resolves an alert whose series has gone, so the last word counts for a long time.
_LAST_WORD_S = 30 * 86400


def _rule(
    uid: str, title: str, query: str, back_s: int, condition: str, lasting: str, blind: str
) -> dict[str, Any]:
    """`condition` is on each series' latest value, $B. `blind` is the state without an answer."""
    steps = (
        ("A", SOURCE.uid, InfluxQl(query).build()),
        ("B", "__expr__", {"type": "reduce", "reducer": "last", "expression": "A"}),
        ("C", "__expr__", {"type": "math", "expression": condition}),
    )
    return {
        "uid": f"ghatta-{uid}",
        "title": title,
        "condition": "C",
        "for": lasting,
        "noDataState": blind,
        "execErrState": blind,
        "data": [
            {
                "refId": name,
                "datasourceUid": source,
                "model": model | {"refId": name},
                "relativeTimeRange": {"from": back_s, "to": 0},
            }
            for name, source, model in steps
        ],
    }


def alerts() -> dict[str, Any]:
    rules = []
    for state, title in STATES.items():
        uid, lasting = _IDS[state], f"{ALERT_AFTER_S.get(state, 0) // 60}m"
        query = f'SELECT last("{state}") FROM "health" WHERE time > now() - {_LAST_WORD_S}s'
        query += ' GROUP BY "site"'
        rules.append(_rule(uid, title, query, _LAST_WORD_S, "$B > 0", lasting, "KeepLast"))
    query = 'SELECT max("connected") FROM "bridge" WHERE time > now() - 300s'
    title = "The bridge is not heard, so no site's health is known"
    rules.append(_rule("bridge", title, query, 300, "$B < 1", "0s", "Alerting"))
    group = {"orgId": 1, "name": "Ghatta", "folder": "Ghatta", "interval": "1m", "rules": rules}
    return {"apiVersion": 1, "groups": [group]}
