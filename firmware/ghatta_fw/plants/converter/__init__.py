"""A river turbine with a permanent-magnet generator and a converter."""

from ...board import Outputs
from ..parts import Parts
from ...journal import Journal
from ...settings import Settings
from .governor import SpeedGovernor
from .observer import RiverObserver
from .reserve import RiverReserve
from .supply import RiverSupply


def build(settings: Settings, outputs: Outputs, journal: Journal) -> Parts:
    observer = RiverObserver(settings, journal)
    reserve = RiverReserve(settings, observer)
    governor = SpeedGovernor(settings, outputs, observer, reserve, journal)
    parts = Parts(observer, RiverSupply(settings, observer), reserve, governor)
    parts.survey = observer.survey
    return parts
