"""What a column's header means: its spelling, its aliases and its unit."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from hdeed_opt.core.parts import tidy_name

IGNORE = "ignore"
ALIASES = {
    "name": "unit units generator gen id no unitno unitname",
    "p_min": "pgmin min minimum minpower minoutput",
    "p_max": "pgmax max maximum maxpower maxoutput capacity",
    "ramp_up": "ur ru upramp rampuprate rampuplimit",
    "ramp_down": "dr rd downramp rampdownrate rampdownlimit",
    "p_initial": "p0 pinit initial initialoutput initialpower",
    "prohibited_zones": "poz zones prohibitedoperatingzones",
    "period": "hour h hr t time timestamp datetime date interval",
    "load": "demand pd loaddemand powerdemand totalload",
}
# Papers do not agree on what these stand for, so they are never guessed.
LETTERS = re.compile(r"([a-h]|[\u03b1-\u03c9]|alpha|beta|gamma|delta|eta|xi|zeta|lambda)[i012]?")
UNIT_IN_BRACKETS = re.compile(r"(.+?)\s*(?:\((.*)\)|\[(.*)\]|[ _/,]+([kMG]Wh?(?:/h)?))")
POWER_COLUMNS = ("p_min", "p_max", "p_initial", "prohibited_zones", "load")
OTHER_SCALE = re.compile(
    r"[kg]w|\bp\.?u\b|min|/s|deg|%|\u00b0|k\$|10\^|e-\d|[x\u00d7] ?10", re.IGNORECASE
)


def squash(text: str) -> str:
    """Letters and digits alone, in lower case."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def split_unit(header: str) -> tuple[str, str]:
    found = UNIT_IN_BRACKETS.fullmatch(header)
    return (found[1], found[2] or found[3] or found[4] or "") if found else (header, "")


def is_bare_letter(header: str) -> bool:
    return bool(LETTERS.fullmatch(squash(split_unit(header)[0])))


def unit_fault(column: str, unit: str) -> str | None:
    """Values are never converted, so a unit on another scale must stop the reading."""
    if not unit or column in ("name", "period"):
        return None
    if OTHER_SCALE.search(unit) or (column in POWER_COLUMNS and squash(unit) not in ("mw", "mwh")):
        return f"is in {unit}; convert it to MW, MWh, hours and plain fractions"
    return None


class Headers:
    """Maps headers to the `valid` column names. `renames` is the user's own [columns] table."""

    def __init__(self, valid: Iterable[str], renames: Mapping[str, str]) -> None:
        self.valid = list(valid)
        self._exact = {name: name for name in self.valid}
        self._loose = {
            alias: name for name in self.valid for alias in ALIASES.get(name, "").split()
        }
        self._loose |= _unambiguous({name: name for name in self.valid})
        own = {key: name for key, name in renames.items() if name in (*self.valid, IGNORE)}
        self._exact |= own
        self._loose |= _unambiguous(own)

    def read(self, header: str) -> tuple[str | None, str]:
        """The column's name, if it is known, and its unit."""
        header = tidy_name(header)
        bare, unit = split_unit(header)
        if header in self._exact:
            return self._exact[header], "" if header in self.valid else unit
        if name := self._loose.get(squash(header)):
            return name, ""
        return self._exact.get(bare) or self._loose.get(squash(bare)), unit


def _unambiguous(names: Mapping[str, str]) -> dict[str, str]:
    meanings: dict[str, set[str]] = {}
    for spelling, name in names.items():
        meanings.setdefault(squash(spelling), set()).add(name)
    return {key: own.pop() for key, own in meanings.items() if key and len(own) == 1}


def mapping_to_paste(sizes: Mapping[str, float]) -> str:
    """A [columns] table for bare letters, given the typical size of the values under each."""
    by_letter = {squash(split_unit(header)[0]).removesuffix("i"): header for header in sizes}
    guesses: dict[str, str] = {}
    for letters, prefix in (
        ("a b c", "cost"),
        ("c2 c1 c0", "cost"),
        ("alpha beta gamma", "emission"),
    ):
        first, middle, last = (by_letter.get(letter) for letter in letters.split())
        if first and middle and last:
            small, large = sorted([first, last], key=sizes.__getitem__)
            parts = {small: "quadratic", middle: "linear", large: "constant"}
            guesses |= {header: f"{prefix}_{part}" for header, part in parts.items()}
    rest = [by_letter[letter] for letter in "def" if letter in by_letter]
    if len(rest) == 2:
        rest.sort(key=sizes.__getitem__)
        guesses |= dict(zip(rest, ("valve_frequency", "valve_amplitude"), strict=True))
    lines = [f'"{split_unit(header)[0]}" = "{guesses.get(header, "?")}"' for header in sizes]
    return "\n".join(["[columns]", *lines])
