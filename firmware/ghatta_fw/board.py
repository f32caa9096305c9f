"""All that passes between a board and the controller. A board fills one and applies the other."""

TICK_S = 0.02
TICK_US = 20_000
TICKS_PER_S = 50
WRAP = (1 << 30) - 1  # counters and microseconds wrap here, as MicroPython's ticks do
NO_ECHO = -1
HOLD = -1  # for guide vanes: stay where they are
# Bits of `Outputs.panel`: each motor's contactor, each motor's lamp, and the operator's lamps.
FIRST_LAMP, SHORT_LAMP, PLENTY_LAMP = 4, 8, 9
PLUG_ON = 1 << 14
PANEL_SIGNAL_NAMES = "buttons current_reading ballast_reading"
# The signals of every plant, in the order of `Inputs.signals`, the link and a log of ticks.
SIGNAL_NAMES = (
    "time_us tachometer_count tachometer_edge_us crossing_count crossing_edge_us "
    "voltage_count voltage_sum gauge_count gauge_reading"
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


def elapsed(later: int, earlier: int) -> int:
    """The signed difference of two wrapping counts."""
    difference = (later - earlier) & WRAP
    return difference if difference <= WRAP >> 1 else difference - WRAP - 1


class Inputs:
    """Raw signals, frozen for one tick. Counts are cumulative, so a missed tick loses nothing."""

    def __init__(self, appliances: int) -> None:
        self.time_us = 0  # when the inputs were frozen, on the clock that stamps the edges
        self.tachometer_count = 0
        self.tachometer_edge_us = 0
        self.crossing_count = 0  # both directions
        self.crossing_edge_us = 0
        self.voltage_count = 0  # ADC samples of the generator's rectified or RMS voltage
        self.voltage_sum = 0
        self.gauge_count = 0
        self.gauge_reading = NO_ECHO  # a velocity in mm/s, or the distance to the water in mm
        self.probe_count = 0  # rounds of probe readings
        self.probes: list[int | None] = [None] * appliances  # sixteenths of a degree Celsius
        self.plugs: list[int | None] = [None] * appliances  # watts and PLUG_ON, while it is heard
        self.lost_relays: list[int] = []  # appliances and motors whose relay module has dropped out
        self.buttons = 0  # a bit for each motor that is asked for
        self.current_reading = self.ballast_reading = 0  # 12 bits, from RMS transducers

    def panel_signals(self) -> "tuple[int, ...]":
        return self.buttons, self.current_reading, self.ballast_reading

    def take_panel_signals(self, signals: "Sequence[int]") -> None:
        self.buttons, self.current_reading, self.ballast_reading = signals

    def signals(self) -> "tuple[int, ...]":
        return (
            self.time_us,
            self.tachometer_count,
            self.tachometer_edge_us,
            self.crossing_count,
            self.crossing_edge_us,
            self.voltage_count,
            self.voltage_sum,
            self.gauge_count,
            self.gauge_reading,
        )

    def take_signals(self, signals: "Sequence[int]") -> None:
        (
            self.time_us,
            self.tachometer_count,
            self.tachometer_edge_us,
            self.crossing_count,
            self.crossing_edge_us,
            self.voltage_count,
            self.voltage_sum,
            self.gauge_count,
            self.gauge_reading,
        ) = signals


class Outputs:
    """What the board must apply. A relay byte of 1 means that the load is connected."""

    def __init__(self, appliances: int, feeders: int) -> None:
        self.appliances = bytearray(appliances)
        self.feeders = bytearray(b"\x01" * feeders)
        self.dump_permille = 0
        self.dump_steps = 0  # a bit for each stepped dump load
        self.brake = False  # at a wheel, this shuts the gate or the guide vanes
        self.vanes_permille = HOLD
        self.panel = 0
