"""What stands at a site, as checked figures. No physics lives here."""

from .appliances import MAX_APPLIANCES, Appliance
from .drive import Belt, Chain, Drive, Gearbox
from .induction import InductionGenerator
from .penstock import PenstockTurbine
from .river_plant import Converter, Generator, RiverPlant, Rotor
from .sensors import LevelGauge, NotchWeir, RatedChannel, RectangularWeir, Sensors
from .site import Grid, River, SiteDescription
from .village import Feeder, Village
from .wheel_plant import DirectPlant, WheelPlant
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
    "UndershotWheel",
    "Village",
    "Wheel",
    "WheelPlant",
]
