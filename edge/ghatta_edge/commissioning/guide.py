"""The steps in an order in which none can do harm if a wire is wrong."""

from ..boards import image
from ..link.client import Client
from ..link.errors import LinkError
from ..site import Site
from . import sensors
from .outputs import try_outputs
from .visit import Finding, Operator, Visit


def commission(site: Site, client: Client, operator: Operator) -> list[Finding]:
    hello = client.hello()
    if hello["bench"]:
        raise LinkError("The board is in bench mode; take its jumper off and restart it")
    if site.board.kind == "pico" and hello["settings"] != image.checksum(image.settings_file(site)):
        raise LinkError(f"The board does not have the settings of {site.name}; run `ghatta flash`")
    visit = Visit(site, client, operator)
    if site.only_monitors:  # it has no output, so the plant need not stop
        sensors.try_running_bus(visit)
        return visit.findings
    sensors.try_gauge(visit)
    sensors.try_probes(visit)
    if not operator.agrees("Stop the plant, and make the mains side dead. Is it so?"):
        visit.skip("the outputs", "the plant was not stopped")
    elif not sensors.is_still(visit):
        visit.note("the inputs", "they show pulses or a voltage at rest; is a wire picking up hum?")
    else:
        try_outputs(visit)
        sensors.try_tachometer(visit)
    sensors.try_generator(visit)
    return visit.findings
