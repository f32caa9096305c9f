"""Turns what a controller has learnt into entries of the site file."""

import json
import sqlite3
import zlib
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from ghatta_sim.description import MAX_APPLIANCES, Appliance
from ghatta_sim.description.checks import Name
from ghatta_sim.errors import InputError
from ghatta_sim.text_files import read_text

from ..link.learnt import Learnt
from ..site import Site
from ..site.toml_files import check_table
from ..storage.database import SAMPLE, Reader, unpack

MAX_SUMMARY_BYTES = 1_000_000
_NEWEST_ROWS = 20_000
_SETTLED_CYCLES = 3
_Whole = Annotated[int, Field(ge=1, le=10**7)]


class _Entry(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    name: Name
    answer: Literal["unknown", "at once", "delayed", "inverter", "unexplained"]
    starts: int = 0
    cycles: int = 0
    defrosts: int = 0
    delay_s: _Whole | None = None
    start_w: _Whole | None = None
    start_s: Annotated[float, Field(gt=0)] | None = None
    running_w: _Whole | None = None
    run_s: _Whole | None = None
    rest_s: _Whole | None = None
    defrost_w: _Whole | None = None
    defrost_s: _Whole | None = None
    defrost_interval_s: _Whole | None = None


class _Holder(BaseModel):
    learnt: Annotated[list[_Entry], Field(max_length=MAX_APPLIANCES)]


def read_learnt(path: Path) -> list[Learnt]:
    """From the service's database, or from the `summary.json` of a run."""
    body = _newest_in_database(path) if path.suffix == ".sqlite" else _summary(path)
    entries = check_table(_Holder, {"learnt": body["learnt"]}, path, 1).learnt
    for entry in entries:
        for keys in (("start_w", "start_s", "running_w"), ("run_s", "rest_s")):
            if len({getattr(entry, key) is None for key in keys}) > 1:
                raise InputError(
                    f"{path}: {entry.name!r:.60} needs all or none of {', '.join(keys)}"
                )
    return [entry.model_dump(exclude_none=True) for entry in entries]


def _summary(path: Path) -> dict[str, Any]:
    try:
        body = json.loads(read_text(path, MAX_SUMMARY_BYTES))
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path}: is not valid JSON: {error}") from None
    if not isinstance(body, dict) or "learnt" not in body:
        raise InputError(f"{path}: has no key learnt; expected the summary.json of a run")
    return body


def _newest_in_database(path: Path) -> dict[str, Any]:
    try:
        with closing(Reader(path)) as reader:
            for row in reversed(reader.newest(_NEWEST_ROWS)):
                if row.kind == SAMPLE and "learnt" in (body := json.loads(unpack(row.body))):
                    return dict(body)
    except (sqlite3.Error, zlib.error) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
    raise InputError(f"{path}: none of its last {_NEWEST_ROWS} messages says what was learnt")


def site_entries(site: Site, all_learnt: list[Learnt]) -> dict[str, dict[str, Any]]:
    """By appliance, the keys that have been measured."""
    makes = dict(site.each_switched())
    strange = [each["name"] for each in all_learnt if each["name"] not in makes]
    if strange:
        raise InputError(
            f"{site.name}: has no appliance {strange[0]!r:.60}; is this the right site file?"
        )
    found = {each["name"]: _entries(makes[each["name"]], each, site) for each in all_learnt}
    return {name: entries for name, entries in found.items() if entries}


def _entries(make: Appliance, learnt: Learnt, site: Site) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    if learnt["answer"] in ("at once", "delayed", "inverter"):
        stated = {"inverter": learnt["answer"] == "inverter"}
        stated |= {"power_on_delay_s": min(learnt.get("delay_s", 0), 900)}
        entries |= {key: value for key, value in stated.items() if value != getattr(make, key)}
    if "start_w" in learnt:
        running_w = _within(learnt["running_w"], 10, 5000)
        entries["running_power_w"] = running_w
        entries["start_power_w"] = _within(learnt["start_w"], max(2 * running_w, 50), 50_000)
        entries["start_time_s"] = _within(learnt["start_s"], 0.1, 3)
        if "run_s" in learnt and learnt["cycles"] >= _SETTLED_CYCLES:
            # As the settings reckon a cycle, so that the next first guess is this one.
            leak_w = make.cop * running_w * learnt["run_s"] / (learnt["run_s"] + learnt["rest_s"])
            leak_w_k = leak_w / (site.ambient_c - make.set_point_c)
            entries["heat_leak_w_k"] = _within(round(leak_w_k, 2), 0.05, 200)
            capacity_j_k = round(leak_w * learnt["rest_s"] / make.hysteresis_k / 100) * 100
            entries["cabinet_heat_capacity_j_k"] = _within(capacity_j_k, 2000, 5_000_000)
    for key, own, low, high in (
        ("defrost_power_w", "defrost_w", 0, 2000),
        ("defrost_time_s", "defrost_s", 20, 3600),
        ("defrost_interval_s", "defrost_interval_s", 30, 345_600),
    ):
        if own in learnt:
            entries[key] = _within(learnt[own], low, high)
    return entries


def _within(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
