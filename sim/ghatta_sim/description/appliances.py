"""Cooling appliances: compressor, cabinet and how they are used."""

from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from .checks import SHARE, WATTS, KeyProblem, Priority, between, known_kind
from .lines import OnFeeder

MAX_APPLIANCES = 32  # with a relay or a plug
MAX_UNSWITCHED = 200
LONGEST_PLUG_OFF_S = 600  # its lease must outlast its off time, and end within 15 minutes
MAX_CYCLE_SCATTER = 0.8
VACCINE_BAND_C = (2.0, 8.0)
_LEAST_INRUSH = 2  # times the running power

# Powers, set point and cop are the river-turbine study's. The rest is assumed.
_TYPICAL: dict[str, dict[str, float]] = {
    "freezer": {
        "running_power_w": 160,
        "start_power_w": 3000,
        "set_point_c": -18,
        "cop": 2,
        "heat_leak_w_k": 2.1,
        "cabinet_heat_capacity_j_k": 30000,
        "food_kg": 50,
        "door_openings_per_day": 10,
        "warm_food_kg": 1,
    },
    "fridge": {
        "running_power_w": 120,
        "start_power_w": 2100,
        "set_point_c": 7,
        "cop": 3,
        "heat_leak_w_k": 4.9,
        "cabinet_heat_capacity_j_k": 33000,
        "food_kg": 30,
        "door_openings_per_day": 30,
        "warm_food_kg": 2,
    },
    "vaccine": {
        "priority": 1,
        "running_power_w": 100,
        "start_power_w": 1500,
        "set_point_c": 5,
        "hysteresis_k": 3,
        "cop": 2.5,
        "heat_leak_w_k": 3,
        "cabinet_heat_capacity_j_k": 45000,
        "food_kg": 30,
        "door_openings_per_day": 6,
        "warm_food_kg": 0,
    },
}


class Appliance(OnFeeder):
    """`count` appliances of one make. Keys that are left out are typical for the `kind`."""

    kind: Literal["fridge", "freezer", "vaccine"]
    count: Annotated[int, between(0, MAX_UNSWITCHED)] = 1
    switch: Literal["relay", "plug", "none"] = "relay"
    priority: Priority = 2
    running_power_w: Annotated[float, between(10, 5000, WATTS)]
    start_power_w: Annotated[float, between(50, 50000, WATTS)]
    start_time_s: Annotated[float, between(0.1, 3, "seconds, not milliseconds?")] = 0.5
    start_power_factor: Annotated[float, between(0.3, 1)] = 0.95
    running_power_factor: Annotated[float, between(0.3, 1)] = 0.7
    start_shape: Literal["flat", "drooping", "two-step"] = "flat"
    start_scatter: Annotated[float, between(0, 0.3, SHARE)] = 0.0
    running_surge: Annotated[float, between(0, 1, SHARE)] = 0.0
    cycle_scatter: Annotated[float, between(0, MAX_CYCLE_SCATTER, SHARE)] = 0.0
    standby_w: Annotated[float, between(0, 100, WATTS)] = 0.0
    power_on_delay_s: Annotated[float, between(0, 900, "seconds, not milliseconds?")] = 0.0
    defrost_power_w: Annotated[float, between(0, 2000, WATTS)] = 0.0
    defrost_time_s: Annotated[float, between(20, 3600, "seconds, not minutes?")] = 780.0
    defrost_interval_s: Annotated[float, between(30, 345600, "seconds, not hours?")] = 27000.0
    inverter: bool = False
    min_off_s: Annotated[float, between(10, 3600, "seconds, not minutes?")] = 300.0
    min_run_s: Annotated[float, between(0, 900)] = 120.0
    stall_voltage: Annotated[float, between(0.3, 0.95, SHARE)] = 0.7
    equalise_s: Annotated[float, between(1, 3600)] = 180.0
    protector_trip_s: Annotated[float, between(4, 60)] = 8.0
    protector_reset_s: Annotated[float, between(30, 7200)] = 600.0
    set_point_c: Annotated[float, between(-40, 20, "degrees Celsius?")]
    hysteresis_k: Annotated[float, between(0.5, 15)] = 4.0
    cop: Annotated[float, between(0.3, 8)]
    heat_leak_w_k: Annotated[float, between(0.05, 200)]
    cabinet_heat_capacity_j_k: Annotated[float, between(2000, 5e6, "joules, not kilojoules?")]
    food_kg: Annotated[float, between(1, 5000)]
    food_conductance_w_k: Annotated[float, between(1, 500)] = 20.0
    door_openings_per_day: Annotated[float, between(0, 500)]
    warm_food_kg: Annotated[float, between(0, 500)]
    warm_food_per_day: Annotated[float, between(0, 24)] = 1.0

    @model_validator(mode="before")
    @classmethod
    def _fill_in_typical_figures(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        return _TYPICAL[known_kind(table, list(_TYPICAL))] | table

    @model_validator(mode="after")
    def _inrush_can_be_told_from_running(self) -> Self:
        if self.start_power_w < _LEAST_INRUSH * self.running_power_w and not self.inverter:
            raise KeyProblem(
                "start_power_w",
                f"is {self.start_power_w:g}; expected at least {_LEAST_INRUSH} times "
                "running_power_w; for a compressor with no inrush, set inverter = true",
            )
        return self

    @model_validator(mode="after")
    def _vaccines_are_kept_within_their_band(self) -> Self:
        coldest_c, warmest_c = VACCINE_BAND_C
        if self.kind == "vaccine" and not coldest_c + 1 <= self.set_point_c <= warmest_c - 1:
            raise KeyProblem(
                "set_point_c",
                f"is {self.set_point_c:g}; expected {coldest_c + 1:g} to {warmest_c - 1:g}, "
                f"since vaccines need {coldest_c:g} to {warmest_c:g} °C",
            )
        return self

    @model_validator(mode="after")
    def _switch_can_serve_it(self) -> Self:
        if self.switch != "none" and self.count > MAX_APPLIANCES:
            raise KeyProblem(
                "count", f"is {self.count}; expected 0 to {MAX_APPLIANCES}, unless switch is 'none'"
            )
        if self.switch == "plug" and self.min_off_s > LONGEST_PLUG_OFF_S:
            raise KeyProblem(
                "min_off_s",
                f"is {self.min_off_s:g}; expected at most {LONGEST_PLUG_OFF_S} with a plug, "
                "which comes on by itself",
            )
        return self

    def leak_w(self, ambient_c: float) -> float:
        """Heat that enters the closed cabinet at its set point."""
        return self.heat_leak_w_k * (ambient_c - self.set_point_c)

    def duty(self, ambient_c: float) -> float:
        """Share of the time that the compressor must run to make up for the leak."""
        return self.leak_w(ambient_c) / (self.cop * self.running_power_w)

    def mean_power_w(self, ambient_c: float) -> float:
        duty = min(self.duty(ambient_c), 1.0)
        heater_w = self.defrost_power_w * self.defrost_time_s / self.defrost_interval_s
        return (self.running_power_w + heater_w) * duty + self.standby_w
