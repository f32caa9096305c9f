"""Mosquitto's password file, and the ACL and the roster that follow from it."""

import base64
import hashlib
import secrets
from importlib import resources
from urllib.parse import unquote

from ghatta_sim.errors import InputError

from ..messaging import topics
from .folder import PRIVATE, Folder

# The logins that are no site's, and the variables of `.env` that hold their passwords.
SERVICES = {
    "bridge": "MQTT_BRIDGE_PASSWORD",
    "operator": "MQTT_OPERATOR_PASSWORD",
    "homeassistant": "MQTT_HOME_ASSISTANT_PASSWORD",
}
_PASSWORDS = "secrets/passwords"
_ROUNDS = 101  # Mosquitto's own number; the passwords are long and random
_WRITTEN = (topics.TELEMETRY, topics.EVENT, topics.STATUS, topics.STATE)


def new_password() -> str:
    """Safe in a shell, in `.env` and in InfluxQL."""
    return secrets.token_hex(16)


def login_of(site: str) -> str:
    """As in its topics; but the password file ends a login at a colon."""
    return topics.level(site).replace(":", "%3A")


class Logins:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._hashes: dict[str, str] = {}
        for number, line in enumerate(folder.read(_PASSWORDS).split("\n"), start=1):
            login, colon, hashed = line.partition(":")
            if line.strip() and not line.startswith("#"):
                if not (colon and login):
                    where = folder.path / _PASSWORDS
                    raise InputError(f"{where}: line {number}: expected LOGIN:HASH")
                self._hashes[login] = hashed

    def __contains__(self, login: str) -> bool:
        return login in self._hashes

    def add(self, login: str, password: str) -> None:
        salt = secrets.token_bytes(12)
        digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ROUNDS)
        encoded = (base64.b64encode(each).decode() for each in (salt, digest))
        self._hashes[login] = "$".join(("", "7", str(_ROUNDS), *encoded))

    def remove(self, login: str) -> None:
        del self._hashes[login]

    def save(self) -> None:
        sites = [unquote(login) for login in self._hashes if login not in SERVICES]
        shipped = (resources.files(__package__) / "server/mosquitto/acl").read_text("utf-8")
        parts = [shipped, *map(_site_rights, sites), self._folder.read("mosquitto/acl.local")]
        for name, text in (
            (_PASSWORDS, "".join(f"{login}:{each}\n" for login, each in self._hashes.items())),
            ("mosquitto/acl", "\n".join(parts)),
            ("data/bridge/roster", "".join(f"{site}\n" for site in sites)),
        ):
            self._folder.write(name, text, PRIVATE, served=True)


def _site_rights(site: str) -> str:
    """What the patterns do not give it."""
    lines = [f"user {login_of(site)}"]
    lines += [f"topic readwrite homeassistant/+/{topics.home_assistant_device(site)}/#"]
    if login_of(site) != topics.level(site):
        lines += [f"topic write {topics.topic(site, kind)}" for kind in _WRITTEN]
        lines += [f"topic read {topics.topic(site, k)}" for k in (topics.RECEIPT, topics.COMMAND)]
    return "\n".join(lines) + "\n"
