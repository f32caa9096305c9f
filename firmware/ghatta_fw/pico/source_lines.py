"""Looks up where a line of the linked program was written, in a table on the flash.

The table's first line gives each unit's name and the offset of its records, counted from the
end of that line. A unit has one record for each of its lines.
"""

import struct

TABLE = "ghatta_linked/source.lines"
RECORD = "<HH"  # the offset of the source's path, and the line in it, or 0 for the linker's own


def in_source(frames: list[tuple[str, int]]) -> list[tuple[str, int]]:
    """Frames that are not the linked program's stay as they are."""
    try:
        file = open(TABLE, "rb")  # noqa: SIM115
    except OSError:
        return frames  # this board runs the plain modules
    with file:
        head = file.readline()
        words, size, found = head.decode().split(), struct.calcsize(RECORD), []
        for name, line in frames:
            if name in words:
                file.seek(len(head) + int(words[words.index(name) + 1]) + size * (line - 1))
                path_at, line = struct.unpack(RECORD, file.read(size))
                file.seek(len(head) + path_at)
                name = file.readline().decode().strip()
            if line:
                found.append((name, line))
    return found
