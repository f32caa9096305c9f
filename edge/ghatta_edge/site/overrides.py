"""`--set dotted.key=value`: change one entry of a parsed site file."""

import re
import tomllib
from typing import Any

from ghatta_sim.errors import InputError


def apply_override(table: dict[str, Any], override: str, flag: str = "--set") -> str:
    """Change `table` in place and return the dotted key. Key and value are written as in TOML."""
    key, equals, text = override.partition("=")
    parts = _key_parts(key)
    if not equals or not parts:
        raise InputError(f"{flag} {override}: expected dotted.key=value")
    for depth, part in enumerate(parts[:-1], start=1):
        table = table.setdefault(part, {})
        if not isinstance(table, dict):
            raise InputError(f"{flag} {override}: {'.'.join(parts[:depth])} has no keys inside it")
    table[parts[-1]] = parse_value(text.strip())
    return ".".join(parts)


def _key_parts(key: str) -> list[str]:
    if '"' not in key and "'" not in key:
        parts = [part.strip() for part in key.split(".")]
        return parts if all(parts) else []
    try:
        nested: Any = tomllib.loads(f"{key} = 0")
    except tomllib.TOMLDecodeError:
        return []
    parts = []
    while isinstance(nested, dict) and len(nested) == 1:
        ((part, nested),) = nested.items()
        parts.append(part)
    return parts


def parse_value(text: str) -> Any:
    """A TOML value, or else the text itself: shells strip the quotes from strings."""
    text = re.sub(r"^(-?)\.(?=\d+$)", r"\g<1>0.", text)  # TOML has no .5
    try:
        parsed = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text
    return parsed["value"] if len(parsed) == 1 else text
