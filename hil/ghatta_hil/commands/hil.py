"""`ghatta hil`."""

from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console
from rich.progress import Progress

from ghatta_edge.commands.options import AsJson, print_json
from ghatta_sim.errors import InputError

from . import flags
from .flags import CHECK_FAILED, require_between

if TYPE_CHECKING:
    from ..bench.outcome import Outcome

_COLUMNS = "{:<34}{:<8}{:>7}{:>11}{:>8}{:>9}  {}"
_EMULATED = (
    "    The reflex: first beat after {first_beat_s:.3f} s; beats of {beat_mean_ms:.1f} ms and "
    "at most {beat_max_ms:.1f}; at most {late_max_ms:.2f} ms late\n"
    "    At {clock_mhz:.0f} MHz: {ticks_per_s:.1f} ticks a second, of {tick_mean_ms:.1f} ms and "
    "at most {tick_max_ms:.1f}\n"
    "    Idle {idle_share:.0%}; {free_kb:.0f} kB free after a collection; "
    "first tick after {first_tick_s:.2f} s"
)
_PROFILED = "    {own_ms:14.2f}{all_ms:12.2f}{calls:8.2f}{longest_ms:12.2f}  {function}"
_PROFILE_ROWS = 24


class Plant(StrEnum):
    TWIN = "twin"
    WAVEFORM = "waveform"


def run(
    scenarios: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SCENARIO]...", help="Files, or names from `ghatta hil list`."),
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="All packaged scenarios.")] = False,
    target: Annotated[
        str, typer.Option(help="inprocess, micropython, emulator[:IMAGE] or serial:PORT.")
    ] = "inprocess",
    realtime: Annotated[
        bool, typer.Option("--realtime", help="A tick every 20 ms, instead of lockstep.")
    ] = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write JUnit XML.")] = None,
    plots: Annotated[Path, typer.Option(metavar="DIR", help="Gets a plot of each failure.")] = Path(
        "hil-failures"
    ),
    record: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Gets each scenario's site and ticks, for `ghatta replay`."
        ),
    ] = None,
    as_json: AsJson = False,
    true: flags.TrueFigures = None,
    as_built: flags.AsBuilt = None,
    score_from: flags.ScoreFrom = "0s",
    profile: Annotated[
        bool, typer.Option("--profile", help="Where the emulated Pico's time goes, by function.")
    ] = False,
    seed: Annotated[int | None, typer.Option(help="In place of each scenario's own.")] = None,
    plant: Annotated[
        Plant | None, typer.Option(help="With waveform, voltages and currents are instantaneous.")
    ] = None,
) -> None:
    """Run scenarios. Exits with 1 if any fails."""
    from ..bench import reports
    from ..bench.replay import bench_log
    from ..bench.run import run_case
    from ..bench.scenario_file import load_case, packaged_names
    from ..bench.targets import new_target
    from ..run.truth import Truth

    names = [*(scenarios or ()), *(packaged_names() if everything else ())]
    if not names:
        raise InputError("Name a scenario, or give --all; `ghatta hil list` shows them")
    require_between("--seed", seed or 0, 0, 2**32 - 1)
    truth = Truth(tuple(true or ()), as_built)
    score_from_s = flags.score_from_s(score_from, flags.MAX_DURATION_S)
    cases = [load_case(name, truth, score_from_s, seed, plant) for name in dict.fromkeys(names)]
    if len({case.name for case in cases}) < len(cases):
        raise InputError("Two scenarios have the same name; rename one file")
    if junit and junit.is_dir():
        raise InputError(f"--junit {junit}: is a folder")
    if realtime and target.startswith("emulator"):
        raise InputError("--realtime has no use with the emulator, which keeps its own time")
    console, outcomes, rows = Console(stderr=True), [], []
    with new_target(target, profile) as reached:
        if not as_json:
            heads = ("Scenario", "Result", "Starts", "Brownouts", "Alarms", "Time", "Decisions")
            typer.echo(_COLUMNS.format(*heads))
        for case in cases:
            with (
                Progress(console=console, transient=True, disable=not console.is_terminal) as bar,
                bench_log(case, record) as log,
            ):
                task = bar.add_task("Running", total=case.scenario.duration)
                outcome = run_case(case, reached, realtime, partial(bar.advance, task), log)
            outcomes.append(outcome)
            rows.append(_row(outcome))
            if not as_json:
                _show(outcome)
    try:
        for outcome, row in zip(outcomes, rows, strict=True):
            row["plot"] = str(reports.plot_failure(outcome, plots)) if outcome.failures else None
        if junit:
            reports.write_junit(outcomes, target, junit)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be written: {error.strerror}") from None
    passed = sum(outcome.passed for outcome in outcomes)
    failed = sum(bool(outcome.failures) for outcome in outcomes)
    skipped = len(outcomes) - passed - failed
    if as_json:
        counts = {"passed": passed, "failed": failed, "skipped": skipped}
        print_json(counts | {"target": target, "scenarios": rows})
    else:
        also = f" {skipped} cannot be played there." if skipped else ""
        also += f" Plots are in {plots}." if failed else ""
        typer.echo(f"\n{passed} passed and {failed} failed on {target}.{also}")
    if failed:
        raise typer.Exit(CHECK_FAILED)


def _row(outcome: "Outcome") -> dict[str, Any]:
    keys = ("name", "passed", "failures", "decisions", "figures", "timing", "wall_s")
    return {key: getattr(outcome, key) for key in (*keys, "skipped", "profile")}


def _show(outcome: "Outcome") -> None:
    figures, timing = outcome.figures, outcome.timing
    row = _COLUMNS.format(
        outcome.name,
        "pass" if outcome.passed else "skip" if outcome.skipped else "FAIL",
        figures.get("starts", ""),
        figures.get("brownouts", ""),
        sum(event.event == "alarm" for event in outcome.events),
        f"{outcome.wall_s:.1f} s",
        outcome.decisions,
    )
    typer.secho(row, fg="red" if outcome.failures else None)
    for remark in filter(None, (outcome.skipped, *outcome.failures)):
        typer.echo(f"    {remark}")
    if "late_ticks" in timing:
        _show_emulated(outcome)
    elif "in_time" in timing:
        trips = ", ".join(
            f"{key[:-3]} {value:.2f}" for key, value in timing.items() if "_ms" in key
        )
        typer.echo(f"    Round trips in ms: {trips}; {timing['in_time']:.3%} within the tick")
        typer.echo(
            f"    Deadline misses: {figures['deadline_misses']}. Heap early and late: "
            f"{timing['early_heap_bytes']} and {timing['late_heap_bytes']} bytes"
        )


def _show_emulated(outcome: "Outcome") -> None:
    typer.echo(_EMULATED.format(**outcome.timing, free_kb=outcome.timing["free_bytes"] / 1000))
    if python := outcome.profile.get("python"):
        typer.echo("    ms a tick: own  with calls   calls  longest ms")
        for row in python[:_PROFILE_ROWS]:
            typer.echo(_PROFILED.format(**row))
    if native := outcome.profile.get("native"):
        typer.echo("    The same time, by MicroPython's own functions:")
        for row in native[: _PROFILE_ROWS // 2]:
            typer.echo("    {own_ms:14.2f}  {function}".format(**row))


def list_scenarios(as_json: AsJson = False) -> None:
    """The packaged scenarios."""
    from ..bench.scenario_file import packaged_names, read_scenario, scenario_path

    scenarios = {name: read_scenario(scenario_path(name)) for name in packaged_names()}
    if as_json:
        print_json({name: {"site": s.site, "about": s.about} for name, s in scenarios.items()})
        return
    for name, scenario in scenarios.items():
        typer.echo(f"{name:<30}{scenario.site:<11}{scenario.about}")


def show(scenario: Annotated[str, typer.Argument(help="A name from `ghatta hil list`.")]) -> None:
    """Print a packaged scenario, to start your own from."""
    from ghatta_sim.text_files import read_text

    from ..bench.scenario_file import MAX_SCENARIO_BYTES, scenario_path

    typer.echo(read_text(scenario_path(scenario), MAX_SCENARIO_BYTES), nl=False)
