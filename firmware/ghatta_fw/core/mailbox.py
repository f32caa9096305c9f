"""The two arrays through which the reflex and the rest talk. Each has one writer.

Speed and voltage are shares of nominal, and power a share of all the dump loads. ONE is 100 %.
"""

from array import array

ONE = 1 << 14
PERCENT = ONE // 100
SECOND = 50  # beats
INDUCTION, SYNCHRONOUS, CONVERTER = 0, 1, 2  # kinds of plant
SURGE = 108 * PERCENT  # the reflex holds the voltage below this
RACING, OVERVOLTAGE = 4 * PERCENT, 130 * PERCENT  # no generator gives that unless it races

# Orders, from the planner. They have 16 bits, so that none can overflow the reflex's arithmetic.
SERIAL = 0  # the planner changes it in every tick; when it stands still, all orders expire
SOURCE = 1  # the speed sensor to prefer
TACHOMETER_SCALE = 2
VOLTAGE_FALSE = 3  # 1 if the reading is not to be used
AIM = 4  # for the speed
GAIN = 5  # power for each unit of the speed's error, in 64ths
RESET = 6  # the share of that power which each beat adds to the integral, in 4096ths
INERTIA = 7  # power for each unit of speed that is gained in a beat, in quarters
GIVE_WAY = 8  # power to leave to an inrush now
EXPECTED = 9  # power to leave to an inrush as soon as the voltage sags
EXTRA = 10  # permille on top of the PWM load's duty, for a test wave
COAST = 11  # 1 while a test wave needs the loop to ignore small errors
RUNS_FREE = 12  # 1 if the drive has let go, so that only the tachometer shows a runaway
ORDERS = 13
EITHER, TACHOMETER, CROSSINGS = 0, 1, 2  # values of SOURCE

# The report, from the reflex.
BEATS = 0  # wraps at 16 bits
SPEED = 1
VOLTAGE = 2  # from the speed, if the planner doubts the reading
DUMP_PERMILLE = 3
DUMP_STEPS = 4  # a bit for each stepped load
BRAKE = 5
RUNAWAY = 6  # 1 while there is cause to trip
USUAL = 7  # the slow part of the PWM load's power
FORCED = 8  # the number of the step that a full PWM load has just called on, or 0
ALIVE = 9  # 1 while zero crossings show that there is a voltage
READING = 10  # the voltage, whatever the planner says
REPORTS = 11


def new_orders() -> "array[int]":
    return array("h", [0] * ORDERS)


def new_report() -> "array[int]":
    return array("i", [0] * REPORTS)
