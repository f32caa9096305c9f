"""Board settings for a self-excited induction generator."""

import math

from ghatta_fw.settings import Settings
from ghatta_sim.description import DirectPlant, InductionGenerator

from ..site import Site
from .reactive import var_per_w, worst_start_var_per_w

_BANDWIDTH_RAD_S = 4.0
# Slip turns a change of dump straight into frequency. With more gain than this the loop rings.
_MOST_SLIP_LOOP_GAIN = 0.35


def induction_settings(site: Site, plant: DirectPlant, full_w: float) -> Settings:
    assert isinstance(plant.generator, InductionGenerator)
    circuit, drive = plant.generator.circuit(), plant.drive
    rad_s, base_w_ohm = math.tau * site.grid.frequency_hz, 3 * site.grid.voltage_v**2
    capacitor_siemens = rad_s * circuit.capacitance_f
    synchronous_rad_s = plant.synchronous_rad_s(site.grid.frequency_hz)
    creep_per_nm = drive.creep_per_nm()
    slip_per_w = circuit.rotor_ohm / base_w_ohm
    creep_per_w = creep_per_nm / (synchronous_rad_s * drive.efficiency)
    most_w = max(full_w, plant.generator.rated_power_w)
    inrush_var_per_w = worst_start_var_per_w(site)
    # What a start on one phase meets besides: the negative sequence, and in a star the zero one.
    ohm = complex(circuit.stator_ohm + circuit.rotor_ohm / 2, rad_s * circuit.leakage_h)
    if site.phases == 3:
        ohm += complex(circuit.stator_ohm, rad_s * circuit.leakage_h / 2)
    sag_per_w = (ohm.real + ohm.imag * inrush_var_per_w) / base_w_ohm if site.phases else 0.0
    per_var = rad_s * circuit.magnetising_h / base_w_ohm
    village_w = site.village.peak_load_w
    usual_var = village_w * var_per_w(site.village.power_factor) + sum(
        make.mean_power_w(site.ambient_c) * var_per_w(make.running_power_factor)
        for _, make in site.each_appliance()
    )
    return {
        "rated_w": plant.generator.rated_power_w,
        "slip_per_w": slip_per_w,
        "creep_per_w": creep_per_w,
        "usual_slip": 0.85 * full_w * (slip_per_w + creep_per_w),
        "most_slip": 2 * most_w * (slip_per_w + creep_per_w) + 0.01,
        "flux_share": (1 + circuit.stator_ohm * 0.8 * full_w / base_w_ohm) ** 2
        + (circuit.stator_ohm * capacitor_siemens) ** 2,
        "idle_w": base_w_ohm
        * (circuit.iron_siemens + circuit.stator_ohm * (0.95 * capacitor_siemens) ** 2),
        "copper_per_w": circuit.stator_ohm / base_w_ohm,
        # The balance of susceptance, in units of the unsaturated iron's.
        "saturation": circuit.saturation_per_v_s * math.sqrt(2) * site.grid.voltage_v / rad_s,
        "capacitors": capacitor_siemens * rad_s * circuit.magnetising_h,
        "leakage": rad_s**2 * circuit.leakage_h * circuit.magnetising_h / base_w_ohm**2,
        "inrush_per_w": inrush_var_per_w * per_var,
        "sag_per_w": sag_per_w,
        "like_per_var": 1 / max(inrush_var_per_w, 0.1),
        "loop": {
            "gain_per_j": 2 * _BANDWIDTH_RAD_S,
            "most_gain_w": _MOST_SLIP_LOOP_GAIN / slip_per_w,
        },
        "load_per_w": usual_var / max(village_w + site.mean_cooling_w(), 1.0) * per_var,
    }
