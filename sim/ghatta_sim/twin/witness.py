"""The true state that a judge of the controller needs, and no sensor gives."""

from typing import NamedTuple

import numpy as np

from ..compiled import Records
from ..physics import compressor, motor
from ..physics.constants import TICK_S
from .plants import RiverSide, Trial, WheelSide


class Facts(NamedTuple):
    """At the end of a second. Voltages and the frequency are shares of the nominal ones."""

    lowest_voltage: float  # of the phases
    highest_voltage: float
    sensed_voltage: float  # of the phase that the controller measures
    frequency: float
    overvoltage_s: float  # how long a spell above 115 % had lasted, at most, within the second
    unheld_s: float  # for how much of that spell the dump loads were not all on
    breaker_open: bool
    bus_hidden: bool  # behind a converter
    slipping: bool  # the drive
    demand: complex  # watts and vars of all feeders, on or not, and of the running motors
    load_w: float
    dump_w: float
    # For each appliance:
    powered: list[int]  # its relay's contact
    calling: list[int]  # its thermostat
    running: list[bool]  # its compressor
    food_c: list[float]


class Witness:
    """It changes nothing that the plant or the score depends on."""

    def __init__(self, side: RiverSide | WheelSide, appliances: Records) -> None:
        self._side = side
        # Plain views: looking a field up by attribute is too slow to do every second.
        site, plain = np.asarray(side.sites), np.asarray(appliances)
        self._voltage = site["plant"]["mean_voltage"]
        self._shares = site["plant"]["phases"]["shares"][0]
        self._load_w, self._over_ticks = site["plant"]["bus_w"], site["score"]["recent_over_ticks"]
        self._unheld_ticks = site["score"]["recent_unheld_ticks"]
        self._frequency, self._breaker_open = site["frequency"], site["breaker_open"]
        self._wanted_w, self._per_w = site["wanted_w"], complex(1, site["village_var_per_w"][0])
        self._motors = list(side.sites[0].motors[: site["motor_count"][0]])
        self._states, self._inverters = plain["compressor"]["state"], plain["inverter"]["share"]
        self._relays, self._calling = plain["relay"], plain["cabinet"]["calling"]
        self._food_c = plain["food_c"]

    def take_facts(self) -> Facts:
        """Call once a second."""
        over_ticks, self._over_ticks[0] = self._over_ticks.item(), 0
        unheld_ticks, self._unheld_ticks[0] = self._unheld_ticks.item(), 0
        voltage = self._voltage.item()
        _, *shares = self._shares.tolist()
        demand = self._wanted_w.item() * self._per_w
        for each in self._motors:
            if each["state"] == motor.RUNNING:
                demand += motor.motor_load(each, 1.0).conjugate()
        return Facts(
            voltage * min(shares),
            voltage * max(shares),
            voltage * shares[0],
            self._frequency.item(),
            round(over_ticks * TICK_S, 2),
            round(unheld_ticks * TICK_S, 2),
            bool(self._breaker_open.item()),
            self._side.hides_bus(),
            self._side.is_slipping(),
            demand,
            self._load_w.item(),
            self._side.dump_w(),
            self._relays.tolist(),
            self._calling.tolist(),
            ((self._states == compressor.RUNNING) | (self._inverters > 0)).tolist(),
            self._food_c.tolist(),
        )

    def trial(self, flow: float, load: complex) -> Trial:
        """`load` is watts and vars. It costs as much as some seconds of the closed loop."""
        return self._side.trial(flow, load)
