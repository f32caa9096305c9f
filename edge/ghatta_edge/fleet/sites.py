"""`ghatta fleet add-site` and `remove-site`."""

import shutil
from pathlib import Path
from typing import NamedTuple

import tomlkit
from pydantic import TypeAdapter, ValidationError

from ghatta_sim.description.checks import Name
from ghatta_sim.errors import InputError

from .certificates import AUTHORITY, is_ours
from .folder import PRIVATE, PUBLIC, Folder, opened
from .logins import SERVICES, Logins, login_of, new_password
from .settings import HOST, Settings


class SiteFiles(NamedTuple):
    """What must go to the site. `lines` belong in its site file."""

    folder: Path
    login: str
    lines: str
    has_password: bool


def add_site(path: Path, name: str) -> SiteFiles:
    """A site that is there keeps its password."""
    login = _checked_login(name)
    with opened(path) as folder:
        host, logins, own = _host(folder), Logins(folder), _folder_of(login)
        folder.make_private("sites")
        if login not in logins:
            secret = folder.read(f"{own}/secrets.env").partition("=")[2].strip() or new_password()
            folder.write(f"{own}/secrets.env", f"GHATTA_MQTT_PASSWORD={secret}\n", PRIVATE)
            logins.add(login, secret)
        logins.save()
        table: dict[str, str | bool] = {
            "url": f"mqtts://[{host}]" if ":" in host else f"mqtts://{host}",
            "username": login,
            "receipts": True,
        }
        if is_ours(folder):
            folder.write(f"{own}/ca.crt", folder.read(AUTHORITY), PUBLIC)
            table["ca_file"] = "/etc/ghatta/ca.crt"
        lines = tomlkit.dumps({"name": name, "mqtt": table})
        folder.write(f"{own}/lines.toml", lines, PUBLIC)
        return SiteFiles(path / own, login, lines, folder.has(f"{own}/secrets.env"))


def remove_site(path: Path, name: str) -> None:
    """Its history stays in the database."""
    login = _checked_login(name)
    with opened(path) as folder:
        _host(folder)
        logins = Logins(folder)
        if login not in logins:
            raise InputError(f"{path}: has no site {name!r}")
        logins.remove(login)
        logins.save()
        shutil.rmtree(path / _folder_of(login), ignore_errors=True)


def _host(folder: Folder) -> str:
    if not (host := Settings(folder).get(HOST)):
        raise InputError(
            f"{folder.path}: is no server's folder; give --dir, or run `ghatta fleet init` first"
        )
    return host


def _folder_of(login: str) -> str:
    return f"sites/{'%2E' if login[0] == '.' else login[0]}{login[1:]}"


def _checked_login(name: str) -> str:
    try:
        TypeAdapter(Name).validate_python(name)
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise InputError(f"{name!r}: is no site's name: {cause}") from None
    if name in SERVICES:
        raise InputError(f"{name!r}: is the server's own login; give the site another name")
    return login_of(name)
