"""What a check finds."""

from typing import NamedTuple

PROMISES = {
    1: "It keeps running",
    2: "Light returns",
    3: "No overvoltage",
    4: "Nothing bad is silent",
    5: "No false word",
    6: "Off times, motors and vaccines",
    7: "Never worse than no controller",
}


class Finding(NamedTuple):
    """A promise that was not kept. With an `excuse`, no controller could have kept it."""

    promise: int
    time_s: float
    what: str
    excuse: str = ""

    def __str__(self) -> str:
        excused = f" (excused: {self.excuse})" if self.excuse else ""
        return f"promise {self.promise}, at {self.time_s:g} s: {self.what}{excused}"
