"""What stands at a site, as checked figures. No physics lives here."""

from .appliances import MAX_APPLIANCES, Appliance
from .drive import Belt, Chain, Drive, Gearbox
from .induction import InductionGenerator
from .motors import Motor
from .penstock import PenstockTurbine
from .river_plant import Converter, Generator, RiverPlant, Rotor
from .sensors import LevelGauge, NotchWeir, RatedChannel, RectangularWeir, Sensors
from .site import Grid, River, SiteDescription
from .synchronous import SynchronousGenerator
from .turbine import Turbine
from .village import Feeder, Village
from .wheel_plant import DirectPlant, TurbinePlant, WheelPlant
from .wheels import CellWheel, MassWheel, SteffTurbine, UndershotWheel, Wheel

__all__ = [
    "MAX_APPLIANCES",
    "Appliance",
    "Belt",
    "CellWheel",
    "Chain",
    "Converter",
    "DirectPlant",
    "Drive",
    "Feeder",
    "Gearbox",
    "Generator",
    "Grid",
    "InductionGenerator",
    "LevelGauge",
    "MassWheel",
    "Motor",
    "NotchWeir",
    "PenstockTurbine",
    "RatedChannel",
    "RectangularWeir",
    "River",
    "RiverPlant",
    "Rotor",
    "Sensors",
    "SiteDescription",
    "SteffTurbine",
    "SynchronousGenerator",
    "Turbine",
    "TurbinePlant",
    "UndershotWheel",
    "Village",
    "Wheel",
    "WheelPlant",
]
