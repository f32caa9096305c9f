"""Joins twin and controller: the closed loop, its report and its commands."""

from ghatta_edge.moved import redirect_old_imports

redirect_old_imports()
