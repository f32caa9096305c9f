"""Tunes the reflex to a plant that feeds the bus directly, and tests the plant through it."""

from ..board import TICK_S
from ..core import mailbox as box
from ..core.figures import as_order, first_gain_w, loop_orders
from ..core.mailbox import ONE
from ..estimation.parts import Governor
from ..journal import Journal
from ..settings import Settings
from .dump_proof import DumpProof
from .observer import WheelObserver
from .sounding import Sounding

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

# With fixed capacitors only the speed moves the voltage, by about twice its own share. So the
# frequency's aim is trimmed, within its band, to hold the voltage.
_VOLTAGE_AIM = 1.02
_MOST_TRIM = 0.012
_TRIM_PER_TICK = 0.05 * TICK_S


class LoadController(Governor):
    def __init__(self, settings: Settings, observer: WheelObserver, journal: Journal) -> None:
        dump = settings["dump"]
        self.aim = 1.0  # for the frequency
        self._trim = 0.0  # kept apart from it, since single precision would lose its tiny steps
        self._proof = DumpProof(
            dump["pwm_w"],
            settings["generator"]["copper_per_w"],
            observer.machine.jury.voltage_watch,
            journal,
        )
        self._sounding = Sounding(observer)
        self._settings = settings
        self._observer = observer
        self._pwm_w: float = dump["pwm_w"]
        self._steps_w: list[float] = dump["steps_w"]
        self._all_w: float = self._pwm_w + sum(self._steps_w)
        self._stepped_w = self._applied_w = 0.0
        self._steps = 0
        self._loop: list[int] = []  # orders that the reflex has yet to get
        self.tune()

    def tune(self) -> None:
        """To the inertia and the slip as they are known by now."""
        kinetic_j, survey = self._observer.kinetic_j, self._observer.survey
        gain_w = first_gain_w(self._settings, kinetic_j, survey.soundings > 0, survey.meter)
        self._loop = loop_orders(gain_w, kinetic_j, max(self._all_w, 1.0))

    def blur_w(self) -> float:
        return self._sounding.blur_w(self._observer.survey.soundings)

    def capacity_w(self) -> float:
        return self._all_w - self._pwm_w if self._proof.lost.active else self._all_w

    def tick(
        self, inrush_w: float, expected_w: int, orders: "array[int]", report: "array[int]"
    ) -> None:
        machine, ballast = self._observer.machine, self._observer.ballast
        if self._loop:
            orders[box.GAIN], orders[box.RESET], orders[box.INERTIA] = self._loop
            orders[box.TACHOMETER_SCALE] = as_order(ONE * machine.ratio)
            self._loop = []
        orders[box.SOURCE] = box.TACHOMETER if machine.by_tachometer else box.CROSSINGS
        orders[box.VOLTAGE_FALSE] = not machine.voltage_measured
        orders[box.RUNS_FREE] = machine.runs_free
        if ballast:
            self.dump_w, self.aim = ballast.dump_w, ballast.aim
            return
        if machine.excited and not (inrush_w or machine.regulated):
            trim = self._trim + _TRIM_PER_TICK * (_VOLTAGE_AIM - machine.voltage)
            self._trim = trim = min(max(trim, -_MOST_TRIM), _MOST_TRIM)
            self.aim = 1.0 + trim
        orders[box.AIM] = int(ONE * self.aim)
        orders[box.GIVE_WAY] = as_order(ONE * inrush_w / self._all_w) if inrush_w else 0
        orders[box.EXPECTED] = as_order(ONE * expected_w / self._all_w) if expected_w else 0
        upset = inrush_w > 0.0 or not machine.excited
        self._proof.watch_steps(report[box.FORCED], upset)
        if report[box.DUMP_STEPS] != self._steps:
            self._steps, upset = report[box.DUMP_STEPS], True
            self._stepped_w = 0.0
            for step in range(len(self._steps_w)):
                self._stepped_w += self._steps_w[step] * (self._steps >> step & 1)
        if self._pwm_w:
            usual_w = self._all_w * report[box.USUAL] / ONE
            orders[box.EXTRA] = int(1000.0 * self._test_wave_w(not upset, usual_w) / self._pwm_w)
            # At an induction generator the loop would blur the wave.
            orders[box.COAST] = self._sounding.active and not (machine.regulated or inrush_w)
        self._applied_w = 0.001 * report[box.DUMP_PERMILLE] * self._pwm_w
        self.dump_w = self._stepped_w + (0.0 if self._proof.lost.active else self._applied_w)

    def _test_wave_w(self, steady: bool, usual_w: float) -> float:
        """`usual_w` is the slow part of the PWM load's power."""
        machine, sounding, proof = self._observer.machine, self._sounding, self._proof
        wave_w = 0.0
        if sounding.wait_ticks:
            sounding.wait_ticks -= 1
        else:
            free = steady and not (self.held or proof.is_active() or proof.lost.active)
            room_w = min(usual_w, self._pwm_w - usual_w)
            wave_w = sounding.swing_w(free, machine.frequency - self.aim, room_w, self.dump_w)
        steady = steady and machine.slip_valid and machine.voltage_measured and not sounding.active
        return wave_w + proof.dither_w(steady, usual_w, self._applied_w, machine.voltage)
