"""The permanent-magnet generator with its converter: a current meter, and a limit on power."""

from math import sqrt

from ...settings import Settings


class MagnetGenerator:
    """The voltage falls below k_e ω by the current times (R + k_x ω)."""

    def __init__(self, settings: Settings) -> None:
        generator, converter = settings["generator"], settings["converter"]
        self.emf_v_s: float = generator["emf_v_s"]
        self.rated_torque_nm: float = generator["rated_torque_nm"]
        self.min_input_v: float = converter["min_input_v"]
        self.max_power_w: float = converter["max_power_w"]
        self._resistance_ohm: float = generator["resistance_ohm"]
        self._commutation: float = generator["commutation_ohm_s"]
        self._idle_loss_w: float = converter["idle_loss_w"]
        self._strongest_a = 0.4 * self.emf_v_s / self._commutation  # safely short of pull-out

    def scale_droop(self, factor: float) -> None:
        self._resistance_ohm *= factor
        self._commutation *= factor
        self._strongest_a /= factor

    def torque_nm(self, speed: float, volts: float) -> float:
        """From the droop."""
        amps = (self.emf_v_s * speed - volts) / (self._resistance_ohm + self._commutation * speed)
        return (self.emf_v_s - self._commutation * amps) * amps

    def torque_per_gain_error(self, speed: float, volts: float) -> float:
        """How much `torque_nm` falls for each share by which the voltage rises."""
        ohm = self._resistance_ohm + self._commutation * speed
        amps = (self.emf_v_s * speed - volts) / ohm
        return (self.emf_v_s - 2.0 * self._commutation * amps) * volts / ohm

    def output_w(self, speed: float, torque_nm: float) -> float:
        """Power past the converter at this torque, or at the most that the speed allows."""
        emf = self.emf_v_s
        root = emf * emf - 4.0 * self._commutation * torque_nm
        amps = (emf - sqrt(root if root > 0.0 else 0.0)) * 0.5 / self._commutation
        ohm = self._resistance_ohm + self._commutation * speed
        open_v = emf * speed
        most_a = (open_v - max(self.min_input_v, 0.5 * open_v)) / ohm
        if amps > most_a:
            amps = most_a
        watts = (open_v - ohm * amps) * amps
        if watts <= self._idle_loss_w:
            return 0.0
        return watts - sqrt(self._idle_loss_w * watts)

    def lowest_speed(self, watts: float) -> float:
        """Speed below which the converter cannot draw this much."""
        amps = min(watts / self.min_input_v, self._strongest_a)
        if amps <= 0.0:
            return self.min_input_v / self.emf_v_s
        volts = watts / amps + self._resistance_ohm * amps
        return volts / (self.emf_v_s - self._commutation * amps)
