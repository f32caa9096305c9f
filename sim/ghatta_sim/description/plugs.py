"""The smart plugs of a site, and the radio that reaches them."""

from typing import Annotated, Literal

from .checks import SHARE, Section, between


class Plugs(Section):
    """Only the twin reads `delay_s`, which is a message's usual delay, and `loss`."""

    kind: Literal["tasmota", "shelly"] = "tasmota"
    delay_s: Annotated[float, between(0, 5, "seconds, not milliseconds?")] = 0.5
    loss: Annotated[float, between(0, 1, SHARE)] = 0.02
