"""The gate: sheds in a collapse and brings the light back, by measured signals alone."""

from .. import reasons
from ..board import Inputs, Outputs
from ..journal import FIRST_MOTOR, PLANT, Journal
from ..settings import Settings
from . import mailbox as box
from .bus import new_bus
from .clock import Clock
from .mode import BOOTING, TRIPPED, UNPLANNED, Mode
from .relays import Relays
from .restarts import Restarts
from .states import StateAlarms
from .trials import Trials

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from .plugs import Plugs

_VOUCHED_S = 45  # which is longer than the estimate takes after a boot or a black start
_CONFIRM_TICKS = 2  # the planner gets the first, since it may know which start to cut
_PAUSE_TICKS = 5  # for the bus to answer a relay
_DIP_TICKS = 2


class Gate:
    """Call `tick` every 20 ms, before the planner's, which asks `relays` for what it wants."""

    def __init__(
        self, settings: Settings, report: "array[int]", outputs: Outputs, journal: Journal
    ) -> None:
        self.clock, self.mode, self.bus = Clock(), Mode(), new_bus(settings, report)
        self.plugs: Plugs | None = None
        if settings.get("village"):
            self.relays = self._village_relays(settings, outputs, journal)
        else:
            self.relays = Relays(settings, self.clock, self.mode, self.bus, outputs, journal)
        self.restarts = Restarts(self.relays, self.clock, journal)
        self._trials = Trials(self.relays, self.clock, self.bus)
        self._alarms = StateAlarms(self.bus, outputs, journal)
        self._report, self._outputs, self._journal = report, outputs, journal
        self._sheds: bool = settings["policy"] == "reserve"
        self._has_motors = bool(settings.get("motors"))
        self._braked = self._vouched_s = self._moves = 0
        self._failing_ticks = self._pause_ticks = self._dip_ticks = 0

    def _village_relays(self, settings: Settings, outputs: Outputs, journal: Journal) -> Relays:
        # Imported here, so that other boards' heaps do not hold them.
        from .plugs import Plugs as NewPlugs
        from .village_relays import VillageRelays

        relays = VillageRelays(settings, self.clock, self.mode, self.bus, outputs, journal)
        if settings.get("plugs"):
            self.plugs = NewPlugs(settings, relays, self.mode, journal)
        return relays

    def vouch(self) -> None:
        """The planner has an estimate that it trusts. It must say so again and again."""
        self._vouched_s = self.clock.seconds

    def bear_dip(self) -> None:
        """The planner is watching this dip itself. It must say so in every tick."""
        self._dip_ticks = _DIP_TICKS

    def is_dark(self) -> bool:
        return self.mode.now > BOOTING

    def pass_on_report(self) -> None:
        """The reflex's outputs go to the board as they are."""
        outputs, report = self._outputs, self._report
        outputs.dump_permille, outputs.dump_steps = (
            report[box.DUMP_PERMILLE],
            report[box.DUMP_STEPS],
        )
        outputs.brake = report[box.BRAKE] > 0

    def tick(self, inputs: Inputs) -> None:
        bus = self.bus
        bus.update()
        borne = self._dip_ticks > 0 and not bus.lost
        if self._dip_ticks:
            self._dip_ticks -= 1
        self._follow_mode(bus.down and not (borne or self.relays.may_be_stall()))
        if self._sheds and self.mode.now <= UNPLANNED:
            self._catch_collapse(borne)
        if self._has_motors:
            self._follow_buttons(inputs.buttons)
        if self.plugs:
            self.plugs.tick(inputs)
        for subject in inputs.lost_relays:
            # When the module is back, its loads must not start by themselves.
            self.relays.open(subject, reasons.RELAY_LOST)
        if self.clock.advance(inputs.time_us):
            self._each_second()

    def _follow_mode(self, down: bool) -> None:
        braked, was_dark = self._report[box.BRAKE], self.mode.now > BOOTING
        if braked != self._braked:
            self._braked = braked
            if braked:
                self._journal.add("trip", PLANT, reasons.OVERSPEED)
            else:
                self._journal.add("release", PLANT, reasons.RETRY)
        planned = was_dark or self.clock.seconds - self._vouched_s <= _VOUCHED_S
        changed = self.mode.step(self._sheds and braked > 0, self._sheds and down, planned)
        if not changed or self.is_dark() == was_dark:
            return
        if was_dark:
            self._journal.add("black_start", PLANT, reasons.BLACK_START)
            self.vouch()
            self._trials.put_off(_VOUCHED_S)
        else:
            reason = reasons.OVERSPEED if self.mode.now == TRIPPED else reasons.BLACKOUT
            self._journal.add("blackout", PLANT, reason)
            self._open_all(reason)

    def _open_all(self, reason: str) -> None:
        """Vaccines go last, even within a tick."""
        relays = self.relays
        self._open_appliances(reason)
        while relays.weakest_circuit() >= 0:
            relays.open(relays.weakest_circuit(), reason)
        for subject in relays.circuits + relays.appliances:  # and motors that only wait
            relays.open(subject, reason)

    def _open_appliances(self, reason: str) -> bool:
        """All but vaccine fridges. Returns whether any was closed."""
        relays, found = self.relays, False
        for index in relays.appliances:
            if relays.priorities[index] and relays.open(index, reason):
                found = True
        return found

    def _catch_collapse(self, borne: bool) -> None:
        """One step at a time: what is on trial, the appliances, then the circuits by priority."""
        bus, relays, tried = self.bus, self.relays, self._trials.subject
        if relays.moves != self._moves:
            self._moves, self._pause_ticks = relays.moves, _PAUSE_TICKS
        elif self._pause_ticks:
            self._pause_ticks -= 1
        self._failing_ticks = self._failing_ticks + 1 if bus.failing and not borne else 0
        if tried >= 0 and (bus.sinking or bus.failing) and relays.open(tried, reasons.TRIAL_FAILED):
            return
        if bus.lost and self._failing_ticks >= _PAUSE_TICKS:
            for index in relays.appliances:  # they have stopped, and must not restart with the bus
                relays.open(index, reasons.BLACKOUT)
        if self._failing_ticks < _CONFIRM_TICKS or self._pause_ticks:
            return
        if not self._open_appliances(reasons.ROTOR_FALLING) and relays.weakest_circuit() >= 0:
            relays.open(relays.weakest_circuit(), reasons.ROTOR_FALLING)

    def _follow_buttons(self, buttons: int) -> None:
        relays = self.relays
        relays.buttons.read(buttons)
        for subject in relays.circuits:
            if subject >= FIRST_MOTOR and relays.closed[subject] > relays.is_asked_for(subject):
                relays.open(subject, reasons.MOTOR_RELEASED)
            elif subject >= FIRST_MOTOR and relays.closed[subject] and self.bus.lost:
                relays.open(subject, reasons.BLACKOUT)  # or it would start when the voltage returns

    def _each_second(self) -> None:
        report = self._report
        self.bus.each_second(self.is_dark())
        if self.bus.is_upset():
            self._journal.note_upset()
        self._alarms.check(report[box.RUNAWAY] > report[box.BRAKE])
        self.restarts.each_second()
        self._journal.each_second()
        if self._sheds:
            unplanned = self.mode.now == UNPLANNED
            self._trials.each_second(self.clock.seconds - self._vouched_s if unplanned else 0)
