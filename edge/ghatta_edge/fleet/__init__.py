"""Writes the folder from which Compose runs a fleet's server."""
