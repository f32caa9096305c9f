"""Works one output for a few seconds, so that an installer can see where its wire goes."""

from ..board import PLENTY_LAMP, TICKS_PER_S, WRAP, Inputs, Outputs
from ..link import messages

LONGEST_S = 30
_RESTING_TICKS = 300 * TICKS_PER_S  # after a trial, while the installer looks and answers
_LIVE_COUNTS = 200  # of the ADC's 4095


class Trial:
    """Only on a plant that stands still. It ends at the first sign that it does not."""

    def __init__(self, inputs: Inputs, appliances: int, feeders: int) -> None:
        self.outputs = self._at_rest = Outputs(appliances, feeders)
        self._inputs = inputs
        self._ticks_left = self._still_ticks = 0
        self._edges = inputs.tachometer_count, inputs.crossing_count
        self._voltage = inputs.voltage_count, inputs.voltage_sum

    def begin(self, output: int, index: int, seconds: int) -> None:
        """All others rest. No seconds give the outputs back to the controller."""
        if not seconds:
            self._ticks_left = 0
            return
        if self._still_ticks < TICKS_PER_S:
            raise ValueError("an output is only tried once the plant is seen to stand still")
        if seconds > LONGEST_S:
            raise ValueError(f"an output is tried for {LONGEST_S} s at most")
        outputs = Outputs(len(self.outputs.appliances), len(self.outputs.feeders))
        if output == messages.TRY_APPLIANCE and index < len(outputs.appliances):
            outputs.appliances[index] = 1
        elif output == messages.TRY_FEEDER and index < len(outputs.feeders):
            outputs.feeders[index] = 0
        elif output == messages.TRY_DUMP:
            outputs.dump_permille = 1000
        elif output == messages.TRY_DUMP_STEP and index < 8:
            outputs.dump_steps = 1 << index
        elif output == messages.TRY_BRAKE:
            outputs.brake = True
        elif output == messages.TRY_VANES and index <= 100:
            outputs.vanes_permille = 10 * index
        elif output == messages.TRY_PANEL and index <= PLENTY_LAMP:
            outputs.panel = 1 << index
        elif output != messages.TRY_NOTHING:
            raise ValueError("there is no such output")
        self.outputs, self._ticks_left = outputs, seconds * TICKS_PER_S + _RESTING_TICKS

    def overrules(self) -> bool:
        """Call in every tick, after the inputs are read."""
        inputs = self._inputs
        edges = inputs.tachometer_count, inputs.crossing_count
        samples = (inputs.voltage_count - self._voltage[0]) & WRAP
        live = (inputs.voltage_sum - self._voltage[1]) & WRAP > _LIVE_COUNTS * samples
        still = edges == self._edges and not live
        self._edges, self._voltage = edges, (inputs.voltage_count, inputs.voltage_sum)
        self._still_ticks = min(self._still_ticks + 1, TICKS_PER_S) if still else 0
        self._ticks_left = max(self._ticks_left - 1, 0) if still else 0
        if self._ticks_left < _RESTING_TICKS:
            self.outputs = self._at_rest
        return self._ticks_left > 0
