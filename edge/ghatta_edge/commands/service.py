"""`ghatta run`, `export` and `bridge`."""

import gc
import json
import logging
import re
import socket
from collections.abc import Mapping
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ghatta_sim.errors import InputError

from ..link.ports import PortFinder
from ..messaging.credentials import read_secret
from ..messaging.topics import level
from ..site import Site
from ..site.file import load_site
from ..site.services import Login
from ..site.toml_files import check_table
from ..storage.database import state_folder
from .absent import require_opcua, require_server_libraries
from .board import Port
from .options import AsJson, Overrides, SiteArgument, print_json

if TYPE_CHECKING:
    from ..bridge.watch import Watch

Data = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The database's folder. Default: storage.folder.")
]
Mqtt = Annotated[str | None, typer.Option(metavar="URL", help="Such as mqtts://broker.example.")]
_Verbose = Annotated[bool, typer.Option("--verbose", help="Log routine events too.")]
_YOUNG_OBJECTS = 100_000  # more than a bridge's batches hold, which are freed without a collection
_log = logging.getLogger(__name__)


def load_with(site: str, overrides: list[str] | None, flags: Mapping[str, object]) -> Site:
    """`flags` are values for dotted keys, and None where a flag was not given."""
    given = [
        f"{key}={json.dumps(str(value), ensure_ascii=False)}"
        for key, value in flags.items()
        if value is not None
    ]
    return load_site(site, [*(overrides or ()), *given])


def run(
    site: SiteArgument,
    port: Port = None,
    mqtt: Mqtt = None,
    data: Data = None,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Log every tick, for `ghatta replay`.")
    ] = None,
    verbose: _Verbose = False,
    overrides: Overrides = None,
) -> None:
    """The edge service: store what the board says, publish it, and serve the page."""
    checked = load_with(site, overrides, {"mqtt.url": mqtt, "storage.folder": data})
    if checked.opcua.enabled:
        require_opcua()
    from ..boards.image import checksum, settings_file
    from ..service.main import EdgeService, start_logging, stop_on_signals
    from .connect import connect

    finder = PortFinder(port or checked.board.port)
    if checked.board.kind == "pico" and finder.is_taken():  # or two would speak for the site
        raise InputError(f"{finder}: another program has the port; is `ghatta run` running?")
    expected, stopped = checksum(settings_file(checked)), stop_on_signals()
    start_logging(verbose)
    with connect(checked, port) as client, EdgeService(checked, client, expected) as service:
        for name, address in service.addresses.items():
            _log.info("%s: %s", name, address)
        if record:
            service.log_ticks(record)
        service.run(stopped)


def export(
    site: SiteArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Gets the CSV files.")] = Path("export"),
    since: Annotated[
        str | None, typer.Option(metavar="TIME", help="ISO 8601; UTC by default.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="The same, and left out.")
    ] = None,
    data: Data = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Write a site's stored samples, events and recordings as CSV."""
    checked = load_with(site, overrides, {"storage.folder": data})
    since_ms, until_ms = _time_ms("--since", since, 0), _time_ms("--until", until, 1 << 62)
    if until_ms <= since_ms:
        raise InputError(f"--until {until}: must be later than --since")
    from ..service.export import export_csv

    counts = export_csv(checked, out, since_ms, until_ms)
    if as_json:
        print_json(counts)
    else:
        typer.echo(
            f"Wrote {counts['samples']} samples, {counts['events']} events and "
            f"{counts['recordings']} recordings to {out}."
        )


def _time_ms(flag: str, text: str | None, default: int) -> int:
    if text is None:
        return default
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"{flag} {text}: expected a time such as 2026-06-11T18:30") from None
    return round(1000 * moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())


def _option(name: str, text: str) -> Any:
    variable = f"GHATTA_{name.upper().replace('-', '_')}"
    return typer.Option(f"--{name}", envvar=variable, help=text)


def bridge(
    mqtt: Annotated[str, _option("mqtt", "The broker.")] = "mqtt://127.0.0.1",
    influx: Annotated[str, _option("influx", "InfluxDB's URL.")] = "http://127.0.0.1:8086",
    database: Annotated[str | None, _option("database", "Of InfluxDB 1.x.")] = None,
    bucket: Annotated[str | None, _option("bucket", "Of InfluxDB 2, or a database of 3.")] = None,
    org: Annotated[str, _option("org", "Of InfluxDB 2.")] = "ghatta",
    influx_user: Annotated[str | None, _option("influx-user", "Of InfluxDB 1.x.")] = None,
    influx_ca: Annotated[str | None, _option("influx-ca", "Its certificate authority.")] = None,
    mqtt_user: Annotated[str | None, _option("mqtt-user", "At the broker.")] = None,
    mqtt_ca: Annotated[str | None, _option("mqtt-ca", "Its certificate authority.")] = None,
    mqtt_3: Annotated[bool, _option("mqtt-3", "For a broker without MQTT 5.")] = False,
    name: Annotated[str | None, _option("name", "Of its session. Default: by the host.")] = None,
    group: Annotated[str | None, _option("group", "Bridges of a group share the load.")] = None,
    rejects: Annotated[Path | None, _option("rejects", "Keep bad messages in this file.")] = None,
    state: Annotated[Path | None, _option("state", "Keep the sites' health in this file.")] = None,
    roster: Annotated[Path | None, _option("roster", "The sites to expect, one a line.")] = None,
    health_only: Annotated[bool, _option("health-only", "Beside the bridges of a group.")] = False,
) -> None:
    """Carry a fleet's telemetry from MQTT to InfluxDB, and keep each site's health.

    Alerts go to the addresses in GHATTA_NOTIFY. It, GHATTA_MQTT_PASSWORD, GHATTA_INFLUX_PASSWORD
    and GHATTA_INFLUX_TOKEN are secrets: set them, or name a file in the same with _FILE.
    """
    require_server_libraries("influxdb_client", "urllib3")
    if (database is None) == (bucket is None) or not (database or bucket):
        raise InputError("Give --database for InfluxDB 1.x, or --bucket for InfluxDB 2 or 3")
    if group is not None and not re.fullmatch(r"[\w-]{1,40}", group):
        raise InputError(f"--group {group}: expected letters, digits and dashes")
    if group and not name:
        raise InputError(
            "--group needs --name, which must differ for each bridge and stay the same"
        )
    if group and (state or roster or health_only):
        raise InputError("--group hears only a share; run one more bridge with --health-only")
    login = check_table(
        Login, {"url": mqtt, "username": mqtt_user, "ca_file": mqtt_ca}, "--mqtt", 1
    )
    from ..bridge import influx as servers
    from ..bridge.bridge import Bridge
    from ..service.main import start_logging, stop_on_signals

    url = servers.check_url(influx)
    writer: servers.Writer
    if database:
        password = read_secret("GHATTA_INFLUX_PASSWORD")
        writer = servers.Version1(url, database, influx_user, password, influx_ca)
    else:
        token = read_secret("GHATTA_INFLUX_TOKEN")
        writer = servers.Version2(url, bucket or "", org, token, influx_ca)
    session = f"ghatta-{'health' if health_only else 'bridge'}-{name or socket.gethostname()}"
    start_logging(False)
    with ExitStack() as stack:
        watch = None
        if group:
            _log.info("a group keeps no health; one more bridge does, with --health-only")
        else:
            watch = _watch(state, roster, session, stack)
        running = Bridge(login, writer, session, group, not mqtt_3, rejects, watch, not health_only)
        gc.set_threshold(_YOUNG_OBJECTS)
        running.run(stop_on_signals())
    _log.info("stored %(stored)d messages, and rejected %(rejected)d", running.counts)


def _watch(state: Path | None, roster: Path | None, session: str, stack: ExitStack) -> "Watch":
    from ..bridge import notify
    from ..bridge.alerts import Alerts
    from ..bridge.memory import Memory
    from ..bridge.watch import Watch

    addresses = notify.read_addresses(read_secret(notify.VARIABLE))
    path: Path | None = state or state_folder() / f"{level(session)}.health"
    try:
        memory = Memory(path)
    except InputError as error:
        if state:
            raise
        _log.warning("%s; a restart will forget it, unless you give --state", error)
        path, memory = None, Memory(None)
    alerts = None
    if addresses:
        outbox = path and path.with_name(f"{path.name}.alerts")
        alerts = stack.enter_context(closing(Alerts(addresses, outbox)))
    else:
        _log.info("%s is not set, so the bridge sends no alerts", notify.VARIABLE)
    return stack.enter_context(closing(Watch(memory, roster, alerts=alerts)))
