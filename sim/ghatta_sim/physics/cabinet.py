"""A cold cabinet as three masses: air with the liner, stored food, and warm food just put in.

Food is treated as water. Its state is enthalpy, which carries it through freezing and thawing.
"""

from ..compiled import Record, compiled, layout
from ..description import Appliance
from .constants import FREEZING_HEAT_J_KG, ICE_HEAT_J_KG_K, WATER_HEAT_J_KG_K
from .scatter import scattered

_DOOR_J_K = 650.0  # one exchange of humid air; assumed
_WARM_FOOD_W_K = 2.0  # for one kilogram; grows with the surface; assumed
_JOINS_STORE_K = 1.0

CABINET = layout(
    "ambient_c set_point_c hysteresis_k cooling_w leak_w_k air_j_k food_kg food_w_k "
    "air_c food_j_kg warm_kg warm_j_kg warm_w_k scatter pace heater_w",
    "calling stuck dice",
)


def set_up_cabinet(cabinet: Record, figures: Appliance, ambient_c: float, air_c: float) -> None:
    cabinet.ambient_c = ambient_c
    cabinet.set_point_c = figures.set_point_c
    cabinet.hysteresis_k = figures.hysteresis_k
    cabinet.cooling_w = figures.cop * figures.running_power_w
    cabinet.leak_w_k = figures.heat_leak_w_k
    cabinet.air_j_k = figures.cabinet_heat_capacity_j_k
    cabinet.food_kg = figures.food_kg
    cabinet.food_w_k = figures.food_conductance_w_k
    cabinet.air_c = air_c
    cabinet.scatter, cabinet.pace = figures.cycle_scatter, 1.0
    cabinet.food_j_kg = enthalpy_j_kg(figures.set_point_c)


@compiled
def enthalpy_j_kg(temperature_c: float) -> float:
    """Zero for water at 0 °C."""
    if temperature_c >= 0:
        return WATER_HEAT_J_KG_K * temperature_c
    return ICE_HEAT_J_KG_K * temperature_c - FREEZING_HEAT_J_KG


@compiled
def temperature_c(enthalpy: float) -> float:
    if enthalpy >= 0:
        return enthalpy / WATER_HEAT_J_KG_K
    return min(enthalpy + FREEZING_HEAT_J_KG, 0.0) / ICE_HEAT_J_KG_K


@compiled
def food_temperature_c(cabinet: Record) -> float:
    """Mean over all the food by mass, the warm food included."""
    stored = cabinet.food_kg * temperature_c(cabinet.food_j_kg)
    warm = cabinet.warm_kg * temperature_c(cabinet.warm_j_kg)
    return float((stored + warm) / (cabinet.food_kg + cabinet.warm_kg))


@compiled
def open_door(cabinet: Record) -> None:
    cabinet.air_c += min(_DOOR_J_K / cabinet.air_j_k, 1.0) * (cabinet.ambient_c - cabinet.air_c)


@compiled
def add_warm_food(cabinet: Record, mass_kg: float) -> None:
    heat_j = cabinet.warm_kg * cabinet.warm_j_kg + mass_kg * enthalpy_j_kg(cabinet.ambient_c)
    cabinet.warm_kg += mass_kg
    cabinet.warm_j_kg = heat_j / cabinet.warm_kg
    cabinet.warm_w_k = _WARM_FOOD_W_K * cabinet.warm_kg ** (2 / 3)


@compiled
def advance_cabinet(cabinet: Record, running: float, step_s: float) -> None:
    """`running` is the compressor's share of its full cooling."""
    food_c = temperature_c(cabinet.food_j_kg)
    from_food_w = cabinet.food_w_k * (food_c - cabinet.air_c)
    cabinet.food_j_kg -= from_food_w * step_s / cabinet.food_kg
    gain_w = from_food_w + cabinet.leak_w_k * (cabinet.ambient_c - cabinet.air_c)
    if cabinet.warm_kg > 0:
        warm_c = temperature_c(cabinet.warm_j_kg)
        from_warm_w = cabinet.warm_w_k * (warm_c - cabinet.air_c)
        cabinet.warm_j_kg -= from_warm_w * step_s / cabinet.warm_kg
        gain_w += from_warm_w
        if abs(warm_c - food_c) < _JOINS_STORE_K:
            # It joins the store, and as much is taken out to be eaten.
            share = cabinet.warm_kg / (cabinet.warm_kg + cabinet.food_kg)
            cabinet.food_j_kg += share * (cabinet.warm_j_kg - cabinet.food_j_kg)
            cabinet.warm_kg = 0.0
    gain_w += cabinet.heater_w - running * cabinet.cooling_w
    cabinet.air_c += cabinet.pace * gain_w * step_s / cabinet.air_j_k
    above_k = cabinet.air_c - cabinet.set_point_c
    if cabinet.stuck:
        cabinet.calling = 1
    elif (-above_k if cabinet.calling else above_k) >= cabinet.hysteresis_k / 2:
        cabinet.calling = 1 - cabinet.calling
        # Each run and rest has its own pace, as frost and what lies near the bulb change it.
        cabinet.pace = 1 / scattered(cabinet, cabinet.scatter)
