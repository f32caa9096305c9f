"""Random numbers for compiled code. Each part has its own stream, so no policy shifts another's."""

import math

from ..compiled import Record, compiled

_MODULUS, _MULTIPLIER = 2**31 - 1, 48271  # Park and Miller's generator
_MOST_DEVIATIONS = 3.0
SEEDS = (1, _MODULUS)  # the range that `dice` may be drawn from


@compiled
def even(part: Record) -> float:
    """From 0 to 1, without either."""
    part.dice = max(part.dice, 1) * _MULTIPLIER % _MODULUS
    return float(part.dice / _MODULUS)


@compiled
def scattered(part: Record, spread: float) -> float:
    """A log-normal factor about 1, whose standard deviation is about `spread`."""
    if spread == 0:
        return 1.0
    normal = math.sqrt(-2 * math.log(even(part))) * math.cos(math.tau * even(part))
    normal = min(max(normal, -_MOST_DEVIATIONS), _MOST_DEVIATIONS)
    return math.exp(spread * (normal - spread / 2))
