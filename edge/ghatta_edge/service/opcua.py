"""A read-only OPC UA server over the live view."""

import asyncio
import hmac
import logging
import math
import threading
import time
from concurrent.futures import Future
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from asyncua import Server, ua
from asyncua.crypto.permission_rules import User, UserRole
from cryptography import x509

from ghatta_sim.errors import InputError

from ..messaging.credentials import read_secret
from .live import Live
from .samples import COUNTS, FLAGS, quantities
from .watched import Stirring

NAMESPACE = "urn:ghatta"
PASSWORD_VARIABLE = "GHATTA_OPCUA_PASSWORD"
MOST_CLIENTS, MOST_SUBSCRIPTIONS = 20, 40
SESSION_S = 60
_UPDATE_S = 0.5
_UNIT_CODES = {  # of UN/CEFACT, from which OPC UA makes its unit ids
    "rpm": "M46", "V": "VLT", "Hz": "HTZ", "W": "WTT", "J": "JOU", "°C": "CEL",
    "m/s": "MTS", "m³/s": "MQS",
}  # fmt: skip
_DOUBLE, _BOOLEAN, _COUNT, _TEXT = (
    ua.VariantType.Double, ua.VariantType.Boolean, ua.VariantType.UInt32, ua.VariantType.String,
)  # fmt: skip
_ESTIMATES = ("flow", "load_w", "firm_w", "reserve_j")
_APPLIANCE = (
    ("state", "running, on, waiting, resting or held", _TEXT, ""),
    ("reason", "Why it waits", _TEXT, ""),
    ("air_c", "Air temperature", _DOUBLE, "°C"),
    ("food_c", "Estimated food temperature", _DOUBLE, "°C"),
    ("probed", "The air is measured, not estimated", _BOOLEAN, ""),
)


class _Gate:
    """Nobody gets more than a user's rights, and no variable is writable by a user."""

    def __init__(self, username: str | None, password: str | None) -> None:
        self._login = username and f"{username}\0{password}".encode()

    def get_user(
        self,
        _: Any,
        username: str | None = None,
        password: str | None = None,
        certificate: Any = None,
    ) -> Any:
        given = f"{username}\0{password}".encode()
        admitted = not self._login or hmac.compare_digest(given, self._login)
        return User(role=UserRole.User) if admitted else None


class OpcUaServer:
    """A context manager with a thread of its own. `url` is known once it has been entered."""

    def __init__(self, live: Live) -> None:
        self.url = ""
        self._live, self._options = live, live.site.opcua
        self._password = read_secret(PASSWORD_VARIABLE, self._options.password_file)
        if self._options.username and not self._password:
            raise InputError(f"opcua.username needs opcua.password_file, or {PASSWORD_VARIABLE}")
        self._variables: list[tuple[Any, tuple[Any, ...], Any]] = []  # node, path and type
        self._started: Future[None] = Future()
        self._stopped = threading.Event()
        self._stirring = Stirring()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), name="opcua")

    def __enter__(self) -> Self:
        logging.getLogger("asyncua").setLevel(logging.CRITICAL)  # its debug log shows logins
        self._thread.start()
        try:
            self._started.result()
        except (OSError, ValueError, TypeError) as error:
            options = self._options
            raise InputError(
                f"opcua: cannot serve on {options.host}:{options.port}: {error}"
            ) from None
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped.set()
        self._thread.join()

    def alive(self) -> bool:
        return self._stirring.is_alive(self._thread)

    async def _serve(self) -> None:
        try:
            server = await self._build()
            await self._update(server)
            await server.start()
        except Exception as error:
            self._started.set_exception(error)
            return
        self.url = f"opc.tcp://{self._host()}:{server.bserver.port}/ghatta"
        self._started.set_result(None)
        try:
            while not self._stopped.is_set():
                await asyncio.sleep(_UPDATE_S)
                self._stirring.stir()
                await _drop_the_vanished(server)
                await self._update(server)
        finally:
            await server.stop()

    def _host(self) -> str:
        return f"[{self._options.host}]" if ":" in self._options.host else self._options.host

    async def _build(self) -> Any:
        options, site = self._options, self._live.site
        server = Server(user_manager=_Gate(options.username, self._password))
        await server.init()
        server.iserver.max_connections = MOST_CLIENTS
        server.iserver.max_subscriptions = MOST_SUBSCRIPTIONS
        server.iserver.max_session_timeout_ms = 1000 * SESSION_S
        server.set_endpoint(f"opc.tcp://{self._host()}:{options.port}/ghatta")
        server.set_server_name(f"Ghatta {site.name}")
        if options.cert_file and options.key_file:
            await self._secure(server, Path(options.cert_file), Path(options.key_file))
        else:
            server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
            server.set_identity_tokens([ua.AnonymousIdentityToken])
        self._namespace = await server.register_namespace(NAMESPACE)
        root = await self._object(server.nodes.objects, "Site", site.name)
        await self._variable(root, ("verdict",), "The site's health in a sentence", _TEXT)
        await self._variable(root, ("alarm_texts",), "Standing alarms, one a line", _TEXT)
        plant = await self._object(root, "Plant", "Plant")
        for key, quantity in quantities(site).items():
            await self._variable(plant, (key,), quantity.label, _DOUBLE, quantity.unit)
        for kind, labels in ((_BOOLEAN, FLAGS), (_COUNT, COUNTS)):
            for key, label in labels.items():
                await self._variable(plant, (key,), label, kind)
        for group, names, members in (
            ("appliances", [name for name, _ in site.each_switched()], _APPLIANCE),
            ("feeders", list(site.village.feeders), (("on", "Connected", _BOOLEAN, ""),)),
        ):
            folder = await self._object(root, group.title(), group.title())
            for index, name in enumerate(names):
                load = await self._object(folder, f"{group.title()}/{name}/", name)
                for key, label, kind, unit in members:
                    await self._variable(load, (group, index, key), label, kind, unit)
        return server

    async def _secure(self, server: Any, cert_file: Path, key_file: Path) -> None:
        await server.load_certificate(cert_file)
        await server.load_private_key(key_file)
        server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])
        server.set_identity_tokens([ua.UserNameIdentityToken])
        # Clients insist that the server's URI is the one in its certificate.
        for extension in server.iserver.certificate.extensions:
            if isinstance(extension.value, x509.SubjectAlternativeName):
                for uri in extension.value.get_values_for_type(x509.UniformResourceIdentifier):
                    await server.set_application_uri(uri)

    async def _object(self, parent: Any, node: str, name: str) -> Any:
        index = self._namespace
        return await parent.add_object(ua.NodeId(node, index), ua.QualifiedName(name, index))

    async def _variable(
        self, parent: Any, path: tuple[Any, ...], label: str, kind: Any, unit: str = ""
    ) -> None:
        index, key = self._namespace, path[-1]
        node_id = ua.NodeId(f"{parent.nodeid.Identifier.removesuffix('/')}/{key}", index)
        empty = ua.Variant(ua.get_default_value(kind), kind)
        node = await parent.add_variable(node_id, ua.QualifiedName(key, index), empty)
        await node.write_attribute(
            ua.AttributeIds.Description, ua.DataValue(ua.LocalizedText(label))
        )
        if unit:
            information = ua.EUInformation(
                NamespaceUri="http://www.opcfoundation.org/UA/units/un/cefact",
                UnitId=int.from_bytes(_UNIT_CODES[unit].encode(), "big"),
                DisplayName=ua.LocalizedText(unit),
            )
            units_id = ua.NodeId(f"{node_id.Identifier}.EngineeringUnits", index)
            await node.add_property(units_id, ua.QualifiedName("EngineeringUnits", 0), information)
        self._variables.append((node, path, kind))

    async def _update(self, server: Any) -> None:
        live, now = self._live, datetime.now(UTC)
        snapshot, sample = live.snapshot, live.fresh_sample()
        taken = datetime.fromtimestamp(snapshot.time_ms / 1000, UTC) if snapshot else now
        own: dict[str, Any] = {
            "verdict": live.verdict()[0],
            "alarm_texts": "\n".join(
                f"{a['appliance']} {a['reason']}".strip() for a in live.alarms
            ),
        }
        for node, path, kind in self._variables:
            if path[0] in own:
                value, quality, stamp = own[path[0]], ua.StatusCodes.Good, now
            else:
                (value, quality), stamp = _judge(sample, path), taken
            value = float(value) if kind == _DOUBLE and value is not None else value
            variant = ua.Variant() if value is None else ua.Variant(value, kind)
            await server.write_attribute_value(
                node.nodeid,
                ua.DataValue(
                    variant, ua.StatusCode(quality), SourceTimestamp=stamp, ServerTimestamp=now
                ),
            )


async def _drop_the_vanished(server: Any) -> None:
    """The library keeps publishing for a client that has gone, and keeps a dead one's place."""
    present = set()
    for client in list(server.bserver.clients):
        if session := client.processor.session:
            present.add(session.session_id)
            idle_s = time.monotonic() - (client.processor.session_last_activity or math.inf)
            if idle_s > SESSION_S:
                client.transport.abort()
    service = server.iserver.subscription_service
    orphans = [key for key, each in service.subscriptions.items() if each.session_id not in present]
    if orphans:
        await service.delete_subscriptions(orphans)


def _judge(sample: dict[str, Any] | None, path: tuple[Any, ...]) -> tuple[Any, int]:
    if sample is None:
        return None, ua.StatusCodes.BadNoCommunication
    value: Any = sample
    try:
        for step in path:
            value = value[step]
    except LookupError:
        return None, ua.StatusCodes.BadSensorFailure
    doubtful = path[0] in _ESTIMATES and not sample["valid"]
    return value, ua.StatusCodes.UncertainSensorNotAccurate if doubtful else ua.StatusCodes.Good
