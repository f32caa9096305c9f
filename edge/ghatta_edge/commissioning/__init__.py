"""Tries each wire of a new installation, with the person who stands beside it."""
