"""Slow checks above dispatch, for what the estimates miss or get wrong."""
