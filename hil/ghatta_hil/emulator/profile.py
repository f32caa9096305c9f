"""The emulator's count of cycles, as milliseconds in each tick for each function."""

import ast
from bisect import bisect_right
from collections import Counter
from pathlib import Path
from typing import Any

from ghatta_edge.boards.bytecode import firmware_sources, linked_firmware

_FLASH = 0x1000_0000


def shares(
    cycles: dict[str, Any], cycles_per_ms: float, ticks: int, symbols: Path | None
) -> dict[str, list[dict[str, Any]]]:
    """The costliest come first. `own_ms` leaves out the Python functions that one calls."""
    per_tick = cycles_per_ms * max(ticks, 1)
    sources = firmware_sources()
    python = [
        {
            "function": _source_name(name, sources),
            "own_ms": total["own"] / per_tick,
            "all_ms": total["all"] / per_tick,
            "calls": total["calls"] / max(ticks, 1),
            "longest_ms": total["worst"] / cycles_per_ms,
        }
        for name, total in sorted(cycles["python"].items(), key=lambda item: -item[1]["own"])
    ]
    native = _by_symbol(cycles["native"], symbols).most_common() if symbols else []
    return {
        "python": python,
        "native": [{"function": name, "own_ms": spent / per_tick} for name, spent in native],
    }


def _source_name(name: str, sources: dict[str, str]) -> str:
    """Such as `planner:Planner.tick`, for the `file:line:function` that the board knows."""
    title, number, function = name.split(":")
    unit = next((each for each in linked_firmware().units if each.title == title), None)
    path, line = unit.places.get(int(number), ("", 0)) if unit else (title, int(number))
    path = path if path in sources else f"ghatta_fw/{path}"
    if path not in sources:
        return f"{title}:{function}"
    scopes = [
        node.name
        for node in ast.walk(ast.parse(sources[path]))
        if isinstance(node, ast.ClassDef | ast.FunctionDef)
        and node.lineno <= line <= (node.end_lineno or 0)
    ]
    module = path.removeprefix("ghatta_fw/").removesuffix(".py").replace("/", ".")
    return f"{module}:{'.'.join(scopes + [function] * function.startswith('<'))}"


def _by_symbol(cycles: list[list[int]], symbols: Path) -> Counter[str]:
    rows = [line.split() for line in symbols.read_text().splitlines()]
    starts = [int(row[0], 16) for row in rows]
    totals: Counter[str] = Counter()
    for address, spent in cycles:
        name = rows[bisect_right(starts, address) - 1][2]
        totals[name if address >= _FLASH else "the boot ROM's arithmetic"] += spent
    return totals
