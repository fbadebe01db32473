"""The words that units of measure are made of, and how to find them in a header."""

import re
from collections.abc import Iterator
from functools import lru_cache

from hdeed_opt.core.spelling import tidy


def _word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])", re.IGNORECASE)


BRACKETS = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]")
CURRENCY = r"[$€£¥₹]|usd|eur|gbp|aud|cad|nzd|chf|cny|jpy|inr|rs|dollars?|euros?"

# kW, MW²h, megawatt-hours
POWER = _word(
    r"(?:(?P<prefix>[kmgt]|kilo|mega|giga)w(?:atts?)?|watts?|(?-i:W)|w(?=h?$))"
    r"(?P<squared>\)?\^?2)?(?P<energy>[ .*·-]?h(?:rs?|ours?)?)?(?:e|el|p|ac)?"
)
# /h, per 15 min, and the "min" of mw_min
TIME = re.compile(
    r"(?i)(?:/|\bper|(?<=[kmg]w)(?= )) ?(?P<count>[1-9]\d{0,3})?[ -]?"
    r"(?P<unit>s|sec(?:ond)?s?|min(?:ute)?s?|h|hrs?|hours?|d|days?|period|interval|step)\b"
)
# The time of a ramp may stand anywhere, as in "10-minute ramp".
MINUTES = re.compile(r"(?i)(?<!\d)([1-9]\d{0,3})[ -]?min")
DURATION = _word(r"s|sec(?:ond)?s?|min(?:ute)?s?|h|hrs?|hours?|d|days?")
# ct/kWh, c€/kWh, p/kWh. The short forms count only before a unit.
CENTS = _word(
    rf"(?:{CURRENCY})? ?(?:ct?s?|p|paise|[öø]re|(?P<mills>mills?)) ?(?:{CURRENCY})?"
    r"(?= ?(?:/|per)? ?\(?[km]w| ?/ ?h)|¢|(?:euro ?|us ?)?cents?|pence"
)
MONEY = re.compile(rf"(?i)(?:(?<![a-z])(?P<prefix>[km]))?(?:[$€£¥₹]|\b(?:{CURRENCY})\b)")
MASS = _word(r"(lb|kg|g|t)(?:on|onne)?s?(?= ?(?:co2|nox|so2)? ?(?:/|per))")
SHARE = re.compile(r"(?i)%|\b(?:percent|pct|p\.?u|per-unit|(?:^|in )per unit)\b\.?")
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
# Fuel, reactive power, weather, yearly charges and multiples in words: none can be converted.
FOREIGN = _word(
    r"(?:mm|m|k)?btu|[kmg]j|[kmg]cal|(?:l|gal|m\^?3) ?/ ?h|[km]var?|kv"
    r"|m/s|km/h|mph|knots|° ?[cf]|w[ /]*m\^?-?2|m\^?2|[kmg]w[ /-]*(?:yr?|year|month|week)"
    r"|thousands?|millions?|'?000s|[x\u00d7] ?10+|万\w*"
)
PARTS = (FACTOR, FOREIGN, TIME, CENTS, MONEY, MASS, SHARE, DEGREES, POWER)
SHORT_NAMES = {"usd": "$", "dollar": "$", "eur": "€", "euro": "€", "gbp": "£", "inr": "₹"}
SHORT_NAMES |= {"rs": "Rs", "tonne": "t"} | {mass: mass for mass in ("lb", "kg", "g", "t", "ton")}


def plain(text: str) -> str:
    """With the words of load_kw and LoadKW set apart, and without the dollars of LaTeX."""
    text = re.sub(r"\$([\\\w][^$/ ]*)\$", r"\1", tidy(text[:300]))
    return re.sub(r"_|(?<=[a-z]{2})(?=[kKMG]W)", " ", text)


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
    outside = BRACKETS.sub(" ", header[:300])
    outside = outside.replace(name, " ").strip(" _") if name else outside
    if POWER.search(plain(inside)):  # so the 5 MW of "PV 5 MW (kW)" is only a label
        parts = (FACTOR, CENTS, TIME, MINUTES)
        outside = " ".join(x[0] for part in parts for x in part.finditer(plain(outside)))
    return f"{inside} {outside}".strip() if has_unit(outside) or MINUTES.search(outside) else inside


def named_units(text: str, amount: str) -> Iterator[tuple[str, str]]:
    """The currency or the mass that a unit names, with the setting that it stands for."""
    if amount == "money" and (found := MONEY.search(text)):
        yield "currency", short_name(found[0].removeprefix(found["prefix"] or ""))
    if amount == "mass" and (found := MASS.search(text)):
        yield "emission_unit", short_name(found[0])


def short_name(word: str) -> str:
    """One spelling for each currency and each mass."""
    return SHORT_NAMES.get(word.lower()) or SHORT_NAMES.get(word.lower().rstrip("s"), word.upper())
