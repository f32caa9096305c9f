"""Trial starts on a twin's plant, whatever its kind."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Self

from ..description import Appliance, Motor

RECOVERY_S = 10.0
Starting = Appliance | Motor


def boundary(works: Callable[[float], bool], good: float, bad: float) -> float:
    """The value nearest to `bad` that still works, to a 60,000th of the range."""
    for _ in range(16):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if works(middle) else (good, middle)
    return good


class Bench(ABC):
    """A plant that is put into a steady state for each trial. `flow` is in the site's unit."""

    most_flow: float
    inertia_kg_m2: float  # what a flywheel would add to
    smallest_inertia_kg_m2: float  # these two bound the search for it
    most_inertia_kg_m2: float
    inertia_key: str
    dump_w: float
    flood_remedy: str  # besides a larger dump load
    last_remedy: str

    @abstractmethod
    def with_inertia(self, inertia_kg_m2: float) -> Self: ...

    @abstractmethod
    def steady_maximum_w(self, flow: float) -> float: ...

    @abstractmethod
    def can_start(self, flow: float, load_w: float, make: Starting, with_margin: float) -> bool:
        """With the start `with_margin` times as strong and as long."""

    @abstractmethod
    def why_not(self, flow: float, load_w: float, make: Starting, with_margin: float) -> str: ...

    @abstractmethod
    def usable_reserve_j(self, flow: float, load_w: float, pulse_s: float = 0.5) -> float:
        """The most extra energy in an even pulse, with recovery afterwards."""

    @abstractmethod
    def surplus_w(self, flow: float) -> float:
        """What the dump load must take, with no other load, to keep the plant from tripping."""

    def dump_holds(self, flow: float) -> bool:
        return self.surplus_w(flow) <= self.dump_w

    def least_inertia_kg_m2(
        self, flow: float, load_w: float, make: Starting, with_margin: float
    ) -> float | None:
        def starts(inertia_kg_m2: float) -> bool:
            return self.with_inertia(inertia_kg_m2).can_start(flow, load_w, make, with_margin)

        if not starts(self.most_inertia_kg_m2):
            return None
        if starts(self.smallest_inertia_kg_m2):
            return self.smallest_inertia_kg_m2
        return boundary(starts, self.most_inertia_kg_m2, self.smallest_inertia_kg_m2)
