"""Capacitor bank and flywheel, sized by trials on the twin's plant."""

import math

from ..description import DirectPlant, SiteDescription
from .bench import boundary
from .check import bench_for, rounded_up
from .wheel_bench import WheelBench

_AIM_VOLTAGE = 1.01
_STEEL_KG_M3, _DISC_THICKNESS_M = 7850.0, 0.05


def size_capacitors(
    site: SiteDescription, plant: DirectPlant, flow_m3_s: float
) -> dict[str, float]:
    """The bank that gives just over nominal voltage under the day's peak load."""
    assert plant.generator.kind == "induction"
    bench = WheelBench(site, plant)
    most_w = bench.steady_maximum_w(flow_m3_s)
    load_w = site.village.peak_load_w + site.mean_cooling_w()
    circuit, rad_s = plant.generator.circuit(), math.tau * site.grid.frequency_hz
    per_star_f = plant.generator.capacitance_uf / circuit.capacitance_f
    least_uf = per_star_f / (rad_s**2 * circuit.magnetising_h)

    def voltage(capacitance_uf: float, load_w: float) -> float:
        generator = plant.generator.model_copy(update={"capacitance_uf": capacitance_uf})
        trial = WheelBench(site, plant.model_copy(update={"generator": generator}))
        return float(trial.settled(flow_m3_s, load_w)[0].mean_voltage)

    load_w = min(load_w, most_w or load_w)
    found_uf = boundary(lambda uf: voltage(uf, load_w) >= _AIM_VOLTAGE, 4 * least_uf, least_uf)
    capacitance_uf = rounded_up(found_uf)
    return {
        "capacitance_uf": capacitance_uf,
        "reactive_power_var": 3 * site.grid.voltage_v**2 * rad_s * capacitance_uf / per_star_f,
        "load_w": load_w,
        "voltage_at_that_load_v": voltage(capacitance_uf, load_w) * site.grid.voltage_v,
        "voltage_on_dump_alone_v": voltage(capacitance_uf, 0) * site.grid.voltage_v,
        "least_to_excite_uf": least_uf,
        "fitted_uf": plant.generator.capacitance_uf,
    }


def size_flywheel(site: SiteDescription, flow: float, margin: float) -> dict[str, float | None]:
    """The least inertia with which every make starts under the day's peak load, if any does."""
    bench = bench_for(site)
    load_w = site.village.peak_load_w + site.mean_cooling_w()
    needs = [
        bench.least_inertia_kg_m2(flow, load_w, make, 1 + margin)
        for make in site.makes.values()
        if make.count and not make.inverter
    ]
    inertia = diameter_m = mass_kg = None
    if None not in needs and load_w < bench.steady_maximum_w(flow):
        inertia = rounded_up(max(filter(None, needs), default=0.0))
        diameter_m = (32 * inertia / (math.pi * _STEEL_KG_M3 * _DISC_THICKNESS_M)) ** 0.25
        mass_kg = _STEEL_KG_M3 * _DISC_THICKNESS_M * math.pi * diameter_m**2 / 4
    return {
        "inertia_kg_m2": inertia,
        "fitted_kg_m2": bench.inertia_kg_m2,
        "load_w": load_w,
        "steel_disc_diameter_m": diameter_m,
        "steel_disc_thickness_m": _DISC_THICKNESS_M if inertia else None,
        "steel_disc_mass_kg": mass_kg,
    }
