"""The alert rules. Each is a plain reading of a state that the bridge has decided."""

from typing import Any

from ghatta_edge.bridge.health import STATES
from panels import SOURCE, InfluxQl

# By state: the rule's id, and how long the state must stand.
_RULES = {
    "grid_down": ("blackout", "2m"),
    "village_dark": ("dark", "2m"),
    "food_warm": ("warm", "15m"),
    "vaccines_out": ("vaccines", "0s"),
    "alarm_standing": ("alarm", "10m"),
    "controller_silent": ("controller", "2m"),
    "site_silent": ("silent", "0s"),
    "clock_wrong": ("clock", "10m"),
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
        uid, lasting = _RULES[state]
        query = f'SELECT last("{state}") FROM "health" WHERE time > now() - {_LAST_WORD_S}s'
        query += ' GROUP BY "site"'
        rules.append(_rule(uid, title, query, _LAST_WORD_S, "$B > 0", lasting, "KeepLast"))
    query = 'SELECT max("connected") FROM "bridge" WHERE time > now() - 300s'
    title = "The bridge is not heard, so no site's health is known"
    rules.append(_rule("bridge", title, query, 300, "$B < 1", "0s", "Alerting"))
    group = {"orgId": 1, "name": "Ghatta", "folder": "Ghatta", "interval": "1m", "rules": rules}
    return {"apiVersion": 1, "groups": [group]}
