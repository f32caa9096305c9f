"""The gauge and the meter, with the serial lines that they and the relays share."""

from ..board import Inputs
from ..drivers import gauges
from ..drivers.modbus import Master
from ..journal import Journal
from ..settings import Settings
from ..drivers.hardware import Hardware

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..drivers.meters import Meter


class Devices:
    def __init__(self, hardware: Hardware, wiring: Settings, journal: Journal) -> None:
        self._hardware = hardware
        self._lines: list[Settings] = wiring["lines"]
        self._masters: dict[int, Master] = {}
        self.gauge = self._build_gauge(wiring["gauge"])
        self.meter: Meter | None = None
        if wiring["meter"]:
            from ..drivers.meters import METERS

            self.meter = METERS[wiring["meter"]["kind"]](wiring["meter"], journal)
            self.master(wiring["meter"]["line"]).clients.append(self.meter)

    def master(self, line: int) -> Master:
        if line not in self._masters:
            figures = self._lines[line]
            self._masters[line] = Master(self._hardware.line(line, figures), figures["baud"])
        return self._masters[line]

    def listen(self) -> None:
        for master in self._masters.values():
            master.listen()

    def read(self, inputs: Inputs) -> None:
        self.listen()
        if self.gauge:
            self.gauge.step(inputs)
        if self.meter:
            self.meter.step()

    def ask(self) -> None:
        """After the outputs are known, so that a relay's command leaves in the same tick."""
        for master in self._masters.values():
            master.ask()

    def _build_gauge(self, figures: "Settings | None") -> "gauges.Gauge | None":
        hardware = self._hardware
        if figures is None:
            return None
        if figures["kind"] == "serial":
            line = figures["line"]
            return gauges.SerialGauge(figures, hardware.line(line, self._lines[line]))
        if figures["kind"] == "echo":
            pulser, echo = (
                hardware.pulser(figures["trigger_pin"]),
                hardware.echo(figures["echo_pin"]),
            )
            return gauges.EchoGauge(figures, pulser, echo)
        if figures["kind"] == "current-loop":
            return gauges.LoopGauge(figures, hardware.analog(figures["channel"]))
        gauge = gauges.ModbusGauge(figures)
        self.master(figures["line"]).clients.append(gauge)
        return gauge
