"""The electronic load controller: holds frequency and voltage with the dump loads."""

from ..board import TICK_S, TICKS_PER_S, Outputs
from ..estimation.parts import Governor
from ..journal import Journal
from ..settings import Settings
from .dump_proof import DumpProof
from .observer import WheelObserver
from .sounding import Sounding

# With fixed capacitors only the speed moves the voltage, by about twice its own share. So the
# frequency's aim is trimmed, within its band, to hold the voltage.
_VOLTAGE_AIM = 1.02
_MOST_TRIM = 0.012
_TRIM_PER_TICK = 0.05 * TICK_S
_SAG, _SURGE = 0.92, 1.15  # beyond these the voltage overrules the frequency
_VOLTAGE_WEIGHT = 0.3
_RACING_FROM, _RACING_SPAN = 0.015, 0.08
_LIGHT_S = 0.15  # a light rotor holds less than this much of the dump's power
_REGULATED_LIGHT_S = 0.5  # no rising voltage helps to hold that one
# At a boot the whole surplus is undumped, so more rotors outrun the loop.
_FIRST_LIGHT_S, _FIRST_TICKS = 0.5, TICKS_PER_S // 2
_RACING, _MOST_GAINED = 1.04, 0.1  # shares of the frequency; the second, in one tick
_STEP_HEADROOM = 0.1  # of the PWM load, which is left for control when a step comes on
_STEP_DELAY_TICKS = 5 * TICKS_PER_S


class LoadController(Governor):
    """A PI loop gives the power to dump. Steps take it in order of priority, and PWM the rest."""

    def __init__(
        self, settings: Settings, outputs: Outputs, observer: WheelObserver, journal: Journal
    ) -> None:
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
        self._outputs = outputs
        self._observer = observer
        self._pwm_w: float = dump["pwm_w"]
        self._steps_w: list[float] = dump["steps_w"]
        self._all_w: float = self._pwm_w + sum(self._steps_w)
        self._loop: Settings = dump
        self._first_j: float = settings["kinetic_j"]
        self._integral_w = self._error = self._stepped_w = self._applied_w = 0.0
        self._frequency = 1.0
        self._steps_on = self._room_ticks = 0
        self._first_ticks = _FIRST_TICKS
        self.tune()

    def tune(self) -> None:
        """To the inertia and the slip as they are known by now."""
        observer, loop = self._observer, self._loop
        self._kinetic_j = kinetic_j = observer.kinetic_j
        gain_w: float = loop["gain_w"]  # settings of earlier releases have nothing else
        wanted_w: float = kinetic_j * loop.get("gain_per_j", gain_w / self._first_j)
        most_w: float = loop.get("most_gain_w", gain_w)
        if not observer.survey.soundings:  # the inertia may be far less than was stated
            wanted_w *= loop.get("first_share", 1.0)
        self._gain_w = min(wanted_w, most_w / observer.survey.meter)
        self._integral_w_per_tick = TICK_S * self._gain_w * self._gain_w / (6.0 * kinetic_j)
        light_s = _REGULATED_LIGHT_S if observer.machine.regulated else _LIGHT_S
        self._light = kinetic_j < light_s * self._all_w

    def blur_w(self) -> float:
        return self._sounding.blur_w(self._observer.survey.soundings)

    def capacity_w(self) -> float:
        return self._all_w - self._pwm_w if self._proof.lost.active else self._all_w

    def tick(self, inrush_w: float) -> None:
        machine, ballast = self._observer.machine, self._observer.ballast
        if ballast:
            self.dump_w, self.aim = ballast.dump_w, ballast.aim
            return
        if not machine.excited:
            # Any load would keep the voltage from building up.
            self._integral_w = self._error = 0.0
            self._share_out(0.0, True)
            return
        voltage = machine.voltage
        self._error += 0.5 * (machine.frequency - self.aim - self._error)
        error = self._error
        if machine.regulated:
            voltage = _VOLTAGE_AIM
        elif voltage < _SAG and error < 0.05:
            error += _VOLTAGE_WEIGHT * (voltage - _SAG)
        elif voltage > _SURGE:
            error += _VOLTAGE_WEIGHT * (voltage - _SURGE)
        if self._sounding.active and not (machine.regulated or inrush_w):
            error = 0.0  # the loop would blur the wave
        if self._light:
            self._catch_race(machine.frequency)
        elif self._first_ticks:
            self._first_ticks -= 1
            if self._kinetic_j < _FIRST_LIGHT_S * self._all_w:
                self._catch_race(machine.frequency)
        if not inrush_w:
            integral_w = self._integral_w + self._integral_w_per_tick * error
            self._integral_w = min(max(integral_w, 0.0), self._all_w)
            trim = self._trim + _TRIM_PER_TICK * (_VOLTAGE_AIM - voltage)
            self._trim = trim = min(max(trim, -_MOST_TRIM), _MOST_TRIM)
            self.aim = 1.0 + trim
        given_way_w = inrush_w
        if inrush_w:  # a plant that races all the same has no such inrush
            racing = (machine.frequency - self.aim - _RACING_FROM) / _RACING_SPAN
            given_way_w *= min(max(1.0 - racing, 0.0), 1.0)
        wanted_w = max(self._integral_w + self._gain_w * error - given_way_w, 0.0)
        self._share_out(wanted_w, inrush_w > 0.0)

    def _catch_race(self, frequency: float) -> None:
        """A light rotor outruns the loop, and its acceleration tells the surplus."""
        gained, self._frequency = frequency - self._frequency, frequency
        if frequency > _RACING and 0.0 < gained < _MOST_GAINED:
            surplus_w = 2.0 * self._kinetic_j * gained / TICK_S
            self._integral_w = max(self._integral_w, self.dump_w + surplus_w)

    def _share_out(self, wanted_w: float, upset: bool) -> None:
        steps_w, on, machine = self._steps_w, self._steps_on, self._observer.machine
        while on and wanted_w < self._stepped_w:
            on -= 1
            self._stepped_w = self._stepped_w - steps_w[on] if on else 0.0
        rest_w = wanted_w - self._stepped_w
        has_room = on < len(steps_w) and rest_w > steps_w[on] + _STEP_HEADROOM * self._pwm_w
        self._room_ticks = self._room_ticks + 1 if has_room else 0
        forced = on < len(steps_w) and rest_w > self._pwm_w
        self._proof.watch_steps(on + 1 if forced else 0, upset)
        if forced or self._room_ticks > _STEP_DELAY_TICKS:
            self._stepped_w += steps_w[on]
            rest_w -= steps_w[on]
            on += 1
            self._room_ticks = 0
        steady = not upset and on == self._steps_on
        self._steps_on = on
        self._outputs.dump_steps = (1 << on) - 1
        pwm_w = 0.0
        if self._pwm_w:
            usual_w, voltage = self._integral_w - self._stepped_w, machine.voltage
            pwm_w = min(rest_w, self._pwm_w)
            sounding = self._sounding
            if sounding.wait_ticks:
                sounding.wait_ticks -= 1
            else:
                room_w = min(usual_w, self._pwm_w - usual_w)
                free = steady and not (
                    self.held or self._proof.is_active() or self._proof.lost.active
                )
                pwm_w += sounding.swing_w(free, self._error, room_w, self.dump_w)
            steady = steady and machine.slip_valid and machine.voltage_measured
            pwm_w += self._proof.dither_w(
                steady and not sounding.active, usual_w, self._applied_w, voltage
            )
            permille = min(max(int(1000.0 * pwm_w / self._pwm_w), 0), 1000)
            self._outputs.dump_permille = permille
            pwm_w = self._applied_w = 0.001 * permille * self._pwm_w
        self.dump_w = self._stepped_w if self._proof.lost.active else self._stepped_w + pwm_w
