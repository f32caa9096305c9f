"""Find and read scenarios, and check them against their sites."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ghatta_edge.boards.image import settings_file
from ghatta_edge.site import FORMAT_VERSION as SITE_VERSION
from ghatta_edge.site import Site
from ghatta_edge.site.file import example_names, site_text
from ghatta_edge.site.overrides import apply_override
from ghatta_edge.site.toml_files import check_table, parse_toml
from ghatta_sim.description import RiverPlant
from ghatta_sim.description.site import MAX_VELOCITY_M_S
from ghatta_sim.errors import InputError
from ghatta_sim.text_files import read_text
from ghatta_sim.twin.faults import APPLIANCE_FAULTS, fault_names
from ghatta_sim.twin.front_end import SIGNAL_FAULTS

from ..run.truth import Truth
from .outcome import EVENTS, FIGURES, STATES
from .scenario import BUS_FAULTS, FORMAT_VERSION, LINK_FAULTS, PROBE_WIRE_FAULTS, Scenario

MAX_SCENARIO_BYTES = 100_000
_PACKAGED = Path(__file__).with_name("scenarios")


@dataclass(frozen=True)
class Case:
    """A scenario that is ready to run."""

    name: str
    scenario: Scenario
    site: Site
    settings: bytes
    folder: Path = Path()

    def settings_with(self, overrides: Sequence[str]) -> bytes:
        changed = self.scenario.model_copy(update={"set": [*self.scenario.set, *overrides]})
        return settings_file(_site(changed, self.folder), self.scenario.policy)


def packaged_names() -> list[str]:
    return sorted(path.stem for path in _PACKAGED.glob("*.toml"))


def scenario_path(name: str | Path) -> Path:
    path = Path(name)
    if not path.is_file() and str(name) in packaged_names():
        return _PACKAGED / f"{name}.toml"
    if not path.suffix and not path.exists():
        raise InputError(f"{name}: is neither a file nor a scenario of `ghatta hil list`")
    return path


def read_scenario(path: Path) -> Scenario:
    table = parse_toml(path, read_text(path, MAX_SCENARIO_BYTES))
    return check_table(Scenario, table, path, FORMAT_VERSION)


def load_case(
    name: str | Path,
    truth: Truth | None = None,
    score_from_s: int = 0,
    seed: int | None = None,
    plant: str | None = None,
) -> Case:
    """A file, or a packaged scenario, and a site file beside it. Flags add to what it says."""
    path = scenario_path(name)
    scenario = read_scenario(path)
    given = {"seed": seed, "plant": plant}
    scenario = scenario.model_copy(update={k: v for k, v in given.items() if v is not None})
    try:
        scenario = _with_flags(scenario, truth or Truth(), score_from_s)
        site = _site(scenario, path.parent)
        scenario.truth().site(site)
        _check_names(scenario, site)
        case = Case(path.stem, scenario, site, settings_file(site, scenario.policy), path.parent)
        for happening in scenario.event:
            if happening.set:
                case.settings_with(happening.set)
        return case
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _with_flags(scenario: Scenario, truth: Truth, score_from_s: int) -> Scenario:
    if score_from_s >= scenario.duration:
        raise InputError(f"--score-from lies beyond its duration of {scenario.duration:g} s")
    changes = {
        "true": [*scenario.true, *truth.true],
        "as_built": truth.as_built or scenario.as_built,
        "score_from": float(score_from_s) or scenario.score_from,
    }
    return scenario.model_copy(update=changes)


def _site(scenario: Scenario, folder: Path) -> Site:
    source = scenario.site if scenario.site in example_names() else folder / scenario.site
    return scenario_site(scenario, source, site_text(source))


def scenario_site(scenario: Scenario, source: str | Path, text: str) -> Site:
    """The site file's `text`, as the scenario changes it."""
    table = parse_toml(source, text)
    keys = [apply_override(table, entry) for entry in (*scenario.set, "board.kind=pico")]
    site = _with_probe_ids(check_table(Site, table, source, SITE_VERSION, keys))
    if scenario.min_off is None:
        return site
    shortened = {
        name: make.model_copy(
            update={
                key: getattr(make, key) * scenario.min_off / make.min_off_s
                for key in ("min_off_s", "min_run_s", "equalise_s")
            }
        )
        for name, make in site.makes.items()
    }
    return site.model_copy(update={"appliances": site.appliances | shortened})


def _with_probe_ids(site: Site) -> Site:
    """A site that is not built yet has none, and a board finds a probe by nothing else."""
    if not site.sensors.probes or site.board.probes:
        return site
    switched = enumerate(site.each_switched())
    ids = {name: probe_id(number) for number, (name, make) in switched if make.switch == "relay"}
    return site.model_copy(update={"board": site.board.model_copy(update={"probes": ids})})


def probe_id(number: int) -> str:
    """A DS18B20's family, a serial number and their checksum."""
    body, crc = b"\x28" + hashlib.sha256(bytes([number])).digest()[:6], 0
    for bit in (byte >> place & 1 for byte in body for place in range(8)):
        crc = crc >> 1 ^ (0x8C if (crc ^ bit) & 1 else 0)
    return (body + bytes([crc])).hex()


def _check_names(scenario: Scenario, site: Site) -> None:
    """A slip of the pen must not become an expectation that always holds."""
    appliances = [name for name, _ in site.each_appliance()]
    motors = [name for name, _ in site.each_motor()]
    faults = [*fault_names(site), *SIGNAL_FAULTS, *LINK_FAULTS, *PROBE_WIRE_FAULTS]
    faults += BUS_FAULTS if site.board.relays.kind in ("mcp23017", "pcf8574") else ()
    for index, happening in enumerate(scenario.event):
        place, fault = f"event[{index}]", happening.fault
        _require(f"{place}.fault", fault, faults)
        pressed = happening.do == "press-button"
        if pressed and not motors:
            raise InputError(f"{place}.do is 'press-button', but the site has no motor")
        _require(f"{place}.appliance", happening.appliance, motors if pressed else appliances)
        needs_one = fault in APPLIANCE_FAULTS or happening.warm_food_kg is not None
        if needs_one != (happening.appliance is not None) and happening.do is None:
            raise InputError(
                f"{place}.appliance {'is missing' if needs_one else 'has no use here'}"
            )
        if (fault or "").endswith(("-probe", "-probes")) and not site.sensors.probes:
            raise InputError(f'{place}.fault is {fault!r}; add set = ["sensors.probes=true"]')
        if isinstance(site.plant, RiverPlant) and (happening.flow or 0) > MAX_VELOCITY_M_S:
            raise InputError(f"{place}.flow is {happening.flow:g}; expected m/s, up to 6")
    for key in scenario.expect:
        _require("a key of expect", key, list(FIGURES))
    for index, expected in enumerate(scenario.expect_event):
        _require(f"expect_event[{index}].event", expected.event, list(EVENTS))
        subjects = [*appliances, *motors, *site.village.feeders]
        _require(f"expect_event[{index}].appliance", expected.appliance, subjects)
    for index, state in enumerate(scenario.expect_state):
        _require(f"expect_state[{index}].value", state.value, list(STATES))


def _require(place: str, value: str | None, known: list[str]) -> None:
    if value is not None and value not in known:
        raise InputError(f"{place} is {value!r:.60}; expected one of {', '.join(known)}")
