"""The score of a run and its events, taken from the twin's true state."""

from ..compiled import Record, compiled, layout
from ..physics.constants import TICK_S

BUS = -1  # the subject of an event that belongs to no appliance
FIRST_FEEDER, FIRST_MOTOR = 32, 40
UNLISTED = 63  # a fridge that the site file lacks; appliances beyond the first 32 follow it
BROWNOUT_VOLTAGE = 0.8
BROWNOUT_FREQUENCY = 0.15
OVERVOLTAGE = 1.15
FREQUENCY_BAND = 0.02
OVERLOADED_FREQUENCY = 0.95  # with nothing dumped
WINDOW_TICKS = round(10 / TICK_S)  # the frequency is judged on 10 s means
IN_BAND_K = 3.0
_RUNNING_VOLTAGE, _VOLTAGE_LIMIT, _SPEED_LIMIT = 0.5, 0.15, 0.1
_BROWNOUT_TICKS = round(0.1 / TICK_S)
_RECOVERY_TICKS = round(5 / TICK_S)
_RINGING_SWING, _RINGING_SWINGS = 0.15, 5  # of the duty, to and fro in each tick
CUT_WITHIN_TICKS = round(10 / TICK_S)
BLAMED_WITHIN_S = 3.0  # a brownout that begins this soon after an inrush is put down to it
EVENT_CAPACITY = 1024

EVENTS = (
    ("inrush", "powered while the thermostat calls"),
    ("inrush", "powered again within the minimum off time"),
    ("start", "reached speed"),
    ("stall", "voltage too low to start"),
    ("stall", "pressure not yet equalised"),
    ("run_stall", "voltage too low to keep turning"),
    ("abort", "power removed before it reached speed"),
    ("stop", "relay opened"),
    ("stop", "thermostat satisfied"),
    ("stop", "thermal protector tripped"),
    ("stop", "bus dead"),
    ("warm_food", "food at ambient temperature put in"),
    ("brownout", "voltage below 80 %, or frequency off by 15 %, for 0.1 s"),
    ("recovery", "bus within limits for 5 s"),
    ("cut", "relay opened within 10 s of a healthy inrush"),
    ("stop", "defrost begins"),
    ("stop", "a sag set its delay going again"),
    ("defrost", "heater on"),
    ("defrost_end", "heater's time is over"),
    ("defrost_pause", "power removed while the heater was on"),
    ("request", "somebody has pressed its button"),
    ("inrush", "its contactor closed"),
    ("start", "reached speed"),
    ("stall", "its overload relay tripped"),
    ("stop", "its contactor opened"),
    ("valve", "the operator opens the valve"),
    ("valve", "the operator turns the valve down"),
    ("stop", "its feeder was shed"),
    ("stop", "its voltage guard opened"),
    ("house_brownout", "voltage below 80 % at the far end, but not at the plant"),
)
(
    INRUSH,
    EARLY_INRUSH,
    START,
    STALL_VOLTAGE,
    STALL_PRESSURE,
    RUN_STALL,
    ABORT,
    STOP_RELAY,
    STOP_THERMOSTAT,
    STOP_PROTECTOR,
    STOP_BUS,
    WARM_FOOD,
    BROWNOUT,
    RECOVERY,
    CUT,
    STOP_DEFROST,
    STOP_DELAY,
    DEFROST,
    DEFROST_OVER,
    DEFROST_PAUSED,
    MOTOR_REQUEST,
    MOTOR_INRUSH,
    MOTOR_START,
    MOTOR_STALL,
    MOTOR_STOP,
    VALVE_OPENED,
    VALVE_CLOSED,
    STOP_FEEDER,
    STOP_GUARD,
    HOUSE_BROWNOUT,
) = range(len(EVENTS))

SCORE = layout(
    "demanded_j served_j shed_j least_voltage top_speed_rad_s frequency_sum top_voltage "
    "supplied_ticks least_house_voltage duty duty_change",
    "tick low_ticks good_ticks in_brownout brownout_ticks good_windows events "
    "first_tick inrush_tick start_brownouts closings "
    "over_ticks longest_over_ticks recent_over_ticks "
    "dump_full unheld_ticks recent_unheld_ticks overloaded_ticks "
    "swings ringing_ticks running_ticks sound_ticks "
    "house_low_ticks house_good_ticks in_house_brownout house_brownouts",
    tally=("i8", len(EVENTS)),
    event_tick=("i8", EVENT_CAPACITY),
    event_subject=("i8", EVENT_CAPACITY),
    event_kind=("i8", EVENT_CAPACITY),
)


def restart_score(score: Record) -> None:
    """Count from now on. A brownout that is under way counts as one more."""
    score.first_tick = score.tick
    score.tally[:] = 0
    score.tally[BROWNOUT] = score.in_brownout
    score.demanded_j = score.served_j = score.shed_j = score.top_speed_rad_s = 0.0
    score.brownout_ticks = score.good_windows = score.start_brownouts = score.closings = 0
    score.top_voltage, score.longest_over_ticks = 0.0, 0
    score.supplied_ticks, score.overloaded_ticks, score.ringing_ticks = 0.0, 0, 0
    score.running_ticks = score.sound_ticks = 0
    score.house_brownouts = score.in_house_brownout


def subject_of(appliance: int) -> int:
    return appliance if appliance < FIRST_FEEDER else appliance - FIRST_FEEDER + UNLISTED + 1


@compiled
def is_brown(voltage: float, frequency: float) -> bool:
    return voltage < BROWNOUT_VOLTAGE or abs(frequency - 1) > BROWNOUT_FREQUENCY


@compiled
def log_event(score: Record, subject: int, kind: int) -> None:
    slot = score.events % EVENT_CAPACITY
    score.event_tick[slot] = score.tick
    score.event_subject[slot] = subject
    score.event_kind[slot] = kind
    score.events += 1
    score.tally[kind] += 1


@compiled
def watch_overvoltage(score: Record, voltage: float) -> None:
    """`voltage` is the highest phase's. Whoever reads a `recent_` count resets it."""
    score.top_voltage = max(score.top_voltage, voltage)
    score.over_ticks = score.over_ticks + 1 if voltage > OVERVOLTAGE else 0
    score.unheld_ticks = score.unheld_ticks + 1 - score.dump_full if score.over_ticks else 0
    score.recent_unheld_ticks = max(score.recent_unheld_ticks, score.unheld_ticks)
    score.longest_over_ticks = max(score.longest_over_ticks, score.over_ticks)
    score.recent_over_ticks = max(score.recent_over_ticks, score.over_ticks)


@compiled
def watch_duty(score: Record, duty: float) -> None:
    change = duty - score.duty
    swung = change * score.duty_change < 0 and abs(change) > _RINGING_SWING
    score.swings = score.swings + 1 if swung else 0
    score.ringing_ticks += score.swings >= _RINGING_SWINGS
    score.duty, score.duty_change = duty, change


@compiled
def watch_bus(score: Record, voltage: float, frequency: float) -> None:
    """Both are shares of nominal."""
    score.frequency_sum += frequency
    score.running_ticks += voltage >= _RUNNING_VOLTAGE
    score.sound_ticks += abs(voltage - 1) <= _VOLTAGE_LIMIT and abs(frequency - 1) <= _SPEED_LIMIT
    if (score.tick + 1) % WINDOW_TICKS == 0:
        score.good_windows += abs(score.frequency_sum / WINDOW_TICKS - 1) <= FREQUENCY_BAND
        score.frequency_sum = 0.0
    if is_brown(voltage, frequency):
        score.low_ticks += 1
        score.good_ticks = 0
        score.brownout_ticks += 1
        if score.low_ticks >= _BROWNOUT_TICKS and not score.in_brownout:
            score.in_brownout = 1
            log_event(score, BUS, BROWNOUT)
            since_s = (score.tick - score.low_ticks + 1 - score.inrush_tick) * TICK_S
            score.start_brownouts += since_s <= BLAMED_WITHIN_S
    else:
        score.low_ticks = 0
        score.good_ticks += 1
        if score.good_ticks >= _RECOVERY_TICKS and score.in_brownout:
            score.in_brownout = 0
            log_event(score, BUS, RECOVERY)


@compiled
def watch_houses(score: Record, brown_feeder: int) -> None:
    """Call after `watch_bus`, with a feeder that is on and browned out at its far end, or -1."""
    if brown_feeder >= 0:
        score.house_low_ticks += 1
        score.house_good_ticks = 0
        if score.house_low_ticks >= _BROWNOUT_TICKS and not score.in_house_brownout:
            score.in_house_brownout = 1
            score.house_brownouts += 1
            if not score.in_brownout:
                log_event(score, FIRST_FEEDER + brown_feeder, HOUSE_BROWNOUT)
    else:
        score.house_low_ticks = 0
        score.house_good_ticks += 1
        if score.house_good_ticks >= _RECOVERY_TICKS:
            score.in_house_brownout = 0
