"""What the host may ask of the controller. The board can refuse each, and none holds for long."""

from ..controller import Controller
from ..journal import FIRST_FEEDER
from ..loads.appliance import Appliance
from ..loads.feeder import Feeder

LONGEST_PRIORITY_S = 86_400
LONGEST_HOLD_S = 3600
_HELD = "the host asked for a pause"


class Orders:
    """A refusal is a ValueError whose text is for the operator. A restart forgets all orders."""

    def __init__(self, controller: Controller) -> None:
        self._controller, self._second = controller, controller.seconds
        self._journal = controller.journal
        self._priorities: dict[int, list[int]] = {}  # seconds left, and the site's own priority
        self._holds: dict[int, int] = {}

    def set_priority(self, subject: int, priority: int, seconds: int) -> None:
        load = self._load(subject)
        if not (1 <= priority <= 9 and 0 < seconds <= LONGEST_PRIORITY_S):
            raise ValueError("a priority is 1 to 9, and holds for a day at most")
        if not load.priority:
            raise ValueError("a vaccine fridge always comes first")
        own = self._priorities.get(subject, (0, load.priority))[1]
        self._priorities[subject] = [seconds, own]
        self._rank(subject, priority)

    def hold_off(self, subject: int, seconds: int) -> None:
        """Zero seconds ends a hold."""
        load = self._load(subject)
        if not isinstance(load, Appliance) or seconds > LONGEST_HOLD_S:
            raise ValueError("only an appliance can be held off, for an hour at most")
        if load.make.vaccine and seconds:
            raise ValueError("a vaccine fridge is never held off")
        if load.urgent and seconds:
            raise ValueError("its food is warming")
        self._holds[subject] = seconds
        load.held = seconds > 0
        load.ready = load.ready and not load.held

    def tick(self) -> None:
        if self._second == self._controller.seconds:
            return
        self._second = self._controller.seconds
        for subject in list(self._priorities):
            entry = self._priorities[subject]
            entry[0] -= 1
            if entry[0] <= 0:
                self._rank(subject, self._priorities.pop(subject)[1])
                self._journal.add("lapse", subject, "its own priority holds again")
        for subject in list(self._holds):
            appliance = self._controller.loads.appliances[subject]
            self._holds[subject] -= 1
            if self._holds[subject] <= 0 or appliance.urgent:
                del self._holds[subject]
                appliance.held = False
                why = "its food is warming" if appliance.urgent else "its time is up"
                self._journal.add("lapse", subject, f"the pause has ended: {why}")
            elif appliance.closed and appliance.has_run_enough():
                appliance.open(_HELD)

    def _load(self, subject: int) -> "Appliance | Feeder":
        if 0 <= subject < len(self._controller.loads.appliances):
            return self._controller.loads.appliances[subject]
        for feeder in self._controller.loads.feeders:
            if FIRST_FEEDER + feeder.index == subject:
                return feeder
        raise ValueError("there is no such load")

    def _rank(self, subject: int, priority: int) -> None:
        self._load(subject).priority = self._controller.gate.relays.priorities[subject] = priority
        self._controller.loads.feeders.sort(key=lambda feeder: 8 * feeder.priority + feeder.index)
