"""What a board has learnt of its appliances, in the units of a site file and in words."""

import struct
from collections.abc import Iterable, Sequence
from typing import Any

from ghatta_fw.board import TICK_S
from ghatta_fw.learning.profile import ANSWERS, DELAYED, FIELDS, SOFT
from ghatta_fw.link import messages

from ..settings.board import PLANT_MARK, appliance_id
from ..site import Site

Learnt = dict[str, Any]
_PLANT_KEYS = ("torque_meter", "inertia", "speed_ratio", "power")
# All that `unpack_learnt` can give, in order.
KEYS = (
    "name", "answer", "delay_s", "starts", "start_w", "start_s", "running_w", "cycles", "run_s",
    "rest_s", "defrosts", "defrost_w", "defrost_s", "defrost_interval_s",
)  # fmt: skip


def unpack_learnt(site: Site, rows: bytes) -> list[Learnt]:
    """A figure that is still the site file's guess is left out."""
    names = {appliance_id(name): name for name, _ in site.each_switched()}
    return [
        {"name": names.get(row[0], f"appliance-{index + 1}")} | _figures(row[1:])
        for index, row in enumerate(struct.iter_unpack(messages.LEARNT_ROW, rows))
        if not row[0] & PLANT_MARK
    ]


def unpack_plant(rows: bytes) -> Learnt:
    """Each is the true figure over the site file's. It is empty if the rows hold no plant."""
    for row in struct.iter_unpack(messages.LEARNT_ROW, rows):
        if row[0] & PLANT_MARK:
            return {key: number / 10_000 for key, number in zip(_PLANT_KEYS, row[1:], strict=False)}
    return {}


def _figures(row: Sequence[int]) -> Learnt:
    known: Learnt = dict(zip(FIELDS, row, strict=True))
    known["start_s"] = round(known["start_ticks"] * TICK_S, 2)
    known["defrost_interval_s"] = 60 * known["defrost_every_min"]
    compressor = known["answer"] != SOFT
    measured = {"starts", "cycles", "defrosts"}
    for keys, found in (
        (("delay_s",), known["answer"] == DELAYED),
        (("start_w", "start_s", "running_w"), known["starts"] and compressor),
        (("run_s", "rest_s"), known["cycles"] > 1 and compressor),
        (("defrost_w", "defrost_s", "defrost_interval_s"), known["defrosts"]),
    ):
        measured |= {key for key in keys if found and known[key]}
    answer = ANSWERS[known["answer"]] if known["answer"] < len(ANSWERS) else ANSWERS[0]
    return {"answer": answer} | {key: known[key] for key in KEYS if key in measured}


def in_words(learnt: Learnt) -> str:
    parts = {
        "unknown": ["not known yet"],
        "delayed": [f"waits {learnt.get('delay_s', 0)} s"],
        "inverter": ["no inrush: an inverter"],
        "unexplained": ["follows no known rule"],
    }.get(learnt["answer"], [])
    if "start_w" in learnt:
        parts.append(f"starts with {learnt['start_w']} W for {learnt['start_s']:.2f} s")
        parts.append(f"runs on {learnt['running_w']} W")
    if "run_s" in learnt:
        parts.append(f"{learnt['run_s'] / 60:.0f} min on and {learnt['rest_s'] / 60:.0f} off")
    if "defrost_w" in learnt:
        lasting = f" for {learnt['defrost_s'] / 60:.0f} min" if "defrost_s" in learnt else ""
        parts.append(f"defrosts with {learnt['defrost_w']} W{lasting}")
    return ", ".join(parts) or "starts at once"


def as_lines(all_learnt: Iterable[Learnt]) -> list[str]:
    return [f"{each['name']:<15} {in_words(each)}" for each in all_learnt]
