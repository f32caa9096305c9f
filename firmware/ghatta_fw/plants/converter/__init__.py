"""A river turbine with a permanent-magnet generator and a converter."""

from ...board import Outputs
from ...journal import Journal
from ...settings import Settings
from ..parts import Parts
from .calibration import RiverCalibration
from .governor import SpeedGovernor
from .observer import RiverObserver
from .reserve import RiverReserve
from .supply import RiverSupply


def build(settings: Settings, outputs: Outputs, journal: Journal) -> Parts:
    observer = RiverObserver(settings, journal)
    reserve = RiverReserve(settings, observer)
    calibration = RiverCalibration(observer)
    governor = SpeedGovernor(settings, outputs, observer, calibration, reserve, journal)
    return Parts(observer, RiverSupply(settings, observer), reserve, governor, calibration)
