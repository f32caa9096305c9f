"""What every way of playing a scenario shares: its happenings, and the record of what came."""

import hashlib

from ghatta_edge.boards.image import checksum
from ghatta_edge.link.client import Client
from ghatta_edge.link.errors import Refused
from ghatta_edge.link.tick_log import TickLog
from ghatta_fw.board import TICK_S, TICKS_PER_S
from ghatta_sim.twin.front_end import SIGNAL_FAULTS

from ..run.chronicle import Chronicle, Event
from .cable import Cable
from .outcome import BOARD_STATES, MOTOR_FIGURES, Outcome
from .plant import WiredPlant
from .scenario import LINK_FAULTS, Happening
from .scenario_file import Case

_INTO_THE_START_TICKS = 5


class Play:
    def __init__(
        self,
        case: Case,
        plant: WiredPlant,
        cable: Cable,
        client: Client,
        outcome: Outcome,
        tick_log: TickLog | None,
    ) -> None:
        self._case, self._plant, self._cable = case, plant, cable
        self._client, self._outcome, self._tick_log = client, outcome, tick_log
        self._ticks = round(case.scenario.duration) * TICKS_PER_S
        self._chronicle = Chronicle(case.site)
        self._appliances = [name for name, _ in case.site.each_appliance()]
        self._digest = hashlib.sha256()
        self._due: dict[int, list[tuple[Happening, bool]]] = {}  # and whether it begins or ends
        self._armed: list[Happening] = []
        for happening in case.scenario.event:
            if happening.flow is None and happening.base_load_w is None:
                self._plan(round(happening.at * TICKS_PER_S), happening, True)
            if happening.until is not None:
                self._plan(round(happening.until * TICKS_PER_S), happening, False)
        self._host_gone = False
        self._tick = self._boot_tick = self._cursor = self._inrush_tick = 0

    def _plan(self, tick: int, happening: Happening, begins: bool) -> None:
        self._due.setdefault(tick, []).append((happening, begins))

    def _act(self) -> None:
        if self._armed and self._last_inrush_tick() > self._inrush_tick:
            for happening in self._armed:
                at_once = happening.model_copy(update={"on": None})
                self._plan(self._tick + _INTO_THE_START_TICKS, at_once, True)
            self._armed.clear()
        for happening, begins in self._due.pop(self._tick, ()):
            if happening.on and begins:
                self._armed.append(happening)
                self._inrush_tick = self._last_inrush_tick()
                continue
            what = happening.fault or happening.do or "warm food"
            event = "mend" if not begins else "fault" if happening.fault else "do"
            time_s = round(self._tick * TICK_S, 2)
            self._outcome.events.append(
                Event(time_s, happening.appliance or "", event, what, "bench")
            )
            self._carry_out(happening, begins)

    def _last_inrush_tick(self) -> int:
        return int(self._plant.twin.score["inrush_tick"])

    def _carry_out(self, happening: Happening, begins: bool) -> None:
        twin, fault = self._plant.twin, happening.fault or ""
        if happening.do == "press-button":
            motors = [name for name, _ in self._case.site.each_motor()]
            twin.press_button(motors.index(happening.appliance or motors[0]))
            return
        index = self._appliances.index(happening.appliance) if happening.appliance else 0
        if fault in LINK_FAULTS:
            self._set_link_fault(fault, begins)
        elif fault in SIGNAL_FAULTS:
            self._plant.front_end.set_fault(fault, begins)
        elif fault in twin.faults() and begins:
            twin.inject(fault, index, happening.gain)
        elif fault in twin.faults():
            twin.mend(fault, index)
        elif happening.warm_food_kg:
            twin.add_warm_food(index, happening.warm_food_kg)
        elif happening.do == "call-for-cooling":
            twin.call_for_cooling([index] if happening.appliance else range(len(self._appliances)))
        else:
            self._trouble_board(happening, begins)

    def _trouble_board(self, happening: Happening, begins: bool) -> None:
        raise NotImplementedError

    def _set_link_fault(self, fault: str, present: bool) -> None:
        if fault == "cut-link":
            self._host_gone = present
        elif fault == "noisy-link":
            self._cable.noisy = present
        elif fault == "ctrl-c":
            self._cable.ctrl_c = present
        else:
            self._plant.devices.broken_frames = present

    def _restart_with(self, settings: bytes) -> None:
        self._client.send_settings(settings)
        hello = self._client.restart()
        if hello["settings"] != checksum(settings):
            raise Refused(f"The board refuses the scenario's settings: {hello['problem']}")

    def _read_journal(self) -> None:
        entries, self._cursor, _ = self._client.events(self._cursor)
        self._outcome.events += [
            self._chronicle.decision(self._boot_tick + tick, event, subject, reason)
            for tick, event, subject, reason in entries
        ]

    def _log_ticks(self) -> None:
        if self._tick_log:
            self._tick_log.follow_board(self._client, self._client.status())

    def _note_second(self, status: dict[str, float | None] | None) -> None:
        """`status` is the board's, if it could be asked."""
        seen = {f"board_{name}": status[name] for name in BOARD_STATES} if status else {}
        self._outcome.states.append(self._plant.state() | seen)
        self._outcome.events += self._chronicle.plant_events(self._plant.twin)

    def _sum_up(self, results: dict[str, float], deadline_misses: int) -> None:
        outcome = self._outcome
        outcome.events.sort(key=lambda event: event.time_s)
        outcome.failures += [f"no inrush came after {late.at:g} s" for late in self._armed]
        outcome.decisions = self._digest.hexdigest()[:16]
        outcome.figures = (
            {"top_head_share": 0.0, "vaccines_in_band": 1.0, "pond_share": 0.0}
            | dict.fromkeys(MOTOR_FIGURES, 0)
            | results
            | {
                "alarms": sum(
                    event.event == "alarm" and event.time_s >= self._case.scenario.score_from
                    for event in outcome.events
                ),
                "top_speed_share": results["top_speed_rpm"] / self._plant.trip_rpm(),
                "link_retries": self._client.retries,
                "link_reopenings": self._client.reopenings,
                "deadline_misses": deadline_misses,
            }
        )
