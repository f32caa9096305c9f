"""Which lines are too thin, and what wire would do."""

from collections.abc import Callable

from ..description import Appliance, SiteDescription
from .lines import GOOD_STEADY, LEAST_STEADY, WIRES_MM2, far_voltage, with_wire, without_lines


class LineCheck:
    """`starts` says whether a site's plant can start a make, at the load that is checked."""

    def __init__(
        self,
        site: SiteDescription,
        base_load_w: float,
        starts: Callable[[SiteDescription, Appliance], bool],
    ) -> None:
        self._site, self._base_w, self._starts = site, base_load_w, starts

    def is_to_blame(self, name: str) -> bool:
        """For a make that cannot start: whether it could at the power house."""
        return self._starts(self._site, without_lines(self._site.makes[name]))

    def troubles(self, blamed: list[str]) -> list[tuple[str, str]]:
        """Each reason with its remedy. A feeder gets one wire, which mends all that is on it."""
        site, found = self._site, []
        for name, feeder in site.village.feeders.items():
            line = f"behind its {feeder.line_m:g} m of {feeder.line_mm2:g} mm2"
            left = far_voltage(site, name, self._base_w)
            dim = f"the houses on {name} get {left * site.grid.voltage_v:.0f} V {line}"
            on_it = [each for each in blamed if site.makes[each].feeder == name]
            reasons = [dim] * (left < LEAST_STEADY)
            reasons += [f"a start of {each} stalls or browns {name} out, {line}" for each in on_it]
            wire = self._wire_for(name, on_it) if reasons else ""
            found += [(reason, wire) for reason in reasons]
        for name in blamed:
            if not (make := site.makes[name]).feeder:
                why = f"its {make.line_m:g} m of line leave it too little voltage"
                found.append((f"{name} cannot start: {why}", self._wire_for(None, [name])))
        return found

    def _wire_for(self, feeder: str | None, names: list[str]) -> str:
        own = [f"the line of {name}" for name in names if self._site.makes[name].line_m]
        lines = " and ".join([feeder, *own] if feeder else own)
        for mm2 in WIRES_MM2:
            site = with_wire(self._site, feeder, None, mm2)
            for name in names:
                site = with_wire(site, None, name, mm2)
            good = not feeder or far_voltage(site, feeder, self._base_w) >= GOOD_STEADY
            if good and all(self._starts(site, site.makes[name]) for name in names):
                return f"aluminium wire of {mm2} mm2 for {lines}"
        return f"a shorter line or a transformer for {lines}: no wire would do"

    def notes(self) -> list[str]:
        site, notes = self._site, []
        for name, feeder in site.village.feeders.items():
            for load, make in site.appliances.items():
                same = (make.line_m, make.line_mm2) == (feeder.line_m, feeder.line_mm2)
                if same and make.line_m and not make.feeder:
                    notes.append(
                        f"{load} is taken to have a line of its own beside that of {name}. If they "
                        f'share one, give it feeder = "{name}" and no line_m.'
                    )
            loose = [m for _, m in site.each_unswitched() if m.feeder == name and not m.inverter]
            if len(loose) < 2:
                continue
            start_w = sum(make.start_power_w for make in loose)
            if not self._starts(site, loose[0].model_copy(update={"start_power_w": start_w})):
                notes.append(
                    f"After a power cut the {len(loose)} compressors on {name} that have no "
                    "switch start together, and may stall."
                )
        return notes
