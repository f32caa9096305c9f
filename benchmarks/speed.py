"""Speed of the closed loop on one core, the twin's share of it, and memory against run length."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time

from ghatta_edge.site.file import load_site
from ghatta_fw.board import TICKS_PER_S, Inputs
from ghatta_fw.controller import Controller
from ghatta_hil.run.closed_loop import ClosedLoop
from ghatta_sim.twin import Twin
from policies import ghatta

SECONDS = 3600
ROUNDS = 5
Command = tuple[bytes, bytes, int, int, bool]


def closed_loop_s(site: str = "sabah") -> float:
    loop = ClosedLoop(load_site(site))
    began = time.perf_counter()
    for _ in range(SECONDS):
        loop.run_second()
    return time.perf_counter() - began


def recorded_commands() -> list[Command]:
    """The controller's outputs at the end of each second."""
    loop, commands = ClosedLoop(load_site("sabah")), []

    def record(inputs: Inputs, controller: Controller) -> None:
        out = controller.outputs
        commands.append(
            (
                bytes(out.appliances),
                bytes(out.feeders),
                out.dump_permille,
                out.dump_steps,
                out.brake,
            )
        )

    loop.after_tick = record
    loop.run(SECONDS)
    return commands[TICKS_PER_S - 1 :: TICKS_PER_S]


def twin_alone_s(commands: list[Command]) -> float:
    """The same hour under those outputs, with the twin's random draws, calls and events."""
    twin = Twin(load_site("sabah"))
    appliances, feeders = bytearray(commands[0][0]), bytearray(commands[0][1])
    step = twin.stepper(appliances, feeders)
    began = time.perf_counter()
    for appliances[:], feeders[:], dump_permille, dump_steps, brake in commands:
        twin.begin_second()
        for _ in range(TICKS_PER_S):
            step(dump_permille, dump_steps, brake, 0)
        twin.take_events()
    return time.perf_counter() - began


def command_line_run(duration: str) -> tuple[float, float]:
    """Peak memory in MB, and times real time, of a run that writes all its files."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "ghatta_edge", "simulate", "sabah", "--json"]
        command += ["--duration", duration, "--out", out]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            assert process.stdout is not None
            summary = json.load(process.stdout)
            usage = os.wait4(process.pid, 0)[2]
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return megabytes, summary["simulated_s"] / summary["wall_s"]


def campaigns() -> None:
    flags = ["sabah", "--runs", "4", "--duration", "6h", "--policy", "reserve", "--workers"]
    for workers in (1, 2):
        summary = ghatta("campaign", [*flags, workers])
        speed = summary["simulated_s"] / summary["wall_s"]
        print(f"campaign, {workers} workers: {speed:5.0f} times real time")


def main() -> None:
    # These go first: a child's peak memory starts from its parent's size.
    command_line_run("1s")  # compiles the twin
    for duration in ("1h", "10h"):
        megabytes, speed = command_line_run(duration)
        print(f"simulate --out, {duration:>3}: {speed:5.0f} times real time, {megabytes:.0f} MB")
    commands = recorded_commands()
    rounds = [(closed_loop_s(), twin_alone_s(commands)) for _ in range(ROUNDS)]
    loop_s, twin_s = (statistics.median(times) for times in zip(*rounds, strict=True))
    print(f"closed loop alone:   {SECONDS / loop_s:5.0f} times real time (median of {ROUNDS})")
    print(f"the twin's share:    {twin_s / loop_s:5.0%}")
    for site in ("himalaya", "undershot", "steff", "penstock", "puwa", "kathamba"):
        loop_s = statistics.median(closed_loop_s(site) for _ in range(ROUNDS))
        print(f"{site + ':':<20} {SECONDS / loop_s:5.0f} times real time")
    campaigns()


if __name__ == "__main__":
    main()
