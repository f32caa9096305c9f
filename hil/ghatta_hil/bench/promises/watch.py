"""Notes the true state once a second, with what the plant could have done at best."""

from typing import NamedTuple

import numpy as np

from ghatta_edge.site import Site
from ghatta_sim.twin import Twin
from ghatta_sim.twin.faults import MODES
from ghatta_sim.twin.witness import Facts

from ..scenario import Scenario
from ..timetable import Timetable

LOW_VOLTAGE, HIGH_VOLTAGE, FREQUENCY_LIMIT = 0.85, 1.15, 0.1
DEAD_VOLTAGE = 0.5
LONGEST_OVERVOLTAGE_S = 0.25

NO_SPEED = "no sensor gives the speed"
DUMP_LOST = "the dump load is lost"
DUMP_SHORTED = "the dump load's switch is shorted"
FLOOD = "the water gives more than the dump load and the village take"
TOO_LITTLE = "the water gives less than the village asks"
TOO_WEAK = "the generator cannot hold its voltage under the whole village"
DRIVE_FAILED = "the drive slips or is broken"
BREAKER_OPEN = "the village's breaker is open"

# A feeder must stay on through the river's lulls and the load's steps, and cabinets catch up.
_DEVIATIONS, _LOAD_MARGIN, _CATCH_UP = 2.0, 0.1, 1.25
_TRIAL_EVERY_S, _URGENT_TRIAL_EVERY_S = 30, 5
_AFTER_RESTART_S = 10


class Second(NamedTuple):
    """The end of one. The two excuses are looked for only while something is amiss."""

    facts: Facts
    faults: frozenset[tuple[str, str]]  # each with its appliance, if it has one
    planner_failing: bool
    braked: bool
    feeders_off: int
    dark: bool  # no house has power
    cannot_hold: str  # why no controller could hold the speed down
    cannot_light: str  # why none could keep every feeder on

    @property
    def lit(self) -> bool:
        return not (self.braked or self.feeders_off or self.dark)

    @property
    def within_limits(self) -> bool:
        facts = self.facts
        return (
            facts.lowest_voltage >= LOW_VOLTAGE
            and facts.highest_voltage <= HIGH_VOLTAGE
            and abs(facts.frequency - 1) <= FREQUENCY_LIMIT
        )

    def has(self, *faults: str) -> bool:
        return any(fault in faults for fault, _ in self.faults)

    def misreads(self, sensor: str) -> bool:
        return self.has(*(f"{mode}-{sensor}" for mode in MODES))

    @property
    def knows_speed(self) -> bool:
        """The generator's. Behind a drive that has let go, the tachometer does not give it."""
        no_tachometer = self.misreads("tachometer") or self.has("slipping-drive", "broken-drive")
        return not (no_tachometer and self.misreads("frequency"))


class Watch:
    """`seconds[n]` is the state at n + 1 s."""

    def __init__(self, scenario: Scenario, site: Site, twin: Twin) -> None:
        self.scenario, self.site = scenario, site
        self.seconds: list[Second] = []
        self.makes = twin.truth.appliances  # as they were built
        self._twin, self._witness = twin, twin.witness()
        self.began_high = self._witness.take_facts().highest_voltage > HIGH_VOLTAGE
        self._sheddable = [feeder.sheddable for feeder in site.village.feeders.values()]
        real = twin.description
        self._swing = _DEVIATIONS * real.river.turbulence
        self._cooling_w = _CATCH_UP * sum(make.mean_power_w(real.ambient_c) for make in self.makes)
        self._tried_s, self._tried_faults = -_TRIAL_EVERY_S, frozenset[tuple[str, str]]()
        self._excuses = ("", "")

    def note_second(self, timetable: Timetable, feeders: bytearray, braked: bool) -> None:
        facts, now_s = self._witness.take_facts(), len(self.seconds) + 1
        off = sum(can and not on for can, on in zip(self._sheddable, feeders, strict=True))
        dark = facts.breaker_open or off == len(feeders) or facts.highest_voltage < DEAD_VOLTAGE
        failing = timetable.planner_fault.is_present
        second = Second(facts, timetable.faults, failing, braked, off, dark, "", "")
        restarted = 0 <= timetable.restart_s >= now_s - _AFTER_RESTART_S
        urgent = facts.overvoltage_s > LONGEST_OVERVOLTAGE_S or (restarted and braked)
        if urgent or not (second.lit and second.within_limits):
            age_s = now_s - self._tried_s
            stale = age_s >= (_URGENT_TRIAL_EVERY_S if urgent else _TRIAL_EVERY_S)
            if stale or second.faults != self._tried_faults:
                self._tried_s, self._tried_faults = now_s, second.faults
                self._excuses = self._try(second, now_s)
            second = second._replace(cannot_hold=self._excuses[0], cannot_light=self._excuses[1])
        self.seconds.append(second)

    def _try(self, second: Second, now_s: int) -> tuple[str, str]:
        """Runs a copy of the plant, faults and all, under a perfect load controller."""
        if not second.knows_speed:
            return NO_SPEED, NO_SPEED
        facts = second.facts
        flow = float(self._twin.surroundings.mean_flow(np.array([float(now_s)]))[0])
        least = 0j if facts.breaker_open else (1 - _LOAD_MARGIN) * facts.demand
        gust = self._witness.trial((1 + self._swing) * flow, least)
        too_much = gust.spare_w > gust.dump_rating_w
        if too_much and second.has("lost-dump"):
            return DUMP_LOST, DUMP_LOST
        if too_much and self.site.valve != "vanes":  # which take the water away
            return FLOOD, FLOOD
        if facts.breaker_open:
            return "", BREAKER_OPEN
        most = (1 + _LOAD_MARGIN) * facts.demand + self._cooling_w
        lull = self._witness.trial((1 - self._swing) * flow, most)
        if lull.spare_w > 0 and lull.voltage >= LOW_VOLTAGE:
            return "", ""
        if second.has("shorted-dump"):
            return "", DUMP_SHORTED
        if second.has("slipping-drive", "broken-drive"):
            return "", DRIVE_FAILED
        return "", TOO_WEAK if lull.spare_w > 0 else TOO_LITTLE
