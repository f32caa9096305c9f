"""What can be broken in the twin. A fault is a few changed fields, so it can be mended."""

from ..compiled import Record, Records
from ..description import RiverPlant, SiteDescription
from ..errors import InputError
from .appliance import NEVER_CLOSES, PLUGGED_PAST, WELDED
from .plants import Change, RiverSide, WheelSide

SENSORS = ("tachometer", "frequency", "voltage", "gauge")
MODES = ("dead", "stuck", "noisy", "lying")
SWITCH_FAULTS = ("welded-relay", "open-relay", "plugged-past")
APPLIANCE_FAULTS = (
    *SWITCH_FAULTS,
    "stalled-compressor",
    "leaking-door",
    "lost-refrigerant",
    "stuck-thermostat",
    *(f"{mode}-probe" for mode in MODES),
)
PLANT_FAULTS = (
    *("aged-capacitors", "load-rejection", "shorted-dump", *WheelSide.faults),
    *("unlisted-fridge", "dead-broker"),
)
SENSOR_FAULTS = (
    *(f"{mode}-{sensor}" for mode in MODES for sensor in SENSORS),
    *("late-edges", "adc-offset", "adc-nonlinearity", "false-echo", "dead-current", "dead-ballast"),
)
_BOARD_FLAGS = {"dead-board": "board_dead", "dead-backstop": "broken"}
BOARD_FAULTS = tuple(_BOARD_FLAGS)
ALL_FAULTS = SENSOR_FAULTS + PLANT_FAULTS + APPLIANCE_FAULTS + BOARD_FAULTS
DEFAULT_GAIN = 1.25
_NOISE = {"tachometer": 1500.0, "frequency": 1500.0, "voltage": 0.08, "gauge": 0.25}  # µs; shares
_LATE_SHARE = 0.05
_ADC_OFFSET_COUNTS = 30.0
_ADC_BOW = 0.01  # of full scale, at mid-scale
_PROBE_NOISE_K = 3.0
_SOME_READING = 0.5  # where the gauge has given none yet
_PROBE_LIE_K = -15.0
_LEAKING_DOOR = 2.0  # times the heat leak
_COOLING_LEFT = 0.15
_FLAGS = {
    "load-rejection": "breaker_open",
    "unlisted-fridge": "unlisted_plugged",
    "dead-broker": "broker_dead",
}


def fault_names(site: SiteDescription) -> tuple[str, ...]:
    fitted = SENSORS[site.only_monitors : 3 + site.has_gauge]
    return (
        *(f"{mode}-{sensor}" for mode in MODES for sensor in fitted),
        "late-edges",
        "adc-offset",
        "adc-nonlinearity",
        *["false-echo"] * site.has_gauge,
        *["aged-capacitors"] * (site.plant.generator.kind == "induction"),
        *["dead-current"] * (site.sensors.current_full_scale_a is not None),
        *["dead-ballast"] * site.reads_ballast,
        "load-rejection",
        "shorted-dump",
        *(RiverSide if isinstance(site.plant, RiverPlant) else WheelSide).faults,
        "unlisted-fridge",
        *BOARD_FAULTS,
        *["dead-broker"] * bool(site.plug_names()),
        *(APPLIANCE_FAULTS if site.each_appliance() else ()),
    )


class Faults:
    def __init__(
        self, site: SiteDescription, side: RiverSide | WheelSide, appliances: Records
    ) -> None:
        self.names = fault_names(site)
        self._side = side
        self._appliances = appliances
        # In the order of their coming: each fault's changes, and those that undo them.
        self._present: dict[tuple[str, int], tuple[list[Change], list[Change]]] = {}

    def inject(self, fault: str, appliance: int, gain: float) -> None:
        if fault not in self.names:
            raise InputError(f"{fault} is not a fault of this plant: {', '.join(self.names)}")
        self.mend(fault, appliance)
        changes = self._changes(fault, appliance, gain)
        undo = _apply(changes)
        if fault != "de-excitation":  # which is over at once
            self._present[fault, appliance] = changes, undo

    def mend(self, fault: str, appliance: int) -> None:
        """Two faults may change one field, so all are undone and the others applied again."""
        if (fault, appliance) not in self._present:
            return
        for _, undo in reversed(self._present.values()):
            _apply(undo)
        del self._present[fault, appliance]
        for key, (changes, _) in self._present.items():
            self._present[key] = changes, _apply(changes)

    def _changes(self, fault: str, appliance: int, gain: float) -> list[Change]:
        site = self._side.sites[0]
        if fault in APPLIANCE_FAULTS:
            return [_appliance_change(fault, self._appliances[appliance])]
        if fault in (*self._side.faults, "aged-capacitors"):
            return self._side.changes(fault)
        if fault in ("dead-current", "dead-ballast"):
            return [(site.panel, f"{fault.removeprefix('dead-')}_gain", 0.0)]
        if fault in _FLAGS:
            return [(site, _FLAGS[fault], 1)]
        if fault in _BOARD_FLAGS:
            return [(site.backstop, _BOARD_FLAGS[fault], 1)]
        if fault == "shorted-dump":
            return [(site.plant, "dump_shorted", 1)]
        if fault == "late-edges":
            return [(site.sensors[name], "late_share", _LATE_SHARE) for name in SENSORS[:2]]
        if fault == "adc-offset":
            return [(site.sensors.voltage, "offset", _ADC_OFFSET_COUNTS)]
        if fault == "adc-nonlinearity":
            return [(site.sensors.voltage, "bow", _ADC_BOW)]
        if fault == "false-echo":
            return [(site.sensors.gauge, "false_echo", gain * self._usual_reading())]
        mode, name = fault.split("-")
        sensor = site.sensors[name]
        if mode == "lying":
            return [(sensor, "gain", gain * sensor.gain)]
        return [(sensor, mode, _NOISE[name] if mode == "noisy" else 1)]

    def _usual_reading(self) -> float:
        reading_mm = int(self._side.sites[0].sensors.gauge.reading)
        return reading_mm / 1000 if reading_mm > 0 else _SOME_READING


def _appliance_change(fault: str, appliance: Record) -> Change:
    cabinet = appliance.cabinet
    changes: dict[str, Change] = {
        "welded-relay": (appliance, "relay_fault", WELDED),
        "open-relay": (appliance, "relay_fault", NEVER_CLOSES),
        "plugged-past": (appliance, "relay_fault", PLUGGED_PAST),
        "stalled-compressor": (appliance.compressor, "stall_voltage", 2.0),
        "leaking-door": (cabinet, "leak_w_k", _LEAKING_DOOR * cabinet.leak_w_k),
        "lost-refrigerant": (cabinet, "cooling_w", _COOLING_LEFT * cabinet.cooling_w),
        "stuck-thermostat": (cabinet, "stuck", 1),
        "dead-probe": (appliance, "probe_dead", 1),
        "stuck-probe": (appliance, "probe_stuck", 1),
        "noisy-probe": (appliance, "probe_noise_k", _PROBE_NOISE_K),
        "lying-probe": (appliance, "probe_offset_k", _PROBE_LIE_K),
    }
    return changes[fault]


def _apply(changes: list[Change]) -> list[Change]:
    """Returns the changes that undo these."""
    undo = [(part, key, part[key]) for part, key, _ in changes]
    for part, key, value in changes:
        part[key] = value
    return undo
