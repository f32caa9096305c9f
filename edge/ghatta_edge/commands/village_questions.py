"""The last questions of `ghatta init --ask`: switches, feeders, lines, and what hangs where."""

import copy
from contextlib import suppress

from ghatta_sim.description.village import MAX_FEEDERS
from ghatta_sim.errors import InputError

from .asking import NoAnswer, Table, ask, checked, choice, number, one_of, prompt, whole, with_key

_LABELS = {"fridge": "fridges", "freezer": "freezers", "vaccines": "vaccine fridges"}


def ask_for_village(table: Table) -> Table:
    """If the answers end before the first of these, each appliance has a relay and its own line."""
    try:
        count = prompt("village.feeders", "Lines that leave the power house, or 0", _count, "1")
    except NoAnswer:
        return _wired(table)
    for name in [name for name in _LABELS if name in table["appliances"]]:
        text = f"What switches the {_LABELS[name]}"
        question = choice(
            f"appliances.{name}.switch", text, "none", "plug", "relay", default="none"
        )
        table = ask(question, table)
    if any(make.get("switch") == "plug" for make in table["appliances"].values()):
        table = ask(
            choice("plugs.kind", "The plugs", "tasmota", "shelly", default="tasmota"), table
        )
    feeders: Table = {}
    for place in range(count):
        feeders |= _ask_for_feeder(table, feeders, count - place - 1)
    return _hang(with_key(table, ["village", "feeders"], feeders)) if feeders else table


def _count(text: str) -> int:
    if (count := whole(text)) > MAX_FEEDERS:
        raise InputError(f"expected 0 to {MAX_FEEDERS}")
    return count


def _wired(table: Table) -> Table:
    wired = copy.deepcopy(table)
    for make in wired["appliances"].values():
        make.pop("switch", None)
    with suppress(InputError):  # there are more than a board has relays for
        return checked(wired)
    return table


def _ask_for_feeder(table: Table, earlier: Table, to_come: int) -> Table:
    """Each answer is tried on the site with this feeder alone."""

    def take_name(name: str) -> str:
        if name in earlier:
            raise InputError("another line has that name")
        checked(with_key(table, ["village", "feeders"], {name: {"share": 1.0}}))
        return name

    def take_share(text: str) -> int:
        if not 1 <= (percent := whole(text)) <= left - to_come:
            raise InputError(f"expected 1 to {left - to_come}")
        return percent

    def ask_for(key: str, text: str, default: str | None) -> None:
        def take(answer: str) -> Table:
            read = one_of({"yes": True, "no": False}) if key == "sheddable" else number()
            changed = feeder | {key: read(answer)}
            checked(with_key(table, ["village", "feeders"], {name: changed | {"share": 1.0}}))
            return changed

        feeder.update(prompt(f"village.feeders.{name}.{key}", text, take, default))

    place, key = len(earlier) + 1, "village.feeders"
    name = prompt(key, f"The name of line {place}", take_name, f"line-{place}")
    percent = left = 100 - round(100 * sum(each["share"] for each in earlier.values()))
    if to_come:
        text = "Its share of the houses, in per cent"
        percent = prompt(key, text, take_share, str(left // (to_come + 1)))
    feeder: Table = {"share": percent / 100}
    ask_for("line_m", "Its length to the middle of its houses, in m", None)
    ask_for("line_mm2", "Its aluminium wire in mm2, or 1.6 times that of copper", "25")
    ask_for("sheddable", "Will it have a relay, so that it can be shed (yes, no)", "yes")
    return {name: feeder}


def _hang(table: Table) -> Table:
    """The last feeder gets those that are left."""
    feeders, makes = list(table["village"]["feeders"]), {}
    for name, make in table["appliances"].items():
        left = make.get("count", 1)
        for place, feeder in enumerate(feeders, 1):
            count = left if place == len(feeders) or not left else _ask_how_many(name, feeder, left)
            if count:
                whole_make = count == make.get("count", 1)
                own = name if whole_make else _own_name(name, feeder, place, feeders)
                makes[own] = make | {"count": count, "feeder": feeder}
            left -= count
    return checked(table | {"appliances": makes})


def _own_name(make: str, feeder: str, place: int, feeders: list[str]) -> str:
    """By the feeder's name if that is short and plain, and so can clash with no other."""
    plain = feeder.isalpha() and len(feeder) <= 12 and not any(make in each for each in feeders)
    return f"{make}-{feeder}" if plain else f"{make}-on-{place}"


def _ask_how_many(name: str, feeder: str, left: int) -> int:
    def take(text: str) -> int:
        if (count := whole(text)) > left:
            raise InputError(f"expected 0 to {left}")
        return count

    what = f"the {left} {_LABELS[name]}" if name in _LABELS else f"the {name} (1 or 0)"
    return prompt(f"appliances.{name}.feeder", f"How many of {what} hang on {feeder}", take, None)
