"""Where in the sources an exception was raised."""

import sys
from io import StringIO

from ..station.traceback import one_line, read_frames
from .source_lines import in_source


def trace(error: Exception) -> str:
    printed = StringIO()
    sys.print_exception(error, printed)  # type: ignore[attr-defined,unused-ignore]
    return one_line(in_source(read_frames(printed.getvalue())))
