"""Tunes the reflex to a plant that feeds the bus directly, and tests the plant through it."""

from ...board import TICK_S, Outputs
from ...core import mailbox as box
from ...core.figures import as_order, first_gain_w, loop_orders
from ...core.mailbox import ONE
from ...journal import Journal
from ...settings import Settings
from ..parts import Governor
from .calibration import DirectCalibration
from .dump_proof import DirectProof
from .observer import DirectObserver
from .sounding import Sounding

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

# With fixed capacitors only the speed moves the voltage, by about twice its own share. So the
# frequency's aim is trimmed, within its band, to hold the voltage.
_VOLTAGE_AIM = 1.02
_MOST_TRIM = 0.012
_TRIM_PER_TICK = 0.05 * TICK_S
_SAGGING = 93 * box.PERCENT  # there the reflex hunts even with a sound dump load
_VILLAGE_WEIGHT = 1 / 120
_MEAN_WEIGHT = 0.007  # in a tick; it lags as the observer's mean load does
_LEAST_ANSWER = 0.15  # of what the stated inertia gives
_LIKE_A_SHORT = 0.4  # of the PWM load: a smaller growth of the load is the village's


class LoadController(Governor):
    def __init__(
        self, settings: Settings, outputs: Outputs, observer: DirectObserver, journal: Journal
    ) -> None:
        dump = settings["dump"]
        self.aim = 1.0  # for the frequency
        self._trim = 0.0  # kept apart from it, since single precision would lose its tiny steps
        watch = None if observer.generator.regulated else observer.generator.jury.voltage_watch
        self._proof = DirectProof(dump["pwm_w"], watch, journal)
        self._droop_per_w: float = settings["generator"]["copper_per_w"]  # the least to expect
        self._outputs = outputs
        self._village_w: float = 0.5 * settings["peak_village_w"]  # over some minutes
        self._speed = 0.0
        self._shedding = False
        self.calibration = DirectCalibration(settings, observer, outputs)
        self._sounding = Sounding(observer, self.calibration)
        self._settings = settings
        self._observer = observer
        self._pwm_w: float = dump["pwm_w"]
        self._steps_w: list[float] = dump["steps_w"]
        self._all_w: float = max(self._pwm_w + sum(self._steps_w), 1.0)  # a test stand has none
        self._stepped_w = self._applied_w = self._mean_applied_w = 0.0
        self._steps = 0
        self._loop: list[int] = []  # orders that the reflex has yet to get
        self.tune()

    def tune(self) -> None:
        """Call once a second. It goes by the inertia and the slip as they are known by now."""
        kinetic_j, survey = self._observer.kinetic_j, self._observer.survey
        gain_w = first_gain_w(self._settings, kinetic_j, survey.soundings > 0, survey.meter)
        self._loop = loop_orders(gain_w, kinetic_j, self._all_w)
        # A shorted switch looks like a village that has grown by the whole PWM load.
        drawn_w = self._observer.mean_load_w + self._mean_applied_w
        self._shedding = sum(self._outputs.feeders) < len(self._outputs.feeders)
        grown = self._shedding or drawn_w > self._village_w + _LIKE_A_SHORT * self._pwm_w
        self._proof.suspect_short(grown and drawn_w > _LIKE_A_SHORT * self._pwm_w)
        self._village_w += _VILLAGE_WEIGHT * (self._observer.mean_load_w - self._village_w)

    def blur_w(self) -> float:
        return self._sounding.blur_w(self._observer.survey.soundings)

    def capacity_w(self) -> float:
        return self._all_w - self._pwm_w if self._proof.lost.active else self._all_w

    def tick(
        self, inrush_w: float, expected_w: int, orders: "array[int]", report: "array[int]"
    ) -> None:
        generator, ballast = self._observer.generator, self._observer.ballast
        if self._loop:
            orders[box.GAIN], orders[box.RESET], orders[box.INERTIA] = self._loop
            orders[box.TACHOMETER_SCALE] = as_order(ONE * generator.ratio)
            self._loop = []
        orders[box.SOURCE] = box.TACHOMETER if generator.by_tachometer else box.CROSSINGS
        orders[box.VOLTAGE_FALSE] = not generator.voltage_measured
        orders[box.RUNS_FREE] = generator.runs_free
        if ballast:
            self.dump_w, self.aim = ballast.dump_w, ballast.aim
            return
        if generator.excited and not (inrush_w or generator.regulated):
            trim = self._trim + _TRIM_PER_TICK * (_VOLTAGE_AIM - generator.voltage)
            self._trim = trim = min(max(trim, -_MOST_TRIM), _MOST_TRIM)
            self.aim = 1.0 + trim
        orders[box.AIM] = int(ONE * self.aim)
        orders[box.GIVE_WAY] = as_order(ONE * inrush_w / self._all_w) if inrush_w else 0
        orders[box.EXPECTED] = as_order(ONE * expected_w / self._all_w) if expected_w else 0
        upset = inrush_w > 0.0 or not generator.excited
        self._proof.watch_steps(report[box.FORCED], upset or report[box.READING] < _SAGGING)
        if report[box.DUMP_STEPS] != self._steps:
            self._steps, upset = report[box.DUMP_STEPS], True
            self._stepped_w = 0.0
            for step in range(len(self._steps_w)):
                self._stepped_w += self._steps_w[step] * (self._steps >> step & 1)
        if self._pwm_w:
            usual_w = self._all_w * report[box.USUAL] / ONE
            orders[box.EXTRA] = int(1000.0 * self._test_wave_w(not upset, usual_w) / self._pwm_w)
            # At an induction generator the loop would blur the wave.
            orders[box.COAST] = self._sounding.active and not (generator.regulated or inrush_w)
        self._applied_w = 0.001 * report[box.DUMP_PERMILLE] * self._pwm_w
        self._mean_applied_w += _MEAN_WEIGHT * (self._applied_w - self._mean_applied_w)
        self.dump_w = self._stepped_w
        if not self._proof.lost.active:
            self.dump_w += self._pwm_w if self._proof.shorted.active else self._applied_w

    def _test_wave_w(self, steady: bool, usual_w: float) -> float:
        """`usual_w` is the slow part of the PWM load's power."""
        generator, sounding, proof = self._observer.generator, self._sounding, self._proof
        wave_w = 0.0
        if sounding.is_due():
            free = steady and not (self._held or proof.is_active() or proof.has_failed())
            room_w = min(usual_w, self._pwm_w - usual_w)
            wave_w = sounding.swing_w(free, generator.frequency - self.aim, room_w, self.dump_w)
        # With feeders off, even an idle load is tried, since it may be why they are.
        suspect = self._shedding or proof.has_failed()
        if generator.regulated:
            gained, self._speed = generator.speed - self._speed, generator.speed
            answer_w = -gained * 2.0 * self._observer.kinetic_j / (_LEAST_ANSWER * TICK_S)
            allowed = suspect and not (generator.faulty or self._held)
        else:
            answer_w = -generator.voltage / self._droop_per_w
            allowed = generator.slip_valid and generator.voltage_measured
            allowed = allowed and (suspect or usual_w >= proof.least_swing_w)
        allowed = allowed and steady and not sounding.active
        return wave_w + proof.dither_w(allowed, usual_w, self._applied_w, answer_w)
