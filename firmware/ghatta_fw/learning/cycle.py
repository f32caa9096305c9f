"""Where a thermostat is in its cycle, and how long its runs and rests are.

A stop is lost among the village's switching, so it is never seen. But a relay that opens shows
whether the compressor still ran, and one that closes shows whether the thermostat calls. Runs and
rests are learnt from the two answers that each lies between.
"""

from .profile import LONGEST_S, MOST, SHORTEST_S, Profile, blend

_DAY_S = 86_400  # the timers stop here, which keeps their products small integers
_LONGEST_GAP_S, _LATE_S = 900, 1500
_FIRST_ASKED_S = 2100  # at the latest, until its rest is known
_LONGEST_RESUMED_S, _ENDLESS_WINDOW_S = 1800, 7200
# After a run this long, so many openings that find it running prove that it never stops.
_ENDLESS_S, _ENDLESS_LOOKS = 3 * 3600, 8
_SETTLED_CYCLES = 6  # before that the duty is too rough to be called usual
_USUAL_CYCLES = 200
_WORN_CYCLES = 3
_BOLD_STREAK = 6
# A rest is asked after a little more than its length, but a long one early, since food would
# warm if the figure were wrong. In per cent of it.
_ASKED_PERCENT, _LONG_ASKED_PERCENT, _LONG_ASKED_S = 110, 70, 600
_FIRST_GROWTH = 5  # times the guess; the most that its first run can teach
_WORN_PERCENT, _STILL_WORN_PERCENT = 150, 130  # of the usual duty
_DUTY_SCATTER = 30  # thousandths, which matter where the duty is low
_FIRST_SHORTER, _SHORTER_STEP, _BOLD_SHORTER = 97, 3, 70  # per cent; see `_shorter`


class Cycle:
    """Both timers begin when the thermostat is satisfied, and count seconds."""

    def __init__(self, profile: Profile) -> None:
        self.rested_s = 0
        self.ran_s = 0  # above zero, a run is unfinished
        self.doubted = False  # it has once been found stopped, and that was not believed
        self._profile = profile
        self._timed = False  # the timers began at a stop that was seen
        self._seen_whole = False  # and this run from its start
        self._running_s = 0  # `ran_s` when it was last found running
        self._asked_s = 0  # `rested_s` when it was last found not calling
        # Runs and rests in a row that had already ended when the relay first moved.
        self._short_runs = self._short_rests = 0
        self._worn = self._looks = self._looked_s = 0

    def count(self, running: bool) -> None:
        if running:
            self.ran_s = min(self.ran_s + 1, _DAY_S)
        else:
            self.rested_s = min(self.rested_s + 1, _DAY_S)

    def lose_track(self, running: bool) -> None:
        """Its relay was left closed, so it could be anywhere."""
        self._timed = self._seen_whole = False
        if running and self.never_stops():
            return
        self._looks = self._looked_s = 0
        self.ran_s = self._running_s = self._profile.run_s >> 1 if running else 0
        self.rested_s = self._asked_s = 0 if running else self._profile.rest_s >> 1

    def owed_s(self) -> int:
        """The run that makes up for all its time without cooling."""
        profile = self._profile
        return min(max(profile.run_s, self.rested_s * profile.run_s // profile.rest_s), _DAY_S)

    def window_s(self) -> int:
        """For how long from now it should run, without time to stop and then call again."""
        profile, ran_s = self._profile, self.ran_s
        safe_s = max(profile.run_s - ran_s, 0) + (profile.rest_s >> 1)
        left_s = min(4 * self.owed_s() // 3 - ran_s, safe_s)
        if ran_s == 1 and (self._short_runs >= _BOLD_STREAK or profile.cycles == 1):
            # A late look may find its next run, and mistake it for this one. So look early.
            left_s >>= 1
        if self.never_stops():
            return _ENDLESS_WINDOW_S
        if not self._running_s:
            return max(left_s, SHORTEST_S)
        # One that is behind must not lose more to its pauses than it makes up.
        least_s = min(max(profile.rest_s // 3, ran_s >> 1), _LONGEST_RESUMED_S)
        return max(left_s, least_s + 2 * profile.delay_s)

    def due(self, ahead_s: int) -> bool:
        """Whether it is worth asking, if the answer takes `ahead_s` to come."""
        if self.ran_s:
            return True
        if self._asked_s:
            due_s = self._asked_s + min(self._asked_s >> 2, _LONGEST_GAP_S)
        else:
            rest_s = self._profile.rest_s
            early_s = _LONG_ASKED_PERCENT * rest_s // 100 + _LONG_ASKED_S
            due_s = min(_ASKED_PERCENT * rest_s // 100, early_s) if self._timed else 0
            if self._profile.cycles < _SETTLED_CYCLES:
                due_s = min(due_s, _FIRST_ASKED_S)
        return self.rested_s + ahead_s >= due_s

    def was_asked(self) -> bool:
        """Whether its relay has closed with no call since its last run."""
        return self._asked_s > 0

    def late(self) -> bool:
        """If it calls and cannot start, its food is warming by now."""
        rest_s = self._profile.rest_s
        return self._asked_s > 0 and self.rested_s > rest_s + min(rest_s, _LATE_S)

    def overdue(self) -> bool:
        """It should have called long ago."""
        return self._asked_s > 0 and self.rested_s > 2 * self._profile.rest_s

    def never_stops(self) -> bool:
        return self._looks >= _ENDLESS_LOOKS

    def is_behind(self) -> bool:
        return self._running_s > 0

    def runs_longer(self) -> bool:
        return self._worn >= _WORN_CYCLES

    def note_start(self, watched: bool) -> None:
        """If it was `watched`, the call came just now, and not at some time since the last look."""
        profile, rested_s, asked_s = self._profile, self.rested_s, self._asked_s
        if self.ran_s:
            return
        self.ran_s, self._asked_s, self._seen_whole = 1, 0, True
        if not self._timed:
            return
        if watched:
            rest_s = rested_s
        elif asked_s:
            rest_s, self._short_rests = min((asked_s + rested_s) >> 1, 6 * asked_s // 5), 0
        elif rested_s < 2 * profile.rest_s:
            rest_s = min(rested_s, profile.rest_s) * _shorter(self._short_rests) // 100
            self._short_rests += 1
        else:
            return
        earlier = max(profile.cycles - 1, 0)
        if earlier:
            rest_s = min(rest_s, 2 * profile.rest_s)
        profile.rest_s = _toward(profile.rest_s, rest_s, earlier, self._short_rests)

    def note_no_call(self, open_s: int) -> None:
        """`open_s` is the time since it last had a chance to run."""
        if self.ran_s:  # it was wrongly thought to be running when its relay opened
            self.rested_s -= min(open_s, self.rested_s)
            self._running_s = self._running_s * 2 // 3
            self.note_stopped(True)
            self.rested_s += open_s
        self._asked_s = max(self.rested_s, 1)

    def note_running(self) -> None:
        if self.ran_s > _ENDLESS_S and self.ran_s - self._looked_s > _LONGEST_GAP_S:
            self._looks, self._looked_s = min(self._looks + 1, _ENDLESS_LOOKS), self.ran_s
        self._running_s = self.ran_s

    def note_stopped(self, seen: bool) -> bool:
        """Returns whether the run was a surprise."""
        profile, owed_s = self._profile, self.owed_s()
        if self._running_s:
            run_s = min((self._running_s + self.ran_s) >> 1, max(owed_s, 5 * self._running_s // 4))
            self._short_runs = 0
        else:
            run_s = min(self.ran_s, owed_s) * _shorter(self._short_runs) // 100
            self._short_runs += 1
        if seen and self._seen_whole:
            scaled_s = run_s * profile.run_s // owed_s
            # Limit what one long run teaches: it may be warm food, or several runs.
            scaled_s = min(scaled_s, (2 if profile.cycles else _FIRST_GROWTH) * profile.run_s)
            profile.run_s = _toward(profile.run_s, scaled_s, profile.cycles, self._short_runs)
            profile.cycles = min(profile.cycles + 1, MOST)
            self._watch_duty()
        self.rested_s = self.ran_s - run_s
        self.ran_s = self._running_s = self._asked_s = self._looks = self._looked_s = 0
        self._timed, self.doubted = True, False
        return 2 * run_s > 3 * owed_s or 0 < self._worn < _WORN_CYCLES

    def _watch_duty(self) -> None:
        profile = self._profile
        duty, usual, settled = profile.duty(), profile.usual_duty, profile.cycles - _SETTLED_CYCLES
        if settled < 0:
            return
        limit = _STILL_WORN_PERCENT if self.runs_longer() else _WORN_PERCENT
        if settled > _SETTLED_CYCLES and 100 * (duty - _DUTY_SCATTER) > limit * usual:
            self._worn = min(self._worn + 1, _WORN_CYCLES)
            return
        self._worn = 0
        # Slowly, so that it follows the seasons and not a failing seal.
        parts = min(settled + 1, _USUAL_CYCLES)
        profile.usual_duty = usual + (duty - usual + (parts >> 1)) // parts


def _shorter(streak: int) -> int:
    """Per cent of the last figure. The step grows while each result is shorter again."""
    return _FIRST_SHORTER - _SHORTER_STEP * streak if streak < _BOLD_STREAK else _BOLD_SHORTER


def _toward(known_s: int, seen_s: int, count: int, streak: int) -> int:
    time_s = blend(known_s, seen_s, min(count, 2) if streak > _BOLD_STREAK else count)
    return min(max(time_s, SHORTEST_S), LONGEST_S)
