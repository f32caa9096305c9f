"""How much water a pond lends to the day's peak."""

import numpy as np

from ..description import SiteDescription
from .bench import Bench, boundary

_STEPS = 96
_USABLE = 0.8  # of the pond
# Of the full power, which the valve is set to leave on average. A hand moves it in steps.
_SPARE = {"hand": 0.2, "vanes": 0.08}


class Pond:
    """The valve follows the village through the day, and the pond takes the difference."""

    def __init__(
        self, site: SiteDescription, bench: Bench, pond_m3: float, full_m3_s: float
    ) -> None:
        flows = np.linspace(0.2, 1, 5) * full_m3_s
        powers_w = np.maximum.accumulate([bench.steady_maximum_w(flow) for flow in flows])
        loads_w = np.array([site.village.load_at_w(24 * step / _STEPS) for step in range(_STEPS)])
        wanted_w = loads_w + site.mean_cooling_w() + _SPARE[site.valve] * powers_w[-1]
        self._needs_m3_s = np.interp(wanted_w, powers_w, flows)
        self._usable_m3, self._full_m3_s = _USABLE * pond_m3, full_m3_s

    def peak_flow(self, stream_m3_s: float) -> float:
        """As if the stream were this at the peak."""
        if stream_m3_s >= self._full_m3_s or self._lasts(stream_m3_s, self._full_m3_s):
            return max(stream_m3_s, self._full_m3_s)
        return boundary(lambda most: self._lasts(stream_m3_s, most), stream_m3_s, self._full_m3_s)

    def _lasts(self, stream_m3_s: float, most_m3_s: float) -> bool:
        short_m3 = (np.minimum(self._needs_m3_s, most_m3_s) - stream_m3_s) * 86400 / _STEPS
        drawn_m3 = np.cumsum(np.tile(short_m3, 2))
        deepest_m3 = (drawn_m3 - np.minimum.accumulate(drawn_m3)).max()
        return bool(short_m3.sum() <= 0 and deepest_m3 <= self._usable_m3)
