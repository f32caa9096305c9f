"""One run of a campaign. It carries all that it needs, so any machine gives the same result."""

import hashlib
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any

import ghatta_edge
import ghatta_fw
import ghatta_sim
from ghatta_edge.site import Site
from ghatta_sim.errors import InputError
from ghatta_sim.records import Series
from ghatta_sim.twin import Conditions, scoring

from ...run import closed_loop, truth
from ...run.truth import Truth
from ...run.verdict import IN_BAND_GOAL

Result = dict[str, Any]
BLAMED_WITHIN_S = scoring.BLAMED_WITHIN_S


@cache
def code_digest() -> str:
    """Of the sources that decide a result."""
    files = [Path(closed_loop.__file__), Path(__file__), Path(truth.__file__)]
    for package, pattern in (
        (ghatta_fw, "**/*.py"),
        (ghatta_sim, "**/*.py"),
        (ghatta_edge, "site/*.py"),
        (ghatta_edge, "settings/*.py"),
    ):
        files += sorted(Path(package.__file__ or "").parent.glob(pattern), key=Path.as_posix)
    return hashlib.sha256("".join(file.read_text("utf-8") for file in files).encode()).hexdigest()


@dataclass(frozen=True)
class Job:
    """A `trial` ends as soon as it has failed."""

    site: Site
    conditions: Conditions
    policy: str
    seed: int
    mismatch: float
    duration_s: int
    trial: bool = False
    truth: Truth = field(default_factory=Truth)
    score_from_s: int = 0

    def key(self) -> str:
        plain = (self.policy, self.seed, self.mismatch, self.duration_s, self.trial, code_digest())
        hidden = (self.truth, self.score_from_s)
        digest = hashlib.sha256(f"{self.site.model_dump_json()}{plain}{hidden}".encode())
        for each in fields(self.conditions):
            value = getattr(self.conditions, each.name)
            is_series = isinstance(value, Series)
            digest.update(
                value.times_s.tobytes() + value.values.tobytes()
                if is_series
                else f"{value};".encode()
            )
        return digest.hexdigest()[:32]


def carries(result: Result, duration_s: int) -> bool:
    warm_s = (1 - result["cabinet_in_band"]) * result["scored_s"]
    return not result["brownouts"] and warm_s <= (1 - IN_BAND_GOAL) * duration_s


def run_job(job: Job, expected_code: str) -> Result:
    if expected_code != code_digest():
        raise InputError("A worker has another version of Ghatta; install the same one everywhere")
    loop = closed_loop.ClosedLoop(
        job.site,
        job.conditions,
        policy=job.policy,
        seed=job.seed,
        mismatch=job.mismatch,
        truth=job.truth,
        score_from_s=job.score_from_s,
    )
    first_s, scored_s = None, job.duration_s - job.score_from_s
    for second in range(1, job.duration_s + 1):
        events = loop.run_second()
        if second <= job.score_from_s:
            continue
        for event in events:
            if event.event == "brownout":
                first_s = first_s or event.time_s
        if job.trial and second % 60 == 0 and not carries(loop.results(), scored_s):
            break
    return loop.results() | {"first_brownout_s": first_s}
