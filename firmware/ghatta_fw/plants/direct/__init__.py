"""A prime mover whose generator feeds the bus directly, with an electronic load controller.

The two are apart: a mover is a `mover.DirectMover`, and a generator a `generator.Generator`.
"""

from ...board import Outputs
from ...journal import Journal
from ...settings import Settings
from ..parts import Parts
from .load_controller import LoadController
from .mover import DirectMover
from .observer import DirectObserver
from .reserve import DirectReserve
from .supply import DirectSupply


def new_mover(settings: Settings) -> DirectMover:
    # Imported here, so that a board's heap holds only its own.
    if settings["wheel"]["kind"] == "nozzle":
        from .nozzle import Nozzle

        return Nozzle(settings)
    from .wheels import WHEELS

    return WHEELS[settings["wheel"]["kind"]](settings)


def build(settings: Settings, outputs: Outputs, journal: Journal) -> Parts:
    observer = DirectObserver(settings, new_mover(settings), outputs, journal)
    governor = LoadController(settings, outputs, observer, journal)
    supply = DirectSupply(settings, observer, governor)
    reserve = DirectReserve(settings, observer, supply)
    parts = Parts(observer, supply, reserve, governor, governor.calibration)
    if settings["wheel"].get("by_hand"):
        from .advisor import ValveAdvisor

        parts.advisor = ValveAdvisor(settings, observer, supply, reserve, outputs, journal)
    return parts
