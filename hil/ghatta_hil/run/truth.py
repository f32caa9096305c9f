"""What the twin is told and the controller is not: `--true` and `--as-built`."""

from dataclasses import dataclass

from ghatta_edge.link.learnt import Learnt
from ghatta_edge.site import FORMAT_VERSION, Site
from ghatta_edge.site.overrides import apply_override
from ghatta_edge.site.toml_files import check_table
from ghatta_sim.description import Appliance
from ghatta_sim.errors import InputError
from ghatta_sim.physics.thermostat_cycle import twin_cycle_s
from ghatta_sim.twin import AsBuilt, Conditions, Twin

AS_BUILT = ("appliances", "plant", "all")
# The twin would not read these, or the two sides would no longer fit each other's wires.
_CONTROLLERS_OWN = ("controller", "board", "storage", "mqtt", "page", "opcua", "sensors.probes")


@dataclass(frozen=True)
class Truth:
    """`true` holds `dotted.key=value` entries. A key that it names is not drawn."""

    true: tuple[str, ...] = ()
    as_built: str | None = None

    def __post_init__(self) -> None:
        if self.as_built not in (None, *AS_BUILT):
            raise InputError(f"--as-built {self.as_built}: expected {' or '.join(AS_BUILT)}")

    def flags(self) -> list[str]:
        """As `ghatta simulate` takes them."""
        words = [word for entry in self.true for word in ("--true", entry)]
        return words + (["--as-built", self.as_built] if self.as_built else [])

    def site(self, stated: Site) -> Site:
        """The site as it really is, before anything is drawn."""
        return self._apply(stated)[0]

    def twin(self, stated: Site, conditions: Conditions | None, seed: int, mismatch: float) -> Twin:
        site, keys = self._apply(stated)
        kept = {
            name: frozenset(key.removeprefix(f"appliances.{name}.") for key in keys)
            for name in site.appliances
        }
        drawn = AsBuilt(
            kept, self.as_built != "plant", self.as_built != "appliances", frozenset(keys)
        )
        return Twin(site, conditions, seed, mismatch, drawn if self.as_built else None)

    def _apply(self, stated: Site) -> tuple[Site, list[str]]:
        if not self.true:
            return stated, []
        table = stated.model_dump(exclude_unset=True, serialize_as_any=True)
        keys = [apply_override(table, entry, "--true") for entry in self.true]
        for key in keys:
            if any(f"{key}.".startswith(f"{own}.") for own in _CONTROLLERS_OWN):
                raise InputError(f"--true {key}: is no figure of the plant; use --set")
        site = check_table(Site, table, "--true", FORMAT_VERSION)
        if _wires(site) != _wires(stated):
            raise InputError(
                "--true: changes the kind of plant, or the number of its appliances, motors, "
                "feeders or dump steps, which the controller must know; use --set"
            )
        return site, keys


def as_learnt(make: Appliance, ambient_c: float) -> Learnt:
    """What a controller that made no error would learn of it."""
    if make.inverter:
        return {"answer": "inverter"}
    run_s, rest_s = twin_cycle_s(make, ambient_c)
    learnt: Learnt = {
        "answer": "delayed" if make.power_on_delay_s else "at once",
        "start_w": round(make.start_power_w),
        "start_s": make.start_time_s,
        "running_w": round(make.running_power_w),
        "run_s": round(run_s),
        "rest_s": round(rest_s),
    }
    if make.power_on_delay_s:
        learnt["delay_s"] = round(make.power_on_delay_s)
    if make.defrost_power_w:
        learnt["defrost_w"] = round(make.defrost_power_w)
        learnt["defrost_s"] = round(make.defrost_time_s)
        learnt["defrost_interval_s"] = round(make.defrost_interval_s)
    return learnt


def _wires(site: Site) -> tuple[object, ...]:
    dump = getattr(site.plant, "dump", None)
    switches = [(name, make.switch) for name, make in site.each_switched()]
    loads = switches, [name for name, _ in site.each_unswitched()], list(site.village.feeders)
    panel = [name for name, _ in site.each_motor()], site.valve, site.reads_ballast
    kinds = site.plant.kind, site.plant.generator.kind, site.has_penstock
    return kinds, loads, panel, dump and len(dump.steps)
