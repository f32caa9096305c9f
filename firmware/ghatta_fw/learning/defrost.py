"""A frost-free cabinet's heater. It stops the compressor in mid-run, and starts it at its end."""

from .profile import MOST, Profile, blend

_LEAST_W = 260
_USUAL_W = (330, 560)  # of the heaters that have been measured, as the load estimate may show them
_UNKNOWN_S = 1500
_USUAL_EVERY_MIN, _LEAST_EVERY_MIN = 420, 60
_LONG_S = 1_000_000


class Defrost:
    def __init__(self, profile: Profile) -> None:
        self.paused = False  # the heater was on when its relay opened
        self.heated_s = 0
        self.timed = False  # from its beginning
        self.watts = 0
        self._profile = profile
        self._counted = False
        self._compressor_s = -1  # since the last one; not known at first

    def count_compressor(self, seconds: int) -> None:
        if 0 <= self._compressor_s < _LONG_S:
            self._compressor_s += seconds

    def is_heater(self, step_w: int) -> bool:
        """Whether a relay's step is too great for its compressor."""
        return step_w > max(_LEAST_W, 2 * self._profile.running_w)

    def is_usual(self, watts: int) -> bool:
        known_w = self._profile.defrost_w
        return _USUAL_W[0] < watts < _USUAL_W[1] or 5 * abs(watts - known_w) < known_w

    def explains(self, watts: int, stalls: int) -> bool:
        """Whether a load that came with the relay and stays is to be taken for a heater.

        A light compressor that has stalled draws as much. If nothing else tells them apart, it is
        cut at first, and then given a chance: a protector ends a stall, and a heater goes on.
        """
        profile = self._profile
        if self.paused and 3 * abs(watts - self.watts) < self.watts:
            return True
        if not self.is_usual(watts):
            return False
        return (profile.starts > 0 and 10 * watts < 7 * profile.start_w) or stalls % 4 == 1

    def may_begin_with(self, rise_w: int) -> bool:
        profile = self._profile
        net_w = profile.defrost_w - profile.running_w
        every_min = profile.defrost_every_min or _USUAL_EVERY_MIN
        early = 0 <= self._compressor_s < 42 * every_min  # 70 % of the way
        return 4 * abs(rise_w - net_w) < net_w and not early

    def begin(self, watts: int, heated_s: int, timed: bool) -> None:
        self.watts, self.heated_s, self.timed = watts, heated_s, timed
        self._counted = False

    def left_s(self) -> int:
        """At the most."""
        usual_s = self._profile.defrost_s
        return max(5 * usual_s // 4 + 60 - self.heated_s, usual_s >> 1) if usual_s else _UNKNOWN_S

    def may_end_soon(self) -> bool:
        return not self.timed or 4 * self.heated_s > 3 * self._profile.defrost_s

    def confirm(self) -> None:
        profile = self._profile
        if not self._counted:
            profile.defrost_w = blend(profile.defrost_w, self.watts, profile.defrosts)
            profile.defrosts = min(profile.defrosts + 1, MOST)
            self._counted = True

    def end(self) -> None:
        profile = self._profile
        if self.timed:
            count = profile.defrosts - 1 if profile.defrost_s else 0
            profile.defrost_s = blend(profile.defrost_s, self.heated_s, count)
        every_min, seen_min = profile.defrost_every_min, self._compressor_s // 60
        # Much longer than usual, and one has gone unseen.
        if seen_min > _LEAST_EVERY_MIN and (not every_min or 2 * seen_min < 3 * every_min):
            profile.defrost_every_min = blend(every_min, seen_min, 1 if every_min else 0)
        self.paused, self._compressor_s = False, 0
