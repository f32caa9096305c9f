"""The whole numbers that the reflex runs on, from a board's settings."""

from ..board import TICK_S
from ..settings import Settings
from .mailbox import CONVERTER, INDUCTION, ONE, SYNCHRONOUS
from .speed import LONGEST_US

_OPEN_OVER_LOADED = 1.08  # a magnet generator's usual droop
_RIVER_AGILITY = 2.0  # shares of the speed in a second
_RIVER_BANDWIDTH_RAD_S = 10.0  # low enough for a delay of two ticks
_RIVER_MOST_GAIN = 20.0  # or a heavy rotor's loop would chase noise
_MOST_ORDER = 32_767


def as_order(value: float) -> int:
    return min(max(round(value), 0), _MOST_ORDER)


def loop_orders(gain_w: float, kinetic_j: float, dump_w: float) -> list[int]:
    """GAIN, RESET and INERTIA for a rotor that holds this energy."""
    return [
        as_order(64 * gain_w / dump_w),
        as_order(4096 * TICK_S * gain_w / (6.0 * kinetic_j)),
        as_order(8 * kinetic_j / (TICK_S * dump_w)),
    ]


def river_loop_orders(settings: Settings) -> list[int]:
    """The same for a river turbine, critically damped."""
    overspeed = settings["overspeed"]
    speed, dump_w = overspeed["governed_rad_s"], overspeed["dump_load_w"]
    spin_s = settings["rotor"]["inertia_kg_m2"] * speed * speed / dump_w
    gain = min(_RIVER_BANDWIDTH_RAD_S * spin_s, _RIVER_MOST_GAIN)
    return [
        as_order(64 * gain),
        as_order(4096 * 0.25 * TICK_S * gain / spin_s),
        as_order(4 * spin_s / TICK_S),
    ]


def first_gain_w(settings: Settings, kinetic_j: float, proven: bool, meter: float) -> float:
    """`meter` is the generator's slip over the stated one. An unproven inertia may be far less."""
    loop = settings["dump"]
    stated_w: float = loop["gain_w"]  # settings of version 1 have nothing else
    wanted_w: float = kinetic_j * loop.get("gain_per_j", stated_w / settings["kinetic_j"])
    if not proven:
        wanted_w *= loop.get("first_share", 1.0)
    return min(wanted_w, float(loop.get("most_gain_w", stated_w)) / meter)


def nominal_v(settings: Settings) -> float:
    """What the reflex reports as ONE. At a river turbine, the voltage at the governed speed."""
    if settings["plant"] == "wheel":
        return float(settings["voltage_v"])
    open_v = settings["generator"]["emf_v_s"] * settings["overspeed"]["governed_rad_s"]
    return float(open_v / _OPEN_OVER_LOADED)


def reflex_figures(settings: Settings) -> list[int]:
    """In the order in which `Reflex` unpacks them."""
    scale = round(256 * ONE * settings["sensors"]["volts_per_count"] / nominal_v(settings))
    return [scale] + (_direct(settings) if settings["plant"] == "wheel" else _river(settings))


def _period_us(seconds: float) -> int:
    return min(round(1e6 * seconds), 2 * LONGEST_US - 1)


def _direct(settings: Settings) -> list[int]:
    sensors, dump, generator = settings["sensors"], settings["dump"], settings["generator"]
    powers_w = [0.0] if dump.get("beside") else [dump["pwm_w"]] + dump["steps_w"]
    all_w, kinetic_j = max(sum(powers_w), 1.0), settings["kinetic_j"]
    usual_ratio = 1.0 + generator["usual_slip"]
    return (
        [
            SYNCHRONOUS if generator.get("kind") == "synchronous" else INDUCTION,
            _period_us(sensors["rad_per_pulse"] / settings["synchronous_rad_s"] / usual_ratio),
            _period_us(0.5 / settings["frequency_hz"]),
            as_order(ONE * TICK_S * sensors.get("agility", 0.3)),
            round(ONE * settings["trip_speed"] / usual_ratio),
            int(settings.get("can_trip", True)),
        ]
        + loop_orders(first_gain_w(settings, kinetic_j, False, 1.0), kinetic_j, all_w)
        + [round(ONE * watts / all_w) for watts in powers_w]
    )


def _river(settings: Settings) -> list[int]:
    sensors, overspeed = settings["sensors"], settings["overspeed"]
    speed = overspeed["governed_rad_s"]
    return (
        [
            CONVERTER,
            _period_us(sensors["rad_per_pulse"] / speed),
            _period_us(sensors["rad_per_crossing"] / speed),
            as_order(ONE * TICK_S * _RIVER_AGILITY),
            round(ONE * overspeed["trip_rad_s"] / speed),
            1,
        ]
        + river_loop_orders(settings)
        + [ONE]
    )
