"""Units, as column headings and flags spell them."""

import math
import re
import unicodedata
from typing import NamedTuple

_FOOT_M, _GALLON_M3 = 0.3048, 0.003785411784  # the US gallon


class Unit(NamedTuple):
    name: str
    quantity: str
    to_si: float


_SPELLINGS = {
    Unit("m/s", "velocity", 1): "ms-1 mps m/sec metres/second meters/second",
    Unit("cm/s", "velocity", 0.01): "cms-1 cm/sec",
    Unit("mm/s", "velocity", 0.001): "mms-1",
    Unit("ft/s", "velocity", _FOOT_M): "fps ft/sec feet/second",
    Unit("km/h", "velocity", 1 / 3.6): "kph",
    Unit("knots", "velocity", 1852 / 3600): "kn kt",
    Unit("m3/s", "discharge", 1): "m3s-1 m3/sec cumecs cumec cms m3s m3/seg m3/detik "
    "cubicmetres/second cubicmeters/second",
    Unit("l/s", "discharge", 0.001): "ls-1 lps l/sec l/seg litres/second liters/second",
    Unit("m3/h", "discharge", 1 / 3600): "m3h-1 m3/hr m3/hour",
    Unit("l/min", "discharge", 0.001 / 60): "lpm",
    Unit("m3/d", "discharge", 1 / 86400): "m3/day m3d-1",
    Unit("Ml/d", "discharge", 1000 / 86400): "ml/day",
    Unit("ft3/s", "discharge", _FOOT_M**3): "cfs cusecs cusec ft3s-1 ft3/sec cubicfeet/second",
    Unit("gpm", "discharge", _GALLON_M3 / 60): "",
    Unit("MGD", "discharge", 1e6 * _GALLON_M3 / 86400): "",
    Unit("m", "stage", 1): "metres meters",
    Unit("cm", "stage", 0.01): "",
    Unit("mm", "stage", 0.001): "",
    Unit("ft", "stage", _FOOT_M): "feet",
    Unit("inches", "stage", 0.0254): "inch",
    Unit("W", "power", 1): "watt watts",
    Unit("kW", "power", 1000): "kilowatt kilowatts",
    Unit("MW", "power", 1e6): "megawatt megawatts",
    Unit("Wh", "energy", 3600): "watthours watt-hours",
    Unit("kWh", "energy", 3.6e6): "kilowatthours kilowatt-hours",
    Unit("MWh", "energy", 3.6e9): "",
    Unit("Pa", "pressure", 1): "",
    Unit("kPa", "pressure", 1000): "",
    Unit("bar", "pressure", 1e5): "",
    Unit("psi", "pressure", 6894.757): "",
    Unit("%", "share", 0.01): "percent",
    Unit("rpm", "shaft speed", 1): "1/min min-1 rev/min u/min",  # kept in rpm
    Unit("rad/s", "shaft speed", 30 / math.pi): "",
    Unit("s", "time", 1): "sec secs second seconds",
    Unit("ms", "time", 0.001): "",
    Unit("min", "time", 60): "minute minutes",
    Unit("h", "time", 3600): "hr hour hours",
    Unit("d", "time", 86400): "day days",
}
_UNITS = {
    spelling: unit
    for unit, others in _SPELLINGS.items()
    for spelling in (unit.name.lower(), *others.split())
}
_USGS_PARAMETERS = {"00060": "ft3/s", "00061": "ft3/s", "00065": "ft", "72255": "ft/s"}
_USGS_PARAMETERS |= {"00055": "ft/s", "30207": "m", "30208": "m3/s", "72137": "ft3/s"}
_FACTOR_WORDS = {"hundred": 100.0, "thousand": 1e3, "million": 1e6}
_POWER_OF_TEN = r"10\s*(?:\^|\*\*)\s*[-−]?\d|1e[-+]?0?\d|10⁻?[¹²³⁴⁵⁶]|1/10{1,4}|0[.,]0{0,5}1"
# Without a sign or a bracket, a plain 10 or 100 is more often a name, as in `Pump 10 kW`.
_FACTOR = re.compile(
    rf"(?:(?:(?<![^\W\d_])[x×*]|(?<=[\[(])|^)\s*(?P<marked>{_POWER_OF_TEN}|10+(?:[, ]000)*)"
    rf"|(?<!\S)(?P<bare>{_POWER_OF_TEN}|1(?:[, ]?000)+|(?:{'|'.join(_FACTOR_WORDS)})s?(?: of)?))"
    r"(?![\d.,]\d|\d)(?=[\s\])]|$|m|l|c)",
    re.IGNORECASE,
)
# What a record may hold, in the order in which `ghatta inspect` prefers them.
SI_UNITS = {"discharge": "m3/s", "velocity": "m/s", "power": "W", "stage": "m"}
SI_UNITS |= {"pressure": "Pa", "shaft speed": "rpm", "share": "-"}


def unit_names(quantities: tuple[str, ...]) -> str:
    return ", ".join(unit.name for unit in _SPELLINGS if unit.quantity in quantities)


def parse_unit(text: str) -> Unit | None:
    if "mW" in text:  # no megawatts
        return None
    plain = unicodedata.normalize("NFKC", text).lower().replace("−", "-").strip(" []()")
    plain = re.sub(r"[\s_]per[\s_]", "/", plain).replace("_", "/")
    return _UNITS.get(re.sub(r"[\s^*·.]", "", plain))


def scaled(unit: Unit, factor: float) -> Unit:
    return Unit(f"{factor:g} {unit.name}", unit.quantity, factor * unit.to_si)


def unit_in_heading(heading: str) -> Unit | None:
    """From `v [m/s]`, `Depth, feet (logger 7)`, `Flow x1000 m3/d`, `speed_m_s` or a USGS code."""
    found = _FACTOR.search(heading)
    if found is None:
        return _plain_unit(heading)
    after, factor = heading[found.end() :], _factor(found["marked"] or found["bare"])
    # Without a sign it must stand by the unit, or `Flow (10 min) [l/s]` would be ten times more.
    if found[0][0] in "xX×*":
        unit = _plain_unit(f"{heading[: found.start()]} {after}".strip())
    else:
        unit = parse_unit(re.split(r"[\])]", after)[0])
        if re.search(r"[\[(]", after) or not unit or unit.quantity == "time":
            return _plain_unit(heading)
    return unit and scaled(unit, factor)


def _factor(text: str) -> float:
    text = re.sub(r"^10(?=[⁻¹²³⁴⁵⁶])", "10^", text.lower())
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    if text[0].isalpha():
        return next(value for word, value in _FACTOR_WORDS.items() if text.startswith(word))
    if power := re.fullmatch(r"10\s*(?:\^|\*\*)\s*(-?\d)", text):
        return float(f"1e{power[1]}")
    if text.startswith("1/"):
        return 1 / float(text[2:])
    return float(text.replace(",", ".") if text[0] == "0" else re.sub("[, ]", "", text))


def _plain_unit(heading: str) -> Unit | None:
    code = re.search(r"(?<!\d)(\d{5})(?:[:_]\d{5})?$", heading)
    if code and code[1] in _USGS_PARAMETERS:
        return parse_unit(_USGS_PARAMETERS[code[1]])
    # A bracket may close too soon, as in `(m)3/s`.
    for bracketed, rest in re.findall(r"[\[(]([^\])]*)[\])]((?: ?[/^]|[\d²³])[^\s,;]*)?", heading):
        if unit := parse_unit(bracketed + rest):
            return unit
    rest = re.sub(r"[\[(][^\])]*[\])]", "", heading).strip()
    # The longest ending wins, so that `m_s` is not read as seconds, nor `kW/m` as metres.
    for gap in re.finditer(r"[\s,_]+", rest):
        if unit := parse_unit(rest[gap.end() :]):
            return unit
    # A lone letter is a symbol, such as D for discharge, more often than a unit.
    return parse_unit(rest) if len(rest) > 1 else None
