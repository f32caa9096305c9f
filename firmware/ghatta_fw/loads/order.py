"""All switched loads, and the order in which they give way."""

from ..core.relays import Relays
from ..journal import Journal
from ..learning.profile import SOFT
from ..learning.unswitched import Unswitched
from ..make import read_makes
from ..settings import Settings
from .appliance import DEFERRABLE, UNCUT_S, Appliance
from .feeder import Feeder
from .phases import BOOKED, DEFROST, LEFT, RUN
from .switch import Switch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..core.plugs import Plugs
    from .motor import Motor

_LONGEST_START_TICKS = 70  # of any fridge that has been measured, with its scatter
_SOONEST_RESTART_S = 600
_SLIGHT_SHARE = 0.1  # of the plant's power, for a start
_GIVES_WAY = {RUN: 12, LEFT: 8, DEFROST: 4}


def _new_plug(index: int, relays: Relays, plugs: "Plugs") -> Switch:
    from .plug import Plug  # so that other boards' heaps do not hold it

    return Plug(index, relays, plugs)


class Loads:
    """Cold cabinets give way first, since they lose nothing by it; then all else by priority."""

    def __init__(
        self, settings: Settings, relays: Relays, journal: Journal, plugs: "Plugs | None" = None
    ) -> None:
        makes, probed = read_makes(settings), settings["sensors"]["probes"]
        self.unswitched = Unswitched(settings)
        self.appliances: list[Appliance] = []
        wired = Switch()
        for index, place in enumerate(settings["appliances"]):
            switch = _new_plug(index, relays, plugs) if plugs and index in plugs.places else wired
            self.appliances.append(
                Appliance(index, makes[place], probed, switch, self.unswitched, relays, journal)
            )
        count = len(settings["feeders"])
        feeders = [Feeder(index, settings, relays, self.appliances) for index in range(count)]
        # MicroPython's sort is not stable, so the index settles ties.
        self.feeders = sorted(feeders, key=lambda feeder: 8 * feeder.priority + feeder.index)
        self.motors: list[Motor] = []
        self._slight_w = 0.0
        self._relays = relays
        self.queue: list[Appliance] = []  # those that are ready, most urgent first

    def discard(self) -> None:
        """Frees the heap for new `Loads`."""
        for appliance in self.appliances:
            appliance.set_alarm("")
        self.appliances.clear()
        self.queue.clear()

    def sort_queue(self) -> None:
        queue = self.queue
        queue.clear()
        for appliance in self.appliances:
            if appliance.ready:
                place = len(queue)
                while place and queue[place - 1].rank < appliance.rank:
                    place -= 1
                queue.insert(place, appliance)

    def note_supply(self, overloaded: bool, firm_w: float) -> None:
        """Call once a second."""
        beyond_help = overloaded and self.weakest_circuit() is None
        self._slight_w = _SLIGHT_SHARE * firm_w if beyond_help else 0.0

    def is_slight(self, appliance: Appliance) -> bool:
        """Whether the village overloads the plant so that keeping this one off cannot help."""
        return appliance.profile.start_w < self._slight_w

    def compressors_w(self) -> float:
        """What the appliances and motors are thought to draw."""
        total_w = 0
        for appliance in self.appliances:
            if appliance.phase == RUN:
                total_w += appliance.profile.running_w
            elif appliance.phase == LEFT:
                total_w += appliance.profile.mean_w()
            elif appliance.phase == DEFROST:
                total_w += appliance.learner.defrost.watts
        for motor in self.motors:
            total_w += motor.closed * motor.figures["running_w"]
        return total_w

    def booked_now(self) -> "Appliance | None":
        for appliance in self.appliances:
            if appliance.phase == BOOKED and appliance.may_start():
                return appliance
        return None

    def any_may_start(self) -> bool:
        """A running one with a heater may too, since a defrost can begin unseen."""
        for appliance in self.appliances:
            if appliance.may_start() or (appliance.closed and appliance.profile.defrost_w):
                return True
        return self.has_unswitched()

    def has_unswitched(self) -> bool:
        """Whether a compressor may start that no relay can stop."""
        return self.unswitched.may_start() or not self.are_all_heard()

    def are_all_heard(self) -> bool:
        return all(self._relays.heard)

    def open_suspects(self, watts: int, ticks: int) -> int:
        """Open all that may be drawing this inrush, or any if `watts` is 0. Returns how many."""
        found = 0
        food_is_on = any(each.closed and each.priority for each in self.appliances)
        for appliance in self.appliances:
            profile = appliance.profile
            if (
                not appliance.may_start()
                or appliance.started_s < UNCUT_S
                or self.is_slight(appliance)
            ):
                continue
            if food_is_on and not appliance.priority:  # it may be running, and vaccines go last
                continue
            if profile.answer == SOFT or (
                watts and profile.starts and not profile.fits_power(watts)
            ):
                continue
            found += 1
            if ticks > _LONGEST_START_TICKS:
                appliance.note_stall(ticks)
            else:
                appliance.note_cut(ticks)
        return found

    def pause_running(self, count: int, reason: str, unclaimed_w: float = 0.0) -> None:
        """`unclaimed_w` is the inrush that they make way for, if it is not known whose it is."""
        for appliance in self.appliances:
            # One that started long ago may have stopped since, and be the one that is starting.
            profile = appliance.profile
            suspect = 0.0 < 4 * unclaimed_w < 5 * profile.start_w
            sure_s = min(profile.run_s, _SOONEST_RESTART_S) if suspect else profile.run_s
            young = UNCUT_S <= appliance.started_s < sure_s
            running = appliance.phase == RUN and young
            if count and running and appliance.importance() == DEFERRABLE:
                appliance.open(reason)
                count -= 1

    def weakest_appliance(self) -> "Appliance | None":
        """Least important first; then the one that gives most for the least harm; then coldest."""
        found, found_order = None, 0
        for appliance in self.appliances:
            if appliance.closed and not self.is_slight(appliance):
                order = 64 * appliance.importance() + _GIVES_WAY.get(appliance.phase, 0)
                order += 32 if appliance.started_s >= UNCUT_S else 0
                order += 16 if appliance.has_run_enough() else 0
                order += 0 if appliance.learner.cycle.is_behind() else 2
                order += 0 if appliance.profile.delay_s else 1
                if (
                    found is None
                    or order > found_order
                    or (order == found_order and appliance.rank < found.rank)
                ):
                    found, found_order = appliance, order
        return found

    def weakest_feeder(self) -> "Feeder | None":
        found = None
        for feeder in self.feeders:
            weaker = found is None or feeder.importance() >= found.importance()
            if feeder.closed and feeder.sheddable and weaker:
                found = feeder
        return found

    def feeder_to_test(self) -> "Feeder | None":
        """One that can be switched off for a moment, with no compressor or motor on it."""
        found = None
        for feeder in self.feeders:
            if feeder.closed and feeder.sheddable and feeder.has_only_houses():
                found = feeder
        return found

    def shed_share(self) -> float:
        """Of the village."""
        return sum([0.0 if feeder.closed else feeder.share for feeder in self.feeders], 0.0)

    def first_shed_feeder(self) -> "Feeder | None":
        for feeder in self.feeders:
            if not (feeder.closed or feeder.must_rest()):
                return feeder
        return None

    def weakest_circuit(self) -> "Feeder | Motor | None":
        found: Feeder | Motor | None = self.weakest_feeder()
        for motor in self.motors:
            if motor.closed and (found is None or motor.priority >= found.importance()):
                found = motor
        return found

    def has_motor_starting(self) -> bool:
        for motor in self.motors:
            if motor.closed and not motor.has_run_enough():
                return True
        return False

    def weakest(self) -> "Appliance | Feeder | Motor | None":
        appliance, feeder = self.weakest_appliance(), self.weakest_circuit()
        if appliance is None or (feeder and feeder.importance() > appliance.importance()):
            return feeder
        return appliance

    def open_appliances(self, reason: str) -> bool:
        """Whether any was opened. The gate keeps a vaccine fridge on while anything else is."""
        found = False
        for appliance in self.appliances:
            if appliance.closed and not self.is_slight(appliance):
                appliance.open(reason)
                found = found or not appliance.closed
        return found
