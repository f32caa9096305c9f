"""An MQTT client with its login and TLS, which keeps trying to connect."""

import logging
import ssl
import sys
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from ghatta_sim.errors import InputError

from ..site.services import Login, split_mqtt_url
from .credentials import read_secret

PASSWORD_VARIABLE = "GHATTA_MQTT_PASSWORD"
_LONGEST_BACK_OFF_S = 60
_log = logging.getLogger(__name__)


class Connection:
    """Set `client`'s other callbacks, then `start`. `trouble` says why it is not connected."""

    def __init__(self, login: Login, client_id: str, **options: Any) -> None:
        assert login.url is not None
        self._host, self._port, tls = split_mqtt_url(login.url)
        self.trouble = "connecting"
        self.client = client = Client(CallbackAPIVersion.VERSION2, client_id, **options)
        password = read_secret(PASSWORD_VARIABLE, login.password_file)
        if login.username:
            client.username_pw_set(login.username, password)
        if tls:
            client.tls_set_context(_tls_context(login))
        client.reconnect_delay_set(1, _LONGEST_BACK_OFF_S)
        client.on_connect_fail = self._failed
        client.on_disconnect = lambda *_: self.note(self.trouble or "the connection was lost")

    def start(self, keepalive_s: int, **options: Any) -> None:
        self.client.connect_async(self._host, self._port, keepalive_s, **options)
        self.client.loop_start()

    def stop(self) -> None:
        self.client.on_disconnect = None
        self.client.disconnect()
        self.client.loop_stop()

    def accepted(self, reason: Any) -> bool:
        """Call from `on_connect`."""
        self.note(f"the broker refuses: {reason}" if reason.is_failure else "")
        return not reason.is_failure

    def note(self, trouble: str) -> None:
        if trouble != self.trouble:
            level = logging.WARNING if trouble else logging.INFO
            _log.log(level, "MQTT %s:%d: %s", self._host, self._port, trouble or "connected")
        self.trouble = trouble

    def _failed(self, *_: object) -> None:
        # paho calls this while it handles the error, and does not pass it on.
        self.note(f"cannot connect: {sys.exception() or 'no answer'}")


def _tls_context(login: Login) -> ssl.SSLContext:
    file = login.ca_file
    try:
        context = ssl.create_default_context(cafile=file)
        if file := login.cert_file:
            context.load_cert_chain(file, login.key_file, password="")
    except OSError as error:
        raise InputError(f"{file}: is no usable certificate: {error.strerror or error}") from None
    return context
