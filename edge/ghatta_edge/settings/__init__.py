"""Compiles a site into the plain numbers that a board runs on."""
