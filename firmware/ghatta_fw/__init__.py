"""The controller. MicroPython and CPython run these same files."""

import sys

if sys.implementation.name == "cpython":
    from .moved import forward_old_imports

    forward_old_imports()
