"""Which relay channel switches which load."""

import math

from ghatta_fw.board import FIRST_LAMP, PLENTY_LAMP, SHORT_LAMP
from ghatta_fw.drivers.relays import EXPANDERS
from ghatta_fw.settings import Settings
from ghatta_sim.description.checks import KeyProblem

from ..site import Site
from .pins import PI_I2C, Pins

_I2C_ADDRESSES = {
    "mcp23017": [*range(0x20, 0x28)],
    "pcf8574": [*range(0x20, 0x28), *range(0x38, 0x40)],
}
_MODBUS_WATCH_S = 0.4


def panel_bits(site: Site) -> dict[str, int]:
    """The motors' contactors and the lamps, with the bit of `Outputs.panel` that works each."""
    motors = [name for name, _ in site.each_motor()]
    bits = {name: index for index, name in enumerate(motors)}
    bits |= {f"{name}-lamp": FIRST_LAMP + index for index, name in enumerate(motors)}
    if site.has_lamps:
        bits |= {"short-lamp": SHORT_LAMP, "plenty-lamp": PLENTY_LAMP}
    return bits


def relay_channels(site: Site) -> dict[str, int]:
    """Loads that name no channel take the free ones in order: feeders, appliances, the panel."""
    loads = [name for name, feeder in site.village.feeders.items() if feeder.sheddable]
    loads += [name for name, make in site.each_switched() if make.switch == "relay"]
    if taken := set(loads) & set(panel_bits(site)):
        raise KeyProblem(
            "relays.channels", f"need the name {taken.pop()} for a lamp; rename that load"
        )
    loads += panel_bits(site)
    given = site.board.relays.channels
    for name, channel in given.items():
        if name not in loads:
            raise KeyProblem(f"relays.channels.{name}", f"is not one of: {', '.join(loads)}")
        if list(given.values()).count(channel) > 1:
            raise KeyProblem(f"relays.channels.{name}", f"is {channel}, which another load has too")
    free = (channel for channel in range(len(loads) + len(given)) if channel not in given.values())
    return {name: given[name] if name in given else next(free) for name in loads}


def relay_settings(site: Site, pins: Pins) -> Settings:
    relays, channels = site.board.relays, relay_channels(site)
    needed = max(channels.values(), default=-1) + 1
    settings: Settings = {
        "kind": relays.kind,
        "active_low": relays.active_low,
        "feeders_normally_closed": relays.feeders_normally_closed,
        "appliance_channels": [channels.get(name, -1) for name, _ in site.each_switched()],
        "feeder_channels": [channels.get(name, -1) for name in site.village.feeders],
    }
    if bits := panel_bits(site):
        settings["panel_channels"] = [[bit, channels[name]] for name, bit in bits.items()]
    if relays.reset_pin is not None:
        if relays.kind != "mcp23017":
            raise KeyProblem("relays.reset_pin", "has no use: only an mcp23017 has a reset input")
        settings["reset_pin"] = pins.claim(relays.reset_pin, "relays.reset_pin")
    if relays.kind == "gpio":
        if len(relays.pins) < needed:
            raise KeyProblem("relays.pins", f"has {len(relays.pins)} pins; the loads need {needed}")
        claimed = [pins.claim(pin, "relays.pins") for pin in relays.pins]
        return settings | {"pins": claimed, "channel_count": len(claimed)}
    width = relays.coils if relays.kind == "modbus" else EXPANDERS[relays.kind].width
    first = 1 if relays.kind == "modbus" else 0x20
    addresses = relays.addresses or list(range(first, first + math.ceil(needed / width)))
    if len(set(addresses)) < len(addresses) or len(addresses) * width < needed:
        raise KeyProblem(
            "relays.addresses", f"is {addresses}; expected {math.ceil(needed / width)} that differ"
        )
    settings |= {"width": width, "addresses": addresses, "channel_count": width * len(addresses)}
    return settings | (_modbus(site) if relays.kind == "modbus" else _i2c(site, addresses, pins))


def _modbus(site: Site) -> Settings:
    if site.board.relays.active_low:
        raise KeyProblem("relays.active_low", "is true; a Modbus module's coils have no polarity")
    if site.controller.start_watch_s < _MODBUS_WATCH_S:
        raise KeyProblem(
            "relays.kind",
            f"is 'modbus', which is slow; controller.start_watch_s needs {_MODBUS_WATCH_S} or more",
        )
    return {"line": "ab".index(site.board.relays.line)}


def _i2c(site: Site, addresses: list[int], pins: Pins) -> Settings:
    relays = site.board.relays
    if not set(addresses) <= set(_I2C_ADDRESSES[relays.kind]):
        raise KeyProblem("relays.addresses", f"is {addresses}; a {relays.kind} begins at 0x20")
    if relays.kind == "pcf8574" and not relays.active_low:
        raise KeyProblem(
            "relays.active_low", "must be true: a pcf8574 wakes high, which would close every relay"
        )
    sda, scl = relays.sda_pin, relays.scl_pin
    if site.board.kind == "pi" and (sda, scl) != PI_I2C:
        raise KeyProblem("relays.sda_pin", f"is {sda}; a Pi's I²C is on GPIO 2 and 3")
    if sda % 2 or scl % 4 != sda % 4 + 1:
        raise KeyProblem("relays.scl_pin", f"is {scl}; use an even sda_pin and the pin after it")
    return {
        "sda_pin": pins.claim(sda, "relays.sda_pin"),
        "scl_pin": pins.claim(scl, "relays.scl_pin"),
    }
