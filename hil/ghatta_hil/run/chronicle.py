"""The controller's decisions and the plant's events, in one vocabulary."""

from typing import NamedTuple

from ghatta_edge.link.status import subject_names
from ghatta_edge.site import Site
from ghatta_fw.board import TICK_S
from ghatta_sim.twin import Twin, scoring


class Event(NamedTuple):
    """A row of `events.csv`. `appliance` also names feeders, and is empty for the whole plant."""

    time_s: float
    appliance: str
    event: str
    reason: str
    source: str


class Chronicle:
    """Gives subjects their names, and a stop the controller's reason for it."""

    def __init__(self, site: Site) -> None:
        self._names = subject_names(site)
        # The twin numbers the appliances with no switch too, which the board does not know.
        self._names[scoring.UNLISTED] = "unlisted fridge"
        for index, (name, _) in enumerate(site.each_appliance()):
            self._names[scoring.subject_of(index)] = name
        self._last_opening: dict[int, str] = {}

    def decision(self, tick: int, event: str, subject: int, reason: str) -> Event:
        if event == "open":
            self._last_opening[subject] = reason
        return Event(round(tick * TICK_S, 2), self._names[subject], event, reason, "controller")

    def alarms(self, standing: list[tuple[int, str]]) -> list[str]:
        return [f"{self._names[subject]} {reason}".strip() for subject, reason in standing]

    def plant_events(self, twin: Twin) -> list[Event]:
        events = []
        for tick, subject, kind in twin.take_events():
            event, reason = scoring.EVENTS[kind]
            if kind in (scoring.STOP_RELAY, scoring.ABORT, scoring.CUT) and (
                subject in self._last_opening
            ):
                reason += f": {self._last_opening[subject]}"
            name = "" if subject == scoring.BUS else self._names[subject]
            events.append(Event(round(tick * TICK_S, 2), name, event, reason, "plant"))
        return events
