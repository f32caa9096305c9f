"""A traceback that fits one entry of the journal, as `controller.py:57 > planner.py:131`."""

_MOST_CHARACTERS = 240
_PACKAGE = "ghatta_fw/"


def read_frames(printed: str) -> list[tuple[str, int]]:
    """The file and line of each, from a traceback as MicroPython prints it."""
    rows = [row.split('"') for row in printed.split("\n") if row.startswith('  File "')]
    return [(row[1], int(row[2].split()[2].rstrip(","))) for row in rows]


def one_line(frames: list[tuple[str, int]]) -> str:
    """If they do not all fit, the outermost are left out."""
    places = [f"{path.split(_PACKAGE)[-1]}:{line}" for path, line in frames]
    while len(" > ".join(places)) > _MOST_CHARACTERS:
        places.pop(0)
    return " > ".join(places)
