"""Kinds of frame, and the layout of their payloads. An answer has its request's sequence number."""

from .. import reasons
from ..board import PANEL_SIGNAL_NAMES, SIGNAL_NAMES

ANSWER = 0x80  # added to the request's kind
REFUSED = 0xFF  # with the reason as text

HELLO = 1  # answered with JSON: who the board is, and how it booted
STATUS = 2  # answered with STATUS_HEAD, then APPLIANCE for each
EVENTS = 3  # CURSOR; answered with EVENTS_HEAD, then an ENTRY and its text for each
ALARMS = 4  # CURSOR, an index; answered like EVENTS
SETTINGS = 5  # CHUNK_HEAD and part of a settings file, which takes effect at a restart
RESTART = 6  # RESTART_BODY
BENCH_TICK = 7  # SIGNALS, then sections; answered with WIRES, a byte for each relay, and sections
TICKS = 8  # CURSOR, a tick; answered with a TICK_ROW for it and for some that follow
ORDER = 9  # ORDER_HEAD and, to acknowledge alarms, the beginning of their reason
LEARNT = 10  # CURSOR, an index; answered with a LEARNT_ROW for that appliance and some that follow
RECALLED = 11  # the same, of what the board knew at its boot; only in its first ten seconds
TRY = 12  # TRY_BODY; refused until the board has seen the plant stand still for a second
PANEL_TICKS = 13  # like TICKS, with a PANEL_ROW after each row; only for a site that has a panel
BENCH_BEAT = 14  # like BENCH_TICK, for the reflex alone, as it runs while a board boots
PLUGS = 15  # `Inputs.plugs` in 16 bits each, or NO_PROBE; answered with `Outputs.appliances`
DETAILS = 16  # answered with DETAILS_HEAD, and a byte for the state of each motor

DETAILS_HEAD = "<ffH"  # the meter's kWh, how full the pond is reckoned to be, and `Outputs.panel`
CURSOR = "<I"
EVENTS_HEAD = "<II"  # the number of the first entry, and of the next that the board will make
ENTRY = "<IbB"  # tick, subject, and the length of "event reason"
CHUNK_HEAD = "<II"  # offset, and the file's length
RESTART_BODY = "<IB"  # the boot that is meant, and whether to wait for the installer's tools
ORDER_HEAD = "<BbBI"  # which order, its subject, a priority, and seconds
PRIORITY, HOLD_OFF, ACKNOWLEDGE = 1, 2, 3
TRY_BODY = "<BBB"  # which kind of output, its index or the vanes' per cent, and seconds
TRY_NOTHING, TRY_APPLIANCE, TRY_FEEDER, TRY_DUMP = 0, 1, 2, 3
TRY_DUMP_STEP, TRY_BRAKE, TRY_VANES, TRY_PANEL = 4, 5, 6, 7
LEARNT_ROW = "<I15H"  # the appliance's id, and the fields of its profile
LEARNT_ROWS = 4  # in one answer, which must not keep a tick waiting
TICK_ROW = "<8IHhHHHBBBhhB"
TICK_FIELDS = (
    "tick " + SIGNAL_NAMES + " low_relays high_relays dump_permille "
    "feeders dump_steps brake vanes_permille probe probe_count"
)
PANEL_ROW = "<4H"
PANEL_FIELDS = PANEL_SIGNAL_NAMES + " panel"

STATUS_HEAD = "<6IHHBBB12f"
STATUS_FIELDS = (
    "boot_id tick journal_count overruns worst_tick_us heap_used damaged_frames alarms flags "
    "feeders dump_steps speed_rpm generator_v generator_hz flow gauge_flow load_w dump_w firm_w "
    "reserve_j meter_v meter_w meter_hz"
)
VALID, DEGRADED, BLACKOUT, BRAKE = 1, 2, 4, 8  # flags
APPLIANCE = "<BBhh"  # state, index into WAITS, air and food in sixteenths of a degree
CLOSED, COOLING, READY, URGENT, PROBED, HELD, DEFROSTING = 1, 2, 4, 8, 16, 32, 64  # state
WAITS = (
    "",
    reasons.RESERVE_SHORT,
    reasons.NO_HEADROOM,
    reasons.YIELDING,
    reasons.NO_ESTIMATE,
    reasons.RESERVE_KEPT,
)

SIGNALS = "<9i"  # `Inputs.signals`
WIRES = "<IHBBH"  # the journal's count; dump duty, step pins, brake pin and the vanes' duty
PROBES_SECTION = 0xF0
# For the board's own drivers, in place of SIGNALS' counts: each edge's age in µs, or samples.
TACHOMETER_SECTION, CROSSINGS_SECTION, SAMPLES_SECTION = 0xF1, 0xF2, 0xF3
PANEL_SECTION, PANEL_SIGNALS = 0xF4, "<3H"
# Any other section holds the bytes on that serial line.
NO_PROBE = -32768


def section(tag: int, data: bytes) -> bytes:
    return bytes((tag, len(data))) + data


def sections(payload: bytes, offset: int) -> list[tuple[int, bytes]]:
    found = []
    while offset < len(payload):
        end = offset + 2 + payload[offset + 1]
        found.append((payload[offset], payload[offset + 2 : end]))
        offset = end
    return found
