"""Every reason that the controller gives."""

# Closing an appliance's relay
COVERED = "the reserve covers a start"
BEST_TO_BE_HAD = "no reserve will cover it, and this is the best that can be had"
BLIND = "no start can be planned, so it gets its power"
CANNOT_HELP = "the village overloads the plant, and keeping it off cannot help"
TRIAL = "it has been off for long, so it is tried"
TIMER_DUE = "the timer allows a start"
STARTED = "the inrush has come and gone"
HEATER_ON = "its defrost heater is on, and runs to its end"

# Opening it
NO_CALL = "the thermostat is not calling"
WINDOW_OVER = "run window over; the thermostat could soon call again"
SATISFIED = "the probe shows that the compressor has stopped"
NEVER_SETTLED = "the inrush did not end; the compressor may have stalled"
RELAY_LOST = "its relay module dropped out"
FEEDER_SHED = "its feeder is shed"
PLUG_UNSURE = "its plug does not confirm that it is on"
START_CUT = "the plant could not carry the start"
NO_ROOM = "the reserve no longer allows a start at any time"
RESERVE_GONE = "the reserve fell before its delay was over"
FOR_A_CHECK = "to check how it runs"
FOR_A_START = "making room for another cabinet's start"

# Waiting
RESERVE_SHORT = "the reserve does not cover a start"
NO_HEADROOM = "the river cannot carry another compressor"
YIELDING = "a more urgent cabinet goes first"
NO_ESTIMATE = "the sensors give no trustworthy estimate"
RESERVE_KEPT = "the reserve is kept for a start that is due"

# Motors
MOTOR_COVERED = "the reserve covers the motor's start"
MOTOR_ASKED = "its button is pressed"
MOTOR_RELEASED = "its button is released"
MOTOR_TOO_HEAVY = "its start would pull the voltage or the speed too low"
MOTOR_NO_POWER = "the village leaves too little power for it; try when less is switched on"
BREAKER_OPEN = "it has lost its power, and must not start by itself"
FOR_A_MOTOR = "making room for a motor"

# Advice
WATER_SHORT = (
    "short of power: open the valve a turn if there is water above the pipe; "
    "if there is none, turn it down until there is"
)
WATER_PLENTY = (
    "power to spare: turn the valve down a turn if the frequency is high, "
    "or if the pond is not full"
)
POWER_FADES = "the plant gives less than it did: clean the intake, and look at the nozzle or wheel"
VOLTAGE_ACCEPTED = "the voltage reads high: check it with a meter; the capacitors may be larger"
CAPACITORS_FADE = "the voltage is lower than it was: the capacitors have aged"
UNLISTED = "compressors start that the site file lacks: add them, with switch = 'none'"

# Learning
ANSWERS_AT_ONCE = "it starts as soon as it has power"
ANSWERS_LATE = "it starts after a delay"
HAS_NO_INRUSH = "it has no inrush to be seen: an inverter"
HAS_HEATER = "it has a defrost heater"
REPLACED = "it is not the appliance that it was; learning it anew"
MEMORY_LOST = "what was learnt cannot be read; learning it anew"
ESTIMATE_DROPPED = "the estimate contradicts the plain facts; learning the plant anew"
MEMORY_UNWRITTEN = "what was learnt cannot be stored"

# Shedding and restoring
OVERLOAD = "the load is more than the river gives"
ROTOR_FALLING = "the generator is too slow or too weak, or is failing fast"
FOR_CABINET = "making room for a warming cabinet"
FOR_FEEDER = "making room for a feeder"
TAKES_TURN = "another feeder of its priority has its turn"
ROOM_AGAIN = "the river can carry it again"
CURRENT_LIMIT_TEST = "no compressor starts, so a feeder is switched to look for an overload"
FEEDER_TEST = "the village seems to draw nothing, so a feeder is switched to make sure"
TRIAL_FAILED = "it was tried, and the plant cannot carry it"

# Protection
BLACKOUT = "the generator cannot hold the bus"
BLACK_START = "the generator is up; loads return one by one"
OVERSPEED = "overspeed; brake on or gate shut"
RIVER_EASED = "the dump load can hold this river again"  # only earlier firmware gives this
RETRY = "trying again after the wait"

# Alarms that name a state
VILLAGE_DARK = "village dark: the generator is down, or every feeder is off"
VILLAGE_SILENT = "village dark: every feeder is on, but it draws nothing; check its main breaker"
OVERLOADED = "overloaded: the water cannot carry the village, so it runs slow or feeders are off"
OUTSIDE_LIMITS = "outside the limits: the voltage or the frequency is far from nominal"
RESTARTING = "restarting: the board restarts again and again; check its power supply"
PLANNER_FAILED = "the planner failed"

# Alarms that accuse a part
TACHOMETER_FAULT = "tachometer: silent, stuck, noisy, or at odds with the frequency"
FREQUENCY_FAULT = "generator frequency: silent, stuck, noisy, or at odds with the tachometer"
VOLTAGE_FAULT = "generator voltage: silent, stuck, noisy, or impossible at this speed"
# Only earlier firmware raises the next.
VOLTAGE_HIGH = "generator voltage: more than the capacitors can give; check its sensor's scale"
VOLTAGE_DISAGREES = "generator voltage: at odds with the gauge and the rotor model"
DRIVE_SLIPS = "drive: slipping, or the tachometer reads high"
DRIVE_BROKEN = "drive: broken or slipping badly; the wheel runs free"
INTAKE_BLOCKED = "intake: blocked, or the gauge shows more water than there is"
DUMP_LOST = "dump load: the PWM load takes no power"
DUMP_SHORTED = "dump load: stays on whatever is asked; its switch has failed short"
RUNS_AWAY = "overspeed: the dump load cannot hold the plant; turn the valve down"
CURRENT_FAULT = "current transformer: shows no current, though the village draws some"
BALLAST_FAULT = "ballast: shows no power, though something holds the frequency"
GAUGE_STALE = "gauge: no valid reading"
GAUGE_UNFIT = "gauge: stuck or noisy"
GAUGE_LOW = "gauge: shows less water than the wheel's power needs"
GAUGE_DOUBTED = "gauge: shows far less water than the turbine finds; is something in its beam?"
GAUGE_DISAGREES = "gauge: at odds with the torque"
PROBE_FAULT = "probe: silent, stuck, noisy or out of range"
OBSERVER_INVALID = "observer: no trustworthy estimate, so no start can be planned"
COMPRESSOR_STALLS = "compressor: stalls at every start"
COMPRESSOR_SILENT = "compressor: does not start; check its plug, relay, thermostat and probe"
STRAY_START = "relay: a motor started that no relay allowed; one may be welded"
PLUGGED_PAST = "relay: its fridge runs, but not through it; it is plugged past, or that is welded"
DRAWS_NOTHING = "relay: nothing draws through it; its fridge is plugged past it, or does not start"
PLUG_SILENT = "plug: no answer, so it comes on by itself; check the host, the broker and the radio"
CABINET_STARVED = "the food is warming and its compressor cannot be started"
TOO_WEAK = "plant: too weak for its appliance, which is left powered and dims the bus"
UNEXPLAINED = "appliance: its starts follow no rule that is known, so it is left powered"
NEVER_STOPS = "compressor: never stops; check its door, its gas and its thermostat"
RUNS_LONGER = "compressor: runs ever longer; check its door's seal, and clean its condenser"
VACCINES_WARM = "vaccines: above 8 C, or not being cooled"
VACCINES_COLD = "vaccines: below 2 C; freezing spoils them"

# The board
RELAYS_SILENT = "relay module: no answer, or not in the state that was set"
METER_SILENT = "meter: no answer"
SETTINGS_REFUSED = "settings: refused, so the last good ones are in use"
NO_SETTINGS = "settings: none that can be used, so nothing is controlled"
POWER_ON = "power came on"
WATCHDOG = "the watchdog found the program stuck"
ASKED = "the host asked for it"
CRASHED = "the program failed"
