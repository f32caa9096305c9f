"""Any generator that feeds the bus directly, behind one record."""

from types import ModuleType

from ..compiled import Record, compiled, layout
from ..description import InductionGenerator
from . import induction_generator

_MODELS = {"induction": induction_generator}
_KINDS = list(_MODELS)

GENERATOR = layout(
    "pole_pairs peak_v electrical_rad_s",
    "kind",
    induction=induction_generator.INDUCTION_GENERATOR,
)


def set_up_generator(generator: Record, figures: InductionGenerator) -> None:
    generator.kind, generator.pole_pairs = _KINDS.index(figures.kind), figures.poles // 2
    model, own = model_of(generator)
    model.set_up_generator(own, figures)


def model_of(generator: Record) -> tuple[ModuleType, Record]:
    """Its module, with `excite`, `collapse` and `lag_per_siemens`, and the record they take."""
    kind = _KINDS[generator.kind]
    return _MODELS[kind], generator[kind]


@compiled
def advance_generator(
    generator: Record, shaft_rad_s: float, load_siemens: complex, step_s: float
) -> float:
    """Returns the braking torque, and sets `peak_v` and `electrical_rad_s`."""
    own = generator.induction
    torque_nm = induction_generator.advance_generator(own, shaft_rad_s, load_siemens, step_s)
    generator.peak_v = abs(own.voltage)
    generator.electrical_rad_s = own.electrical_rad_s
    return torque_nm
