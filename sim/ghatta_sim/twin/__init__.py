"""The twin: a whole site that is stepped tick by tick and gives raw sensor signals."""

from .mismatch import DEFAULT_MISMATCH, MAX_MISMATCH, AsBuilt
from .surroundings import Conditions
from .twin import Twin

__all__ = ["DEFAULT_MISMATCH", "MAX_MISMATCH", "AsBuilt", "Conditions", "Twin"]
