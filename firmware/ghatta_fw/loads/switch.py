"""What the planner needs to know of an appliance's switch."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .appliance import Appliance


class Switch:
    """A wired relay, which moves at once and measures nothing. One serves all such appliances."""

    def __init__(self) -> None:
        self.is_plug = False
        self.runs = False  # its compressor is measured to run, so no inrush can be its own
        self.timing_s = 2  # an inrush is timed to a second, and so is the closing
        self.opens_within_s = 0

    def is_closing(self) -> bool:
        """Whether it has yet to confirm."""
        return False

    def metered_w(self) -> int:
        """Negative while it is not measured."""
        return -1

    def follow(self, appliance: "Appliance") -> None:
        """Call once a second. It tells the appliance what its meter shows."""
