"""A released import path. The overspeed trip is part of the reflex."""

from ..core.reflex import Reflex

__all__ = ["Reflex"]
