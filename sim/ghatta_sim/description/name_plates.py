"""Fills in what no name plate or tape measure gives. docs/name-plates.md has the rules."""

import copy
import math
from typing import Any, NamedTuple

from .checks import Section
from .induction import InductionGenerator

Table = dict[str, Any]
_GRAVITY = 9.81
_EFFICIENCY = {"pelton": 0.68, "turgo": 0.66, "cross-flow": 0.64, "pump-as-turbine": 0.62}
_EFFICIENCY |= {"propeller": 0.65}
_RIM_PER_JET = {"pelton": 0.46, "turgo": 0.46, "cross-flow": 0.46, "pump-as-turbine": 0.8}
_RIM_PER_JET |= {"propeller": 1.6}
_PIPES = {"steel": (1000.0, 1e-4), "pvc": (400.0, 1e-5), "hdpe": (300.0, 1e-5)}
_RUNNER_HOLDS_S, _WHEEL_KG_M2 = 0.08, 110.0
_FRICTION_SHARE = 0.01
_ONE_PHASE_UP_TO_W = 10_000
_AIM_VOLTAGE = 1.02
_LOAD_VAR_PER_W = 0.2
_BELT_GRIP = 2.5  # times the generator's rated torque
_MOST_PULSES_PER_S = 250


class Assumption(NamedTuple):
    """`doubt` is the share by which the true figure may well differ; 0 if that has no meaning."""

    key: str
    value: Any
    rule: str
    doubt: float = 0.0


class NamePlates:
    """Works on the unchecked table. It steps over bad entries, which the schema then reports."""

    def __init__(self, table: Table) -> None:
        self.table = copy.deepcopy(table)
        self.assumed: list[Assumption] = []
        if self._text("village.feeders") is None:
            whole = {"village": {"share": 1.0, "sheddable": False}}
            self._assume("village.feeders", whole, "one feeder, which has no relay")
        kind = self._text("plant.kind")
        if kind in ("wheel", "turbine") and not isinstance(self.table["plant"], Section):
            self._hertz = self._number("grid.frequency_hz", 50.0)
            self._rated_w = self._number("plant.generator.rated_power_w", 1000.0)
            poles = self._text("plant.generator.poles")
            self._poles = poles if poles in (2, 4, 6, 8) else 4
            self._generator_rad_s = 2 * math.tau * self._hertz / self._poles
            self._shaft_rad_s = self._generator_rad_s / self._drive()
            self._usual_w = 0.6 * self._rated_w
            self._turbine() if kind == "turbine" else self._wheel()
            self._generator(kind)

    def _text(self, key: str) -> Any:
        found: Any = self.table
        for part in key.split("."):
            found = found.get(part) if isinstance(found, dict) else getattr(found, part, None)
        return found

    def _number(self, key: str, otherwise: float) -> float:
        return _positive(self._text(key), otherwise)

    def _assume(self, key: str, value: Any, rule: str, doubt: float = 0.0) -> None:
        *parents, last = key.split(".")
        table: Any = self.table
        for part in parents:
            table = table.setdefault(part, {}) if isinstance(table, dict) else None
        self._put(table, ".".join(parents), last, value, rule, doubt)

    def _put(self, table: Any, place: str, key: str, value: Any, rule: str, doubt: float) -> None:
        if isinstance(table, dict) and key not in table:
            table[key] = value = float(f"{value:.4g}") if type(value) is float else value
            self.assumed.append(Assumption(f"{place}.{key}", value, rule, doubt))

    def _drive(self) -> float:
        """Completes each belt, and returns the whole ratio."""
        stages = self._text("plant.drive.stages")
        if stages is None:
            rule = "direct drive; if there is a belt, the tachometer is on the generator's shaft"
            self._assume("plant.drive.stages", {}, rule)
        whole = 1.0
        for name, stage in reversed(stages.items() if isinstance(stages, dict) else {}.items()):
            if not isinstance(stage, dict):
                continue
            driving, driven = (
                _positive(stage.get(f"{end}_pulley_m", stage.get(f"{end}_teeth")), 1.0)
                for end in ("driving", "driven")
            )
            ratio = _positive(stage.get("ratio"), driving / driven)
            if stage.get("kind") == "belt":
                place, ribs = f"plant.drive.stages.{name}", _positive(stage.get("ribs"), 6)
                torque_nm = _BELT_GRIP * self._rated_w / self._generator_rad_s * whole * ratio
                rib_w = 2 * self._rated_w / (ribs * _positive(stage.get("count"), 1))
                for key, value, rule in (
                    ("length_m", 4.0 * (driving + driven), "four times both pulleys"),
                    ("slip_torque_nm", torque_nm, "2.5 times the generator's rated torque"),
                    ("rib_power_w", min(rib_w, 1e5), "all ribs carry twice the rated power"),
                ):
                    self._put(stage, place, key, value, rule, 0.0)
            whole *= ratio if stage.get("fitted", True) else 1.0
        return whole

    def _wheel(self) -> None:
        stream_m3_s = self._number("river.discharge_m3_s", 0.0)
        if stream_m3_s and self._text("plant.intake") is None:
            self._assume("plant.intake.max_flow_m3_s", 1.2 * stream_m3_s, "1.2 times the river")
        if self._text("plant.wheel.kind") == "overshot":
            radius_m, width_m = (self._number(f"plant.wheel.{k}_m", 1) for k in ("radius", "width"))
            inertia = max(_WHEEL_KG_M2 * math.pi * width_m * radius_m**3, 0.1)
            rule = "a steel rim of 55 kg for each square metre"
            self._assume("plant.wheel.inertia_kg_m2", inertia, rule, 0.4)

    def _turbine(self) -> None:
        def assume(key: str, value: Any, rule: str, doubt: float = 0.0) -> None:
            self._assume(f"plant.turbine.{key}", value, rule, doubt)

        kind, material = (str(self._text(f"plant.turbine.{k}")) for k in ("kind", "pipe_material"))
        head_m = self._number("plant.turbine.head_m", 30.0)
        flow_m3_s = self._number("plant.turbine.rated_flow_m3_s", 0.1)
        assume("valve", "hand", "as at most village plants")
        if self._text("plant.turbine.valve") == "vanes":
            assume("draw", 0.85, "the rest of the stream spills, and covers the gauge's error")
        assume("pipe_material", "steel", "the worse case for a surge")
        wave_m_s, roughness_m = _PIPES.get(material, _PIPES["steel"])
        assume("wave_speed_m_s", wave_m_s, "by the pipe's material")
        assume("roughness_m", roughness_m, "by the pipe's material", 0.5)
        assume("efficiency", _EFFICIENCY.get(kind, 0.64), "usual for a village's turbine", 0.15)
        rpm, rule = self._shaft_rad_s * 30 / math.pi, "it was matched to its generator"
        if diameter_m := self._number("plant.turbine.runner_diameter_m", 0.0):
            rim_m_s = _RIM_PER_JET.get(kind, 0.46) * math.sqrt(2 * _GRAVITY * 0.95 * head_m)
            rpm, rule = 60 * rim_m_s / (math.pi * diameter_m), "from the runner and the head"
        assume("best_speed_rpm", _within(rpm, 50, 5000), rule, 0.15)
        shaft_w = self._number("plant.turbine.efficiency", 0.64) * 9810 * flow_m3_s * head_m
        self._usual_w = min(0.8 * shaft_w, self._rated_w)
        inertia = _within(2 * _RUNNER_HOLDS_S * shaft_w / self._shaft_rad_s**2, 1e-4, 1e5)
        assume("inertia_kg_m2", inertia, "runner and pulleys hold 0.08 s of its power", 0.4)
        friction_nm = _within(_FRICTION_SHARE * shaft_w / self._shaft_rad_s, 0, 1e5)
        assume("friction_torque_nm", friction_nm, "1 % of its torque", 0.4)
        # Michaud: a closure in this time raises the head by a fifth.
        area_m2 = math.pi / 4 * self._number("plant.turbine.pipe_diameter_m", 0.3) ** 2
        column_s = self._number("plant.turbine.pipe_length_m", head_m) * flow_m3_s / area_m2
        stroke_s = round(_within(10 * column_s / (_GRAVITY * head_m), 10, 600))
        law = {"opening": [[0, 0], [stroke_s, 1]], "closing": [[0, 1], [stroke_s, 0]]}
        assume("stroke_law", law, "slow enough to raise the head by a fifth at most")
        intake_m3_s = _within(2 * flow_m3_s, 0.001, 100)
        self._assume("plant.intake.max_flow_m3_s", intake_m3_s, "twice the rated flow")
        marks = _within(_MOST_PULSES_PER_S * math.tau // self._shaft_rad_s, 1, 24)
        self._assume("sensors.tachometer_pulses_per_rev", int(marks), "250 a second at most")
        full_scale_v = float(math.ceil(self._number("grid.voltage_v", 230.0) / 50) * 100)
        self._assume("sensors.voltage_full_scale_v", full_scale_v, "about twice the grid's")

    def _generator(self, plant_kind: str) -> None:
        def assume(key: str, value: Any, rule: str, doubt: float = 0.0) -> None:
            self._assume(f"plant.generator.{key}", value, rule, doubt)

        synchronous = self._text("plant.generator.kind") == "synchronous"
        inertia = 0.0021 * (self._rated_w / 1000) ** 1.33 * (self._poles / 4) ** 1.3
        inertia = _within(inertia * (1.6 if synchronous else 1), 1e-4, 100)
        assume("inertia_kg_m2", inertia, "from its rating and poles", 0.4)
        if plant_kind == "turbine" or synchronous:
            assume("poles", 4, "1500 or 1800 rpm, as most are")
            assume("phases", 1 if self._rated_w <= _ONE_PHASE_UP_TO_W else 3, "one up to 10 kW")
        if synchronous:
            one_phase = self._text("plant.generator.phases") == 1
            assume("transient_reactance", 0.25 if one_phase else 0.2, "usual for its sort", 0.4)
            assume("resistance", 0.04, "usual for its sort", 0.4)
            assume("field_time_s", 0.7, "usual for its sort", 0.4)
        elif self._text("plant.generator.capacitance_uf") is None:
            rule = "the bank that gives 102 % of the voltage at the usual load"
            assume("capacitance_uf", self._capacitance_uf(), rule, 0.15)

    def _capacitance_uf(self) -> float:
        """From the balance of the iron's, the leakage's and the village's reactive power."""
        try:
            stated = self._text("plant.generator") | {"capacitance_uf": 1.0}
            circuit = InductionGenerator.model_validate(stated).circuit()
        except (ValueError, TypeError):
            return 100.0
        volts, rad_s = self._number("grid.voltage_v", 230.0), math.tau * self._hertz
        load_siemens = self._usual_w / (3 * volts**2)
        behind = 1 + circuit.stator_ohm * load_siemens
        flux_v_s = math.sqrt(2) * _AIM_VOLTAGE * volts * behind / rad_s
        saturated = 1 + (circuit.saturation_per_v_s * min(flux_v_s, 1e3)) ** 7
        siemens = behind**2 * saturated / (rad_s * circuit.magnetising_h)
        siemens += load_siemens * (_LOAD_VAR_PER_W + rad_s * circuit.leakage_h * load_siemens)
        return _within(siemens / rad_s / circuit.capacitance_f, 0.5, 20_000)


def _positive(value: Any, otherwise: float) -> float:
    return float(value) if type(value) in (int, float) and 1e-6 < value < 1e9 else otherwise


def _within(value: float, low: float, high: float) -> float:
    return float(min(max(value, low), high))
