"""Asks the board, and hands what it says to the store and to the live view."""

import logging
import math
import time
from typing import Any

from ghatta_fw import reasons
from ghatta_fw.board import TICK_US, elapsed
from ghatta_sim.errors import InputError

from ..link.client import Client
from ..link.errors import LinkError, Refused
from ..link.learnt import unpack_learnt
from ..link.status import Entry, subject_names
from ..link.tick_log import TickLog
from ..messaging.signs import PULSE, PULSE_S, UPLINK, WARM_K
from ..site import Site
from ..storage.database import EVENT, RECORDING, SAMPLE
from . import alarms
from .brownouts import Brownouts
from .clock import Clock
from .live import ROUTINE_EVENTS, Live
from .orders import Orders
from .plugs import PlugService
from .recordings import Recording, is_trigger
from .samples import DETAILS, LEARNT, detail_figures, make_sample, needs_details
from .store import Store
from .totals import Totals

LOW_BANDWIDTH_INTERVAL_S = 60
_DETAIL_EVERY = 10  # samples
_ASK_LEARNT_S = 60
_SEND_LEARNT_S, _LOW_BANDWIDTH_LEARNT_S = 600, 6 * 3600
_LONGEST_POLL_S = 0.5  # the board holds only five seconds of ticks
_FIRST_TICK = 50  # until then the sensors have given nothing
_SOONEST_NEWS_S = LOW_BANDWIDTH_INTERVAL_S + 1
_STANDS_S = 3600  # an alarm for something that is over
_NEWS = ("blackout", "brake", "feeders_off", "alarms", "overloaded")
# Under these alarms the board puts its model's figure in place of the reading.
_MODELLED = {reasons.VOLTAGE_FAULT: "generator_v", reasons.FREQUENCY_FAULT: "generator_hz"}
_VACCINE_ALARMS = (reasons.VACCINES_WARM, reasons.VACCINES_COLD)
_log = logging.getLogger(__name__)


class Collector:
    """Call `poll` every `poll_s`. `checksum` is that of the settings that the board should have."""

    def __init__(
        self, site: Site, client: Client, store: Store, live: Live, checksum: int | None
    ) -> None:
        self.orders = Orders(subject_names(site))
        self.clock = Clock()
        self.tick_log: TickLog | None = None
        self.plugs: PlugService | None = None
        self._site, self._client, self._store, self._live = site, client, store, live
        self._checksum = checksum
        self._names = subject_names(site)
        self._has_vaccines = any(make.kind == "vaccine" for _, make in site.each_switched())
        interval_s = site.storage.sample_interval_s
        if site.mqtt.low_bandwidth:
            interval_s = max(interval_s, LOW_BANDWIDTH_INTERVAL_S)
        self._polls_per_sample = math.ceil(interval_s / _LONGEST_POLL_S)
        self.poll_s = interval_s / self._polls_per_sample
        self._detail_every = max(min(_DETAIL_EVERY, round(300 / interval_s)), 1)
        self._polls = self._samples = self._lost = self._damages = 0
        self._boot_id: int | None = None
        self._flush_at_s = self._lost_until_s = self._damaged_until_s = 0.0
        self._ask_learnt_s = self._send_learnt_s = 0.0
        self._sampled_s = self._pulsed_s = time.monotonic()
        self._news: tuple[Any, ...] = ()
        self._recording: Recording | None = None
        self._board_alarms: list[Entry] = []
        self._needs_details = needs_details(site)
        self._refusals: dict[str, str] = {}
        self._totals, self._brownouts = Totals(site, store.notes.get("totals")), Brownouts(site)
        self._own_alarms: list[str] = list(store.notes.get("alarms", ()))
        self._damages -= alarms.DAMAGED in self._own_alarms  # so that a restart does not end it

    def answering(self) -> bool:
        return alarms.BOARD_SILENT not in self._own_alarms

    def poll(self) -> None:
        if step_ms := self.clock.take_step_ms():
            self._store.redate(step_ms)
            self._totals.clock_was_set(step_ms / 1000)
            self.note("clock", f"the clock was set by {step_ms / 1000:+.0f} s")
        try:
            self._ask_board()
            self.alarm(alarms.BOARD_SILENT, False)
        except LinkError as error:
            if self.answering():
                _log.warning("%s", error)
            self.alarm(alarms.BOARD_SILENT, True)
            self._keep_recording()
        obstacle = next(
            (a for a in self._own_alarms if a in (alarms.BOARD_SILENT, alarms.OTHER_SETTINGS)), ""
        )
        if self.plugs:  # a board on the bench must not switch real fridges
            decides = self._boot_id is not None and alarms.BENCH not in self._own_alarms
            self.plugs.poll(self._client if decides and not obstacle else None)
        for answer in self.orders.carry_out(self._client, self.clock.now_ms(), obstacle):
            self._add_event(answer, self.clock.now_ms())
        self._pulse_if_due()
        if time.monotonic() >= self._flush_at_s:
            self._flush()
        self._live.alarms = [
            {
                "appliance": self._name(a.subject),
                "reason": a.reason,
                "acknowledged": a.event != "alarm",
            }
            for a in self._board_alarms
        ] + [{"appliance": "", "reason": own, "acknowledged": False} for own in self._own_alarms]

    def finish(self) -> None:
        self._keep_recording()
        self.note("service", "stopped")
        self._store.flush()

    def note(self, event: str, reason: str) -> None:
        self._add_event({"event": event, "appliance": "", "reason": reason}, self.clock.now_ms())

    def _pulse_if_due(self) -> None:
        """Without samples, the fleet could not tell a silent controller from a silent site."""
        now_s = time.monotonic()
        if now_s - max(self._sampled_s, self._pulsed_s) >= PULSE_S:
            self._pulsed_s, silent = now_s, self._live.fresh_sample() is None
            reason = "the controller gives no samples" if silent else "no sample is due"
            pulse = {"event": PULSE, "appliance": "", "reason": reason, "controller_silent": silent}
            self._store.add(EVENT, self.clock.now_ms(), pulse)

    def _ask_board(self) -> None:
        try:
            status = self._client.status()
        except Refused:  # it has no settings, and its journal says so
            self._greet()
            self._read_journal(0)
            return
        now_ms = self.clock.now_ms()
        if status["boot_id"] != self._boot_id:
            self._greet()
            if status["boot_id"] != self._boot_id:
                return
        if self.tick_log:
            self._log_ticks(self.tick_log, status)
        if status["journal_count"] != self._store.notes["cursor"]:
            self._read_journal(status["tick"])
        if status["tick"] < _FIRST_TICK:
            return
        if time.monotonic() >= self._ask_learnt_s:
            self._live.learnt = unpack_learnt(self._site, self._client.learnt_if_any())
            self._ask_learnt_s = time.monotonic() + _ASK_LEARNT_S
        status["alarms"] += sum(not own.startswith(UPLINK) for own in self._own_alarms)
        sample = make_sample(self._site, status)
        self._complete(sample)
        if alarms.BENCH not in self._own_alarms:
            self._account(sample, now_ms)
        self._live.note_sample(sample, now_ms)
        self._store_if_due(sample, now_ms)
        self._polls += 1
        if self._recording and self._recording.fetch(self._client, status["tick"]):
            self._keep_recording()

    def _complete(self, sample: dict[str, Any]) -> None:
        """Adds what the board's status does not hold."""
        sample["backlog"] = self._live.backlog
        standing = {alarm.reason for alarm in self._board_alarms}
        sample["overloaded"] = reasons.OVERLOADED in standing
        sample["breaker_open"] = reasons.VILLAGE_SILENT in standing
        for reason in standing & _MODELLED.keys():
            sample.pop(_MODELLED[reason], None)
        if self._needs_details:
            sample |= detail_figures(self._site, self._client.details(), self._refusals)
        if self.plugs and len(sample["appliances"]) == len(self._site.each_switched()):
            for index, figures in self.plugs.figures().items():
                sample["appliances"][index] |= figures
        if self._has_vaccines:
            spoiling = {a.subject for a in self._board_alarms if a.reason in _VACCINE_ALARMS}
            sample["vaccines_out"] = len(spoiling)

    def _account(self, sample: dict[str, Any], now_ms: int) -> None:
        self._totals.add(sample, now_ms / 1000)
        self._store.notes["totals"] = self._totals.saved()
        sample |= self._totals.figures()
        if news := self._brownouts.follow(sample, now_ms / 1000):
            self.note(*news)

    def _store_if_due(self, sample: dict[str, Any], now_ms: int) -> None:
        """However long the interval, bad news waits for no more than a minute."""
        news = (*(sample[key] for key in _NEWS), sample.get("warmest_k", 0) > WARM_K)
        urgent = news != self._news and time.monotonic() - self._sampled_s > _SOONEST_NEWS_S
        if urgent or self._polls % self._polls_per_sample == 0:
            brief = {key: value for key, value in sample.items() if key not in DETAILS}
            sent = brief if self._samples % self._detail_every else sample | self._learnt_if_due()
            self._store.add(SAMPLE, now_ms, sent)
            self._samples += 1
            self._sampled_s, self._news = time.monotonic(), news

    def _learnt_if_due(self) -> dict[str, Any]:
        now_s, learnt = time.monotonic(), self._live.learnt
        if not learnt or now_s < self._send_learnt_s:
            return {}
        slow = self._site.mqtt.low_bandwidth
        self._send_learnt_s = now_s + (_LOW_BANDWIDTH_LEARNT_S if slow else _SEND_LEARNT_S)
        return {LEARNT: learnt}

    def _log_ticks(self, tick_log: TickLog, status: dict[str, Any]) -> None:
        try:
            tick_log.follow_board(self._client, status)
        except InputError as error:
            self.tick_log = None
            self.note("service", f"no more ticks are logged: {error}")

    def _greet(self) -> None:
        hello, notes = self._client.hello(), self._store.notes
        if hello["boot_id"] != notes.get("boot_id"):
            self._keep_recording()
            notes |= {"boot_id": hello["boot_id"], "cursor": 0}
        self._board_alarms = self._client.alarms()
        self._boot_id = hello["boot_id"]
        self.alarm(alarms.BENCH, hello["bench"])
        self.alarm(alarms.OTHER_SETTINGS, self._checksum not in (None, hello["settings"]))

    def _read_journal(self, newest_tick: int) -> None:
        now_ms, notes = self.clock.now_ms(), self._store.notes
        entries, cursor, missed = self._client.events(notes["cursor"])
        if any(entry.event in ("alarm", "clear", "acknowledge") for entry in entries) or missed:
            self._board_alarms = self._client.alarms()
        notes["cursor"] = cursor
        if missed:
            self.note(
                "gap", f"{missed} of the board's events were overwritten before they were read"
            )
        for entry in entries:
            if entry.event in ("learn", "running"):
                self._ask_learnt_s = 0.0
            age_ticks = max(elapsed(newest_tick, entry.tick), 0)
            time_ms = now_ms - age_ticks * TICK_US // 1000
            kind = "start" if entry.event == "running" else entry.event
            event = {"event": kind, "appliance": self._name(entry.subject), "reason": entry.reason}
            self._add_event(event, time_ms, is_trigger(entry))
            if is_trigger(entry) and not (self._recording and self._recording.extend_to(entry)):
                self._keep_recording()
                self._recording = Recording.around(entry, event, time_ms)

    def _name(self, subject: int) -> str:
        return self._names.get(subject, f"load-{subject + 1}")

    def _add_event(self, event: dict[str, Any], time_ms: int, grave: bool = False) -> None:
        routine = event["event"] in ROUTINE_EVENTS and not grave
        text = " ".join(filter(None, (event["event"], event["appliance"], "-", event["reason"])))
        _log.log(logging.DEBUG if routine else logging.INFO, "%s", text.replace("\n", "; "))
        self._live.note_event(event, time_ms)
        self._brownouts.note_event(event, time_ms / 1000)
        if event["event"] in ("refuse", "open", "shed"):
            self._refusals[event["appliance"]] = event["reason"]
        if not (routine and self._site.mqtt.low_bandwidth):
            self._store.add(EVENT, time_ms, event)
        if not routine:
            self._flush_at_s = 0.0

    def _keep_recording(self) -> None:
        recording, self._recording = self._recording, None
        if recording and recording.rows:
            self._store.add(RECORDING, recording.time_ms, recording.body())
            self._flush_at_s = 0.0

    def alarm(self, reason: str, standing: bool) -> None:
        if standing != (reason in self._own_alarms):
            others = [each for each in self._own_alarms if each != reason]
            self._store.notes["alarms"] = self._own_alarms = others + [reason] * standing
            self.note("alarm" if standing else "clear", reason)

    def _flush(self) -> None:
        store, now_s = self._store, time.monotonic()
        self._flush_at_s = now_s + self._site.storage.batch_s - self.poll_s / 2
        store.flush()
        if store.trouble and alarms.UNWRITTEN not in self._own_alarms:
            _log.error("%s: %s", store.path, store.trouble)
        self.alarm(alarms.UNWRITTEN, bool(store.trouble))
        if store.damages > self._damages:
            self._damages, self._damaged_until_s = store.damages, now_s + _STANDS_S
        self.alarm(alarms.DAMAGED, now_s < self._damaged_until_s)
        if self._site.mqtt.url:
            if store.lost > self._lost:
                self._lost, self._lost_until_s = store.lost, now_s + _STANDS_S
            self.alarm(alarms.LOST, now_s < self._lost_until_s)
            self._live.backlog = store.ledger.backlog()
