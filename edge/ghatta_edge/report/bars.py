"""Daily bars as SVG. A site's install has no plotting library."""

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

_WIDTH, _HEIGHT = 340, 120  # so that its letters can be read on a phone
_LEFT, _TOP, _BOTTOM = 36, 6, 16


class Layer(NamedTuple):
    label: str
    colour: str
    values: Sequence[float | None]


def _round_top(most: float) -> float:
    """Its half is a round number too."""
    power = 10.0 ** math.floor(math.log10(most))
    return next(step * power for step in (1, 2, 4, 6, 8, 10) if step * power >= most - 1e-9)


def bars(title: str, layers: list[Layer], least_top: float, fixed_top: float = 0) -> str:
    """A figure with its caption. Layers are stacked, the first lowest."""
    days = list(zip(*(layer.values for layer in layers), strict=True))
    sums = (sum(max(value or 0, 0) for value in day) for day in days)
    top = fixed_top or _round_top(max(least_top, *sums))
    pitch, floor = (_WIDTH - _LEFT) / max(len(days), 28), _HEIGHT - _BOTTOM
    scale, marks = (floor - _TOP) / top, []
    for value in (0, top / 2, top):
        y = floor - scale * value
        marks.append(f'<path d="M{_LEFT} {y:.1f}H{_WIDTH}" stroke="#d5dae2" stroke-width=".6"/>')
        marks.append(f'<text x="{_LEFT - 4}" y="{y + 3:.1f}" text-anchor="end">{value:g}</text>')
    for number, day in enumerate(days):
        x, y = _LEFT + pitch * number, float(floor)
        for layer, value in zip(layers, day, strict=True):
            y -= (height := scale * max(value or 0, 0))
            size = f'width="{0.8 * pitch:.1f}" height="{height:.1f}"'
            marks.append(f'<rect x="{x:.1f}" y="{y:.1f}" {size} fill="{layer.colour}"/>')
        if number == 0 or number % 5 == 4:
            place = f'x="{x + 0.4 * pitch:.1f}" y="{_HEIGHT - 3}"'
            marks.append(f'<text {place} text-anchor="middle">{number + 1}</text>')
    legend = "".join(
        f' <span><i style="color:{layer.colour}">■</i> {escape(layer.label)}</span>'
        for layer in layers * (len(layers) > 1)
    )
    return (
        f"<figure><figcaption><b>{escape(title)}</b>{legend}</figcaption>"
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{escape(title)}">'
        f"{''.join(marks)}</svg></figure>"
    )
