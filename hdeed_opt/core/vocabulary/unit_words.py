"""The words that units of measure are made of, and how to find them in a header."""

import re
from collections.abc import Iterator
from functools import lru_cache

from hdeed_opt.core.spelling import tidy
from hdeed_opt.core.vocabulary.fuels import FUEL


def _word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])", re.IGNORECASE)


BRACKETS = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]")
CURRENCY = r"[$€£¥₹]|usd|eur|gbp|aud|cad|nzd|chf|cny|jpy|inr|rs|dollars?|euros?"
CURRENCY += "|yuan|rmb|yen|sek|dkk|nok|pln|brl|zar"

# kW, MW²h, megawatt-hours
POWER = _word(
    r"(?:(?P<prefix>[kmgt]|kilo|mega|giga)w(?:atts?)?|watts?|(?-i:W)|w(?=h?$))"
    r"(?P<squared>\)?\^?2)?(?P<energy>[ .*·-]?h(?:rs?|ours?)?)?(?:e|el|p|ac| el?)?"
)
# /h, per 15 min, and the "min" of mw_min
TIME = re.compile(
    r"(?i)(?:/|\bper|(?<=[kmg]w)(?=[ -](?!min\b.))|(?<=[kmg]wh)(?= y))"
    r" ?(?P<count>[1-9]\d{0,3})?[ -]?"
    r"(?P<unit>s|sec(?:ond)?s?|min(?:ute)?s?|h|hrs?|hours?|d|days?|period|interval|step"
    r"|weeks?|months?|a|annum|y|yrs?|years?)\b"
)
# The time of a ramp may stand anywhere, as in "10-minute ramp".
MINUTES = re.compile(r"(?i)(?<!\d)([1-9]\d{0,3})[ -]?min")
DURATION = _word(r"s|sec(?:ond)?s?|min(?:ute)?s?|h|hrs?|hours?|d|days?")
# Outside brackets, "min" and "h" are not enough to tell a unit from a word.
LONG_DURATION = _word(r"sec(?:ond)?s|minutes|mins|days|weeks|periods|(?:time ?)?steps|intervals")
PER_EVENT = re.compile(r"(?i)(?:/|\bper) ?(?:start|stop|shut)(?:[ -]?(?:up|down))?s?\b")
# ct/kWh, c€/kWh, p/kWh. The short forms count only before a unit.
CENTS = _word(
    rf"(?:{CURRENCY})? ?(?:ct?s?|p|paise|[öø]re|(?P<mills>mills?)) ?(?:{CURRENCY})?"
    r"(?= ?(?:/|per)? ?\(?[km]w| ?/ ?h)|¢|(?:euro ?|us ?)?cents?|pence"
    rf"|(?:{CURRENCY}) ?cts?|cts? ?(?:{CURRENCY})|(?<=[$€£])c|c(?=[$€£])"
)
MONEY = re.compile(rf"(?i)(?:(?<![a-z])(?P<prefix>[km])?|(?=[$€£¥₹]))(?:[$€£¥₹]|(?:{CURRENCY})\b)")
MASS = _word(r"(lb|kg|g|t)(?:on|onne)?s?(?= ?(?:co2 ?(?:eq?)?|nox|so2)? ?(?:/|per|[kmg]wh))")
SHARE = re.compile(
    r"(?i)%|\b(?:percent(?:age)?|pct|p\.?u|fraction|frac|per-unit|(?:^|in )per unit)\b\.?"
)
# What a share is taken of: "of 50 MW", "on 100 MVA", "100 MVA base"
BASE = re.compile(
    r"(?i)(?:(?:of|on|base)\D{0,8}|(?=\S+ ?\w+ base))(\d{1,9}(?:\.\d+)?) ?([kmg])(?:w|va)"
)
DEGREES = _word(r"deg(?:rees?)?|°")
# x 10^-3, 1e-4, and the x 10-3 that is left of a pasted superscript
FACTOR = re.compile(
    r"(?i)(?:[x\u00d7*] ?)?(?:\b10 ?(?:\^|\*\*) ?[({]?|\b1(?:\.0*)?e|(?<=[x\u00d7*])10\^?"
    r"(?=-)|(?<=x)10\^|(?<=[x\u00d7*] )10(?=-))(?P<power>[+-]?\d\d?)(?!\d)[)}]?"
)
# Reactive power, heat, weather and multiples in words: none can be converted.
FOREIGN = _word(
    r"[km]var?h?|kv|[kmg]w ?th|hp"
    r"|m/s|km/h|mph|knots|° ?[cf]|w[ /]*m\^?-?2|m\^?2"
    r"|thousands?|millions?|billions?|mio|mn|bn|lakhs?|crores?|'?000s|[x\u00d7] ?10+|万\w*"
)
PARTS = (FACTOR, MASS, FUEL, FOREIGN, TIME, PER_EVENT, CENTS, MONEY, SHARE, DEGREES, POWER)
SHORT_NAMES = {"usd": "$", "dollar": "$", "eur": "€", "euro": "€", "gbp": "£", "inr": "₹"}
SHORT_NAMES |= {"rs": "Rs", "tonne": "t"} | {mass: mass for mass in ("lb", "kg", "g", "t", "ton")}
RESPELLINGS = [
    (re.compile(pattern), spelling)
    for pattern, spelling in {
        r"\$([\\\w][^$/ ]*)\$": r"\1",  # $P_i$
        r"(?<=[$€£])p(?=[A-Z]|kW)": " per ",  # $pGJ
        r"_|(?<=[a-z]{2})(?=[kKMG]W|GJ|MMB|USD|EUR)|(?<=[a-z]{3})(?=[kmg]wh?\b)": " ",  # loadkw
        r"(?<=[a-z])Per(?=[A-Z ])|(?<=[A-Za-z$]{2})per(?= ?[A-Z]| ?[km]w|mmbtu)": " per ",
        r"(?i)\b(kg|lbs?|g|t)(?=co2)|\b([kmg]wh?)(?=y(?:ea)?r)": r"\1\2 ",  # kgco2, MWyr
        r"\b([kKMG]) (?=Wh\b)": r"\1",  # K Wh
    }.items()
]


def plain(text: str) -> str:
    """With the words of load_kw and LoadKW set apart, and without the dollars of LaTeX."""
    text = tidy(text[:300])
    for pattern, spelling in RESPELLINGS:
        text = pattern.sub(spelling, text)
    return text


def has_unit(text: str) -> bool:
    text = plain(text)
    return any(part.search(text) for part in PARTS)


@lru_cache(maxsize=1024)
def without_unit(header: str) -> str:
    text = plain(BRACKETS.sub(" ", header[:300]))
    for part in PARTS:
        text = part.sub(" ", text)
    return re.sub(r"(?i)(?:\b(?:in|per|rad)\b|[\s/,^])+$", "", text).strip()


def unit_in(header: str, name: str | None = None) -> str:
    """The part of a header that may state a unit: its brackets, and whatever is not our name."""
    inside = " ".join(BRACKETS.findall(header[:300]))
    inside = re.sub(r"^(?:p|cts?)$", "cents", inside)
    outside = BRACKETS.sub(" ", header[:300])
    outside = outside.replace(name, " ").strip(" _") if name else outside
    if POWER.search(plain(inside)):  # so the 5 MW of "PV 5 MW (kW)" is only a label
        parts = (FACTOR, CENTS, TIME, MINUTES)
        outside = " ".join(x[0] for part in parts for x in part.finditer(plain(outside)))
    return f"{inside} {outside}".strip() if has_unit(outside) or MINUTES.search(outside) else inside


@lru_cache(maxsize=8192)
def unit_of(header: str, stated: str, name: str | None = None) -> str:
    """A header's own unit, or else the one that is `stated` outside it."""
    unit = unit_in(header, name)
    if has_unit(FACTOR.sub("", plain(unit))):
        return unit
    return f"{unit} {unit_in(stated) or stated}".strip()


def remarks(header: str) -> list[str]:
    """What stands in brackets and is no unit."""
    texts = BRACKETS.findall(header[:300])
    return [text for text in texts if not (has_unit(text) or is_time_unit(text))]


def is_time_unit(text: str) -> bool:
    return bool(DURATION.fullmatch(text) or LONG_DURATION.fullmatch(text))


def with_limit_unbracketed(header: str) -> str:
    """The min of "P (min)" is no unit of time."""
    return re.sub(r"(?i)^(pg?|power|output|capacity|limit)[ _]?[(\[]min[)\]]", r"\1 min", header)


def split_value(text: str) -> tuple[str, str] | None:
    """The number and the unit of "600 kWh" or "$20/MWh"."""
    found = re.fullmatch(
        r"([$€£¥₹]?) ?([+-]?[.,]?\d(?:[\d., ']*\d)?(?:[eE][+-]?\d+)?) ?(.{0,40})",
        tidy(text).strip(),
    )
    return (found[2], found[1] + found[3]) if found and (found[1] or found[3]) else None


def named_units(text: str, amount: str) -> Iterator[tuple[str, str]]:
    """The currency or the mass that a unit names, with the setting that it stands for."""
    if amount == "money" and (found := MONEY.search(text)):
        yield "currency", short_name(found[0].removeprefix(found["prefix"] or ""))
    if amount == "mass" and (found := MASS.search(text)):
        yield "emission_unit", short_name(found[0])


def short_name(word: str) -> str:
    """One spelling for each currency and each mass."""
    return SHORT_NAMES.get(word.lower()) or SHORT_NAMES.get(word.lower().rstrip("s"), word.upper())
