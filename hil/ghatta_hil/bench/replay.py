"""Put a log of raw signals through the controller again, and compare what it decides."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomlkit

from ghatta_edge.link.status import subject_names
from ghatta_edge.link.tick_log import Tick, TickLog, TickReader
from ghatta_edge.settings.board import board_settings
from ghatta_edge.site import Site
from ghatta_fw.board import PANEL_SIGNAL_NAMES, SIGNAL_NAMES, TICK_S, TICKS_PER_S, Inputs
from ghatta_fw.controller import Controller
from ghatta_fw.core import mailbox as box
from ghatta_fw.core.figures import reflex_figures
from ghatta_fw.core.reflex import Reflex
from ghatta_fw.journal import FIRST_FEEDER, PLANT
from ghatta_fw.link import messages
from ghatta_fw.plants.direct.observer import DirectObserver
from ghatta_fw.station.memory import recall_rows
from ghatta_fw.station.recorder import Recorder, bits
from ghatta_sim.errors import InputError

if TYPE_CHECKING:
    from ..run.closed_loop import ClosedLoop
    from .scenario_file import Case

MAX_SHOWN = 200
_SIGNALS = SIGNAL_NAMES.split()
_ANALOGUE = {"dump_permille": 10, "vanes_permille": 10}  # a Pico's floats are shorter
_WARM_UP_TICKS = 25
_PWM_FIGURE = 10  # the place of the PWM load's power among the reflex's figures
_SLOW_WEIGHT = 0.04  # the mean duty of half a second stands in for the reflex's integral


@contextmanager
def recording(loop: "ClosedLoop", path: Path | None) -> Iterator[None]:
    """Logs a closed loop's ticks just as a board's are."""
    if path is None:
        yield
        return
    panel = loop.site.has_panel
    recorder, tick = Recorder(panel), 0

    def after_tick(inputs: Inputs, controller: Controller) -> None:
        nonlocal tick
        tick += 1
        recorder.add(tick, inputs, controller.outputs)
        if tick % TICKS_PER_S == 0:
            log.follow(lambda first: recorder.since(first, tick, panel), tick, 0)

    with TickLog(path, loop.settings["policy"], panel) as log:
        loop.after_tick = after_tick
        yield


@contextmanager
def bench_log(case: "Case", folder: Path | None) -> Iterator[TickLog | None]:
    """With the site beside it, as the scenario has changed it."""
    if folder is None:
        yield None
        return
    path = folder / f"{case.name}.ticks.csv"
    with TickLog(path, case.scenario.policy, case.site.has_panel) as log:
        text = tomlkit.dumps(case.site.model_dump(exclude_none=True, exclude_unset=True))
        (folder / f"{case.name}.site.toml").write_text(text, "utf-8")
        yield log


@dataclass
class Replay:
    """`differences` counts ticks. Each of `shown` lasts for as long as one output differs."""

    ticks: int = 0
    differences: int = 0
    boots: int = 0
    partly_compared_ticks: int = 0
    dump_followed_ticks: int = 0
    shown: list[dict[str, Any]] = field(default_factory=list)


class _Player:
    """From a boot or, knowing nothing of what went before, from any other tick."""

    def __init__(self, site: Site, policy: str, first: Tick, recalled: bytes) -> None:
        self.whole = first["tick"] == 1
        self.follows_dump = False
        settings, orders = board_settings(site, policy), box.new_orders()
        self._report, self._own_report = box.new_report(), box.new_report()
        self._reflex = Reflex(figures := reflex_figures(settings), orders, self._own_report)
        self._per_permille = figures[_PWM_FIGURE] / 1000
        self.controller = Controller(settings, None, orders, self._report)
        recall_rows(self.controller, recalled)
        observer = self.controller.observer
        if not self.whole and isinstance(observer, DirectObserver):
            observer.generator.trust_ratio()  # as one does that has been running
        self.reasons: dict[int, str] = {}
        self._inputs = Inputs(len(self.controller.outputs.appliances))
        self._ticks = self._read = 0
        self._mean_permille = float(first["dump_permille"])
        self._braked = bool(first["brake"])

    def _beat(self, tick: Tick) -> None:
        """A reflex that ran before the log began has a state that is not known."""
        report, permille, steps = self._report, tick["dump_permille"], tick["dump_steps"]
        self._reflex.beat(*self._inputs.signals()[:7])
        report[:] = self._own_report
        if not self._ticks:
            replayed = report[box.DUMP_PERMILLE], report[box.DUMP_STEPS]
            self.follows_dump = replayed != (permille, steps)
        if self.follows_dump:
            self._mean_permille += _SLOW_WEIGHT * (permille - self._mean_permille)
            report[box.DUMP_PERMILLE], report[box.DUMP_STEPS] = permille, steps
            report[box.USUAL], report[box.FORCED] = (
                round(self._per_permille * self._mean_permille),
                0,
            )

    def differing(self, tick: Tick) -> list[tuple[str, int, int, int]]:
        """Each output with its subject, as it was recorded and as it is now."""
        inputs, controller = self._inputs, self.controller
        inputs.take_signals([tick[key] for key in _SIGNALS])
        inputs.take_panel_signals([tick[key] for key in PANEL_SIGNAL_NAMES.split()])
        slot, inputs.probe_count = (tick["tick"] - 1) % TICKS_PER_S, tick["probe_count"]
        if slot < len(inputs.probes):
            plugs = controller.gate.plugs
            readings = inputs.plugs if plugs and slot in plugs.places else inputs.probes
            readings[slot] = None if tick["probe"] == messages.NO_PROBE else tick["probe"]
        self._beat(tick)
        controller.tick(inputs)
        for event, subject, reason in controller.journal.since(self._read):
            self.reasons[subject] = f"{event}: {reason}"
        self._ticks, self._read = self._ticks + 1, controller.journal.count
        outputs = controller.outputs
        if not self.whole:  # only the first trip needs no memory
            judged = not self._braked and self._ticks > _WARM_UP_TICKS
            self._braked |= bool(tick["brake"] and outputs.brake)
            differs = judged and tick["brake"] != outputs.brake
            return [("brake", PLANT, tick["brake"], int(outputs.brake))] * differs
        found = [
            (key, PLANT, tick[key], int(getattr(outputs, key)))
            for key in ("brake", "dump_steps", "panel", *_ANALOGUE)
            if abs(tick[key] - getattr(outputs, key)) > _ANALOGUE.get(key, 0)
        ]
        for recorded, relays, first in (
            (tick["low_relays"] | tick["high_relays"] << 16, outputs.appliances, 0),
            (tick["feeders"], outputs.feeders, FIRST_FEEDER),
        ):
            changed = recorded ^ bits(relays)
            found += [
                ("relay", first + n, recorded >> n & 1, 1 - (recorded >> n & 1))
                for n in range(changed.bit_length())
                if changed >> n & 1
            ]
        return found


def replay(
    site: Site, path: Path, policy: str | None, on_progress: Callable[[float], None]
) -> Replay:
    reader, names, result = TickReader(path), subject_names(site), Replay()
    player, last_tick = None, 0
    open_spans: dict[tuple[str, int], dict[str, Any]] = {}
    for line, tick in reader.ticks():
        if player is None or tick["tick"] != last_tick + 1:
            player = _Player(site, policy or reader.policy, tick, reader.recalled)
            result.boots += player.whole
        last_tick, spans = tick["tick"], {}
        for output, subject, recorded, replayed in player.differing(tick):
            if subject not in names:
                raise InputError(f"{path}: line {line}: switches a relay that {site.name} lacks")
            span = spans[output, subject] = open_spans.get((output, subject)) or {
                "line": line,
                "time_s": round(last_tick * TICK_S, 2),
                "ticks": 0,
                "output": names[subject] or output,
                "recorded": recorded,
                "replayed": replayed,
                "reason": ""
                if output in (*_ANALOGUE, "dump_steps", "panel")
                else player.reasons.get(subject, ""),
            }
            if not span["ticks"] and len(result.shown) < MAX_SHOWN:
                result.shown.append(span)
            span["ticks"] += 1
        open_spans = spans
        result.ticks += 1
        result.differences += bool(spans)
        result.partly_compared_ticks += not player.whole
        result.dump_followed_ticks += player.whole and player.follows_dump
        if result.ticks % (60 * TICKS_PER_S) == 0:
            on_progress(reader.share_read)
    return result
