"""A gate in a small village, on hand-made reports of the reflex."""

from ghatta_fw.board import TICK_US, WRAP, Inputs, Outputs
from ghatta_fw.core import mailbox as box
from ghatta_fw.core.gate import Gate
from ghatta_fw.core.mailbox import ONE, PERCENT
from ghatta_fw.journal import FIRST_FEEDER, FIRST_MOTOR, Journal

SECOND = 50
OFF_S = 300
APPLIANCES = FRIDGE, FREEZER, VACCINES = 0, 1, 2
FEEDERS = HOUSES, CLINIC, STREET, SCHOOL = tuple(range(FIRST_FEEDER, FIRST_FEEDER + 4))
MOTORS = MILL, SAW = FIRST_MOTOR, FIRST_MOTOR + 1

# What the reflex reports.
SOUND = {"speed": ONE, "voltage": ONE, "dump_permille": 500, "alive": 1, "brake": 0}
SHORT = SOUND | {"speed": 97 * PERCENT, "dump_permille": 0}
SINKING = SHORT | {"speed": 89 * PERCENT}
BROWNOUT = SHORT | {"speed": 90 * PERCENT, "voltage": 70 * PERCENT}
DEAD = SHORT | {"speed": 0, "voltage": 0, "alive": 0}

RIVER = {
    "plant": "river",
    "generator": {"emf_v_s": 27.0},
    "overspeed": {"governed_rad_s": 8.0},
    "converter": {"min_input_v": 100.0},
}
SYNCHRONOUS = {"generator": {"kind": "synchronous"}}


def village(**changes):
    """The clinic cannot be shed. The mill has the priority of the houses."""
    return {
        "plant": "wheel",
        "policy": "reserve",
        "generator": {},
        "makes": [[4, True, OFF_S], [3, False, OFF_S], [1, False, OFF_S]],
        "appliances": [1, 2, 0],
        "feeders": [{"priority": priority, "sheddable": priority > 1} for priority in (5, 1, 7, 2)],
        "motors": [{"priority": 5}, {"priority": 8}],
    } | changes


def fill(report, **figures):
    """The reading follows the voltage, unless it is given."""
    if "voltage" in figures:
        figures = {"reading": figures["voltage"]} | figures
    for name, value in figures.items():
        report[getattr(box, name.upper())] = value


class GateRig:
    """While `planned`, a planner vouches for itself. It switches nothing."""

    def __init__(self, boot_ticks=SECOND, planned=True, **changes):
        settings = {key: value for key, value in village(**changes).items() if value is not None}
        self.report, self.journal, self.inputs = box.new_report(), Journal(), Inputs(0)
        self.outputs = Outputs(len(settings["appliances"]), len(settings["feeders"]))
        self.gate = Gate(settings, self.report, self.outputs, self.journal)
        self.relays, self.bus, self.clock = self.gate.relays, self.gate.bus, self.gate.clock
        self.planned, self._read = planned, 0
        self.run(boot_ticks, **SOUND)

    @property
    def mode(self):
        return self.gate.mode.now

    @property
    def alarms(self):
        return {reason for _, reason in self.journal.alarms}

    def run(self, ticks=1, bears_dip=False, **report):
        """The report stays until it is changed."""
        fill(self.report, **report)
        gate, inputs = self.gate, self.inputs
        for _ in range(ticks):
            inputs.time_us = (inputs.time_us + TICK_US) & WRAP
            gate.tick(inputs)
            if self.planned:
                gate.vouch()
            if bears_dip:
                gate.bear_dip()
        return self

    def skip(self, seconds):
        """As if this long had passed without a change. Only the last second is played."""
        self.clock.seconds += seconds - 1
        if self.planned:
            self.gate.vouch()
        return self.run(SECOND)

    def press(self, *motors):
        """Lets go of their buttons, and then holds them down."""
        bits = sum(1 << motor - FIRST_MOTOR for motor in motors)
        self.inputs.buttons &= ~bits
        self.run(SECOND // 2)
        self.inputs.buttons |= bits
        return self.run(SECOND // 2)

    def switch_on(self, *subjects):
        """Waits for the off times, and presses the buttons."""
        self.skip(OFF_S).press(*(subject for subject in subjects if subject in MOTORS))
        for subject in subjects:
            assert self.relays.close(subject, "test")
        self.run(SECOND).news()
        return self

    def switch_off(self, *subjects):
        for subject in subjects:
            assert self.relays.open(subject, "test")
        self.news()
        return self

    def powered(self):
        """By the outputs, and not by what the gate believes."""
        outputs = self.outputs
        return (
            {index for index, on in enumerate(outputs.appliances) if on}
            | {FIRST_FEEDER + index for index, on in enumerate(outputs.feeders) if on}
            | {motor for motor in MOTORS if outputs.panel >> motor - FIRST_MOTOR & 1}
        )

    def news(self):
        """The journal since it was last read, without alarms."""
        entries, self._read = self.journal.since(self._read), self.journal.count
        return [entry for entry in entries if entry[0] not in ("alarm", "clear")]

    def moved(self):
        """The relays in `news`."""
        return [subject for _, subject, _ in self.news() if subject >= 0]
