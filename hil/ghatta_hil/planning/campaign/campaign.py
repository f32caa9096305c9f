"""A campaign from its plan to its summary."""

import shlex
import time
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from ghatta_edge.site import Site
from ghatta_sim.records.times import format_duration

from ...run.inputs import RunInputs
from ...run.truth import Truth
from ...run.verdict import alarm_count, grave_troubles
from .capacity import find_capacity
from .job import Result, code_digest, run_job
from .low_river import low_river
from .plan import YEAR_S, Draw, draw_runs
from .plugs import try_plugs
from .runner import FORMAT_VERSION, Runner

CONFIDENCE = 0.95
_FOOD_SHOWS_AFTER_S = 12 * 3600
_SUMMED = (
    "brownouts", "start_brownouts", "failed_starts", "min_off_violations", "starts", "cut_starts",
    "house_brownouts",
)  # fmt: skip
_HEADLINE = ("cut_starts", "alarms", "relay_closings_per_day", "worst_run")
_LOWEST = ("cabinet_in_band", "house_supply", "base_load_served", "frequency_in_band")


def upper_bound(counts: list[int]) -> float:
    """Of their expected sum. Poisson's, widened by how much the brownouts bunch in some runs."""
    total, bunching = sum(counts), 1.0
    if total and len(counts) > 1:
        bunching = max(float(np.var(counts, ddof=1) / np.mean(counts)), 1.0)
    return float(bunching * gammaincinv(total / bunching + 1, CONFIDENCE))


def _rates(counts: list[int], duration_s: int) -> dict[str, Any] | None:
    years = len(counts) * duration_s / YEAR_S
    if not counts:
        return None
    return {
        "runs": len(counts),
        "brownouts": sum(counts),
        "brownouts_per_year": sum(counts) / years,
        "brownouts_per_year_upper": upper_bound(counts) / years,
    }


@dataclass
class Campaign:
    """`site_words` name the site to `ghatta simulate`. The first policy is the judged one."""

    site: Site
    site_words: list[str]
    inputs: RunInputs
    duration_s: int
    seeds: range
    mismatches: list[float]
    policies: list[str]
    capacity_runs: int
    truth: Truth = field(default_factory=Truth)
    score_from_s: int = 0

    def __post_init__(self) -> None:
        real = self.truth.site(self.site)
        draws, self._notes = draw_runs(
            real, self.inputs, self.duration_s, self.seeds, self.mismatches
        )
        self.draws = [replace(d, truth=self.truth, score_from_s=self.score_from_s) for d in draws]
        self._scored_s = self.duration_s - self.score_from_s
        self._river = low_river(real, self.inputs)
        self.rows: list[Result] = []
        # Compiles the twin once for all local workers, and refuses a plant that cannot be built.
        run_job(self.draws[0].job(self.site, self.policies[0], 1), code_digest())

    def _is_low(self, draw: Draw) -> bool:
        """Where no river would do, the plant is to blame."""
        return bool(draw.flow < (self._river["least_flow"] or 0))

    def run(self, runner: Runner) -> dict[str, Any]:
        began_s = time.perf_counter()
        planned = [(policy, draw) for draw in self.draws for policy in self.policies]
        results = runner.run([draw.job(self.site, p, self.duration_s) for p, draw in planned])
        self.rows = [
            self._row(policy, draw) | result | {"command": self._command(policy, draw)}
            for (policy, draw), result in zip(planned, results, strict=True)
        ]
        policies = {policy: self._sum_up(policy) for policy in self.policies}
        capacity, notes = self._capacity(runner)
        judged = policies[self.policies[0]]
        return {
            "format_version": FORMAT_VERSION,
            "site": self.site.name,
            "runs": len(self.draws),
            "duration_s": self.duration_s,
            "score_from_s": self.score_from_s,
            "true": list(self.truth.true),
            "as_built": self.truth.as_built,
            "mismatch": self.mismatches,
            "policy": self.policies[0],
            **{key: judged[key] for key in judged if "brownouts" in key or key in _HEADLINE},
            "policies": policies,
            "low_river": self._river | {"runs": sum(map(self._is_low, self.draws))},
            "capacity": capacity,
            "plugs": self._plugs(runner),
            "notes": self._notes + notes,
            "resumed": runner.resumed,
            "simulated_s": runner.simulated_s,
            "wall_s": time.perf_counter() - began_s,
        }

    def _row(self, policy: str, draw: Draw) -> Result:
        return {
            "policy": policy,
            "seed": draw.seed,
            "mismatch": draw.mismatch,
            "flow_start": draw.inputs.flow.start,
            "load_start": draw.inputs.load.start,
            "flow": draw.flow,
            "low_river": self._is_low(draw),
        }

    def _command(self, policy: str, draw: Draw) -> str:
        own = f"--duration {format_duration(self.duration_s)} --policy {policy} --seed {draw.seed}"
        words = [*self.site_words, *own.split(), "--mismatch", str(draw.mismatch)]
        words += self.truth.flags()
        words += ["--score-from", format_duration(self.score_from_s)] * bool(self.score_from_s)
        return shlex.join(["ghatta", "simulate", *words, *draw.inputs.flags()])

    def _sum_up(self, policy: str) -> dict[str, Any]:
        rows = [row for row in self.rows if row["policy"] == policy]
        counts, years = [row["brownouts"] for row in rows], len(rows) * self._scored_s / YEAR_S
        worst = max(
            rows,
            key=lambda r: (
                r["never_started"],
                len(grave_troubles(r)),
                r["brownouts"],
                r["failed_starts"],
                *(-round(r[key], 3) for key in _LOWEST),
                r["cut_starts"] + alarm_count(r),
                r["relay_closings_per_day"],
            ),
        )
        return {
            **(_rates(counts, self._scored_s) or {}),
            **{key: sum(row[key] for row in rows) for key in _SUMMED},
            "low_river_brownouts": sum(row["brownouts"] for row in rows if row["low_river"]),
            "brownout_share": sum(row["brownout_s"] for row in rows) / (years * YEAR_S),
            "with_enough_water": _rates(
                [r["brownouts"] for r in rows if not r["low_river"]], self._scored_s
            ),
            **{f"lowest_{key}": min(row[key] for row in rows) for key in _LOWEST},
            "alarms": sum(map(alarm_count, rows)),
            "relay_closings_per_day": max(row["relay_closings_per_day"] for row in rows),
            **{
                f"lowest_{key}": min(row[key] for row in rows)
                for key in ("vaccines_in_band",)
                if key in rows[0]
            },
            "highest_flow_error": max(row["flow_error"] for row in rows),
            "grave_troubles": grave_troubles(worst),
            "runs_with_grave_troubles": sum(bool(grave_troubles(row)) for row in rows),
            "worst_run": worst["command"],
        }

    def _plugs(self, runner: Runner) -> list[dict[str, Any]]:
        """Only where Ghatta is set against guards, and some fridge has no wired relay."""
        if not {"reserve", "guards"} <= set(self.policies):
            return []
        return try_plugs(self.site, self.draws, self.duration_s, runner)

    def _capacity(self, runner: Runner) -> tuple[dict[str, Any] | None, list[str]]:
        if not (self.capacity_runs and self.site.each_appliance()):
            return None, []
        by_flow = sorted(self.draws, key=lambda draw: draw.flow)
        fair = [draw for draw in by_flow if not self._is_low(draw)]
        draws = (fair or by_flow[::-1])[: self.capacity_runs]
        notes = [
            f"the appliances carried were tried on seeds {', '.join(str(d.seed) for d in draws)}"
        ]
        if self.duration_s < _FOOD_SHOWS_AFTER_S:
            notes.append(
                "food takes hours to warm, so runs this short overstate the appliances carried"
            )
        return find_capacity(self.site, draws, self.policies, self.duration_s, runner), notes
