"""Which advice in the catalogue of words answers each alarm, and each state of the site."""

from ghatta_fw import reasons

from .. import alarms, brownouts

OTHER = "other"
_REASONS = {
    "no_power": (reasons.VILLAGE_DARK,),
    "breaker": (reasons.VILLAGE_SILENT,),
    "overload": (reasons.OVERLOADED, brownouts.OVERLOAD),
    "low_water": (brownouts.LOW_WATER,),
    "limits": (reasons.OUTSIDE_LIMITS,),
    "restarting": (reasons.RESTARTING,),
    "planner": (reasons.PLANNER_FAILED,),
    "overspeed": (reasons.RUNS_AWAY,),
    "food": (reasons.CABINET_STARVED,),
    "vaccines_warm": (reasons.VACCINES_WARM,),
    "vaccines_cold": (reasons.VACCINES_COLD,),
    "no_start": (reasons.COMPRESSOR_STALLS, reasons.COMPRESSOR_SILENT, reasons.DRAWS_NOTHING),
    "runs_long": (reasons.NEVER_STOPS, reasons.RUNS_LONGER),
    "too_weak": (reasons.TOO_WEAK,),
    "stray": (reasons.STRAY_START, reasons.UNEXPLAINED, reasons.UNLISTED),
    "plugged_past": (reasons.PLUGGED_PAST,),
    "plugs": (reasons.PLUG_SILENT,),
    "probe": (reasons.PROBE_FAULT,),
    "intake": (reasons.INTAKE_BLOCKED, reasons.POWER_FADES),
    "gauge": (
        reasons.GAUGE_STALE, reasons.GAUGE_UNFIT, reasons.GAUGE_LOW, reasons.GAUGE_DOUBTED,
        reasons.GAUGE_DISAGREES,
    ),
    "belt": (reasons.DRIVE_SLIPS, reasons.DRIVE_BROKEN),
    "dump": (reasons.DUMP_LOST,),
    "dump_shorted": (reasons.DUMP_SHORTED,),
    "sensor": (
        reasons.TACHOMETER_FAULT, reasons.FREQUENCY_FAULT, reasons.VOLTAGE_FAULT,
        reasons.VOLTAGE_DISAGREES, reasons.CURRENT_FAULT, reasons.BALLAST_FAULT,
        reasons.METER_SILENT, reasons.OBSERVER_INVALID,
        "observer: no trustworthy estimate, so no compressor starts",  # from earlier firmware
    ),
    "voltage": (reasons.VOLTAGE_HIGH, reasons.VOLTAGE_ACCEPTED, reasons.CAPACITORS_FADE),
    "relays": (reasons.RELAYS_SILENT,),
    "controller": (alarms.BOARD_SILENT,),
    "settings": (
        reasons.SETTINGS_REFUSED, reasons.NO_SETTINGS, alarms.OTHER_SETTINGS, alarms.BENCH,
    ),
    "computer": (alarms.UNWRITTEN, alarms.DAMAGED, alarms.LOST, *alarms.PART_STOPPED.values()),
    "network": (alarms.UNREACHABLE,),
    "unheard": tuple(each for each in alarms.OF_UPLINK if each != alarms.UNREACHABLE),
    "more_water": (reasons.WATER_SHORT,),
    "less_water": (reasons.WATER_PLENTY,),
    "motor": (reasons.MOTOR_NO_POWER,),
    "motor_heavy": (reasons.MOTOR_TOO_HEAVY,),
}  # fmt: skip
BY_REASON = {reason: advice for advice, found in _REASONS.items() for reason in found}
BY_STATE = {
    "silent": "controller",
    "stopped": "overspeed",
    "down": "no_power",
    "unmetered": "no_power",
    "brownout": "limits",
    "limits": "limits",
    "overloaded": "overload",
    "dark": "lines_off",
    "shed": "overload",
    "warm": "food",
}
BY_LAMP = {"short": "more_water", "plenty": "less_water"}
# These are worked out from a sound bus, and a collapse can make any of them look true.
INFERRED = ("intake", "gauge", "sensor", "voltage", "no_start", "too_weak", "runs_long", "stray")
WAITS = {
    reasons.RESERVE_SHORT: "no_reserve",
    reasons.NO_HEADROOM: "no_power",
    reasons.NO_ESTIMATE: "no_estimate",
}


def advice_for(reason: str) -> str | None:
    """The alarm for a failed planner ends with the error."""
    failed = reason.startswith(reasons.PLANNER_FAILED)
    return BY_REASON.get(reasons.PLANNER_FAILED if failed else reason)
