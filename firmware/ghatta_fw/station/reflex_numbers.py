"""Makes the file that `drivers/reflex_file.py` reads, from the settings."""

from ..core.figures import reflex_figures
from ..drivers.edges import USUAL_BOUNCE_US
from ..drivers.reflex_file import WIRING, magic
from ..settings import Settings
from . import store


def reflex_numbers(settings: Settings) -> list[int]:
    wiring = settings["board"]
    gauge, panel = wiring["gauge"] or {}, wiring.get("panel") or {}
    channels = [gauge.get("channel"), panel.get("current_channel"), panel.get("ballast_channel")]
    values = {
        "tachometer_bounce_us": USUAL_BOUNCE_US,  # settings of version 1 name none
        "crossing_bounce_us": USUAL_BOUNCE_US,
        "other_channels": sum([1 << each for each in channels if each is not None]),
        "heartbeat_pin": -1,
        "step_count": len(wiring["dump_step_pins"]),
    } | wiring
    step_pins: list[int] = wiring["dump_step_pins"]
    return [int(values[key]) for key in WIRING] + step_pins + reflex_figures(settings)


def reflex_file(numbers: list[int], wiring_id: str) -> bytes:
    return store.wrap(" ".join([str(each) for each in numbers]).encode(), magic(wiring_id))
