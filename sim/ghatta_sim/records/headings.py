"""What a column's heading says it holds, in the languages of the agencies."""

import re


def _words(text: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])(?:{text})", re.IGNORECASE)


_END = r"(?![^\W\d_])"
_QUANTITIES = {
    "discharge": _words(
        rf"discharge|(?:stream|in|out)?flow|q{_END}|d[ée]bit|caudal|(?:ab|durch)flu|vaz[aã]o|portata"
    ),
    "stage": _words(r"stage|level|lvl|gau?ge height|depth|nive(?:l|au)|wasserstand|cota|livello"),
    "velocity": _words(r"vel|vitesse|geschwindigkeit|kecepatan"),
    "power": _words(r"power|load|demand|leistung|puissance|potencia|daya"),
}
_WEATHER = _words(
    rf"wind|gust|(?:ws|wspd|wvel|vent|ppt|prcp|rh|pet|et|swe){_END}|viento|vento|angin|rain|precip|"
    r"pr[ée]cip|pluie|lluvia|chuva|hujan|niederschlag|regen|snow|schnee|neige|nieve|evap|humid|baro|"
    r"air ?_?(?:p|t)|te?mp(?!o|s)|wtemp|lufttemp|bat|volt|signal|rssi|snr|turbid|conduct"
)
_BOOKKEEPING = _words(
    r"qualit|grade|flag|sym|qa|qc|status|approval|consist|uncertain|accura|std|interpolation|"
    rf"(?:id|code|cd|param|parameter|rn|qual?){_END}"
)
_ROW_NUMBER = re.compile(
    r"#|no\.?|nr\.?|row|index|record.*|site_no|station|.*codigo", re.IGNORECASE
)
_EXTREME = _words(rf"(?:min|max){_END}|m[ií]nim|m[aá]xim|returned|export|reactive|apparent")
TIME_WORD = re.compile(r"time|date|datum|zeit|fecha|epoch|unix|^ts?$", re.IGNORECASE)


def _spaced(heading: str) -> str:
    """`AvgWindSpeed` has three words."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)


def named_quantity(heading: str) -> str | None:
    heading = _spaced(heading)
    return next((name for name, words in _QUANTITIES.items() if words.search(heading)), None)


def contradicts(heading: str, quantity: str) -> bool:
    """Whether it names only other quantities. `Flow depth` names two, and may be either."""
    named = [name for name, words in _QUANTITIES.items() if words.search(_spaced(heading))]
    return bool(named) and quantity not in named


def is_bystander(heading: str) -> bool:
    """Weather, a battery, a quality code or a row's number. The Wind River's flow is none."""
    name = _spaced(re.sub(r"[\[(][^\])]*[\])]", "", heading).strip())
    if _ROW_NUMBER.fullmatch(name) or _BOOKKEEPING.search(name):
        return True
    of_water = named_quantity(name) in ("discharge", "power") or "water" in name.lower()
    return bool(_WEATHER.search(name)) and not (of_water and "temp" not in name.lower())


def is_beside_the_main(heading: str) -> bool:
    """An extreme beside a mean, or energy that went the other way."""
    return bool(_EXTREME.search(_spaced(re.sub(r"[\[(][^\])]*[\])]|/min", "", heading))))
