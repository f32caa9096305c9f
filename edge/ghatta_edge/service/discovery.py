"""Home Assistant's MQTT discovery. Users' names go into labels, never templates or ids."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

from ..messaging import topics
from ..site import Site
from .samples import COUNTS, FLAGS, TOTALS, quantities

_CLASSES = {"V": "voltage", "Hz": "frequency", "W": "power", "°C": "temperature", "kWh": "energy"}


def discovery_messages(site: Site, expire_s: int) -> Iterator[tuple[str, str]]:
    """Topics and payloads, to be retained."""
    device = topics.home_assistant_device(site.name)
    for component, key, label, template, unit in _entities(site):
        config: dict[str, Any] = {
            "name": label,
            "unique_id": f"{device}_{key}",
            "state_topic": topics.topic(site.name, topics.STATE),
            "availability_topic": topics.topic(site.name, topics.STATUS),
            "value_template": f"{{{{ {template} }}}}",
            "expire_after": expire_s,
            "device": {"identifiers": [device], "name": site.name, "manufacturer": "Ghatta"},
        }
        if unit:
            kind = "total" if key in TOTALS else "measurement"
            config |= {"unit_of_measurement": unit, "state_class": kind}
        if unit in _CLASSES:
            config["device_class"] = _CLASSES[unit]
        yield f"homeassistant/{component}/{device}/{key}/config", json.dumps(config)


def _entities(site: Site) -> Iterator[tuple[str, str, str, str, str]]:
    for key, quantity in (quantities(site) | TOTALS).items():
        yield "sensor", key, quantity.label, f"value_json.get('{key}')", quantity.unit
    for key, label in COUNTS.items():
        yield "sensor", key, label, f"value_json['{key}']", ""
    for key, label in FLAGS.items():
        yield "binary_sensor", key, label, f"'ON' if value_json['{key}'] else 'OFF'", ""
    for name, _ in site.each_switched():
        key = _appliance_id(name)
        own = f"value_json.by_id.get('{key}', {{}})"
        yield "sensor", f"food_{key}", f"{name} food", f"{own}.get('food_c')", "°C"
        yield "sensor", f"state_{key}", name, f"{own}.get('state')", ""


def _appliance_id(name: str) -> str:
    return hashlib.sha256(name.encode()).hexdigest()[:8]


def state_payload(sample: dict[str, Any]) -> str:
    """An entity finds its appliance by its id, so a changed list cannot give it another's."""
    by_id = {
        _appliance_id(each["name"]): {key: each[key] for key in ("food_c", "state")}
        for each in sample.get("appliances", ())
    }
    return json.dumps(sample | {"by_id": by_id})


def config_topics(site: Site) -> str:
    """The filter for all of this site's entities."""
    return f"homeassistant/+/{topics.home_assistant_device(site.name)}/+/config"
