"""Drawn sites and drawn troubles, played against the promises."""
