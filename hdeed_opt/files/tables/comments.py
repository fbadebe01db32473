"""Units stated in a title or a comment line, as in "# time in UTC, electricity in kW"."""

import re
from collections.abc import Iterator

from hdeed_opt.core.spelling import squash
from hdeed_opt.core.vocabulary import measures, unit_words
from hdeed_opt.core.vocabulary.fields import field_of
from hdeed_opt.files.tables.column import Column
from hdeed_opt.files.tables.headers import Headers

WHOLE_TABLE = {"all", "values", "data", "figures", "limits", "power", "powers", "coefficients"}
LEAD_IN = {"unit", "units", "in", "is", "are", "the", "of", "measure"}


def apply_comments(comments: list[str], columns: list[Column], known: Headers) -> list[str]:
    """Give the units to the columns that state none. Returns the units that found no column."""
    statements = [statement for line in comments for statement in _statements(line, known)]
    unplaced = []
    # What is said of one column goes before what is said of all.
    for subject, unit in sorted(statements, key=lambda pair: _is_general(pair[0])):
        named = [column for column in columns if _mentions(subject, column, known)]
        if not named and _is_general(subject):
            named = [column for column in columns if _fits(unit, column, known)]
        if not named:
            unplaced.append(unit)
        for column in named:
            column.stated = column.stated or unit
    return unplaced


def _statements(line: str, known: Headers) -> Iterator[tuple[list[str], str]]:
    """The words before each unit, and the unit."""
    carried: list[str] = []
    line = re.sub(r'^[#%*\s]+|["{}]', "", line[:2000])
    if line.count(",") >= line.count(" ") > 0:  # it was split at its spaces
        line = line.replace(",", "")
    for clause in map(unit_words.plain, re.split(r"[,;](?! *\d)|\band\b", line)):
        start = min(
            (x.start() for part in unit_words.PARTS if (x := part.search(clause))), default=-1
        )
        if start < 0:
            carried = [*carried, *_words(clause)] if known.name(clause) else []
            continue
        subject, unit = clause[:start], clause[start:].strip(" .:()[]")
        # A number beside the unit makes it a quantity: "500 kW turbines", "Peak (kW): 400".
        if not re.search(r"\d[ -]?$", subject) and not re.search(r"(?:[:=,]| is) *\d", unit):
            yield [*carried, *_words(subject)], unit
        carried = []


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def _is_general(subject: list[str]) -> bool:
    return LEAD_IN.issuperset(subject) or not WHOLE_TABLE.isdisjoint(subject)


def _mentions(subject: list[str], column: Column, known: Headers) -> bool:
    phrases = {"".join(subject[k : k + size]) for size in (1, 2, 3, 4) for k in range(len(subject))}
    if column.name is None:
        return squash(column.header) in phrases - {"a"} or "coefficients" in phrases
    family = column.name.partition("_")[0]  # "costs in ..." speaks of all three terms
    spellings = {squash(unit_words.without_unit(column.header)), family, f"{family}s"} - {"p"}
    is_named = any(known.name(x) == column.name for x in phrases if len(x) > 3)
    return is_named or not spellings.isdisjoint(phrases)


def _fits(unit: str, column: Column, known: Headers) -> bool:
    """Whether "all values in" this unit can speak of the column."""
    measure = measures.measure(unit)
    if column.name is None or measure.amount == "share":
        is_load = column.name is None and "period" in known.valid and bool(measure.megawatts)
        return measure.amount == "share" or (is_load and not measure.amount)
    quantity = field_of(column.name, known.valid).quantity
    if measure.amount:
        return quantity.amount == measure.amount
    return bool(measure.megawatts) and quantity.power > 0
