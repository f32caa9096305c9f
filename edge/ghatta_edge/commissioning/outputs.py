"""Each output in turn, on a plant that stands still."""

import struct
from typing import NamedTuple

from ghatta_fw import reasons
from ghatta_fw.link import messages
from ghatta_sim.description import DirectPlant

from ..boards.relay_map import panel_bits, relay_channels
from .visit import Visit

YES, NOTHING, AGAIN = "yes", "nothing", "again"
_TRIAL_S, _STROKE_S = 2, 20
_PARTLY_OPEN = 30  # per cent


class Output(NamedTuple):
    name: str
    wire: str
    kind: int
    number: int = 0


def site_outputs(visit: Visit) -> list[Output]:
    """The names of loads cannot clash with the others, which have spaces."""
    site, board = visit.site, visit.site.board
    channels = relay_channels(site)
    steps = site.plant.dump.steps if isinstance(site.plant, DirectPlant) else {}
    loads = [
        *((name, messages.TRY_FEEDER, n) for n, name in enumerate(site.village.feeders)),
        *((name, messages.TRY_APPLIANCE, n) for n, (name, _) in enumerate(site.each_switched())),
        *((name, messages.TRY_PANEL, bit) for name, bit in panel_bits(site).items()),
    ]
    has_brake = not isinstance(site.plant, DirectPlant) or site.plant.can_trip
    has_dump = not site.reads_ballast
    by_priority = sorted(steps, key=lambda name: steps[name].priority)
    return [
        *[Output("the brake", f"GPIO {board.brake_pin}", messages.TRY_BRAKE)] * has_brake,
        *[Output("the dump load", f"GPIO {board.dump_pin}", messages.TRY_DUMP)] * has_dump,
        *(
            Output(f"the {name}", f"GPIO {board.dump_step_pins[n]}", messages.TRY_DUMP_STEP, n)
            for n, name in enumerate(by_priority)
        ),
        *(
            Output(name, f"relay {channels[name]}", kind, number)
            for name, kind, number in loads
            if name in channels
        ),
    ]


def try_outputs(visit: Visit) -> None:
    _work(visit, messages.TRY_NOTHING, 0, 0)  # the board begins to watch the plant
    visit.listen(1.5)
    _work(visit, messages.TRY_NOTHING, 0, 1)
    try:
        _try_each(visit)
    finally:
        _work(visit, messages.TRY_NOTHING, 0, 0)


def _try_each(visit: Visit) -> None:
    silent = any(alarm.reason == reasons.RELAYS_SILENT for alarm in visit.client.alarms())
    visit.note(
        "the relay modules",
        "one does not answer; check its supply, address and reset pin, and that its two "
        "bus wires are not swapped" * silent,
    )
    outputs = site_outputs(visit)
    for output in outputs:
        if silent and output.wire.startswith("relay"):
            visit.skip(output.name, "a relay module does not answer")
        elif visit.operator.agrees(f"Switch {output.name} ({output.wire}) for {_TRIAL_S} s?"):
            _try(visit, output, [each.name for each in outputs if each is not output])
        else:
            visit.skip(output.name, "no consent")
    if visit.site.valve == "vanes":
        _try_vanes(visit)


def _work(visit: Visit, kind: int, number: int, seconds: int) -> None:
    visit.client.ask(messages.TRY, struct.pack(messages.TRY_BODY, kind, number, seconds))
    visit.listen(seconds + 0.1)


def _try(visit: Visit, output: Output, others: list[str]) -> None:
    answer = AGAIN
    while answer == AGAIN:
        _work(visit, output.kind, output.number, _TRIAL_S)
        question = f"Did {output.name} switch? If something else did, name it"
        answer = visit.operator.chooses(question, [YES, NOTHING, AGAIN, *others])
    wrong = {YES: "", NOTHING: f"{output.wire} switches nothing; check its wire, driver and supply"}
    visit.note(output.name, wrong.get(answer, f"{output.wire} switches {answer} instead"))


def _try_vanes(visit: Visit) -> None:
    """With a 4-20 mA converter they never shut fully, and shut when they should hold."""
    part, ask = "the guide vanes", visit.operator.agrees
    if not ask("Is the penstock's main valve shut, and may the guide vanes move?"):
        visit.skip(part, "no consent")
        return
    converter = "; the converter must give 0 to 20 mA, not 4 to 20"
    for kind, percent, question, wrong in (
        (messages.TRY_VANES, 0, "fully shut", f"they do not shut{converter}"),
        (messages.TRY_VANES, _PARTLY_OPEN, "about a third open", "they do not follow their signal"),
        (messages.TRY_NOTHING, 0, "still a third open", f"they move without a signal{converter}"),
        (messages.TRY_BRAKE, 0, "fully shut again", "the brake's wire does not shut them"),
    ):
        _work(visit, kind, percent, _STROKE_S)
        if not ask(f"Are the guide vanes {question}?"):
            visit.note(part, wrong)
            return
    visit.note(part)
