"""The site file's schema: the plant, and the options of controller, board and service."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from ghatta_sim.description import DirectPlant, SiteDescription
from ghatta_sim.description.checks import SHARE, KeyProblem, Section, between

from .level import highest_head_m
from .services import MqttOptions, OpcUaOptions, PageOptions, PlugOptions, StorageOptions
from .wiring import Wiring

FORMAT_VERSION = 1


class ControllerOptions(Section):
    """The few choices that are left to the installer."""

    margin: Annotated[float, between(0, 1, SHARE)] = 0.15
    start_watch_s: Annotated[float, between(0.1, 1)] = 0.2
    longest_delay_s: Annotated[float, between(5, 900, "seconds, not minutes?")] = 360.0


class Site(SiteDescription):
    """A checked site file."""

    format_version: Literal[1]
    controller: ControllerOptions = ControllerOptions()
    board: Wiring = Wiring()
    storage: StorageOptions = StorageOptions()
    mqtt: MqttOptions = MqttOptions()
    plugs: PlugOptions = PlugOptions()
    page: PageOptions = PageOptions()
    opcua: OpcUaOptions = OpcUaOptions()

    @model_validator(mode="after")
    def _gauge_stays_above_the_water(self) -> Self:
        gauge = self.sensors.level
        if gauge is not None and isinstance(self.plant, DirectPlant):
            head_m = highest_head_m(gauge, self.plant)
            if head_m >= gauge.height_m:
                raise KeyProblem(
                    "sensors.level.height_m",
                    f"is {gauge.height_m:g}; the water rises to {head_m:.2f} m at "
                    "plant.intake.max_flow_m3_s, so raise the gauge or widen the weir",
                )
        return self
