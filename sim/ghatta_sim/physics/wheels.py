"""Any prime mover that drives its generator directly, behind one record."""

from types import ModuleType

from ..compiled import Record, compiled, layout, new_record
from ..description import Turbine, Wheel
from . import cell_wheel, mass_wheel, penstock_turbine, steff_turbine, turbine, undershot_wheel
from .constants import WATER_DENSITY_KG_M3

_KINDS = ("overshot", "overshot-mass", "undershot", "steff", "penstock")
_CELLS, _MASS, _UNDERSHOT, _STEFF, _PENSTOCK, TURBINE = range(6)
_MODELS = (cell_wheel, mass_wheel, undershot_wheel, steff_turbine, penstock_turbine, turbine)
_FIELDS = ("cells", "mass", "undershot", "steff", "penstock", "turbine")

WHEEL = layout(
    "radius_m inertia_kg_m2 power_factor friction_factor water_nm friction_nm "
    "held_m3 supplied_m3 left_m3",
    "kind",
    cells=cell_wheel.CELL_WHEEL,
    mass=mass_wheel.MASS_WHEEL,
    undershot=undershot_wheel.UNDERSHOT_WHEEL,
    steff=steff_turbine.STEFF_TURBINE,
    penstock=penstock_turbine.PENSTOCK_TURBINE,
    turbine=turbine.TURBINE,
)


def new_wheel(figures: Wheel | Turbine) -> Record:
    """An empty wheel."""
    wheel = new_record(WHEEL)
    wheel.kind = TURBINE if isinstance(figures, Turbine) else _KINDS.index(figures.kind)
    wheel.radius_m, wheel.inertia_kg_m2 = figures.radius_m, figures.inertia_kg_m2
    wheel.power_factor = wheel.friction_factor = 1.0
    model, own = model_of(wheel)
    model.set_up(own, figures)
    return wheel


def model_of(wheel: Record) -> tuple[ModuleType, Record]:
    """The wheel's module, and the part of the record that its functions take."""
    return _MODELS[wheel.kind], wheel[_FIELDS[wheel.kind]]


def steady_torque_nm(wheel: Record, flow_m3_s: float, speed_rad_s: float) -> float:
    """At the wheel's own shaft, without mismatch."""
    model, own = model_of(wheel)
    return float(model.steady_torque_nm(own, float(flow_m3_s), float(speed_rad_s)))


def water_power_w(wheel: Record, flow_m3_s: float) -> float:
    """What efficiency is taken against."""
    model, own = model_of(wheel)
    return float(model.water_power_w(own, flow_m3_s))


def fill_wheel(wheel: Record, flow_m3_s: float, speed_rad_s: float) -> None:
    model, own = model_of(wheel)
    wheel.held_m3 = model.fill(own, float(flow_m3_s), float(speed_rad_s))


@compiled
def water_inertia_kg_m2(wheel: Record) -> float:
    return float(WATER_DENSITY_KG_M3 * wheel.held_m3 * wheel.radius_m**2)


@compiled
def advance_wheel(wheel: Record, flow_m3_s: float, speed_rad_s: float, step_s: float) -> None:
    """Move the water, and set `water_nm` and `friction_nm`."""
    if wheel.kind == _CELLS:
        result = cell_wheel.advance(wheel.cells, flow_m3_s, speed_rad_s, step_s)
    elif wheel.kind == _MASS:
        result = mass_wheel.advance(wheel.mass, flow_m3_s, speed_rad_s, step_s)
    elif wheel.kind == _UNDERSHOT:
        result = undershot_wheel.advance(wheel.undershot, flow_m3_s, speed_rad_s, step_s)
    elif wheel.kind == _STEFF:
        result = steff_turbine.advance(wheel.steff, flow_m3_s, speed_rad_s, step_s)
    elif wheel.kind == TURBINE:
        result = turbine.advance(wheel.turbine, flow_m3_s, speed_rad_s, step_s)
    else:
        result = penstock_turbine.advance(wheel.penstock, flow_m3_s, speed_rad_s, step_s)
    wheel.water_nm = wheel.power_factor * result[0]
    wheel.friction_nm = wheel.friction_factor * result[1]
    wheel.held_m3 = result[2]
    wheel.supplied_m3 += flow_m3_s * step_s
    wheel.left_m3 += result[3]
