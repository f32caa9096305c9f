"""The fleet's health, written by the bridge's own clock: at each change, and once a minute."""

import logging
import time
from collections.abc import Callable
from pathlib import Path

from ghatta_sim.errors import InputError
from ghatta_sim.text_files import read_text

from .alerts import Alerts
from .health import STATES, Health
from .memory import Memory
from .points import Message, point, site_tag

MOST_SITES = 100_000
ROUND_S = 60
_GRACE_S = 120  # after the start, for what has waited at the broker
_MOST_ROSTER_BYTES = 20_000_000
_log = logging.getLogger(__name__)


class Watch:
    """`roster` is a file with a site's name on each line.

    One that is on it is silent if it is never heard; any other is forgotten when it falls silent.
    """

    def __init__(
        self,
        memory: Memory,
        roster: Path | None = None,
        clock: Callable[[], float] = time.time,
        alerts: Alerts | None = None,
    ) -> None:
        self.clock, self._alerts = clock, alerts
        self._memory, self._sites, self._roster = memory, memory.sites, roster
        self._expected = self._read_roster()
        self._started_s, self._round_s = clock(), float("-inf")
        self._changed: set[str] = set()

    def hear(self, message: Message, at_once: bool) -> float:
        """Returns what to add to the message's time."""
        now_s, health = self.clock(), self._sites.get(message.site)
        if health is None:
            stale = message.time_ns is None and (self._roster or not message.lines)
            if stale or len(self._sites) >= MOST_SITES:
                return float(message.body.get("clock_s", 0))
            health = self._sites[message.site] = Health(now_s)
        correction_s = health.hear(message, now_s, at_once)
        if health.changed:
            self._changed.add(message.site)
        return correction_s

    def due_lines(self, connected: bool, caught_up: bool) -> list[str]:
        """What they say has been saved. While the bridge is behind, no site is called silent."""
        now_s, lines = self.clock(), []
        names, self._changed = self._changed, set()
        if not 0 <= now_s - self._round_s < ROUND_S:
            self._round_s = now_s
            self._enrol(now_s)
            names = set(self._sites)
            if caught_up and abs(now_s - self._started_s) >= _GRACE_S:
                lines += self._look_for_silence(now_s)
            state = {"connected": connected, "caught_up": caught_up, "sites": len(self._sites)}
            lines.append(point("bridge", "job=health", state, round(now_s * 1e9)))
        if names:
            self._memory.save(names)
        if self._alerts:
            self._alerts.note(names)
            self._alerts.review(self._sites, now_s, connected, caught_up)
        for name in names & self._sites.keys():
            self._sites[name].changed = False
            lines.append(_line(name, self._sites[name], now_s))
        return lines

    def was_held_up(self) -> None:
        """What the sites sent meanwhile has yet to be read."""
        self._started_s = self.clock()

    def close(self) -> None:
        self._memory.close()

    def _look_for_silence(self, now_s: float) -> list[str]:
        """Returns the last word on those that are forgotten, which ends their alerts."""
        lines = []
        for name, health in list(self._sites.items()):
            health.check_silence(now_s)
            if self._roster and name not in self._expected and health.since["site_silent"]:
                del self._sites[name]
                health.since = dict.fromkeys(STATES, 0.0)
                lines.append(_line(name, health, now_s))
        return lines

    def _enrol(self, now_s: float) -> None:
        try:
            self._expected = self._read_roster()
        except InputError as error:
            _log.error("%s; the last roster stays in use", error)
        for name in self._expected - self._sites.keys():
            self._sites[name] = Health(now_s)
        if len(self._sites) >= MOST_SITES:
            _log.error("health is kept for %d sites at most", MOST_SITES)

    def _read_roster(self) -> set[str]:
        if self._roster is None:
            return set()
        names = set()
        for number, line in enumerate(read_text(self._roster, _MOST_ROSTER_BYTES).splitlines(), 1):
            if name := line.strip():
                try:
                    site_tag(name)
                except ValueError as error:
                    raise InputError(f"{self._roster}, line {number}: {error}") from None
                names.add(name)
        if len(names) > MOST_SITES:
            raise InputError(f"{self._roster}: has more than {MOST_SITES} sites")
        return names


def _line(name: str, health: Health, now_s: float) -> str:
    return point("health", site_tag(name), health.fields(now_s), round(now_s * 1e9))
