"""MQTT topics. A site's name is one level of them, whatever it holds."""

import hashlib
from urllib.parse import unquote

ROOT = "ghatta"
TELEMETRY, EVENT, STATUS, COMMAND, RECEIPT, STATE = (
    "telemetry", "event", "status", "command", "receipt", "state",
)  # fmt: skip


def level(name: str) -> str:
    return "".join(f"%{ord(letter):02X}" if letter in "%/#+" else letter for letter in name)


def topic(site: str, kind: str) -> str:
    return f"{ROOT}/{level(site)}/{kind}"


def home_assistant_device(site: str) -> str:
    """The level of its discovery topics that is the site's own."""
    return f"ghatta_{hashlib.sha256(site.encode()).hexdigest()[:12]}"


def split(text: str) -> tuple[str, str]:
    """The site and the kind. Raises ValueError for any other topic."""
    _, site, kind = text.split("/")
    return unquote(site), kind
