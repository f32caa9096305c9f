"""Each sensor in turn: at rest, with the shaft creeping, and with the generator up."""

from ..settings.board import usual_crossings_per_s, usual_rev_s
from .visit import Signals, Visit

_LISTEN_S, _CREEP_S = 3.0, 10
_LIVE_SHARE = 0.05  # of the voltage's full scale
_RATIO_TOLERANCE, _VOLTAGE_TOLERANCE, _GAUGE_TOLERANCE = 0.15, 0.02, 0.05
_PROBE_ROUND_S = 8
_BUS_PARTS = ("the zero crossings", "the voltage")


def is_still(visit: Visit) -> bool:
    signals = visit.listen(_LISTEN_S)
    return not (signals.pulses_per_s or signals.crossings_per_s or _is_live(visit, signals))


def _is_live(visit: Visit, signals: Signals) -> bool:
    return signals.volts > _LIVE_SHARE * visit.site.sensors.voltage_full_scale_v


def try_gauge(visit: Visit) -> None:
    sensors, part = visit.site.sensors, "the gauge"
    if not visit.site.has_gauge:
        return
    reading = visit.listen(max(_LISTEN_S, 4 * sensors.gauge_interval_s)).gauge_reading
    if reading is None:
        visit.note(
            part, "it is silent; check its supply and mode, and that its wires are not swapped"
        )
        return
    what, unit = ("distance to the water", "m") if sensors.level else ("water's velocity", "m/s")
    true = visit.operator.reads(f"The {what} by hand, in {unit}")
    shown = f"it shows {reading / 1000:.3f} {unit}"
    off = true is not None and abs(reading / 1000 - true) > _GAUGE_TOLERANCE * true + 0.005
    visit.note(part, f"{shown}, not {true}; is something in its beam?" * off, shown)


def try_probes(visit: Visit) -> None:
    site = visit.site
    if not site.sensors.probes:
        return
    visit.listen(_PROBE_ROUND_S)
    strange = visit.client.hello()["strange_probes"]
    found = f"; not in board.probes are {', '.join(strange)}" * bool(strange)
    states = visit.client.status()["appliances"]
    for (name, _), state in zip(site.each_switched(), states, strict=False):
        wrong = "" if state["probed"] else f"it gives no usable reading{found}"
        visit.note(f"the probe of {name}", wrong, f"it shows {state['air_c']:.1f} °C")


def try_tachometer(visit: Visit) -> None:
    """A shaft that only creeps gives pulses, but no voltage and so no crossings."""
    part = "the tachometer"
    if not visit.operator.agrees(
        "Turn the shaft slowly, too slowly to make a voltage. Is it turning?"
    ):
        visit.skip(part, "the shaft was not turned")
        return
    board = visit.site.board
    for _ in range(_CREEP_S):
        signals = visit.listen(1)
        if signals.pulses_per_s or signals.crossings_per_s:
            break
    wrong = ""
    if not signals.pulses_per_s:
        wrong = f"GPIO {board.tachometer_pin} gets no pulses; check its supply, gap and resistor"
        if signals.crossings_per_s:
            wrong = (
                f"its pulses come on GPIO {board.crossing_pin}, and belong on "
                f"{board.tachometer_pin}; it may be swapped with the zero crossings"
            )
    visit.note(part, wrong)


def try_generator(visit: Visit) -> None:
    question = (
        "Open the village's breaker, let the generator come up, and watch a hand meter on it. "
        "Is it up?"
    )
    if not (sound := visit.all_sound()) or not visit.operator.agrees(question):
        for part in _BUS_PARTS:
            visit.skip(part, "it was not run up" if sound else "mend the above before running up")
        return
    try_running_bus(visit)


def try_running_bus(visit: Visit) -> None:
    signals = visit.listen(_LISTEN_S)
    hertz = f"{signals.crossings_per_s / 2:.1f} Hz"
    visit.note(_BUS_PARTS[0], _crossings_fault(visit, signals), hertz)
    visit.note(_BUS_PARTS[1], _voltage_fault(visit, signals), f"{signals.volts:.0f} V")
    if visit.site.board.meter:
        watts = visit.client.status()["meter_w"]
        wrong = "it does not answer; check its address, the baud rate, and wires A and B"
        visit.note("the meter", wrong if watts is None else "", f"{watts or 0:.0f} W")


def _crossings_fault(visit: Visit, signals: Signals) -> str:
    site = visit.site
    if not signals.crossings_per_s:
        return f"GPIO {site.board.crossing_pin} gets none"
    if site.only_monitors:
        share = signals.crossings_per_s / usual_crossings_per_s(site)
        off = abs(share - 1) > 2 * _RATIO_TOLERANCE
        return f"they come at {share:.2f} times the nominal rate; check board.crossing_signal" * off
    usual_pulses_per_s = site.sensors.tachometer_pulses_per_rev * usual_rev_s(site)
    ratio = signals.pulses_per_s / usual_pulses_per_s * usual_crossings_per_s(site)
    ratio /= signals.crossings_per_s
    if abs(ratio - 1) <= _RATIO_TOLERANCE:
        return ""
    advice = "check sensors.tachometer_pulses_per_rev, the drive's ratio and the generator's poles"
    if abs(ratio / 2 - 1) <= _RATIO_TOLERANCE and site.board.crossing_signal == "pulses":
        advice = 'if they are a square wave, set board.crossing_signal = "square"'
    return f"the tachometer shows {ratio:.2f} times the speed that they do; {advice}"


def _voltage_fault(visit: Visit, signals: Signals) -> str:
    site = visit.site
    if not _is_live(visit, signals):
        return f"the ADC's channel {site.board.voltage_channel} gets none"
    # A wrong scale can make the bus hunt, so both figures must be means of the same seconds.
    true_v = visit.operator.reads(f"The meter's mean voltage in the last {_LISTEN_S:.0f} s, in V")
    if not true_v or abs(signals.volts / true_v - 1) <= _VOLTAGE_TOLERANCE:
        return ""
    scale_v = site.sensors.voltage_full_scale_v * true_v / signals.volts
    return f"it shows {signals.volts:.0f} V; set sensors.voltage_full_scale_v = {scale_v:.0f}"
