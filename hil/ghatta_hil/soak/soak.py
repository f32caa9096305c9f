"""Hands the seeds to the workers, and sums up what they find."""

from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from ghatta_edge.site.file import example_names, load_site, site_text
from ghatta_sim.errors import InputError

from ..bench.promises.finding import PROMISES, Finding
from ..planning.campaign.job import code_digest
from .draw import Run, Source, draw_run
from .files import write_failure
from .play import play
from .shrink import shrink

_MOST_WAITING = 1000


class Result(NamedTuple):
    seed: int
    site: str
    simulated_s: int
    findings: list[Finding]
    shrunk: list[tuple[Run, Finding]]  # one for each promise broken, if they were asked for


def read_source(site: str) -> Source:
    """An example or a file, which is checked here so that no worker need refuse it."""
    load_site(site)
    packaged = site in example_names() and not Path(site).is_file()
    return Source(site if packaged else str(Path(site).resolve()), site_text(site))


def soak_seed(seed: int, sources: Sequence[Source], shrinks: bool, expected_code: str) -> Result:
    if expected_code != code_digest():
        raise InputError("A worker has another version of Ghatta; install the same one everywhere")
    try:
        run, outcome = play(draw_run(seed, sources))
        broken = [each for each in outcome.findings if not each.excuse]
        first = {each.promise: each for each in reversed(broken)}
        shrunk = [shrink(run, first[promise]) for promise in sorted(first) if shrinks]
    except InputError as error:
        raise InputError(f"seed {seed}: {error}") from None
    site = Path(run.source.name).stem
    return Result(seed, site, round(run.scenario().duration), outcome.findings, shrunk)


def results(
    executor: Executor, seeds: range, sources: Sequence[Source], shrinks: bool
) -> Iterator[Result]:
    """As they come."""
    waiting: set[Future[Result]] = set()
    queue, code = iter(seeds), code_digest()
    try:
        while True:
            for seed in islice(queue, _MOST_WAITING - len(waiting)):
                waiting.add(executor.submit(soak_seed, seed, sources, shrinks, code))
            if not waiting:
                return
            done, waiting = wait(waiting, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in done)
    except (BrokenProcessPool, CancelledError, OSError, ImportError) as error:
        raise InputError(f"A worker was lost or lacks Ghatta ({error!r:.200})") from None


class Tally:
    """Each failure goes to `folder` at once, so that a soak which is stopped has lost none."""

    def __init__(self, folder: Path | None) -> None:
        self.runs = self.failed = 0
        self._folder = folder
        self._simulated_s = 0
        self._broken: Counter[int] = Counter()
        self._excused: dict[int, Counter[str]] = {promise: Counter() for promise in PROMISES}
        self._failures: list[dict[str, Any]] = []

    def add(self, result: Result) -> None:
        files = {
            finding.promise: str(write_failure(self._folder, run, finding))
            for run, finding in result.shrunk
            if self._folder
        }
        broken: dict[int, Finding] = {}
        for finding in result.findings:
            if finding.excuse:
                self._excused[finding.promise][finding.excuse] += 1
            else:
                broken.setdefault(finding.promise, finding)
        self.runs += 1
        self.failed += bool(broken)
        self._simulated_s += result.simulated_s
        self._broken.update(broken.keys())
        self._failures += [
            {"seed": result.seed, "site": result.site, "promise": promise}
            | {"time_s": finding.time_s, "what": finding.what, "file": files.get(promise)}
            for promise, finding in broken.items()
        ]

    def summary(self) -> dict[str, Any]:
        """It does not depend on the order in which the results came."""
        return {
            "runs": self.runs,
            "failed": self.failed,
            "broken": {str(promise): self._broken[promise] for promise in PROMISES},
            "excused": {
                str(promise): dict(sorted(counts.items(), key=lambda each: (-each[1], each[0])))
                for promise, counts in self._excused.items()
            },
            "simulated_s": self._simulated_s,
            "failures": sorted(self._failures, key=lambda each: (each["promise"], each["seed"])),
        }
