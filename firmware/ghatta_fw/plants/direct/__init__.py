"""A prime mover whose generator feeds the bus directly, with an electronic load controller.

The two are apart: a mover is a `wheels.Wheel`, and a generator a `generator.Generator`.
"""

from ...board import Outputs
from ..parts import Parts
from ...journal import Journal
from ...settings import Settings
from .load_controller import LoadController
from .observer import WheelObserver
from .reserve import WheelReserve
from .supply import WheelSupply
from .wheels import Wheel


def new_mover(settings: Settings) -> Wheel:
    # Imported here, so that a board's heap holds only its own.
    if settings["wheel"]["kind"] == "nozzle":
        from .nozzle import Nozzle

        return Nozzle(settings)
    from .wheels import WHEELS

    return WHEELS[settings["wheel"]["kind"]](settings)


def build(settings: Settings, outputs: Outputs, journal: Journal) -> Parts:
    observer = WheelObserver(settings, new_mover(settings), outputs, journal)
    governor = LoadController(settings, outputs, observer, journal)
    supply = WheelSupply(settings, observer, governor)
    parts = Parts(observer, supply, WheelReserve(settings, observer, supply), governor)
    parts.survey = observer.survey
    if settings["wheel"].get("by_hand"):
        from .advisor import ValveAdvisor

        parts.advisor = ValveAdvisor(settings, observer, supply, parts.reserve, outputs, journal)
    return parts
