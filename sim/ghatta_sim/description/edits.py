"""Copies of a description with one figure changed."""

from typing import Any, TypeVar

from .checks import Section

_Part = TypeVar("_Part", bound=Section)


def replaced(part: _Part, key: str, value: Any) -> _Part:
    """A copy with this value under a dotted key, unchecked."""
    first, _, rest = key.partition(".")
    inner = replaced(getattr(part, first), rest, value) if rest else value
    return part.model_copy(update={first: inner})
