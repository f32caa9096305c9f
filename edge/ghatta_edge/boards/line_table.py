"""The file in which a Pico looks up the source's lines. `pico/source_lines.py` reads it."""

import struct

from ghatta_fw.pico.source_lines import RECORD

from ..linker.link import Linked


def line_table(linked: Linked) -> bytes:
    paths = sorted({path for unit in linked.units for path, _ in unit.places.values()})
    body, path_at, heads = bytearray(), {"": 0}, []
    for path in paths:
        path_at[path] = len(body)
        body += f"{path}\n".encode()
    for unit in linked.units:
        heads.append(f"{unit.title} {len(body)}")
        for number in range(1, unit.source.count("\n") + 1):
            path, line = unit.places.get(number, ("", 0))
            body += struct.pack(RECORD, path_at[path], line)
    return f"{' '.join(heads)}\n".encode() + body
