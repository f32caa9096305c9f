"""The solver's records. Tables lie in one array of numbers, each as its length, its x and its y."""

from ..compiled import layout, lean
from ..records import Floats

NONE = -1  # for a table that is not there, and an unknown that is not one
PIPE, TUNNEL, VALVE, TURBINE, TANK, OUTFLOW, AIR_VALVE = range(7)
NEARLY_SHUT = 0.03  # of the opening: so little passes that the chart may be carried beyond its end
FINE, NO_SOLUTION, OFF_CHART, NO_HEAD, RUNAWAY_NUMBERS, AT_VAPOUR = range(6)
MOST_CHAMBERS = 2
# The rows of the array that has a column for each node. Heads are doubled there.
HIGHEST, LOWEST, VAPOUR, CAVITY, LARGEST_CAVITY, OPENED_S = range(6)
NODE_ROWS = OPENED_S + 1

RUN = layout("step_s time_s", "step unknowns steady status culprit stops_at_vapour")
JUNCTION = layout(
    # Its pipes bring `inflow_m3_s` less `conductance_m2_s` times the head.
    "head_m conductance_m2_s inflow_m3_s highest_m lowest_m first_m "
    # Its pocket of gas, if `gas_m2` is not zero; see `pockets.py`.
    "vapour_m air_m gas_m2 least_gas_m2 new_gas_m2 free_m head_per_free room_m room_before_m "
    "cavity_m3 largest_m3 opened_s inlet_m2 outlet_m2",
    "level_table unknown held",
)
_CHAMBER = layout(
    "crest_m weir offset_per_m volume_m3 full_m3 level_m inflow_m3_s most_drop_m", "area_table"
)
LINK = layout(
    "flow_m3_s flow_before_m3_s flow_earlier_m3_s "
    # Pipes and tunnels; a pipe's figures are those of the whole of it.
    "inertia_s2_m2 resistance_s2_m5 reynolds_per_flow relative_roughness impedance_s_m2 "
    "gas_m2 cavity_m3 largest_m3 "
    # Valves and turbines.
    "first_place first_root first_flow_m3_s shaft_misfit "
    "opening command coefficient pinned_m3_s diameter_m inertia_kg_m2 trip_s place root_head "
    "speed_rad_s torque_nm load_nm speed_before_rad_s torque_before_nm top_speed_rad_s "
    # Tanks and outflows.
    "volume_m3 level_m full_m3 spilled_m3 highest_level_m lowest_level_m slope_squared throttle "
    "amplitude_m3_s period_s until_s",
    "kind up down unknown colebrook nodes first_node first_wave shift rubbed_within "
    "course_table opening_table closing_table load_table chart curves places free_speed pinned "
    "area_table inflow_table outflow_table chamber_count",
    chambers=(_CHAMBER, MOST_CHAMBERS),
)


@lean
def look_up(tables: Floats, at: int, x: float) -> float:
    """Straight lines between the rows, and the nearest row beyond them."""
    count = int(tables[at])
    low, high = at + 1, at + count
    if x <= tables[low] or x >= tables[high]:
        return float(tables[count + (low if x <= tables[low] else high)])
    while high - low > 1:
        middle = (low + high) >> 1
        if tables[middle] <= x:
            low = middle
        else:
            high = middle
    share = (x - tables[low]) / (tables[high] - tables[low])
    return float(tables[count + low] + share * (tables[count + high] - tables[count + low]))


@lean
def stroke(tables: Floats, at: int, opening: float, step_s: float) -> float:
    """Where a stroke law has got to, that long after it passed `opening`."""
    count = int(tables[at])
    row = at + 1
    while (
        row < at + count - 1
        and (tables[count + row + 1] - opening) * (tables[count + row + 1] - tables[count + row])
        <= 0
    ):
        row += 1
    share = (opening - tables[count + row]) / (tables[count + row + 1] - tables[count + row])
    return look_up(tables, at, tables[row] + share * (tables[row + 1] - tables[row]) + step_s)
