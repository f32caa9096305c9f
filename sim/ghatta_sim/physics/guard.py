"""A plug-in voltage guard, as villages buy for their fridges."""

from ..compiled import Record, compiled, layout

_LOW_VOLTAGE, _OPENS_AFTER_S = 0.8, 0.5
WAITS_S = (180.0, 200.0)  # three minutes, and the tolerance of its timer; assumed

GUARD = layout("waits_s low_s left_s")  # none is fitted while `waits_s` is zero


@compiled
def advance_guard(guard: Record, voltage: float, step_s: float) -> bool:
    """Whether it passes power. Its wait counts from when the voltage is good again."""
    if guard.waits_s == 0:
        return True
    guard.low_s = guard.low_s + step_s if voltage < _LOW_VOLTAGE else 0.0
    if guard.low_s >= _OPENS_AFTER_S:
        guard.left_s = guard.waits_s
    elif guard.left_s > 0:
        guard.left_s -= step_s
    return bool(guard.left_s <= 0)
