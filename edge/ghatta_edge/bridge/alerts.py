"""Tells people when a site's health changes: once, and again if the message did not get through."""

import logging
import threading
import time
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from .health import ALERT_AFTER_S, STATES, Health
from .notify import Address
from .outbox import Alert, Outbox

_SETTLES_S = 10  # after connecting, for what has waited at the broker
_OVER_AFTER_S, _BLIND_S = 60, 300
_MOST_APART, _MOST_LISTED = 10, 50  # sites; more changes at once go in one message
_FIRST_RETRY_S, _LONGEST_RETRY_S = 2.0, 300.0
_BRIDGE, _BLIND = "", "blind"  # no site has that name
_BLIND_ALERT = Alert(
    "Ghatta: no site's health is known",
    "The bridge cannot reach its broker or its database, or has fallen behind.",
    True,
)
_SEES_AGAIN = Alert("Ghatta: the sites' health is known again", "The bridge works again.", False)
_log = logging.getLogger(__name__)


class _Spell(NamedTuple):
    """When a state first stood, and when it last did."""

    began_s: float
    last_s: float


class Alerts:
    """Each address has a thread, so that a slow one delays neither the others nor the bridge."""

    def __init__(self, addresses: list[Address], path: Path | None) -> None:
        self._outbox = Outbox(path, [address.key for address in addresses])
        self._told = self._outbox.told()
        self._lock, self._stopped = threading.Lock(), threading.Event()
        self._unsettled: set[str] = set(self._told) - {_BRIDGE}
        self._spells: dict[str, dict[str, _Spell]] = {}  # of the sites that are unsettled
        self._reviewed_s = time.monotonic()
        self._connected_s: float | None = None
        self._threads = [threading.Thread(target=self._send, args=(each,)) for each in addresses]
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        """Waits for a message that is on its way, which would otherwise be sent twice."""
        self._stopped.set()
        for thread in self._threads:
            thread.join()
        self._outbox.close()

    def note(self, names: Iterable[str]) -> None:
        """These sites' health may have changed."""
        self._unsettled.update(names)

    def review(
        self, sites: dict[str, Health], now_s: float, connected: bool, caught_up: bool
    ) -> None:
        """Call often. Nothing is told while its end may be waiting to be read."""
        if not connected or self._connected_s is None:
            self._connected_s = now_s if connected else None
        if (
            self._connected_s is None
            or not caught_up
            or 0 <= now_s - self._connected_s < _SETTLES_S
        ):
            return
        self._reviewed_s = time.monotonic()
        self._tell_of_bridge(blind=False)
        told, alerts = {}, []
        for name in sorted(self._unsettled):
            health, before = sites.get(name), self._told.get(name, set())
            due = self._due(name, health.since if health else {}, before, now_s)
            if due != before:
                told[name] = due
                alerts += [_alert(name, health, due - before, before - due)] if health else []
        if told:
            self._post(told, alerts if len(alerts) <= _MOST_APART else [_digest(alerts)])

    def _due(self, name: str, since: dict[str, float], told: set[str], now_s: float) -> set[str]:
        """The states that people should know to stand. A feeder's trial does not end a darkness."""
        spells = self._spells.pop(name, None) or dict.fromkeys(told, _Spell(now_s, now_s))
        for state, at_s in since.items():
            if at_s:
                spells[state] = _Spell(spells[state].began_s if state in spells else at_s, now_s)
        spells = {
            state: spell
            for state, spell in spells.items()
            if since.get(state) or 0 <= now_s - spell.last_s < _OVER_AFTER_S
        }
        due = told & spells.keys()
        for state, spell in spells.items():
            if since.get(state) and now_s - spell.began_s >= ALERT_AFTER_S.get(state, 0):
                due.add(state)
        if all(since.get(state) and state in due for state in spells):
            self._unsettled.discard(name)
        else:
            self._spells[name] = spells
        return due

    def _tell_of_bridge(self, blind: bool) -> None:
        with self._lock:
            if blind != bool(self._told.get(_BRIDGE)):
                alert = _BLIND_ALERT if blind else _SEES_AGAIN
                self._post({_BRIDGE: {_BLIND} if blind else set()}, [alert])

    def _post(self, told: dict[str, set[str]], alerts: list[Alert]) -> None:
        self._outbox.post(told, alerts)
        self._told |= told

    def _send(self, address: Address) -> None:
        wait_s, retry_s = 0.0, _FIRST_RETRY_S
        while not self._stopped.wait(wait_s):
            if time.monotonic() - self._reviewed_s > _BLIND_S:
                self._tell_of_bridge(blind=True)
            if not (waiting := self._outbox.oldest(address.key)):
                wait_s = 0.2
            elif address.send(*waiting[1]):
                self._outbox.sent(waiting[0])
                _log.info("alert sent to %s: %s", address.name, waiting[1].title)
                wait_s, retry_s = 0.0, _FIRST_RETRY_S
            else:
                _log.warning("alert not sent to %s; trying again in %.0f s", address.name, retry_s)
                wait_s, retry_s = retry_s, min(2 * retry_s, _LONGEST_RETRY_S)


def _alert(name: str, health: Health, begun: set[str], ended: set[str]) -> Alert:
    """The title has the gravest change, and the body has all."""
    lines = [
        f"{title}, since {datetime.fromtimestamp(health.since[state], UTC):%Y-%m-%d %H:%M} UTC."
        for state, title in STATES.items()
        if state in begun
    ]
    lines += [f"Over: {title}." for state, title in STATES.items() if state in ended]
    if begun and health.reason and health.since.get("alarm_standing"):
        lines.append("Alarm: " + "".join(c if c.isprintable() else " " for c in health.reason))
    gravest = next((title for state, title in STATES.items() if state in (begun or ended)), "")
    return Alert(f"{name}: {'' if begun else 'Over: '}{gravest}", "\n".join(lines), bool(begun))


def _digest(alerts: list[Alert]) -> Alert:
    titles = [alert.title for alert in sorted(alerts, key=lambda alert: not alert.bad)]
    more = [f"And {len(titles) - _MOST_LISTED} more."] * (len(titles) > _MOST_LISTED)
    body = "\n".join(titles[:_MOST_LISTED] + more)
    return Alert(f"Ghatta: {len(alerts)} sites have changed", body, any(a.bad for a in alerts))
