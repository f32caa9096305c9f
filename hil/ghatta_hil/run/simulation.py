"""A whole run: the closed loop, its summary, its files and its report."""

import json
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ghatta_edge.storage.staging import staged

from .closed_loop import ClosedLoop
from .digest import Digest
from .files import RunFiles

FORMAT_VERSION = 1  # of summary.json and the two CSV files beside it
_PROGRESS_EVERY_S = 60


def simulate(
    loop: ClosedLoop,
    duration_s: int,
    out: Path | None = None,
    notes: list[str] | None = None,
    on_progress: Callable[[int], None] | None = None,
) -> dict[str, Any]:
    """Run `loop` and return its summary. With `out`, also write the four files there."""
    if out is None:
        return _run(loop, duration_s, [], notes or [], on_progress)
    from .page import render_report  # loads the plotting library

    digest = Digest(duration_s, loop.appliance_names)
    with staged(out) as folder:
        with ExitStack() as stack:
            trace, events = (
                stack.enter_context((folder / name).open("w", encoding="utf-8", newline=""))
                for name in ("trace.csv", "events.csv")
            )
            files = RunFiles(trace, events, loop.site)
            summary = _run(loop, duration_s, [files, digest], notes or [], on_progress)
        (folder / "summary.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
        (folder / "report.html").write_text(render_report(loop, summary, digest), encoding="utf-8")
    return summary


def _run(
    loop: ClosedLoop,
    duration_s: int,
    sinks: list[RunFiles | Digest],
    notes: list[str],
    on_progress: Callable[[int], None] | None,
) -> dict[str, Any]:
    began = time.perf_counter()
    for second in range(1, duration_s + 1):
        events = loop.run_second()
        if sinks:
            sample, food_c = loop.take_sample(), loop.twin.food_temperatures_c()
            for sink in sinks:
                sink.add(sample, food_c, events)
        if on_progress and (second % _PROGRESS_EVERY_S == 0 or second == duration_s):
            on_progress(second)
    return {
        "format_version": FORMAT_VERSION,
        "site": loop.site.name,
        "policy": loop.policy,
        "probes": loop.site.sensors.probes,
        "faults": [f"{name}@{time_s}s" for time_s, name in loop.faults],
        "seed": loop.twin.seed,
        "mismatch": loop.twin.mismatch,
        "true": list(loop.truth.true),
        "as_built": loop.truth.as_built,
        "score_from_s": loop.score_from_s,
        **loop.results(),
        "learnt": loop.learnt(),
        "learnt_plant": loop.learnt_plant(),
        "learnt_unswitched": loop.learnt_unswitched(),
        "has_gauge": loop.site.has_gauge and loop.site.valve not in ("hand", "fixed"),
        "wall_s": time.perf_counter() - began,
        "notes": notes,
    }
