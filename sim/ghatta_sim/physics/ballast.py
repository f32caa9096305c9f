"""The load controller that a plant has already: a PI loop on the frequency, and one ballast."""

from ..compiled import Record, compiled, layout
from .constants import TICK_S

# All assumed: it was set up for its plant, and is no quicker than a thyristor's cycle allows.
_BANDWIDTH_RAD_S, _NARROWEST_BAND, _MOST_LAG_GAIN = 8.0, 0.03, 0.35
_SMOOTHING = 0.6

BALLAST = layout("gain integral_share error integral duty", "fitted")


def set_up_ballast(ballast: Record, rated_w: float, kinetic_j: float, lag_per_w: float) -> None:
    gain_w = min(2 * kinetic_j * _BANDWIDTH_RAD_S, rated_w / _NARROWEST_BAND)
    gain_w = min(gain_w, _MOST_LAG_GAIN / lag_per_w)
    ballast.fitted, ballast.gain = 1, gain_w / max(rated_w, 1.0)
    ballast.integral_share = TICK_S * gain_w / (8 * kinetic_j)


@compiled
def ballast_duty(ballast: Record, frequency: float, live: bool) -> float:
    ballast.error += _SMOOTHING * ((frequency - 1 if live else -1.0) - ballast.error)
    push = ballast.gain * ballast.error
    ballast.integral = min(max(ballast.integral + ballast.integral_share * push, 0.0), 1.0)
    ballast.duty = min(max(ballast.integral + push, 0.0), 1.0) * live
    return float(ballast.duty)
