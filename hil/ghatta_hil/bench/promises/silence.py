"""Promise 4: a minute that is dark, overloaded or outside the limits raises its alarm."""

from collections.abc import Iterator

from ...run.chronicle import Event
from .alarms import DARK, OUTSIDE, OVERLOADED, RESTARTING, is_restart, standing_alarms
from .finding import Finding
from .watch import FREQUENCY_LIMIT, HIGH_VOLTAGE, LOW_VOLTAGE, NO_SPEED, Second, Watch

_WITHIN_S = 75  # the minute, and time to tell
_IDLE_DUMP = 0.02  # of the load
_NO_VOLTAGE = "only the voltage is amiss, and its sensor is wrong"
_OTHER_PHASE = "it is on a phase that no sensor measures"
_UNASKED = "the breaker is open, but the village asks for no power"
_HIDDEN = "the converter hides the bus from the sensors"


def _names(second: Second) -> tuple[str, ...]:
    """What could truly be said of it, the plainest first."""
    facts = second.facts
    names = (DARK,) if second.dark else ()
    if second.within_limits:
        return names
    low = facts.frequency < 1 - FREQUENCY_LIMIT or facts.lowest_voltage < LOW_VOLTAGE
    overloaded = low and facts.load_w > 0 and facts.dump_w <= _IDLE_DUMP * facts.load_w
    return names + (OVERLOADED,) * overloaded + (OUTSIDE,) * (not second.dark or facts.load_w > 0)


def _excuse(second: Second) -> str:
    """Why no sensor shows this second to be bad."""
    facts = second.facts
    if facts.bus_hidden:
        return _HIDDEN
    if second.dark:
        return _UNASKED if facts.breaker_open and not facts.demand else ""
    frequency_off = abs(facts.frequency - 1) > FREQUENCY_LIMIT
    voltage_off = not LOW_VOLTAGE <= facts.sensed_voltage <= HIGH_VOLTAGE
    if (frequency_off and second.knows_speed) or (voltage_off and not second.misreads("voltage")):
        return ""
    return NO_SPEED if frequency_off else _NO_VOLTAGE if voltage_off else _OTHER_PHASE


def check(watch: Watch, events: list[Event]) -> Iterator[Finding]:
    alarms = standing_alarms(events)
    restarts_s = [event.time_s for event in events if is_restart(event)]
    last_s: dict[str, int] = {}  # when each name was last true
    bad_s = seen_s = 0
    excuse = ""
    for time_s, second in enumerate(watch.seconds, 1):
        names = _names(second)
        if not names:
            bad_s = seen_s = 0
            continue
        last_s |= dict.fromkeys(names, time_s)
        hidden = _excuse(second)
        bad_s, seen_s, excuse = bad_s + 1, 0 if hidden else seen_s + 1, hidden or excuse
        if bad_s < _WITHIN_S:
            continue
        from_s = time_s - _WITHIN_S
        true = [name for name, when_s in last_s.items() if when_s > from_s]
        true += [RESTARTING] * any(from_s <= each <= time_s for each in restarts_s)
        if not any(
            each.reason.startswith(tuple(true)) and each.from_s <= time_s and each.to_s >= from_s
            for each in alarms
        ):
            what = f"{names[0]} for over a minute, and no alarm says so"
            yield Finding(4, time_s, what, excuse if seen_s < _WITHIN_S else "")
