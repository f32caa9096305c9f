"""`trace.csv` and `events.csv`, written as the run goes so that memory stays flat."""

import csv
from collections.abc import Iterable
from typing import TextIO

from ghatta_edge.site import Site

from .chronicle import Event
from .closed_loop import Sample

_DECIMALS = {"time_s": 0, "frequency_hz": 2, "speed_rpm": 2, "flow": 4, "flow_estimate": 4}
_DECIMALS |= {"head_max_m": 2, "vanes": 3}
_PENSTOCK_FIELDS = ("head_max_m", "vanes")
_LAST = "house_voltage_min_v"  # after the food, so that no released column moves


class RunFiles:
    """One trace row a second, and one row for each event."""

    def __init__(self, trace: TextIO, events: TextIO, site: Site) -> None:
        left_out = (_LAST, *(() if site.has_penstock else _PENSTOCK_FIELDS))
        fields = [name for name in Sample._fields if name not in left_out]
        self._width = len(fields)
        self._trace = trace
        self._events = csv.writer(events, lineterminator="\n")
        self._events.writerow(Event._fields)
        food = [f"{name}_food_c" for name, _ in site.each_appliance()]
        ending = "_" + site.flow_unit.replace("/", "_")
        names = [name + ending if name.startswith("flow") else name for name in fields]
        csv.writer(trace, lineterminator="\n").writerow([*names, *food, _LAST])
        formats = [f"%.{_DECIMALS.get(name, 1)}f" for name in fields] + ["%.2f"] * len(food)
        self._row_format = ",".join(formats) + ",%.1f\n"

    def add(self, sample: Sample, food_c: list[float], events: Iterable[Event]) -> None:
        self._trace.write(
            self._row_format % (*sample[: self._width], *food_c, sample.house_voltage_min_v)
        )
        self._events.writerows(events)
