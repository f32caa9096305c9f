"""Find, read and check a site file."""

from collections.abc import Iterable
from importlib import resources
from pathlib import Path

from ghatta_sim.errors import InputError
from ghatta_sim.text_files import read_text

from .overrides import apply_override
from .schema import FORMAT_VERSION, Site
from .toml_files import check_table, parse_toml

MAX_SITE_BYTES = 1_000_000
_EXAMPLES = resources.files("ghatta_edge") / "examples"


def example_names() -> list[str]:
    return sorted(
        entry.name.removesuffix(".toml")
        for entry in _EXAMPLES.iterdir()
        if entry.name.endswith(".toml")
    )


def example_text(name: str) -> str:
    """The commented site file of a packaged example."""
    if name not in example_names():
        raise InputError(f"{name}: is not an example; there are: {', '.join(example_names())}")
    return (_EXAMPLES / f"{name}.toml").read_text(encoding="utf-8")


def monitor_text() -> str:
    """The commented site file for monitoring alone."""
    return (resources.files(__package__) / "monitor.toml").read_text(encoding="utf-8")


def load_site(site: str | Path, overrides: Iterable[str] = ()) -> Site:
    """The site in a TOML file or packaged example, after `dotted.key=value` overrides."""
    table = parse_toml(site, site_text(site))
    overridden = [apply_override(table, override) for override in overrides]
    return check_table(Site, table, site, FORMAT_VERSION, overridden)


def site_text(site: str | Path) -> str:
    path = Path(site)
    if str(site) in example_names() and not path.is_file():
        return example_text(str(site))
    try:
        return read_text(path, MAX_SITE_BYTES)
    except InputError as error:
        if path.suffix:
            raise
        raise InputError(f"{error}; the examples are: {', '.join(example_names())}") from None
