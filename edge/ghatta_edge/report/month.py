"""One pass over a month's rows. It keeps sums for each day, so its memory does not grow."""

import calendar
import sqlite3
import time
from collections import Counter
from contextlib import closing
from copy import copy
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import Any

from ghatta_sim.errors import InputError

from ..messaging.signs import WARM_K
from ..service.brownouts import BROWNOUT, Brownouts
from ..service.bus import Sample
from ..service.totals import Counts, Totals
from ..site import Site
from ..storage.database import SAMPLE, Reader, body_of, database_path

DAY_S = 86_400
MOST_GAPS = 1000
_MOST_CABINETS = 200
_DETAILED_WITHIN_S = 900  # appliances are only in some samples


@dataclass
class Day:
    date: date
    span_s: float  # as much of it as has passed
    counts: Counts = field(default_factory=Counts)
    brownouts: int = 0
    warmest_k: float | None = None


@dataclass
class Cabinet:
    seen_s: float = 0.0
    warm_s: float = 0.0
    warmest_c: float = float("-inf")
    probed: bool = False


class Month:
    """`first` is its first day. Days are those of UTC."""

    def __init__(self, site: Site, first: date) -> None:
        self.site, self.first = site, first
        self.start_s = calendar.timegm(first.timetuple())
        self.end_s: float = self.start_s + DAY_S * calendar.monthrange(first.year, first.month)[1]
        self.totals = Totals(site)
        self.days = [
            Day(first.replace(day=n + 1), DAY_S)
            for n in range(int(self.end_s - self.start_s) // DAY_S)
        ]
        self.causes: Counter[str] = Counter()
        self.alarms: Counter[str] = Counter()
        self.cabinets: dict[str, Cabinet] = {}
        self.gaps: list[tuple[float, float]] = []  # the longest, in the order of time
        self.gap_count = self.samples = self.unreadable = 0
        self.vaccines_out_s = 0.0
        self._brownouts = Brownouts(site)
        self._set_points_c = {name: make.set_point_c for name, make in site.each_switched()}
        self._last_s = self._detailed_s = float(self.start_s)
        self._day, self._day_began = 0, Counts()

    def add(self, kind: int, time_s: float, body: Sample) -> None:
        day = int(time_s - self.start_s) // DAY_S
        if day != self._day:
            self._close_day()
            self._day = day
        if kind == SAMPLE:
            self._add_sample(time_s, body)
            return
        self._brownouts.note_event(body, time_s)
        if body["event"] == BROWNOUT:
            self._count_brownout(body["reason"])
        elif body["event"] == "alarm":
            self.alarms[body["reason"]] += 1

    def _add_sample(self, time_s: float, sample: Sample) -> None:
        self.totals.add(sample, time_s)
        self.samples += 1
        span_s = time_s - self._last_s
        if span_s > self.totals.gap_s:
            self._note_gap(time_s)
        elif sample.get("vaccines_out"):
            self.vaccines_out_s += max(span_s, 0.0)
        self._last_s = time_s
        # Earlier releases stored no event for a brownout.
        if (news := self._brownouts.follow(sample, time_s)) and news[0] == BROWNOUT:
            self._count_brownout(news[1])
        if "appliances" in sample:
            self._add_cabinets(time_s, sample)

    def _count_brownout(self, cause: str) -> None:
        self.causes[cause] += 1
        self.days[self._day].brownouts += 1

    def _note_gap(self, until_s: float) -> None:
        self.gap_count += 1
        self.gaps.append((self._last_s, until_s))
        if len(self.gaps) > 2 * MOST_GAPS:
            self.gaps = sorted(self.longest_gaps(MOST_GAPS))

    def longest_gaps(self, count: int) -> list[tuple[float, float]]:
        return sorted(self.gaps, key=lambda gap: gap[0] - gap[1])[:count]

    def _add_cabinets(self, time_s: float, sample: Sample) -> None:
        span_s, self._detailed_s = time_s - self._detailed_s, time_s
        span_s *= 0 < span_s <= _DETAILED_WITHIN_S
        for each in sample["appliances"]:
            name, food_c = each["name"], each["food_c"]
            if (cabinet := self.cabinets.get(name)) is None:
                if len(self.cabinets) == _MOST_CABINETS:
                    continue
                cabinet = self.cabinets[name] = Cabinet()
            cabinet.seen_s += span_s
            cabinet.probed = each["probed"]
            if food_c > cabinet.warmest_c:
                cabinet.warmest_c = food_c
            if food_c > self._set_points_c.get(name, food_c) + WARM_K:
                cabinet.warm_s += span_s
        if (warmest_k := sample.get("warmest_k")) is not None:
            day = self.days[self._day]
            day.warmest_k = warmest_k if day.warmest_k is None else max(day.warmest_k, warmest_k)

    def _close_day(self) -> None:
        """A clock that stepped back may visit a day twice."""
        day, counts = self.days[self._day], self.totals.counts
        day.counts = counts.since(self._day_began.since(day.counts))
        self._day_began = copy(counts)

    def finish(self, now_s: float) -> None:
        """A month that is not over ends now."""
        self._close_day()
        self.end_s = min(self.end_s, max(now_s, self._last_s))
        if self.end_s - self._last_s > self.totals.gap_s:
            self._note_gap(self.end_s)
        for number, day in enumerate(self.days):
            day.span_s = min(self.end_s - self.start_s - number * DAY_S, DAY_S)
        self.days = [day for day in self.days if day.span_s > 0 or day.counts.recorded_s]

    def figures(self, counts: Counts, span_s: float) -> dict[str, Any]:
        """Energy that no sensor gives is None, and so is the uptime of a time without samples."""
        unknown = dict.fromkeys(("made_kwh", "delivered_kwh", "dumped_kwh"))
        uptime = round(counts.supplied_s / counts.recorded_s, 6) if counts.recorded_s else None
        recorded = round(min(counts.recorded_s / max(span_s, 1.0), 1.0), 6)
        return unknown | self.totals.figures(counts) | {"uptime": uptime, "recorded": recorded}

    def summary(self) -> dict[str, Any]:
        return {
            "site": self.site.name,
            "month": f"{self.first:%Y-%m}",
            **self.figures(self.totals.counts, self.end_s - self.start_s),
            "brownouts": self.causes.total(),
            "brownouts_by_cause": dict(self.causes.most_common()),
            "gaps": self.gap_count,
            "samples": self.samples,
        }


def read_month(site: Site, first: date | None) -> Month:
    """Without `first`, the month of the newest row."""
    path = database_path(site)
    try:
        with closing(Reader(path)) as reader:
            if first is None:
                newest_s = max((row.time_ms for row in reader.newest(1)), default=0) / 1000
                first = datetime.fromtimestamp(newest_s or time.time(), UTC).date().replace(day=1)
            month = Month(site, first)
            for row in reader.between(1000 * month.start_s, round(1000 * month.end_s)):
                if (body := body_of(row)) is None:
                    month.unreadable += 1
                else:
                    month.add(row.kind, row.time_ms / 1000, body)
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
    if not month.samples:
        raise InputError(f"{path}: has no sample of {first:%Y-%m}; give another --month")
    month.finish(time.time())
    return month
