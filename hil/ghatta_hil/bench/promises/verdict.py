"""All that can be judged from one run: promises 1 to 6."""

from ...run.chronicle import Event
from . import blame, light, order, overvoltage, running, silence
from .finding import Finding
from .watch import Watch


def judge(watch: Watch, events: list[Event]) -> list[Finding]:
    """The first breach of each promise, and the first that each excuse covers."""
    first: dict[tuple[int, str], Finding] = {}
    for promise in (running, light, overvoltage, silence, blame, order):
        for finding in promise.check(watch, events):
            first.setdefault((finding.promise, finding.excuse), finding)
    return list(first.values())
