"""A frost-free cabinet's heater. It stops the compressor in mid-run, and starts it at its end."""

from .profile import MOST, ONE_LOAD, Profile, blend, is_near

_LEAST_W = 260
_USUAL_W = (330, 560)  # of the heaters that have been measured, as the load estimate may show them
_UNKNOWN_S = 1500
_USUAL_EVERY_MIN, _LEAST_EVERY_MIN = 420, 60
_LONG_S = 1_000_000
_KNOWN_PARTS, _RISE_PARTS = 5, 4  # a known heater repeats to one in so many: alone; in the village
_STALL_PERCENT = 70  # of its start; a stalled compressor draws more
_CHANCE_EVERY = 4  # stalls; one in so many is left on, in case it is a heater
_EARLIEST_PERCENT = 70  # of the usual time between two defrosts
_SHORTEST_PERCENT, _LONGEST_PERCENT, _LATE_S = 75, 125, 60  # of its usual length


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

    def count_heater(self) -> None:
        self.heated_s += 1

    def note_opening(self, heating: bool) -> None:
        self.paused = heating

    def is_heater(self, step_w: int) -> bool:
        """Whether a relay's step is too great for its compressor."""
        return step_w > max(_LEAST_W, 2 * self._profile.running_w)

    def is_usual(self, watts: int) -> bool:
        known_w = self._profile.defrost_w
        return _USUAL_W[0] < watts < _USUAL_W[1] or is_near(watts, known_w, _KNOWN_PARTS)

    def explains(self, watts: int, stalls: int) -> bool:
        """Whether a load that came with the relay and stays is to be taken for a heater.

        A light compressor that has stalled draws as much. If nothing else tells them apart, it is
        cut at first, and then given a chance: a protector ends a stall, and a heater goes on.
        """
        profile = self._profile
        if self.paused and is_near(watts, self.watts, ONE_LOAD):
            return True
        if not self.is_usual(watts):
            return False
        light = profile.starts > 0 and 100 * watts < _STALL_PERCENT * profile.start_w
        return light or stalls % _CHANCE_EVERY == 1

    def may_begin_with(self, rise_w: int) -> bool:
        profile = self._profile
        net_w = profile.defrost_w - profile.running_w
        every_min = profile.defrost_every_min or _USUAL_EVERY_MIN
        early = 0 <= self._compressor_s < _EARLIEST_PERCENT * 60 * every_min // 100
        return is_near(rise_w, net_w, _RISE_PARTS) and not early

    def begin(self, watts: int, heated_s: int, timed: bool) -> None:
        self.watts, self.heated_s, self.timed = watts, heated_s, timed
        self._counted = False

    def left_s(self) -> int:
        """At the most. One that has outlasted its usual length shows that figure to be wrong."""
        usual_s = self._profile.defrost_s
        longest_s = _LONGEST_PERCENT * usual_s // 100 + _LATE_S
        least_s = max(usual_s, self.heated_s) >> 1
        return max(longest_s - self.heated_s, least_s) if usual_s else _UNKNOWN_S

    def may_end_soon(self) -> bool:
        return not self.timed or 100 * self.heated_s > _SHORTEST_PERCENT * self._profile.defrost_s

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
