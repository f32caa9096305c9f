"""Any generator that feeds the bus directly, behind one record."""

import math
from types import ModuleType

from ..compiled import Record, compiled, layout
from ..description import Grid
from ..description.wheel_plant import DirectGenerator
from . import induction_generator, synchronous_generator

_MODELS = {"induction": induction_generator, "synchronous": synchronous_generator}
_KINDS = list(_MODELS)
_SYNCHRONOUS = _KINDS.index("synchronous")

GENERATOR = layout(
    "pole_pairs peak_v electrical_rad_s",
    "kind",
    induction=induction_generator.INDUCTION_GENERATOR,
    synchronous=synchronous_generator.SYNCHRONOUS_GENERATOR,
)


def set_up_generator(generator: Record, figures: DirectGenerator, grid: Grid) -> None:
    generator.kind, generator.pole_pairs = _KINDS.index(figures.kind), figures.poles // 2
    model, own = model_of(generator)
    model.set_up_generator(own, figures, grid)


def model_of(generator: Record) -> tuple[ModuleType, Record]:
    """Its module, and the part of the record that its functions take."""
    kind = _KINDS[generator.kind]
    return _MODELS[kind], generator[kind]


@compiled
def advance_generator(
    generator: Record, shaft_rad_s: float, load_siemens: complex, step_s: float
) -> float:
    """Returns the braking torque, and sets `peak_v` and `electrical_rad_s`."""
    if generator.kind == _SYNCHRONOUS:
        wound = generator.synchronous
        braking = synchronous_generator.advance_generator(wound, shaft_rad_s, load_siemens, step_s)
        generator.peak_v = abs(wound.voltage) * math.sqrt(2) * wound.rated_v
        generator.electrical_rad_s = wound.electrical_rad_s
        return braking
    own = generator.induction
    torque_nm = induction_generator.advance_generator(own, shaft_rad_s, load_siemens, step_s)
    generator.peak_v = abs(own.voltage)
    generator.electrical_rad_s = own.electrical_rad_s
    return torque_nm
