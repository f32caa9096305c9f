"""The site file: its schema, and how it is read, overridden and edited."""

from .schema import FORMAT_VERSION, ControllerOptions, Site

__all__ = ["FORMAT_VERSION", "ControllerOptions", "Site"]
