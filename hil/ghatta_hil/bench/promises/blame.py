"""Promise 5: no alarm accuses a sound part, and none stands 10 minutes after the mending."""

from collections.abc import Iterator

from ghatta_fw import reasons

from ...run.chronicle import Event
from .alarms import DARK, Standing, standing_alarms
from .finding import Finding
from .watch import Second, Watch

CLEARS_WITHIN_S = 600
_OF_APPLIANCES = ("compressor", "probe", "relay")


def _has_cause(alarm: Standing, second: Second) -> bool:
    """A fault of the plant or its sensors can look like any other; one of an appliance cannot."""
    if alarm.reason.startswith(DARK):
        return second.dark or bool(second.faults)
    if second.facts.slipping and alarm.reason.startswith("drive"):
        return True
    return any(
        not appliance
        or (alarm.reason.startswith(_OF_APPLIANCES) and alarm.appliance in ("", appliance))
        for _, appliance in second.faults
    )


def _other_causes_s(alarm: Standing, events: list[Event]) -> set[int]:
    """Faults that are over at once, and compressors that do stall, as at the end of a long line."""
    stalls = alarm.reason == reasons.COMPRESSOR_STALLS
    return {
        int(event.time_s) + 1
        for event in events
        if (event.event == "fault" and not event.appliance)
        or (stalls and (event.event, event.appliance) == ("stall", alarm.appliance))
    }


def check(watch: Watch, events: list[Event]) -> Iterator[Finding]:
    for alarm in standing_alarms(events):
        if not (alarm.accuses or alarm.reason.startswith(DARK)):
            continue
        name = f"{alarm.appliance} {alarm.reason}".strip()
        other_causes_s, cause_s = _other_causes_s(alarm, events), None
        for time_s, second in enumerate(watch.seconds, 1):
            if time_s in other_causes_s or _has_cause(alarm, second):
                cause_s = time_s
            if time_s < alarm.from_s:
                continue
            if cause_s is None:
                yield Finding(5, alarm.from_s, f"a sound plant raised '{name}'")
                break
            if time_s > alarm.to_s:
                break
            if time_s > cause_s + CLEARS_WITHIN_S:
                yield Finding(5, time_s, f"'{name}' stands 10 min after the mending")
                break
