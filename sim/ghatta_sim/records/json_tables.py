"""A JSON record as rows: the USGS's WaterML and its feature lists, or its longest list."""

import json
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..workbooks import Rows
from .dates import looks_like_date

_DEEPEST, _SAMPLED = 5, 50
_PLAIN = (str, int, float)


def rows_of_json(path: Path, text: str) -> Rows:
    """The first row holds the headings."""
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: line {error.lineno}: is not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: line 1: is JSON that is nested too deeply or too long") from None
    try:
        if not _is_usgs(content):
            return max(_tables(content, {}, _DEEPEST), key=len)
        series = _features(content) if "features" in content else _waterml(content)
        if len(series) == 1 and "features" not in content:
            return [["time", *series], *map(list, next(iter(series.values())).items())]
        times = list(dict.fromkeys(time for own in series.values() for time in own))
        times.sort(key=datetime.fromisoformat)
        return [["time", *series], *([t, *(own.get(t) for own in series.values())] for t in times)]
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError(
            f"{path}: line 1: is JSON, but neither the USGS's nor one that holds a list of "
            "objects or lists of values; export it as CSV"
        ) from None


def _is_usgs(content: Any) -> bool:
    if not isinstance(content, dict):
        return False
    value = content.get("value")
    features = content.get("features")
    is_waterml = isinstance(value, dict) and "timeSeries" in value
    return is_waterml or bool(features and "unit_of_measure" in features[0].get("properties", ()))


def _tables(node: Any, around: dict[str, Any], depth: int) -> Iterator[Rows]:
    """`around` holds what the enclosing objects say, such as a unit. It follows the headings."""
    remarks = [f"{key}: {value}" for key, value in _flat(around).items() if type(value) in _PLAIN]
    if isinstance(node, list) and node and isinstance(node[0], dict):
        flat = [_flat(each) for each in node]
        keys = list(dict.fromkeys(key for each in flat[:_SAMPLED] for key in each))
        yield [keys + remarks[:_SAMPLED], *([each.get(key) for key in keys] for each in flat)]
        if len(node) <= _SAMPLED and depth:
            for each in node:
                yield from _tables(each, around, depth - 1)
    elif isinstance(node, list) and node and all(isinstance(each, list) for each in node):
        yield node
    elif isinstance(node, list) and (width := _period(node)):
        names = ["time", *(f"value {n}" if n > 1 else "value" for n in range(1, width))]
        yield [
            names + remarks[:_SAMPLED],
            *(node[n : n + width] for n in range(0, len(node), width)),
        ]
    elif isinstance(node, dict) and depth:
        lists = {
            k: v for k, v in node.items() if isinstance(v, list) and v and type(v[0]) is not dict
        }
        if len(lists) > 1 and len(set(map(len, lists.values()))) == 1:
            units = next((v for k, v in around.items() if "unit" in k and isinstance(v, dict)), {})
            names = [f"{key} [{units[key]}]" if key in units else key for key in lists]
            yield [names, *map(list, zip(*lists.values(), strict=True))]
        for child in node.values():
            yield from _tables(child, around | node, depth - 1)


def _period(values: list[Any]) -> int:
    """Of a flat list in which dates and values take turns; 0 of any other."""
    dated = [
        n for n, v in enumerate(values[:_SAMPLED]) if isinstance(v, str) and looks_like_date(v)
    ]
    return dated[1] if len(dated) > 1 and dated[0] == 0 and dated[1] > 1 else 0


def _flat(entry: dict[str, Any]) -> dict[str, Any]:
    inner = {k: v for each in entry.values() if isinstance(each, dict) for k, v in each.items()}
    return {k: v for k, v in (inner | entry).items() if not isinstance(v, dict | list)}


def _waterml(content: Any) -> dict[str, dict[str, Any]]:
    series = {}
    for each in content["value"]["timeSeries"]:
        variable = each["variable"]
        name = f"{variable.get('variableName', '').partition(',')[0]} {each.get('name', '')}"
        no_data = f"{variable.get('noDataValue')}".removesuffix(".0")
        for number, method in enumerate(each["values"], start=1):
            suffix = f" method {number}" * (len(each["values"]) > 1)
            series[f"{name}{suffix} [{variable['unit']['unitCode']}]"] = {
                point["dateTime"]: "" if point["value"] == no_data else point["value"]
                for point in method["value"]
            }
    return series


def _features(content: Any) -> dict[str, dict[str, Any]]:
    series: dict[str, dict[str, Any]] = {}
    for feature in content["features"]:
        own = feature["properties"]
        keys = ("monitoring_location_id", "parameter_code", "statistic_id")
        name = ":".join(own.get(key) or "" for key in keys)
        series.setdefault(f"{name} [{own['unit_of_measure']}]", {})[own["time"]] = own["value"]
    return series
