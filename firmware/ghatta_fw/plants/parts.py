"""What each kind of plant gives the controller, besides its `Observer`."""

from ..core.relays import Relays
from ..settings import Settings
from .observer import Observer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_RECENT_WEIGHT = 0.06  # in a second; it outlasts a lull


class Supply:
    """How much the water gives. All figures are watts on the bus."""

    def __init__(self, settings: Settings, observer: Observer) -> None:
        self.firm_w = 0.0  # steady, in an ordinary lull: loads are admitted up to this...
        self.admit_w = 0.0  # ...and up to this, which follows the moment
        self.tight_w = 0.0  # above this load, cold cabinets are paused
        self.critical_w = 0.0  # above this, anything is shed
        self._estimate = observer
        self._lull: float = 1.0 - settings["river"]["lull"]
        self._recent_flow = 0.0

    def update(self) -> None:
        """Call ten times a second."""
        raise NotImplementedError

    def update_firm(self) -> None:
        """Call once a second. A falling river counts sooner than a rising one."""
        estimate = self._estimate.filter
        weight = _RECENT_WEIGHT if self._estimate.valid else 1.0
        self._recent_flow += weight * (estimate.flow - self._recent_flow)
        self.firm_w = self.steady_w(self._lull * min(self._recent_flow, estimate.mean_flow))

    def steady_w(self, flow: float) -> float:
        raise NotImplementedError

    def falling(self) -> bool:
        """Whether the plant is on its way to a collapse. Asked every tick."""
        raise NotImplementedError


class Reserve:
    """`spare_w` can be drawn on top of the load for `horizon_s`. Dump power counts as spare."""

    def __init__(self, settings: Settings) -> None:
        self.horizon_s: float = settings["horizon_s"]
        self.spare_per_load: float = 1.0  # what a watt less load adds to it, roughly
        self.worth_trying: float = 0.9  # a start may succeed on this share of what it takes
        self.most_w = 1e9  # with no load at all it is no greater
        self.spare_w = 0.0

    def energy_j(self) -> float:
        return self.spare_w * self.horizon_s

    def update(self) -> None:
        self.spare_w = self.spare_for(self.horizon_s)

    def spare_for(self, duration_s: float) -> float:
        """The same for a start of any length."""
        raise NotImplementedError

    def carries(self, watts: float, like_w: float, duration_s: float, freed_w: float) -> bool:
        """A motor's start, with `freed_w` less load. It sags like a compressor's of `like_w`."""
        return self.spare_for(duration_s) + self.spare_per_load * freed_w >= watts


class Governor:
    """Gives the reflex its orders. `dump_w` is what the dump loads take, at nominal voltage."""

    dump_w = 0.0
    _held = False

    def tick(
        self, inrush_w: float, expected_w: int, orders: "array[int]", report: "array[int]"
    ) -> None:
        """The planned power of a start that is under way, and of one that is about to be."""
        raise NotImplementedError

    def hold(self, held: bool) -> None:
        """While a start or a step is being measured, the plant must not be sounded."""
        self._held = held

    def blur_w(self) -> float:
        """How much of its own moves may show in the load estimate just now."""
        return 0.0

    def pond_share(self) -> float:
        """How full the pond is, or NaN where nothing tells."""
        return float("nan")


class Calibration:
    """Fits the observer's model to the plant, and alone changes the `Survey`."""

    refuted = False  # the site file's figures fit the plant better than what was learnt

    def step(self) -> None:
        """Call after each `Observer.use_shaft`."""

    def confirms_load(self) -> bool:
        """May restart the filter and return False; the caller then skips this shed."""
        return True

    def correct_load(self, error_w: float) -> bool:
        """Adds this to the estimates of load and supply. Returns False if they are measured."""
        return False


class Advisor:
    """Tells the operator when to turn a hand valve."""

    def each_second(self, relays: Relays) -> None:
        raise NotImplementedError


class Parts:
    def __init__(
        self,
        observer: Observer,
        supply: Supply,
        reserve: Reserve,
        governor: Governor,
        calibration: "Calibration | None" = None,
    ) -> None:
        self.observer = observer
        self.supply = supply
        self.reserve = reserve
        self.governor = governor
        self.calibration = calibration or Calibration()
        self.advisor: Advisor | None = None
