"""Home Assistant's MQTT discovery. Users' names go into labels, never templates or ids."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

from ..messaging import topics
from ..site import Site
from .samples import COUNTS, FLAGS, quantities

_CLASSES = {"V": "voltage", "Hz": "frequency", "W": "power", "°C": "temperature"}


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
            config |= {"unit_of_measurement": unit, "state_class": "measurement"}
        if unit in _CLASSES:
            config["device_class"] = _CLASSES[unit]
        yield f"homeassistant/{component}/{device}/{key}/config", json.dumps(config)


def _entities(site: Site) -> Iterator[tuple[str, str, str, str, str]]:
    for key, quantity in quantities(site).items():
        yield "sensor", key, quantity.label, f"value_json.get('{key}')", quantity.unit
    for key, label in COUNTS.items():
        yield "sensor", key, label, f"value_json['{key}']", ""
    for key, label in FLAGS.items():
        yield "binary_sensor", key, label, f"'ON' if value_json['{key}'] else 'OFF'", ""
    for index, (name, _) in enumerate(site.each_switched()):
        key, own = hashlib.sha256(name.encode()).hexdigest()[:8], f"value_json.appliances[{index}]"
        yield "sensor", f"food_{key}", f"{name} food", f"{own}.food_c", "°C"
        yield "sensor", f"state_{key}", name, f"{own}.state", ""
