"""Rewrites the firmware into the program that a Pico runs: the same, but smaller and quicker.

MicroPython keeps every name on its heap and looks each one up whenever it is used. `link` works
out once what it would find, in the order of the modules here: subset, names, constants, plain,
flow, members, objects and units.
"""
