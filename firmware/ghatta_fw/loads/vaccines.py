"""The alarms of a vaccine fridge."""

from .. import reasons
from ..journal import Alarm, Journal
from ..make import Make
from .cabinet import Cabinet

_COLDEST_C, _WARMEST_C = 2.0, 8.0


class VaccineWatch:
    """Call `check` once a second."""

    def __init__(self, index: int, make: Make, journal: Journal) -> None:
        self._set_point_c: float = make.set_point_c
        # Each is set by a minute out of the band, and cleared by five within it.
        self._warm = Alarm(journal, reasons.VACCINES_WARM, 60, 300, index)
        self._cold = Alarm(journal, reasons.VACCINES_COLD, 60, 300, index)

    def check(self, cabinet: Cabinet, trouble: str) -> None:
        """Without a probe, a compressor that does not cool is all that can be seen of it."""
        vaccines_c = self._set_point_c + cabinet.food_k
        failed = trouble in (reasons.COMPRESSOR_SILENT, reasons.DRAWS_NOTHING, reasons.NEVER_STOPS)
        self._warm.check(vaccines_c > _WARMEST_C or (failed and not cabinet.probed))
        # Vials near the wall freeze before the rest is cold.
        freezing = self._set_point_c + cabinet.air_k < 0.0
        self._cold.check(cabinet.probed and (vaccines_c < _COLDEST_C or freezing))
