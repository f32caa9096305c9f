"""What a site's messages say of its health. The site and the bridge must read them alike."""

WARM_K = 3.0  # food this far above its set point is too warm
CLOCK_WRONG_S = 60.0
PULSE, PULSE_S = "pulse", 240  # an event that comes when no sample has come for so long
BOARD_SILENT = "board: no answer"
UPLINK = "uplink:"  # how the alarms begin that the fleet sees for itself
