"""From the board's status to a telemetry sample, and what each of its figures means."""

from typing import Any, NamedTuple

from ghatta_fw.board import TICKS_PER_S

from ..site import Site
from .totals import KEYS as TOTAL_KEYS


class Quantity(NamedTuple):
    label: str
    unit: str
    digits: int


QUANTITIES = {
    "speed_rpm": Quantity("Shaft speed", "rpm", 2),
    "generator_v": Quantity("Generator voltage", "V", 1),
    "generator_hz": Quantity("Generator frequency", "Hz", 2),
    "flow": Quantity("Estimated flow", "flow", 4),
    "gauge_flow": Quantity("Flow at the gauge", "flow", 4),
    "load_w": Quantity("Estimated load", "W", 0),
    "dump_w": Quantity("Dump load", "W", 0),
    "firm_w": Quantity("Power that the water sustains", "W", 0),
    "reserve_j": Quantity("Reserve", "J", 0),
    "meter_v": Quantity("Bus voltage", "V", 1),
    "meter_w": Quantity("Metered load", "W", 0),
    "meter_hz": Quantity("Bus frequency", "Hz", 2),
}
TOTALS = {
    "made_kwh": Quantity("Energy made", "kWh", 3),
    "delivered_kwh": Quantity("Energy delivered", "kWh", 3),
    "dumped_kwh": Quantity("Energy dumped", "kWh", 3),
    "running_h": Quantity("Running hours", "h", 3),
    "within_limits_h": Quantity("Hours within limits", "h", 3),
}
FLAGS = {
    "valid": "Estimates are valid",
    "degraded": "Running without a sensor",
    "blackout": "Blackout",
    "brake": "Brake on or gate shut",
}
COUNTS = {
    "alarms": "Standing alarms",
    "overruns": "Ticks lost or late since the boot",
    "running": "Appliances running",
    "waiting": "Appliances waiting",
    "feeders_off": "Feeders shed",
}
_IN_LINE = "it is in the queue"
DETAILS = ("appliances", "feeders", "motors", "lamp", "pond_share", *TOTAL_KEYS)
LEARNT = "learnt"


def quantities(site: Site) -> dict[str, Quantity]:
    """Those that this site has, with the unit of its flow."""
    return {
        key: each._replace(unit=site.flow_unit.replace("3", "³")) if each.unit == "flow" else each
        for key, each in QUANTITIES.items()
        if _is_fitted(site, key)
    }


def _is_fitted(site: Site, key: str) -> bool:
    if key.startswith("meter"):
        return site.board.meter is not None
    monitored = {"load_w": site.sensors.current_full_scale_a, "dump_w": site.sensors.ballast}
    return not site.only_monitors or key.startswith("generator") or bool(monitored.get(key))


def needs_details(site: Site) -> bool:
    """Whether the board knows more of this site than its status holds."""
    return bool(site.board.meter or site.each_motor() or site.has_lamps or site.pond_m3)


def detail_figures(site: Site, details: dict[str, Any], refusals: dict[str, str]) -> dict[str, Any]:
    """`refusals` has the last reason for which each motor was not started, or was stopped."""
    figures: dict[str, Any] = {
        key: round(details[key], 3) for key in ("meter_kwh", "pond_share") if key in details
    }
    if site.has_lamps and details:
        figures["lamp"] = details["lamp"]
    if states := details.get("motors"):
        figures["motors"] = [
            {"name": name, "state": state, "reason": refusals.get(name, "") * (state == "refused")}
            for (name, _), state in zip(site.each_motor(), states, strict=False)
        ]
    return figures


def _state(appliance: dict[str, Any]) -> str:
    if appliance["defrosting"]:
        return "defrosting"
    if appliance["closed"]:
        return "running" if appliance["cooling"] else "on"
    return "held" if appliance["held"] else "waiting" if appliance["ready"] else "resting"


def make_sample(site: Site, status: dict[str, Any]) -> dict[str, Any]:
    """A reading that has expired is left out. Loads that the site file lacks are numbered."""
    sample = {
        key: round(status[key], each.digits or None)
        for key, each in QUANTITIES.items()
        if status[key] is not None
    }
    known = site.each_switched()
    if len(known) != len(status["appliances"]):
        known = []
    appliances = [
        {
            "name": known[index][0] if known else f"appliance-{index + 1}",
            "state": _state(each),
            "reason": (each["waiting"] or _IN_LINE) if _state(each) == "waiting" else "",
            "air_c": round(each["air_c"], 1),
            "food_c": round(each["food_c"], 1),
            "probed": each["probed"],
        }
        for index, each in enumerate(status["appliances"])
    ]
    feeders = [
        {"name": name, "on": bool(status["feeders"] >> index & 1)}
        for index, name in enumerate(site.village.feeders)
    ]
    states = [each["state"] for each in appliances]
    sample |= {key: status[key] for key in (*FLAGS, "alarms", "overruns")}
    sample |= {"running": states.count("running"), "waiting": states.count("waiting")}
    sample["feeders_off"] = sum(not each["on"] for each in feeders)
    sample["feeders_on"] = len(feeders) - sample["feeders_off"]
    sample["uptime_s"] = status["tick"] // TICKS_PER_S
    if known:
        pairs = zip(appliances, known, strict=True)
        sample["warmest_k"] = round(
            max(a["food_c"] - make.set_point_c for a, (_, make) in pairs), 1
        )
    return sample | {"feeders": feeders, "appliances": appliances}
