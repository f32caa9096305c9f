"""The board's state and journal, packed for the host."""

import struct

from ..controller import Controller
from ..journal import COUNT_MASK, Journal
from ..link import messages
from ..link.frames import MAX_PAYLOAD
from ..loads.phases import DEFROST, RUN
from .recorder import bits
from .station import Station

_RPM_PER_RAD_S = 9.549297
_NAN = float("nan")
_MOST_ENTRIES = 6  # in one answer, which must fit between two ticks


def status(station: Station, boot_id: int, damaged_frames: int) -> bytes:
    controller, pacer, meter = station.controller, station.pacer, station.board.meter
    observer, outputs, monitor = controller.observer, controller.outputs, controller.monitor
    flags = controller.gate.is_dark() * messages.BLACKOUT + outputs.brake * messages.BRAKE
    if monitor:
        flags += messages.VALID
    else:
        flags += observer.valid * messages.VALID + observer.degraded * messages.DEGRADED
    figures = (
        boot_id,
        controller.journal.tick,
        controller.journal.count,
        pacer.overruns,
        pacer.worst_us,
        station.heap_used,
        damaged_frames,
        len(controller.journal.alarms),
        flags,
        bits(outputs.feeders),
        outputs.dump_steps,
    ) + (monitor.figures() if monitor else _estimates(controller))
    metered = (meter.volts, meter.watts, meter.hertz) if meter and meter.fresh else (_NAN,) * 3
    parts = [struct.pack(messages.STATUS_HEAD, *(figures + metered))]
    for appliance in controller.loads.appliances:
        cabinet, set_point_c = appliance.cabinet, appliance.make.set_point_c
        state = outputs.appliances[appliance.index] * messages.CLOSED
        state += (appliance.phase == RUN) * messages.COOLING
        state += appliance.ready * messages.READY + appliance.urgent * messages.URGENT
        state += (appliance.phase == DEFROST) * messages.DEFROSTING
        parts.append(
            struct.pack(
                messages.APPLIANCE,
                state + cabinet.probed * messages.PROBED + appliance.held * messages.HELD,
                messages.WAITS.index(appliance.waiting_reason),
                round(16 * (set_point_c + cabinet.air_k)),
                round(16 * (set_point_c + cabinet.food_k)),
            )
        )
    return b"".join(parts)


def _estimates(controller: Controller) -> "tuple[float, ...]":
    observer = controller.observer
    volts, hertz = observer.terminals()
    return (
        observer.speed_rad_s * _RPM_PER_RAD_S,
        volts,
        hertz,
        observer.filter.flow * observer.flow_unit,
        _NAN if observer.gauge.stale.active else observer.gauge.flow * observer.flow_unit,
        observer.load_w,
        controller.governor.dump_w,
        controller.supply.firm_w,
        controller.reserve.energy_j(),
    )


def details(station: Station) -> bytes:
    controller, meter = station.controller, station.board.meter
    kwh = meter.kwh if meter and meter.fresh else _NAN
    pond = _NAN if controller.monitor else controller.governor.pond_share()
    head = struct.pack(messages.DETAILS_HEAD, kwh, pond, controller.outputs.panel)
    return head + bytes([motor.state for motor in controller.loads.motors])


def events(journal: Journal, cursor: int) -> bytes:
    """As many as fit, from the oldest that is still held."""
    first = journal.oldest_held(cursor & COUNT_MASK)
    waiting = (journal.count - first) & COUNT_MASK
    entries = [journal.entry(first + offset) for offset in range(min(waiting, _MOST_ENTRIES))]
    return _pack(first, journal.count, entries)


def alarms(journal: Journal, first: int) -> bytes:
    entries = [
        (0, "acknowledge" if each in journal.acknowledged else "alarm", each[0], each[1])
        for each in journal.alarms[first : first + _MOST_ENTRIES]
    ]
    return _pack(first, len(journal.alarms), entries)


def _pack(first: int, end: int, entries: list[tuple[int, str, int, str]]) -> bytes:
    payload = struct.pack(messages.EVENTS_HEAD, first, end)
    for tick, event, subject, reason in entries:
        text = f"{event} {reason}".encode()[:255]
        entry = struct.pack(messages.ENTRY, tick, subject, len(text)) + text
        if len(payload) + len(entry) > MAX_PAYLOAD:
            break
        payload += entry
    return payload
