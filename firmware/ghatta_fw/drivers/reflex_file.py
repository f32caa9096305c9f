"""Reads the small file of whole numbers from which `boot.py` starts the reflex.

After a heading like that of the settings come the values of `WIRING`, the stepped loads' pins,
and the reflex's figures. The heading names the outputs' wiring, so no other's pins are driven.
"""

from binascii import crc32

PATH = "reflex.numbers"
WIRING = (
    "tachometer_pin",
    "tachometer_bounce_us",
    "crossing_pin",
    "crossing_bounce_us",
    "crossing_pulses",
    "voltage_channel",
    "voltage_ac",
    "other_channels",  # a bit for each further input of the ADC
    "dump_pin",
    "dump_pwm_hz",
    "dump_active_low",
    "brake_pin",
    "brake_active_low",
    "heartbeat_pin",  # negative for none
    "step_count",
)


def magic(wiring_id: str) -> bytes:
    return f"ghatta-reflex-1 {wiring_id} ".encode()


def read_numbers(path: str, wiring_id: str) -> list[int]:
    """Raises OSError if there is no file, and ValueError if it is of no use."""
    with open(path, "rb") as file:
        heading, body = file.readline(), file.read()
    if heading != magic(wiring_id) + f"{crc32(body):08x}\n".encode():
        raise ValueError(f"{path}: is damaged, or is for other wiring or another firmware")
    return [int(word) for word in body.split()]


def split_numbers(numbers: list[int]) -> tuple[dict[str, int], list[int], list[int]]:
    """The wiring, the stepped loads' pins and the reflex's figures."""
    wiring = {key: numbers[place] for place, key in enumerate(WIRING)}
    end = len(WIRING) + wiring["step_count"]
    return wiring, numbers[len(WIRING) : end], numbers[end:]
