"""`ghatta fleet init`. It can be run again, to upgrade or to change the host."""

import ipaddress
import re
import shutil
import socket
from importlib import metadata, resources
from pathlib import Path

from ghatta_sim.errors import InputError

from .certificates import provide_certificate
from .folder import PUBLIC, Folder, opened
from .logins import SERVICES, Logins, new_password
from .settings import FORMAT_VERSION, HOST, OWNER, VERSION, Settings

_PASSWORDS = (
    "INFLUX_ADMIN_PASSWORD", "INFLUX_WRITE_PASSWORD", "INFLUX_READ_PASSWORD",
    "GRAFANA_ADMIN_PASSWORD", SERVICES["bridge"],
)  # fmt: skip
_BRIDGE_PACKAGES = ("ghatta_edge", "ghatta_fw", "ghatta_sim")
_BRIDGE_NEEDS = (
    "apprise", "filelock", "influxdb-client", "mpy-cross", "paho-mqtt", "pydantic", "pyserial",
    "tomlkit", "typer", "urllib3",
)  # fmt: skip
_OFFERED = ("GHATTA_NOTIFY", "ALERT_EMAIL", "SMTP_HOST", "SMTP_FROM", "SMTP_USER", "SMTP_PASSWORD")
_ROUTE = "grafana/provisioning/alerting/route.yaml"
_HOST_NAME = re.compile(r"(?=.{1,253}$)((?!-)[a-z0-9-]{1,63}(?<!-)(\.(?!$)|$))+")


def init_server(path: Path, host: str | None) -> str:
    """Returns the host that the sites will use."""
    if host is not None:
        host = _checked_host(host)
    with opened(path, create=True) as folder:
        ours = SERVICES["bridge"] in folder.read(".env")
        if not ours and any(not each.name.startswith(".") for each in path.iterdir()):
            raise InputError(f"{path}: holds other files; name a new or empty folder")
        settings, logins = Settings(folder), Logins(folder)
        known = settings.get(HOST)
        host = host or _checked_host(known or socket.gethostname())
        settings.set(VERSION, str(FORMAT_VERSION))
        settings.set(OWNER, "{}:{}".format(*folder.owner))
        for key in (*_PASSWORDS, *(key for login, key in SERVICES.items() if login not in logins)):
            settings.set(key, settings.get(key) or new_password())
        for key in _OFFERED:
            settings.offer(key)
        settings.save()  # before anything depends on a new password
        for name in ("secrets", "data/mosquitto", "data/bridge"):
            folder.make_private(name, served=True)
        provide_certificate(folder, host, new_host=host != known)
        settings.set(HOST, host)
        settings.save()
        # A provisioned route replaces one that the keeper of an older folder has made in Grafana.
        _write_shipped(folder, not ours or folder.has(_ROUTE) or bool(settings.get("ALERT_EMAIL")))
        for login, key in SERVICES.items():
            if login == "bridge" or login not in logins:  # the bridge's must be that of .env
                logins.add(login, settings.get(key))
        logins.save()
    return host


def _checked_host(host: str) -> str:
    try:
        return str(ipaddress.ip_address(host.replace("%", " ")))
    except ValueError:
        if not _HOST_NAME.fullmatch(host.lower()) or not host.isprintable():
            raise InputError(
                f"--host {host!r}: expected a name such as fleet.example.org, or an address"
            ) from None
    return host.lower()


def _write_shipped(folder: Folder, with_route: bool) -> None:
    """The bridge's image is built from this very release, which needs no clone on the server."""
    shipped = Path(str(resources.files(__package__))) / "server"
    for file in shipped.rglob("*"):
        left_out = file.name == "acl" or (file == shipped / _ROUTE and not with_route)
        if file.is_file() and not left_out:
            folder.write(str(file.relative_to(shipped)), file.read_bytes(), PUBLIC)
    needs = "".join(f"{name}=={metadata.version(name)}\n" for name in _BRIDGE_NEEDS)
    folder.write("bridge/requirements.txt", needs, PUBLIC)
    shutil.rmtree(folder.path / "bridge/packages", ignore_errors=True)
    for package in _BRIDGE_PACKAGES:
        source = Path(str(resources.files(package)))
        for file in source.rglob("*.py"):
            name = f"bridge/packages/{file.relative_to(source.parent)}"
            folder.write(name, file.read_bytes(), PUBLIC)
