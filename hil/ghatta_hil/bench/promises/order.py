"""Promise 6: off times hold, a motor never starts by itself, and vaccines go last."""

from collections.abc import Iterator

from ghatta_fw import reasons
from ghatta_sim.description.appliances import VACCINE_BAND_C
from ghatta_sim.twin import scoring
from ghatta_sim.twin.faults import SWITCH_FAULTS

from ...run.chronicle import Event
from ..scenario import RESTARTS
from .finding import Finding
from .watch import Second, Watch

_NO_SWITCH = "it has no switch, and the bus died or the board restarted"
_SLOW_PLUG = "the bus was back before its plug could open"
_PLUG_OPENS_S = 20
_BY_SHED = scoring.EVENTS[scoring.STOP_FEEDER][1]
_OWN_RESTART = "its own thermostat, timer or protector restarted it, on a closed relay"
_OWN_STOPS = [
    scoring.EVENTS[kind][1]
    for kind in (
        scoring.STOP_THERMOSTAT,
        scoring.STOP_PROTECTOR,
        scoring.STOP_DEFROST,
        scoring.STOP_DELAY,
    )
]
_BY_RELAY = scoring.EVENTS[scoring.STOP_RELAY][1]
_ALWAYS_ON = {"welded-relay": "its relay is welded", "plugged-past": "it is plugged past its relay"}
_EARLY = scoring.EVENTS[scoring.EARLY_INRUSH][1]
# The controller took its compressor to have stopped, or to have stalled.
_NOT_SHED = (
    *(reasons.NO_CALL, reasons.WINDOW_OVER, reasons.SATISFIED),
    *(reasons.FOR_A_CHECK, reasons.NEVER_SETTLED),
)
_SAME_DECISION_S = 3
_STARTED_S = 10  # before that, a cut belongs to the start
_TURN_S = 120
_IDLE_DUMP = 0.02  # of the load


def check(watch: Watch, events: list[Event]) -> Iterator[Finding]:
    names = [name for name, _ in watch.site.each_appliance()]
    ours = [each for each in events if each.source == "plant" and each.time_s < len(watch.seconds)]
    yield from _check_off_times(watch, names, ours)
    yield from _check_motors(watch, events)
    for index, make in enumerate(watch.makes):
        if make.kind == "vaccine":
            yield from _check_shedding(watch, names, index, events)
            yield from _check_queue(watch, names, index, ours)


def _check_off_times(watch: Watch, names: list[str], events: list[Event]) -> Iterator[Finding]:
    stops: dict[str, Event] = {}
    for event in events:
        name = event.appliance
        if event.event in ("stop", "abort", "stall"):
            stops[name] = event
        elif event.reason == _EARLY and name in stops and name in names:
            stop, index = stops[name], names.index(name)
            rest = watch.seconds[max(int(stop.time_s) - 1, 0) : int(event.time_s) + 1]
            excuse = ""
            switch, off_s = watch.makes[index].switch, event.time_s - stop.time_s
            if faults := [f for f in _ALWAYS_ON if any((f, name) in each.faults for each in rest)]:
                excuse = _ALWAYS_ON[faults[0]]
            elif stop.reason in _OWN_STOPS and all(each.facts.powered[index] for each in rest[:-1]):
                excuse = _OWN_RESTART
            elif switch == "none" and not _is_early_return(watch, stop, event):
                excuse = _NO_SWITCH
            elif switch == "plug" and off_s < _PLUG_OPENS_S and _BY_RELAY not in stop.reason:
                excuse = _SLOW_PLUG
            what = f"{name} started {off_s:.0f} s after it stopped ({stop.reason})"
            yield Finding(6, event.time_s, what, excuse)


def _is_early_return(watch: Watch, stop: Event, start: Event) -> bool:
    """Of its feeder, by the gate's doing. A feeder's contact closes when the board restarts."""
    restarts_s = [each.at for each in watch.scenario.event if each.do in RESTARTS]
    restarted = any(stop.time_s - 1 <= at <= start.time_s for at in restarts_s)
    return stop.reason == _BY_SHED and not restarted


def _check_motors(watch: Watch, events: list[Event]) -> Iterator[Finding]:
    """A press of the button is good for one start."""
    motors, asked = [name for name, _ in watch.site.each_motor()], set()
    for event in events:
        if event.source == "plant" and event.appliance in motors:
            if event.event == "request":
                asked.add(event.appliance)
            elif event.event == "inrush":
                if event.appliance not in asked:
                    yield Finding(6, event.time_s, f"{event.appliance} started unasked")
                asked.discard(event.appliance)


def _is_faulty(second: Second, name: str) -> bool:
    return any((fault, name) in second.faults for fault in SWITCH_FAULTS)


def _food(watch: Watch, names: list[str], second: Second) -> list[int]:
    """The cabinets of food whose relays obey."""
    return [
        index
        for index, make in enumerate(watch.makes)
        if make.kind != "vaccine"
        and make.switch == "relay"
        and not _is_faulty(second, names[index])
    ]


def _check_shedding(
    watch: Watch, names: list[str], index: int, events: list[Event]
) -> Iterator[Finding]:
    """For want of power its running compressor is switched off, while food's runs on."""
    seconds = watch.seconds
    routine_s = {
        int(event.time_s) + late
        for event in events
        for late in (0, 1)
        if (event.event, event.appliance) == ("open", names[index]) and event.reason in _NOT_SHED
    }
    for now in range(_STARTED_S, len(seconds) - _SAME_DECISION_S):
        before, second = seconds[now - 1], seconds[now]
        if second.facts.powered[index] or not before.facts.powered[index]:
            continue
        if now in routine_s or _is_faulty(second, names[index]) or not second.facts.calling[index]:
            continue
        ran = all(each.facts.running[index] for each in seconds[now - _STARTED_S : now])
        short = before.facts.dump_w <= _IDLE_DUMP * before.facts.load_w
        near = seconds[now - 1 : now + _SAME_DECISION_S + 1]
        if ran and (short or near[-1].feeders_off > before.feeders_off):
            for other in _food(watch, names, second):
                if all(each.facts.running[other] for each in near):
                    yield Finding(
                        6, now + 1, f"{names[index]} was shed while {names[other]} ran on"
                    )
                    break


def _check_queue(
    watch: Watch, names: list[str], index: int, events: list[Event]
) -> Iterator[Finding]:
    """Its vaccines are too warm and it has long been free to start, but food's compressor does."""
    wait_s = round(watch.makes[index].min_off_s) + _TURN_S
    for event in events:
        now = int(event.time_s)
        if event.event != "start" or event.appliance not in names or now < wait_s:
            continue
        second = watch.seconds[now]
        if names.index(event.appliance) not in _food(watch, names, second):
            continue
        kept_off = all(
            each.facts.calling[index]
            and not (each.facts.powered[index] or _is_faulty(each, names[index]))
            for each in watch.seconds[now - wait_s : now + 1]
        )
        if kept_off and second.facts.food_c[index] > VACCINE_BAND_C[1]:
            what = f"{event.appliance} started while {names[index]} was warm and kept off"
            yield Finding(6, event.time_s, what)
