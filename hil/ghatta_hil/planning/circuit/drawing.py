"""The drawing of a power stage: one phase in full, and the backstop as modules."""

from itertools import pairwise
from typing import Any

import schemdraw
from schemdraw import elements, flow

from .parts import Part
from .stage import Stage

_MAINS = "#c62828"
_WARNING = "Nobody has built this. A qualified electrician must. Red parts carry mains."


def drawing(stage: Stage, parts: list[Part], pins: dict[str, Any]) -> bytes:
    """As SVG. It shows no name from the site file, so none needs escaping."""
    ratings = {part.mark: part.rating.split(";")[0] for part in parts}
    sheet: Any = schemdraw.Drawing(canvas="svg", show=False)
    sheet.config(fontsize=10, bgcolor="white", lw=1.3, margin=0.5)
    _draw_phase(sheet, stage, ratings)
    _draw_backstop(sheet, stage, ratings, pins)
    return bytes(sheet.get_imagedata("svg"))


def _text(sheet: Any, at: tuple[float, float], text: str, **style: Any) -> None:
    sheet.add(elements.Label().at(at).label(text, halign="left", **style))


def _wire(sheet: Any, *points: tuple[float, float], color: str = _MAINS) -> None:
    for first, second in pairwise(points):
        sheet.add(elements.Line().at(first).to(second).color(color))


def _across(sheet: Any, kind: Any, x: float, text: str, top: float = 6, bottom: float = 0) -> None:
    """A part between two rails, with its text to its right."""
    sheet.add(kind().at((x, top)).to((x, bottom)).color(_MAINS).idot().dot())
    _text(sheet, (x + 0.45, (top + bottom) / 2), text.replace(", ", "\n"))


def _draw_phase(sheet: Any, stage: Stage, ratings: dict[str, str]) -> None:
    phases, cells = stage.chopper.phases, stage.cells
    title = "One phase of three, which are alike" if phases == 3 else "The one phase"
    _text(sheet, (0, 8.6), f"{title}. {_WARNING}", fontsize=12)
    _wire(sheet, (0, 6), (11, 6))
    _wire(sheet, (0, 0), (17.5, 0), (17.5, 1.6))
    _text(sheet, (0, 6.5), "L: also to the village's breakers")
    _text(sheet, (0, -0.5), "N")
    sheet.add(elements.SourceSin().at((0, 0)).up().length(6).color(_MAINS))
    _text(sheet, (0.8, 3), "Generator")
    _across(sheet, elements.Capacitor, 3.5, f"C11, {ratings['C11']}")
    _across(sheet, elements.ResistorIEC, 7, f"R31, {ratings['R31']}")
    sheet.add(elements.ResistorVarIEC().at((9.5, 6)).to((9.5, 3)).color(_MAINS).idot())
    sheet.add(elements.Ground().at((9.5, 3)))
    _text(sheet, (10.1, 4.3), "FV1, and\none from N")
    sheet.add(elements.Breaker().at((11, 6)).to((14.5, 6)).color(_MAINS))
    _text(sheet, (11.5, 7.1), f"F10 {ratings['F10']}")
    _wire(sheet, (14.5, 6), (17.5, 6), (17.5, 4.4))
    corners = {"ac": (17.5, 4.4), "return": (17.5, 1.6), "plus": (18.9, 3), "minus": (16.1, 3)}
    for anode, cathode in (
        ("ac", "plus"),
        ("return", "plus"),
        ("minus", "ac"),
        ("minus", "return"),
    ):
        sheet.add(elements.Diode().at(corners[anode]).to(corners[cathode]).color(_MAINS).dot())
    _text(sheet, (13.6, 4.7), f"BR1\n{ratings['BR1']}")
    _wire(sheet, (18.9, 3), (19.8, 3), (19.8, 6), (31, 6))
    # The minus rail passes under the neutral's end, with no join.
    _wire(sheet, (16.1, 3), (15.2, 3), (15.2, -1), (28, -1), (28, 0.2))
    _across(sheet, elements.Capacitor, 21, f"C10, {ratings['C10']}", 6, -1)
    _across(sheet, elements.ResistorIEC, 24, f"R30, {ratings['R30']}", 6, -1)
    _across(sheet, elements.ResistorIEC, 28, f"RD, {ratings['RD'].split(' in ')[0]}", 6, 2.6)
    sheet.add(elements.Diode().at((31, 2.6)).to((31, 6)).color(_MAINS))
    _text(sheet, (31.4, 4.3), "D2")
    _wire(sheet, (31, 2.6), (28, 2.6), (28, 1.6))
    sheet.add(elements.IgbtN().right().anchor("collector").at((28, 1.6)).color(_MAINS))
    _text(sheet, (28.5, 0.6), f"Q1 {ratings['Q1']}\nits gate from U8")
    _text(sheet, (19.8, 7.1), f"From F10 on, {cells} on each phase. HS1: {ratings['HS1']}.")
    for number in range(1, len(stage.plant.dump.steps) + 1):
        _draw_step(sheet, number, ratings, 3.4 * number - 3.4)


def _draw_step(sheet: Any, number: int, ratings: dict[str, str], down: float) -> None:
    x, y = 35, 6 - down
    _text(sheet, (x - 0.6, y), "L")
    sheet.add(elements.Breaker().at((x, y)).to((x + 3, y)).color(_MAINS))
    sheet.add(elements.Triac().at((x + 3, y)).to((x + 6, y)).color(_MAINS))
    sheet.add(elements.ResistorIEC().at((x + 6, y)).to((x + 9, y)).color(_MAINS))
    _text(sheet, (x + 9.2, y), "N")
    fuse = f"F{10 + number}"
    _text(sheet, (x, y + 1.2), f"{fuse}\n{ratings[fuse]}")
    _text(sheet, (x + 3.5, y + 1.2), f"KS{number}\n{ratings[f'KS{number}']}")
    _text(sheet, (x + 6.7, y + 0.8), f"Step {number}")


def _chain(sheet: Any, y: float, *boxes: str) -> None:
    for place, text in enumerate(boxes):
        x = 8.2 * place
        sheet.add(flow.Box(w=7, h=1.5).right().anchor("W").at((x, y)).label(text))
        if place:
            sheet.add(elements.Arrow().at((x - 1.2, y)).to((x, y)))


def _draw_backstop(sheet: Any, stage: Stage, ratings: dict[str, str], pins: dict[str, Any]) -> None:
    _text(sheet, (0, -3), "The backstop, which has no program", fontsize=12)
    sensing, relay = "U20: transducer on the bus", "KH's contact\nheld: {}; dropped: {}"
    rows = [
        (f"GP{pins['heartbeat_pin']}: the heartbeat", f"KH\n{ratings['KH']}"),
        (
            sensing,
            f"U21: PWM at {ratings['U21']}",
            relay.format(f"GP{pins['dump_pin']}", "U21"),
            "U8 of every chopper",
        ),
    ]
    for number, pin in enumerate(pins["dump_step_pins"], 1):
        limit = f"KL{number}"
        contact = relay.format(f"GP{pin}", limit)
        rows.append((sensing, f"{limit}\n{ratings[limit]}", contact, f"KS{number}"))
    if "KV" in ratings:
        contact = relay.format(f"GP{pins['brake_pin']}", "KV")
        rows.append((sensing, f"KV\n{ratings['KV']}", contact, "KB: takes the water away"))
    if "KT" in ratings:
        timers = f"KT, one for each fridge\n{ratings['KT']}"
        rows.append(
            ("G4: 24 V from the bus", relay.format("open", "closed"), timers, "Its contactor")
        )
    for place, row in enumerate(rows):
        _chain(sheet, -4.6 - 2 * place, *row)
