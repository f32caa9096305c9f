"""From the controller's outputs to the levels on the wires, in either polarity."""

from ..board import HOLD, Outputs
from ..settings import Settings

VANES_SHUT = 200  # per mille of duty: 4 mA from a 0-20 mA converter. With none the actuator holds.


class Levels:
    """At rest no coil is energised: appliances are off, and the dump load and brake too.

    Feeders on normally closed contacts are then on, so the village keeps its light.
    """

    def __init__(self, wiring: Settings) -> None:
        relays = wiring["relays"]
        self._relay_rest = int(relays["active_low"])
        self._feeder_on = self._relay_rest ^ (not relays["feeders_normally_closed"])
        self._appliance_channels: list[int] = relays["appliance_channels"]  # -1 for a plug
        self._feeder_channels: list[int] = relays["feeder_channels"]  # -1 if it has no relay
        self._panel_channels: list[list[int]] = relays.get("panel_channels", [])  # bit, channel
        self._dump_low: bool = wiring["dump_active_low"]
        self._step_mask = (1 << len(wiring["dump_step_pins"])) - 1 if self._dump_low else 0
        self._brake_rest = int(wiring["brake_active_low"])
        self.relays = bytearray(relays["channel_count"])
        self.rest()

    def rest(self) -> None:
        for channel in range(len(self.relays)):
            self.relays[channel] = self._relay_rest
        self.permille = 1000 if self._dump_low else 0
        self.steps, self.brake = self._step_mask, self._brake_rest
        self.vanes = 0
        self._appliances = self._feeders = bytearray()
        self._panel = -1

    def follow(self, outputs: Outputs) -> bool:
        """Returns whether `relays` has changed."""
        self.permille = 1000 - outputs.dump_permille if self._dump_low else outputs.dump_permille
        self.steps = outputs.dump_steps ^ self._step_mask
        self.brake = self._brake_rest ^ outputs.brake
        vanes = outputs.vanes_permille
        self.vanes = 0 if vanes == HOLD else VANES_SHUT + vanes * (1000 - VANES_SHUT) // 1000
        same = outputs.appliances == self._appliances and outputs.feeders == self._feeders
        if same and outputs.panel == self._panel:
            return False
        self._panel = outputs.panel
        for bit, channel in self._panel_channels:
            self.relays[channel] = self._relay_rest ^ (outputs.panel >> bit & 1)
        self._appliances, self._feeders = outputs.appliances[:], outputs.feeders[:]
        for index, channel in enumerate(self._appliance_channels):
            if channel >= 0:
                self.relays[channel] = self._relay_rest ^ outputs.appliances[index]
        for index, channel in enumerate(self._feeder_channels):
            if channel >= 0:
                self.relays[channel] = self._feeder_on ^ 1 ^ outputs.feeders[index]
        return True
