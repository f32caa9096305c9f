"""What the steps of commissioning share: the board, the operator, and what has been found."""

import struct
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

from ghatta_fw.board import TICKS_PER_S, WRAP, elapsed
from ghatta_fw.link import messages

from ..link.client import Client
from ..link.errors import LinkError
from ..site import Site

_ADC_TOP = 4095


class Operator(Protocol):
    def agrees(self, question: str) -> bool: ...
    def chooses(self, question: str, answers: list[str]) -> str: ...
    def reads(self, question: str) -> float | None: ...
    def hears(self, finding: "Finding") -> None: ...


class Finding(NamedTuple):
    part: str
    verdict: Literal["ok", "wrong", "skipped"]
    detail: str = ""


class Signals(NamedTuple):
    """Raw, as the board's pins give them, whatever its controller makes of them."""

    pulses_per_s: float
    crossings_per_s: float
    volts: float
    gauge_reading: int | None


@dataclass
class Visit:
    site: Site
    client: Client
    operator: Operator
    findings: list[Finding] = field(default_factory=list)

    def note(self, part: str, wrong: str = "", detail: str = "") -> None:
        self._add(Finding(part, "wrong", wrong) if wrong else Finding(part, "ok", detail))

    def skip(self, part: str, why: str) -> None:
        self._add(Finding(part, "skipped", why))

    def _add(self, finding: Finding) -> None:
        self.findings.append(finding)
        self.operator.hears(finding)

    def all_sound(self) -> bool:
        return all(finding.verdict != "wrong" for finding in self.findings)

    def listen(self, seconds: float) -> Signals:
        """By the board's clock."""
        first = last = self._newest_tick()
        while (ticks := elapsed(last["tick"], first["tick"])) < seconds * TICKS_PER_S:
            if ticks < 0:
                raise LinkError("The board restarted; check its supply, and begin again")
            last = self._newest_tick()
        gained = {key: (last[key] - first[key]) & WRAP for key in first}
        counts = gained["voltage_sum"] / max(gained["voltage_count"], 1)
        return Signals(
            1e6 * gained["tachometer_count"] / gained["time_us"],
            1e6 * gained["crossing_count"] / gained["time_us"],
            counts * self.site.sensors.voltage_full_scale_v / _ADC_TOP,
            last["gauge_reading"] if gained["gauge_count"] else None,
        )

    def _newest_tick(self) -> dict[str, int]:
        row = struct.unpack_from(messages.TICK_ROW, self.client.ticks(self.client.status()["tick"]))
        return dict(zip(messages.TICK_FIELDS.split(), row, strict=True))
