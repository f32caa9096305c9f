"""Brings the plugs to the state that the board wants, over a radio that loses and delays.

It decides nothing, does no I/O and reads no clock. "Off" is a lease that it renews: when it
falls silent, each plug comes on by itself.
"""

import math
from dataclasses import dataclass

from ghatta_fw.board import PLUG_ON

from ..site import Site

_RENEW_S = 90.0
_RETRY_S = 1.0
_ASK_S, _ASK_AGAIN_S, _ASK_SILENT_S = 15.0, 2.0, 10.0
_SILENT_S = 60.0
_IN_FLIGHT_S = 10.0  # a message may arrive this long after one that was sent later
_INRUSH_W = 500.0  # a report of more is soon out of date
_FIRST_LEASE_S, _LAST_LEASE_S, _LEASES_APART_S = 330, 870, 15
_RENEWAL_SPARE_S = 30


def leases_s(site: Site) -> dict[int, int]:
    """For each plug a time of its own, longer than any off time and within 15 minutes."""
    makes, plugs = site.each_switched(), site.plug_names()
    off_s = max((makes[index][1].min_off_s for index in plugs), default=0)
    first_s = max(_FIRST_LEASE_S, math.ceil(off_s) + _RENEWAL_SPARE_S)
    apart_s = min(_LEASES_APART_S, (_LAST_LEASE_S - first_s) // max(len(plugs), 1))
    return {index: first_s + place * apart_s for place, index in enumerate(plugs)}


@dataclass
class Plug:
    on: bool = False
    watts: float = 0.0
    energy_kwh: float | None = None  # by its own counter
    heard_s: float = -math.inf
    wanted: bool | None = None  # the last command
    confirmed_s: float | None = None  # when a report first agreed with it
    commanded_s: float = -math.inf
    obeyed_s: float = -math.inf  # when the last command was sent that was answered
    sent_s: float = -math.inf  # a command or a question


class Carrier:
    """Give it each report with `hear`, and call `commands` twice a second."""

    def __init__(self, site: Site) -> None:
        self.plugs = {index: Plug() for index in site.plug_names()}
        self._count = len(site.each_switched())

    def hear(
        self,
        now_s: float,
        index: int,
        on: bool | None,
        watts: float | None = None,
        energy_kwh: float | None = None,
    ) -> None:
        """A report need not give all of them."""
        plug = self.plugs[index]
        if on is not None:
            recent = plug.confirmed_s is not None and now_s - plug.confirmed_s < _IN_FLIGHT_S
            if on != plug.wanted and recent:
                return  # it was overtaken by the confirmation
            plug.on, plug.heard_s, plug.watts = on, now_s, plug.watts * on
            if on == plug.wanted and plug.confirmed_s is None:
                plug.confirmed_s = now_s
            if on == plug.wanted and plug.sent_s == plug.commanded_s:
                plug.obeyed_s = plug.commanded_s
        if watts is not None:
            plug.watts = watts
        if energy_kwh is not None:
            plug.energy_kwh = energy_kwh

    def figures(self, now_s: float) -> dict[int, dict[str, float | bool]]:
        """For telemetry. A plug that is silent has only `plug_heard`."""
        found: dict[int, dict[str, float | bool]] = {}
        for index, plug in self.plugs.items():
            own = found.setdefault(index, {"plug_heard": now_s - plug.heard_s < _SILENT_S})
            if own["plug_heard"]:
                own |= {"plug_on": plug.on, "power_w": round(plug.watts, 1)}
                own |= {} if plug.energy_kwh is None else {"energy_kwh": round(plug.energy_kwh, 3)}
        return found

    def readings(self, now_s: float) -> list[int | None]:
        """As `Inputs.plugs` has them."""
        readings: list[int | None] = [None] * self._count
        for index, plug in self.plugs.items():
            if now_s - plug.heard_s < _SILENT_S:
                readings[index] = PLUG_ON * plug.on + min(round(plug.watts), PLUG_ON - 1)
        return readings

    def commands(self, now_s: float, wanted: bytes | bytearray) -> list[tuple[int, bool | None]]:
        """What to send now: on, off, or None to ask. `wanted` must be the board's fresh word."""
        due: list[tuple[int, bool | None]] = []
        for index, plug in self.plugs.items():
            on = bool(wanted[index])
            if _is_command_due(plug, on, now_s):
                if on != plug.wanted:
                    plug.wanted, plug.confirmed_s = on, None
                plug.commanded_s = plug.sent_s = now_s
                due.append((index, on))
            elif _is_question_due(plug, now_s):
                plug.sent_s = now_s
                due.append((index, None))
        return due


def _is_command_due(plug: Plug, on: bool, now_s: float) -> bool:
    since_s = now_s - plug.commanded_s
    if now_s - plug.heard_s >= _SILENT_S:
        return False  # it may still hear us, and its lease must run out
    if on != plug.wanted:
        # A late "off" would cut the start, and a late "on" restart the compressor at once.
        return since_s >= _IN_FLIGHT_S
    if plug.confirmed_s is None or (plug.on and not on):
        return since_s >= _RETRY_S
    if on:
        return False  # one that went off by itself stays off
    # A renewal takes the place of a question, so that the next report is its answer.
    return now_s - plug.obeyed_s >= _RENEW_S and _is_question_due(plug, now_s)


def _is_question_due(plug: Plug, now_s: float) -> bool:
    unheard_s, since_s = now_s - plug.heard_s, now_s - plug.sent_s
    if unheard_s >= _SILENT_S:
        return since_s >= _ASK_SILENT_S
    return since_s >= _ASK_AGAIN_S and (unheard_s >= _ASK_S or plug.watts > _INRUSH_W)
