"""What is known of one appliance. All are whole numbers, which take no room on a board's heap."""

from ..make import Make

# How it answers a closed relay. SOFT has no inrush that can be seen, and ODD keeps to no rule.
UNKNOWN, AT_ONCE, DELAYED, SOFT, ODD = 0, 1, 2, 3, 4
ANSWERS = ("unknown", "at once", "delayed", "inverter", "unexplained")
# In the order of the store and the link, where each takes 16 bits.
FIELDS = (
    "answer", "delay_s", "starts", "start_w", "start_ticks", "failed_w", "running_w",
    "cycles", "run_s", "rest_s", "usual_duty", "defrosts", "defrost_w", "defrost_s",
    "defrost_every_min",
)  # fmt: skip
MOST = 0xFFFF
PER_MILLE = 1000
ONE_LOAD = 3  # two measurements of one load agree to one part in so many
SWITCHED_W = 560  # a lighter rise may be a heater or a household's, and does the plant no harm
SHORTEST_S, LONGEST_S = 60, 10_800  # of a run or a rest
ABOVE_FAILURE = 1.1  # times a reserve that proved too small, for the next start
_STALLED_AFTER = 1.8  # times its usual start, which scatters by less
_FADING_PARTS = 32  # a failure loses one in each fading
_REMEMBERED = 6  # a new figure weighs at least one part in this many
_DELAY_PARTS = 25  # a guard's timer repeats to one part in so many
_WORST_FAILURE_PERCENT = 140  # of its start; more than that was two starts at once


def blend(known: int, seen: int, count: int) -> int:
    """The mean of `count` earlier figures and this one, which in time forgets the oldest."""
    parts = min(count + 1, _REMEMBERED)
    return max(min(known + (seen - known + (parts >> 1)) // parts, MOST), 1)


def is_near(watts: int, usual_w: int, parts: int) -> bool:
    """Within one part in so many."""
    return parts * abs(watts - usual_w) < usual_w


class Profile:
    """`starts`, `cycles` and `defrosts` count what was measured. At zero, the rest is a guess."""

    def __init__(self, make: Make) -> None:
        self.forget(make)
        self.delay_s: int = make.delay_s
        self.answer = SOFT if make.inverter else DELAYED if make.delay_s else UNKNOWN
        self.defrost_w: int = make.defrost_w
        self.defrost_s: int = make.defrost_s
        self.defrost_every_min: int = make.defrost_every_s // 60  # of the compressor's time

    def forget(self, make: Make) -> None:
        self.answer = UNKNOWN
        self.delay_s = 0
        self.starts = self.cycles = self.defrosts = 0
        self.start_w: int = make.start_w
        self.start_ticks: int = make.start_ticks
        self.failed_w = 0  # a reserve that proved too small for it
        self.running_w: int = make.running_w
        self.run_s: int = min(max(make.run_s, SHORTEST_S), LONGEST_S)
        self.rest_s: int = min(max(make.rest_s, SHORTEST_S), LONGEST_S)
        self.usual_duty = 0  # in thousandths, over weeks
        self.defrost_w = self.defrost_s = self.defrost_every_min = 0

    def row(self) -> list[int]:
        return [
            self.answer, self.delay_s, self.starts, self.start_w, self.start_ticks, self.failed_w,
            self.running_w, self.cycles, self.run_s, self.rest_s, self.usual_duty, self.defrosts,
            self.defrost_w, self.defrost_s, self.defrost_every_min,
        ]  # fmt: skip

    def recall(self, row: "tuple[int, ...] | list[int]") -> None:
        """Raises ValueError, and changes nothing, if no profile could have given this row."""
        answer, _, _, start_w, start_ticks, _, running_w, _, run_s, rest_s = row[:10]
        if answer >= len(ANSWERS) or not (start_w and start_ticks and running_w):
            raise ValueError("an appliance's start is impossible")
        if not (SHORTEST_S <= run_s <= LONGEST_S and SHORTEST_S <= rest_s <= LONGEST_S):
            raise ValueError("an appliance's cycle is impossible")
        (
            self.answer, self.delay_s, self.starts, self.start_w, self.start_ticks, self.failed_w,
            self.running_w, self.cycles, self.run_s, self.rest_s, self.usual_duty, self.defrosts,
            self.defrost_w, self.defrost_s, self.defrost_every_min,
        ) = row  # fmt: skip

    def delay_scatter_s(self) -> int:
        return self.delay_s // _DELAY_PARTS

    def stall_ticks(self) -> int:
        return int(_STALLED_AFTER * self.start_ticks)

    def duty(self) -> int:
        """In thousandths."""
        return PER_MILLE * self.run_s // (self.run_s + self.rest_s)

    def mean_w(self) -> int:
        return self.running_w * self.duty() // PER_MILLE

    def is_running_step(self, watts: int) -> bool:
        """Whether a relay's step can be its compressor, which may be lighter than thought."""
        return watts > self.running_w // 3

    def fits_power(self, watts: int) -> bool:
        return 2 * self.start_w < 3 * watts + 200 and 2 * watts < 3 * self.start_w + 100

    def fits(self, watts: int, ticks: int) -> bool:
        """Whether one of its own starts, with their scatter, could look like this."""
        usual = self.start_ticks
        return self.fits_power(watts) and usual < 2 * ticks and 10 * ticks < 17 * usual + 40

    def take_answer(self, answer: int, delay_s: int) -> None:
        self.answer, self.delay_s = answer, delay_s

    def take_start(self, watts: int, ticks: int) -> None:
        self.start_w = blend(self.start_w, watts, self.starts)
        self.start_ticks = blend(self.start_ticks, ticks, self.starts)
        self.starts = min(self.starts + 1, MOST)

    def note_failure(self, spare_w: int) -> None:
        """A reserve that was too small."""
        most_w = _WORST_FAILURE_PERCENT * self.start_w // 100 if self.starts else MOST
        self.plan_for(min(spare_w, most_w))

    def plan_for(self, watts: int) -> None:
        self.failed_w = max(self.failed_w, min(watts, MOST))

    def fade_failure(self) -> None:
        self.failed_w -= (self.failed_w + _FADING_PARTS - 1) // _FADING_PARTS

    def planned_w(self) -> int:
        """The least reserve that its start can do with."""
        return max(self.start_w, int(ABOVE_FAILURE * self.failed_w))

    def take_running(self, watts: int) -> None:
        """Somebody's switch may have fallen into the measurement, so an outlier counts little."""
        known = self.running_w
        self.running_w = blend(
            known, min(max(watts, known >> 1), 4 * known // 3), 1 + self.starts // 2
        )
