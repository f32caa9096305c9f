"""The site file's `[storage]`, `[mqtt]`, `[plugs]`, `[page]` and `[opcua]`. They hold no secret."""

import ipaddress
from typing import Annotated, Literal, Self, get_args
from urllib.parse import urlsplit

from pydantic import Field, model_validator

from ghatta_sim.description.checks import KeyProblem, Section, between
from ghatta_sim.description.plugs import Plugs

_Port = Annotated[int, between(0, 65535)]
_Text = Annotated[str, Field(min_length=1, max_length=1000, pattern=r"^[^\x00-\x1f]+$")]
_Language = Literal["en", "ne", "es", "id"]
LANGUAGES = get_args(_Language)
_MQTT_PORTS = {"mqtt": 1883, "mqtts": 8883}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def split_mqtt_url(url: str) -> tuple[str, int, bool]:
    """Host, port, and whether to use TLS. The error never repeats the URL: it may hold a secret."""
    if "@" in url:
        raise ValueError("holds a login; give the user apart, and the password in a file")
    try:
        parts = urlsplit(url)
        if (
            parts.scheme in _MQTT_PORTS
            and parts.hostname
            and not (parts.path.strip("/") or parts.query)
        ):
            return parts.hostname, parts.port or _MQTT_PORTS[parts.scheme], parts.scheme == "mqtts"
    except ValueError:
        pass
    raise ValueError("is not of the form mqtt://HOST[:PORT] or mqtts://HOST[:PORT]")


class StorageOptions(Section):
    folder: _Text | None = None
    max_mb: Annotated[float, between(1, 1e6)] = 1000.0
    sample_interval_s: Annotated[float, between(0.02, 3600)] = 1.0
    batch_s: Annotated[float, between(0.1, 300)] = 5.0


class Login(Section):
    """How to reach a broker."""

    url: str | None = None
    username: _Text | None = None
    password_file: _Text | None = None
    ca_file: _Text | None = None
    cert_file: _Text | None = None
    key_file: _Text | None = None

    @model_validator(mode="after")
    def _url_is_sound(self) -> Self:
        if self.url is None:
            return self
        try:
            tls = split_mqtt_url(self.url)[2]
        except ValueError as error:
            raise KeyProblem("url", str(error)) from None
        if not tls and (self.ca_file or self.cert_file):
            raise KeyProblem("url", "must begin with mqtts:// for certificates to be used")
        if self.key_file and not self.cert_file:
            raise KeyProblem("cert_file", "is missing, and key_file needs it")
        return self


class MqttOptions(Login):
    low_bandwidth: bool = False
    home_assistant: bool = False
    commands: bool = False
    receipts: bool = False


class PlugOptions(Plugs, Login):
    url: str = "mqtt://localhost"


class PageOptions(Section):
    enabled: bool = True
    host: _Text = "127.0.0.1"
    port: _Port = 8080
    language: _Language | None = None


class OpcUaOptions(Section):
    enabled: bool = False
    host: _Text = "127.0.0.1"
    port: _Port = 4840
    cert_file: _Text | None = None
    key_file: _Text | None = None
    username: _Text | None = None
    password_file: _Text | None = None

    @model_validator(mode="after")
    def _anything_but_loopback_is_secured(self) -> Self:
        needed = ("cert_file", "key_file", "username")
        if any(getattr(self, key) for key in needed) or not is_loopback(self.host):
            for key in needed:
                if getattr(self, key) is None:
                    raise KeyProblem(
                        key,
                        "is missing; beyond loopback, and for any login, "
                        "cert_file, key_file and username are all needed",
                    )
        return self
