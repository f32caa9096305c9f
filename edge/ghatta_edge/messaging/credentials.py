"""Passwords and tokens come from a file or the environment, and are never shown."""

import os
from pathlib import Path

from ghatta_sim.text_files import read_text

_MAX_BYTES = 4096


def read_secret(variable: str, file: str | None = None) -> str | None:
    """From `file`, or the file that `variable`_FILE names, or the variable itself."""
    file = file or os.environ.get(f"{variable}_FILE")
    secret = read_text(Path(file), _MAX_BYTES).strip("\r\n") if file else os.environ.get(variable)
    return secret or None
