"""An MQTT client with its login and TLS, which keeps trying to connect."""

import logging
import ssl
import sys
import time
from functools import cache
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from ghatta_sim.errors import InputError

from ..site.services import Login, split_mqtt_url
from .credentials import read_secret

PASSWORD_VARIABLE = "GHATTA_MQTT_PASSWORD"
_LONGEST_BACK_OFF_S = 60
_LONGEST_ATTEMPT_S = 180  # to connect, with the back-off; TLS may take a keep-alive time more
_LOGIN_REFUSALS = ("Not authorized", "Bad user name or password", "Banned")
_log = logging.getLogger(__name__)


class BadHostName(OSError):
    pass


class _WatchedClient(Client):
    """paho's thread ends in silence at any error but an OSError."""

    death: Exception | None = None
    stirred_s = 0.0

    def loop_forever(self, *arguments: Any, **options: Any) -> MQTTErrorCode:
        try:
            return super().loop_forever(*arguments, **options)
        except Exception as error:
            self.death = error
            return MQTTErrorCode.MQTT_ERR_UNKNOWN

    def loop_misc(self) -> MQTTErrorCode:
        self.stirred_s = time.monotonic()
        return super().loop_misc()

    def reconnect(self) -> MQTTErrorCode:
        self.stirred_s = time.monotonic()
        try:
            return super().reconnect()
        except UnicodeError:
            raise BadHostName(f"{self.host!r} is no valid host name") from None


class Connection:
    """Set `client`'s other callbacks, then `start`. `trouble` says why it is not connected.

    `mistake` is set while the trouble is one that no waiting will mend.
    """

    def __init__(
        self,
        login: Login,
        client_id: str,
        password_variable: str = PASSWORD_VARIABLE,
        **options: Any,
    ) -> None:
        assert login.url is not None
        self._host, self._port, tls = split_mqtt_url(login.url)
        self.trouble = "connecting"
        self.mistake = ""
        self.client = client = _WatchedClient(CallbackAPIVersion.VERSION2, client_id, **options)
        password = read_secret(password_variable, login.password_file)
        if login.username:
            client.username_pw_set(login.username, password)
        if tls:
            client.tls_set_context(_tls_context(login))
        client.reconnect_delay_set(1, _LONGEST_BACK_OFF_S)
        client.on_connect_fail = self._failed
        client.on_disconnect = lambda *_: self.lost()

    def start(self, keepalive_s: int, **options: Any) -> None:
        self.client.stirred_s = time.monotonic()
        self.client.connect_async(self._host, self._port, keepalive_s, **options)
        self.client.loop_start()

    def stop(self) -> None:
        self.client.on_disconnect = None
        if self.client.death is None:
            self.client.disconnect()
        elif channel := self.client.socket():
            channel.close()
        self.client.loop_stop()

    def is_stuck(self) -> bool:
        waited_s = time.monotonic() - self.client.stirred_s
        return waited_s > _LONGEST_ATTEMPT_S + self.client.keepalive

    def accepted(self, reason: Any) -> bool:
        """Call from `on_connect`."""
        self.mistake = "login" if str(reason) in _LOGIN_REFUSALS else ""
        self.note(f"the broker refuses: {reason}" if reason.is_failure else "")
        return not reason.is_failure

    def lost(self) -> None:
        self.note(self.trouble or "the connection was lost")

    def note(self, trouble: str) -> None:
        if trouble != self.trouble:
            level = logging.WARNING if trouble else logging.INFO
            _log.log(level, "MQTT %s:%d: %s", self._host, self._port, trouble or "connected")
        self.trouble = trouble

    def _failed(self, *_: object) -> None:
        # paho calls this while it handles the error, and does not pass it on.
        error = sys.exception()
        if isinstance(error, BadHostName | ssl.SSLCertVerificationError):
            self.mistake = "host" if isinstance(error, BadHostName) else "certificate"
        self.note(f"cannot connect: {error or 'no answer'}")


@cache
def share_property_tables() -> None:
    """paho builds the same tables anew for each MQTT 5 message, in a third of a bridge's time."""
    tables = vars(Properties(PacketTypes.PUBLISH))  # type: ignore[no-untyped-call]

    def take_tables(self: Properties, packetType: int) -> None:
        vars(self).update(tables, packetType=packetType)

    Properties.__init__ = take_tables  # type: ignore[method-assign]


def _tls_context(login: Login) -> ssl.SSLContext:
    file = login.ca_file
    try:
        context = ssl.create_default_context(cafile=file)
        if file := login.cert_file:
            context.load_cert_chain(file, login.key_file, password="")
    except OSError as error:
        raise InputError(f"{file}: is no usable certificate: {error.strerror or error}") from None
    return context
