"""A released import path. The overspeed trip is part of the reflex."""

from ..core.trip import OverspeedTrip

__all__ = ["OverspeedTrip"]
