"""What the starter is doing about the load, and the one table that moves between those states."""

IDLE = 0
AWAITING = 1  # a relay has just closed, and an inrush may follow
RISING = 2  # the load has risen, but lightly, or by the village's own doing
INRUSH = 3  # a compressor draws its inrush, and may use the plant right down to its limit
SETTLING = 4  # a feeder has moved, which would be taken for an inrush
RECOVERING = 5  # from a start that was cut, or from a motor's

# Events. A rise of the load is LIGHT or HEAVY in each of its ticks.
CLOSED, LIGHT, HEAVY, OVER, FEEDER_MOVED, JOLTED = 0, 1, 2, 3, 4, 5
_NEXT = (
    # CLOSED   LIGHT       HEAVY       OVER  FEEDER_MOVED JOLTED
    (AWAITING, RISING,     INRUSH,     IDLE, SETTLING,    RECOVERING),  # IDLE
    (AWAITING, RISING,     INRUSH,     IDLE, SETTLING,    RECOVERING),  # AWAITING
    (RISING,   RISING,     INRUSH,     IDLE, SETTLING,    RECOVERING),  # RISING
    (INRUSH,   RISING,     INRUSH,     IDLE, SETTLING,    RECOVERING),  # INRUSH
    (AWAITING, SETTLING,   SETTLING,   IDLE, SETTLING,    RECOVERING),  # SETTLING
    (AWAITING, RECOVERING, RECOVERING, IDLE, SETTLING,    RECOVERING),  # RECOVERING
)  # fmt: skip


def next_state(state: int, event: int) -> int:
    return _NEXT[state][event]
