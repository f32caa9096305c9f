"""What an appliance's relay is waiting for, and the one table that moves between those phases."""

OPEN = 0
TRIAL = 1  # just closed, to see whether it starts
BOOKED = 2  # it will start when its known delay is over, if it calls
WATCH = 3  # it may have a delay that is not known yet
RUN = 4  # it has started, and cannot do so again for a while
DEFROST = 5  # its heater is on, and a start will follow
LEFT = 6  # closed for good: its thermostat decides

# Events. The load shows STARTS and HEATS. A trial with neither ends in IS_LATE or IS_UNKNOWN.
CLOSES, OPENS, STARTS, HEATS, IS_LATE, IS_UNKNOWN, HAS_ROOM = 0, 1, 2, 3, 4, 5, 6
NO = -1  # that event cannot happen in that phase
_NEXT = (
    # CLOSES OPENS STARTS HEATS  IS_LATE IS_UNKNOWN HAS_ROOM
    (TRIAL, NO,    NO,   NO,      NO,     NO,     NO),    # OPEN
    (NO,    OPEN,  RUN,  DEFROST, BOOKED, WATCH,  LEFT),  # TRIAL
    (NO,    OPEN,  RUN,  DEFROST, NO,     NO,     LEFT),  # BOOKED
    (NO,    OPEN,  RUN,  NO,      NO,     NO,     LEFT),  # WATCH
    (NO,    OPEN,  RUN,  DEFROST, NO,     NO,     LEFT),  # RUN
    (NO,    OPEN,  RUN,  DEFROST, NO,     NO,     LEFT),  # DEFROST
    (NO,    OPEN,  RUN,  NO,      NO,     NO,     NO),    # LEFT
)  # fmt: skip


def next_phase(phase: int, event: int) -> int:
    return _NEXT[phase][event]
