"""A case's entries by key: `duration_s`, `element[2].opening[1][0]` or `valve.rated_flow_m3_s`."""

import re
from typing import Any

Table = dict[str, Any]
Steps = list[str | int]
_HOLDERS: dict[type, Any] = {int: list, str: dict}
_STEP = re.compile(r"\.?([A-Za-z_]\w*)|\[(\d{1,6})\]|\.(\d{1,6})", re.ASCII)


def steps_of(key: str) -> Steps:
    """Raises ValueError, as `put` does, with the rest of a sentence about the key."""
    found = list(_STEP.finditer(key))
    if not found or "".join(each[0] for each in found) != key:
        raise ValueError("is not a key such as duration_s, valve.opening or element[1].length_m")
    return [each[1] or int(each[2] or each[3]) for each in found]


def spelled(steps: Steps) -> str:
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)[1:]


def resolve(key: str, names: list[str]) -> Steps:
    """An element may be called by its name."""
    key = key.removeprefix("element.") if key.removeprefix("element.")[:1].isalpha() else key
    named = [name for name in names if key.startswith(f"{name}.")]
    if not named:
        return steps_of(key)
    name = max(named, key=len)
    return ["element", names.index(name), *steps_of(key[len(name) :])]


def put(table: Table, steps: Steps, value: Any) -> None:
    """A list grows by one at a time. `span` and `peak` reshape a table of pairs."""
    holder: Any = table
    for step, following in zip(steps, [*steps[1:], None], strict=True):
        if step in ("span", "peak") and following is None and isinstance(holder, list):
            return _reshape(holder, step == "span", value)
        if type(holder) is not _HOLDERS[type(step)]:
            raise ValueError(f"has no {step!r} inside it")
        if isinstance(step, int) and step > len(holder):
            raise ValueError(f"has no entry {step}; they count from 0, and there are {len(holder)}")
        empty: Any = [] if isinstance(following, int) else {}
        if isinstance(step, int) and step == len(holder):
            holder.append(empty)
        elif isinstance(step, str):
            holder.setdefault(step, empty)
        if following is None:
            holder[step] = value
        holder = holder[step]
    return None


def _reshape(rows: list[Any], by_span: bool, value: Any) -> None:
    """To take `value` seconds from its first change to its last, or to have it as its largest."""
    try:
        if by_span:
            changes = [row for row in range(1, len(rows)) if rows[row][1] != rows[row - 1][1]]
            first_s, last_s = rows[changes[0] - 1][0], rows[changes[-1]][0]
            for row in rows:
                within_s = min(max(row[0] - first_s, 0), last_s - first_s)
                row[0] += within_s * (value / (last_s - first_s) - 1)
        else:
            factor = value / max(row[1] for row in rows)
            for row in rows:
                row[1] *= factor
    except (TypeError, LookupError, ZeroDivisionError):
        raise ValueError("needs a number, and a table of pairs that changes") from None
