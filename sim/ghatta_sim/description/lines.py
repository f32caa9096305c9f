"""The line between the power house and a load."""

from typing import Annotated, Literal

from .checks import Name, Section, between

_ALUMINIUM_OHM_MM2_M = 0.03
_OVERHEAD_OHM_M = 0.0003  # the reactance of each wire; assumed


class OnLine(Section):
    """Without a `phase`, appliances take the phases in turn and other loads have all three."""

    line_m: Annotated[float, between(0, 20_000)] = 0.0
    line_mm2: Annotated[float, between(0.5, 500, "of one aluminium wire")] = 25.0
    phase: Literal[1, 2, 3] | None = None

    def line_ohm(self, three_phase: bool) -> complex:
        """Out and back. An even load on three phases meets a sixth of that."""
        wire_ohm = self.line_m * complex(_ALUMINIUM_OHM_MM2_M / self.line_mm2, _OVERHEAD_OHM_M)
        return wire_ohm / 3 if three_phase else 2 * wire_ohm

    def line_per_w(self, voltage_v: float, three_phase: bool) -> complex:
        """The same, per watt that is drawn at this voltage."""
        return self.line_ohm(three_phase) / voltage_v**2


class OnFeeder(OnLine):
    """With a `feeder`, its own line begins at that feeder's far end, and else at the plant."""

    feeder: Name | None = None
