"""From a seed to a run: a site, and a scenario of one to three troubles."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
import tomlkit

from ghatta_edge.site import Site
from ghatta_edge.site.file import example_names, example_text
from ghatta_edge.site.toml_files import check_table
from ghatta_sim.description import RiverPlant
from ghatta_sim.description.appliances import MAX_APPLIANCES
from ghatta_sim.description.site import MAX_DISCHARGE_M3_S, MAX_VELOCITY_M_S
from ghatta_sim.twin.faults import (
    APPLIANCE_FAULTS,
    PLANT_FAULTS,
    SENSOR_FAULTS,
    SWITCH_FAULTS,
    fault_names,
)

from ..bench.plant import usual_load_w
from ..bench.promises.light import FAULTY_WITHIN_S, MENDED_WITHIN_S
from ..bench.scenario import FORMAT_VERSION, Scenario
from ..bench.scenario_file import scenario_site
from .name_plates import draw_site
from .villages import draw_village

FIRST_S, LAST_S = 20, 300  # troubles begin and end between these
_SPARE_S = 30
CALM_S = MENDED_WITHIN_S + _SPARE_S
PROBES, VACCINES = "sensors.probes=true", "appliances.vaccines.kind=vaccine"
_MOST_LOAD_W = 1e6
_Choice = TypeVar("_Choice")
Table = dict[str, Any]


class Source(NamedTuple):
    """A site file. `name` is an example's, or a path."""

    name: str
    text: str
    drawn: bool = False  # so that its file does not exist yet


@dataclass(frozen=True)
class Run:
    """`table` is what the scenario's file would hold."""

    source: Source
    table: Table

    def scenario(self) -> Scenario:
        return check_table(Scenario, self.table, f"seed {self.table['seed']}", FORMAT_VERSION)

    def site(self) -> Site:
        return scenario_site(self.scenario(), self.source.name, self.source.text)

    def changed(self, **keys: Any) -> "Run":
        return Run(self.source, self.table | keys)


def seconds(time_s: float) -> str:
    return f"{time_s:.0f}s"


def calm_from_s(scenario: Scenario) -> int:
    """When the last trouble ends, or begins to stay."""
    lasting = (each for each in scenario.event if each.until != scenario.duration)
    ends_s = [each.until or each.at + each.over for each in lasting]
    return round(max([0, *ends_s, *(each.at for each in scenario.event)]))


def draw_run(seed: int, sources: Sequence[Source] = ()) -> Run:
    """Without `sources`, half are examples. Of the drawn ones, two in five are villages."""
    dice = _Dice(seed)
    if sources:
        source = dice.pick(sources)
    elif dice.chance(0.5):
        name = dice.pick(example_names())
        source = Source(name, example_text(name))
    else:
        drawn = draw_village(seed) if seed % 5 < 2 else draw_site(seed)
        source = Source(f"drawn-{seed}.toml", tomlkit.dumps(drawn), drawn=True)
    table = {"site": source.name, "seed": seed, "promises": True, "as_built": "all"}
    time_of_day_s = 1800 * dice.whole(0, 47) if dice.chance(0.6) else 19 * 3600
    run = Run(source, table | {"time_of_day": f"{time_of_day_s / 3600:g}h", "duration": "1s"})
    run = run.changed(set=[] if sources else _fittings(run.site(), dice))
    if dice.chance(0.1):
        run = run.changed(black_start=True)
    events = _Troubles(run.site(), time_of_day_s, dice).draw()
    run = run.changed(duration="1h", event=events)
    duration = seconds(calm_from_s(run.scenario()) + FAULTY_WITHIN_S + _SPARE_S)
    events = [each | {"until": duration} if each.get("until") == "1h" else each for each in events]
    return run.changed(duration=duration, event=events)


class _Dice:
    def __init__(self, seed: int) -> None:
        # The twin and the name plates draw from the bare seed.
        self._random = np.random.default_rng([seed, 1])

    def chance(self, share: float) -> bool:
        return bool(self._random.random() < share)

    def whole(self, least: int, most: int) -> int:
        return int(self._random.integers(least, most + 1))

    def scaled(self, least: float, most: float) -> float:
        """Each doubling is as likely as the next."""
        return least * math.pow(most / least, self._random.random())

    def pick(self, choices: Sequence[_Choice]) -> _Choice:
        return choices[self.whole(0, len(choices) - 1)]


def _fittings(site: Site, dice: _Dice) -> list[str]:
    """Few of these sites have probes or vaccines of their own."""
    fittings = [PROBES] * dice.chance(1 / 3)
    kinds = [make.kind for _, make in site.each_appliance()]
    if dice.chance(1 / 3) and "vaccine" not in kinds and len(kinds) < MAX_APPLIANCES:
        fittings.append(VACCINES)
        if on_feeders := [make for make in site.makes.values() if make.feeder]:
            like = dice.pick(on_feeders)
            fittings += [
                f"appliances.vaccines.{key}={json.dumps(getattr(like, key))}"
                for key in ("feeder", "switch")
            ]
    return fittings


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


class _Troubles:
    def __init__(self, site: Site, time_of_day_s: float, dice: _Dice) -> None:
        self._site, self._dice = site, dice
        self._load_w = usual_load_w(site, time_of_day_s)
        self._appliances = [name for name, _ in site.each_appliance()]
        faults = [f for f in fault_names(site) if site.sensors.probes or not f.endswith("-probe")]
        self._of_plant = [fault for fault in faults if fault in PLANT_FAULTS]
        self._of_appliances = [f for f in faults if f in APPLIANCE_FAULTS and self._having(f)]
        self._of_sensors = [fault for fault in faults if fault in SENSOR_FAULTS]

    def _having(self, fault: str) -> list[str]:
        """The appliances that have the part which it breaks."""
        lacks = (
            ("none", "plug") if fault.endswith("-probe") else ("none",) * (fault in SWITCH_FAULTS)
        )
        return [name for name, make in self._site.each_appliance() if make.switch not in lacks]

    def draw(self) -> list[Table]:
        dice = self._dice
        kinds: list[Callable[[], list[Table]]] = [
            *[lambda: self._fault(self._of_sensors)] * 5,
            *[lambda: self._fault(self._of_plant)] * 4,
            *[lambda: self._fault(self._of_appliances)] * (2 if self._appliances else 0),
            *[self._restarts] * 3,
            *[self._water] * 4,
            *[self._overload] * 2,
            self._planner_failure,
        ]
        events: list[Table] = []
        for _ in range(dice.whole(1, 3)):
            kind = dice.pick(kinds)
            events += kind()
            if kind in (self._water, self._overload):  # each has but one course
                kinds = [each for each in kinds if each != kind]
        # Left alone, few compressors would start, and no motor, while the troubles last.
        if self._appliances and dice.chance(0.5):
            events.append({"at": seconds(dice.whole(0, LAST_S)), "do": "call-for-cooling"})
        if self._site.each_motor() and dice.chance(0.7):
            events.append({"at": seconds(dice.whole(5, LAST_S // 2)), "do": "press-button"})
        return sorted(events, key=lambda each: int(each["at"][:-1]))

    def _span(self, shortest_s: int, stays: float) -> tuple[int, int | None]:
        dice = self._dice
        lasts_s = round(dice.scaled(shortest_s, LAST_S - FIRST_S))
        at_s = dice.whole(FIRST_S, LAST_S - lasts_s)
        return at_s, None if dice.chance(stays) else at_s + lasts_s

    def _fault(self, faults: list[str]) -> list[Table]:
        dice = self._dice
        fault, (at_s, until_s) = dice.pick(faults), self._span(5, stays=0.3)
        faults.remove(fault)
        event: Table = {"at": seconds(at_s), "fault": fault}
        if until_s and fault != "de-excitation":
            event["until"] = seconds(until_s)
        if fault in APPLIANCE_FAULTS:
            event["appliance"] = dice.pick(self._having(fault))
        elif fault.startswith(("lying-", "false-")):
            gain = dice.scaled(1.1, 2.0)
            event["gain"] = _rounded(gain if dice.chance(0.5) else 1 / gain)
        return [event]

    def _restarts(self) -> list[Table]:
        dice = self._dice
        count = 1 if dice.chance(0.6) else dice.whole(2, 6)
        gap_s = round(dice.scaled(3, (LAST_S - FIRST_S) / max(count - 1, 1) - 1))
        first_s = dice.whole(FIRST_S, LAST_S - (count - 1) * gap_s)
        return [{"at": seconds(first_s + n * gap_s), "do": "reboot"} for n in range(count)]

    def _water(self) -> list[Table]:
        """A river's power goes with the cube of its velocity, and a turbine's with its flow."""
        dice, site = self._dice, self._site
        share = dice.scaled(0.05, 0.8) if dice.chance(0.6) else dice.scaled(1.3, 6)
        if isinstance(site.plant, RiverPlant):
            flow = min(site.flow * share ** (1 / 3), MAX_VELOCITY_M_S)
        else:
            flow = min(site.flow * share, MAX_DISCHARGE_M3_S)
        return self._course("flow", flow, site.flow, dice.whole(0, 30))

    def _overload(self) -> list[Table]:
        load_w = min(self._site.village.peak_load_w * self._dice.scaled(1.3, 10), _MOST_LOAD_W)
        return self._course("base_load_w", load_w, self._load_w, self._dice.pick((0, 0, 10)))

    def _course(self, key: str, value: float, usual: float, over_s: int) -> list[Table]:
        at_s, until_s = self._span(30, stays=0.15)
        ramp = {"over": seconds(over_s)} if over_s else {}
        events = [{"at": seconds(at_s), key: _rounded(value), **ramp}]
        if until_s:
            events.append({"at": seconds(until_s), key: float(f"{usual:.6g}"), **ramp})
        return events

    def _planner_failure(self) -> list[Table]:
        at_s, until_s = self._span(5, stays=0.3)
        event = {"at": seconds(at_s), "do": "planner-fails"}
        if self._dice.chance(0.5):
            return [event]
        return [event | {"until": seconds(until_s) if until_s else "1h"}]
