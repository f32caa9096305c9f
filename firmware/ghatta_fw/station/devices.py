"""The gauge and the meter, with the serial lines that they and the relays share."""

from ..board import Inputs
from ..drivers.hardware import Hardware
from ..journal import Journal
from ..settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..drivers.gauges import Gauge
    from ..drivers.meters import Meter
    from ..drivers.modbus import Master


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

    def master(self, line: int) -> "Master":
        if line not in self._masters:
            from ..drivers.modbus import Master as NewMaster

            figures = self._lines[line]
            self._masters[line] = NewMaster(self._hardware.line(line, figures), figures["baud"])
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

    def _build_gauge(self, figures: "Settings | None") -> "Gauge | None":
        """Each driver is imported here, so that a board's heap holds only its own."""
        hardware = self._hardware
        if figures is None:
            return None
        if figures["kind"] == "serial":
            from ..drivers.gauges import SerialGauge

            line = figures["line"]
            return SerialGauge(figures, hardware.line(line, self._lines[line]))
        if figures["kind"] == "echo":
            from ..drivers.gauges import EchoGauge

            pulser = hardware.pulser(figures["trigger_pin"])
            return EchoGauge(figures, pulser, hardware.echo(figures["echo_pin"]))
        if figures["kind"] == "current-loop":
            from ..drivers.gauges import LoopGauge

            return LoopGauge(figures, hardware.analog(figures["channel"]))
        from ..drivers.gauges import ModbusGauge

        gauge = ModbusGauge(figures)
        self.master(figures["line"]).clients.append(gauge)
        return gauge
