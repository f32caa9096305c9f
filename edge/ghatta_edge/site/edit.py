"""Change entries of a site file, and keep its comments and layout."""

import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Table

from ghatta_sim.errors import InputError

from .file import load_site, site_text
from .schema import FORMAT_VERSION, Site
from .toml_files import check_table


def edit_site(
    site: str, table: tuple[str, ...], changes: dict[str, Any], target: Path | None
) -> None:
    """Check `site` with these entries of one table changed, and write it to any `target`.

    A failure leaves `target` as it was.
    """
    document = tomlkit.parse(site_text(site))
    entries: Any = document
    for key in table:
        if key not in entries:
            raise InputError(f"{site}: has no table {'.'.join(table)} to write to")
        entries = entries[key]
    for key, value in changes.items():
        entries[key] = value
    _save(site, document, target)


def edit_appliances(site: str, changes: dict[str, dict[str, Any]], target: Path | None) -> None:
    """The same for single appliances. A make of several gets a table for each, under its name."""
    document = tomlkit.parse(site_text(site))
    old: Any = document["appliances"]
    tables = tomlkit.table(is_super_table=True)
    for make, table in old.items():
        count = table.get("count", 1)
        names = [make] if count == 1 else [f"{make}-{n}" for n in range(1, count + 1)]
        if not changes.keys() & set(names):
            tables.append(make, table if isinstance(table, Table) else _new_table(table.unwrap()))
            continue
        stated = {key: value for key, value in table.unwrap().items() if key != "count"}
        for name in names:
            # The last keeps the comments, since those at its end belong to what follows.
            own = table if name == names[-1] and isinstance(table, Table) else _new_table(stated)
            own.pop("count", None)
            own.update(changes.get(name, {}))
            own.display_name = None
            tables.append(name, own)
    document["appliances"] = tables
    _save(site, document, target)


def _new_table(entries: dict[str, Any]) -> Table:
    table = tomlkit.table()
    table.update(entries)
    return table


def _save(site: str, document: tomlkit.TOMLDocument, target: Path | None) -> None:
    check_table(Site, document.unwrap(), f"{site} with the fitted figures", FORMAT_VERSION)
    if target is None:
        return
    path = target.resolve()
    if path.exists() and path != Path(site).resolve():
        raise InputError(f"{target}: exists; give another path")
    try:
        crlf = path.exists() and b"\r" in path.read_bytes()
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder) / path.name
            draft.write_text(tomlkit.dumps(document), "utf-8", newline="\r\n" if crlf else "\n")
            load_site(draft)
            if path.exists():
                shutil.copymode(path, draft)
            with draft.open("r+b") as file:
                os.fsync(file)
            os.replace(draft, path)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from None
