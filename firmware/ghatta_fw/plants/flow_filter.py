"""An extended Kalman filter on three states: flow, water in the machine, and one gain error.

The covariance is six scalars: a matrix would cost loops and allocations. In their names,
f is the flow, w the water and g the gain error.
"""

from ..settings import Settings
from .prime_mover import PrimeMover

STEP_S = 0.1
_MEAN_S = 60.0
_WATER_NOISE_VARIANCE = 1e-6
_LEAST_VARIANCE = 1e-10
_LEAST_FLOW = 0.05
_MOST_FLOW = 12.0
_MOST_SET_FLOW = 4.0  # twice a full intake's
_HELD_VARIANCE = 2.5e-5
_FIRST_VARIANCE = 0.0064  # of the flow squared: a first reading is good to 8 %
_MOVING = 100.0  # a tenth away from its mean, the flow wanders twice as much
_STILL_VARIANCE = 0.1  # so that it can leave zero


class FlowFilter:
    """The flow wanders about its running mean, and drives the water through the rotor model."""

    def __init__(self, mover: PrimeMover, settings: Settings) -> None:
        turbulence, turbulence_s = settings["turbulence"], settings["turbulence_s"]
        self._gain_variance: float = settings["gain_spread"] ** 2
        self._gain_limit: float = settings["gain_limit"]
        self._drift_variance: float = settings["gain_drift"] ** 2  # in a step
        self._first_gain = 0.0
        self._mover = mover
        self._kept: float = 1.0 - STEP_S / turbulence_s
        self._wander: float = 2.0 * turbulence * turbulence * STEP_S / turbulence_s
        self.restart(_LEAST_FLOW, 0.0)

    def restart(self, flow: float, speed_rad_s: float) -> None:
        self.flow = self.mean_flow = max(flow, _LEAST_FLOW)
        self.water = self._mover.steady_water(self.flow, speed_rad_s)
        self.gain_error = self._first_gain
        self.ff = self.ww = _FIRST_VARIANCE * self.flow * self.flow
        self.gg = self._gain_variance
        self.fw = self.fg = self.wg = 0.0

    def healthy(self) -> bool:
        """False once a state has left its range or become NaN."""
        return (
            self.flow < _MOST_FLOW
            and self.water < _MOST_FLOW
            and abs(self.gain_error) < self._gain_limit
            and self.ff + self.ww < _MOST_FLOW
        )

    def predict(self, speed_rad_s: float) -> None:
        kept, mover = self._kept, self._mover
        mean = self.mean_flow
        away = self.flow - mean
        self.flow = flow = mean + kept * away
        self.mean_flow = mean + away * (STEP_S / _MEAN_S)
        # A flow far from its mean is on the move, and may go further.
        unrest = mean * mean + _MOVING * away * away + _STILL_VARIANCE
        ff = kept * kept * self.ff + self._wander * unrest
        fw = kept * self.fw
        self.ff = ff
        self.fg = fg = kept * self.fg

        water = mover.advance_water(flow, self.water, speed_rad_s, STEP_S)
        self.water = max(water, _LEAST_FLOW)
        by_flow, by_water = mover.by_flow, mover.by_water
        self.fw = by_flow * ff + by_water * fw
        carried = by_water * (by_flow * fw + by_water * self.ww)
        self.ww = by_flow * self.fw + carried + _WATER_NOISE_VARIANCE
        self.wg = by_flow * fg + by_water * self.wg
        if self.gg < self._gain_variance:
            self.gg += self._drift_variance

    def doubt(self, amount: float) -> None:
        """Flow and water may both have moved by about this much."""
        variance = amount * amount
        self.ff += variance
        self.ww += variance
        self.fw += variance

    def expect_gain(self, gain_error: float) -> None:
        """Each restart begins with it."""
        self._first_gain = gain_error

    def set_gain(self, gain_error: float) -> None:
        self.gain_error = gain_error

    def set_flow(self, flow: float) -> None:
        self.flow = self.mean_flow = min(max(flow, _LEAST_FLOW), _MOST_SET_FLOW)

    def scale_water(self, factor: float) -> None:
        self.water *= factor

    def hold_flow(self) -> None:
        """Nothing measures it, so it stays as it is, with a small fixed doubt."""
        self.ff = self.ww = self.fw = _HELD_VARIANCE
        self.mean_flow = self.flow

    def hold_gain(self) -> None:
        """Without the gauge the gain cannot be told from the flow, so keep it as it is."""
        self.fg = self.wg = 0.0
        self.gg = _LEAST_VARIANCE

    def spread(self, by_flow: float, by_water: float, by_gain: float) -> float:
        """Variance of a measurement with these sensitivities. Call it before `correct`."""
        self._with_f = by_flow * self.ff + by_water * self.fw + by_gain * self.fg
        self._with_w = by_flow * self.fw + by_water * self.ww + by_gain * self.wg
        self._with_g = by_flow * self.fg + by_water * self.wg + by_gain * self.gg
        variance = by_flow * self._with_f + by_water * self._with_w + by_gain * self._with_g
        return max(variance, 0.0)

    def correct(self, surprise: float, variance: float) -> None:
        """Apply that measurement. `variance` is its `spread` plus its own noise."""
        with_f, with_w, with_g = self._with_f, self._with_w, self._with_g
        to_f, to_w, to_g = with_f / variance, with_w / variance, with_g / variance
        self.flow = max(self.flow + to_f * surprise, _LEAST_FLOW)
        self.water = max(self.water + to_w * surprise, _LEAST_FLOW)
        self.gain_error += to_g * surprise
        self.ff = max(self.ff - to_f * with_f, _LEAST_VARIANCE)
        self.ww = max(self.ww - to_w * with_w, _LEAST_VARIANCE)
        self.gg = max(self.gg - to_g * with_g, _LEAST_VARIANCE)
        self.fw -= to_f * with_w
        self.fg -= to_f * with_g
        self.wg -= to_w * with_g
