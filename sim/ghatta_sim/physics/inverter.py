"""A variable-speed compressor. It has no inrush, and its speed follows the cabinet's need."""

from ..compiled import Record, compiled, layout

# All assumed.
_RAMP_S = 30.0  # from rest to full power
_INTEGRAL_S = 1800.0

INVERTER = layout("share usual_share", "fitted")


@compiled
def advance_inverter(inverter: Record, powered: bool, warm_bands: float, step_s: float) -> float:
    """Its share of full power. `warm_bands` is the air above the set point, over the hysteresis."""
    if not powered:
        inverter.share = 0.0
        return 0.0
    wanted = inverter.usual_share + warm_bands
    if 0 < wanted < 1:
        inverter.usual_share += warm_bands * step_s / _INTEGRAL_S
    inverter.share = min(max(wanted, 0.0), 1.0, inverter.share + step_s / _RAMP_S)
    return float(inverter.share)
