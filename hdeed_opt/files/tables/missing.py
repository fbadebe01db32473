"""Look among the columns that have no name for one that the table needs."""

import re

import numpy as np

from hdeed_opt.core.errors import InputError
from hdeed_opt.core.spelling import squash
from hdeed_opt.core.validation.times import looks_like_time
from hdeed_opt.core.vocabulary.quantities import MW, PRICE
from hdeed_opt.files.tables.column import Column
from hdeed_opt.files.tables.draft import Draft
from hdeed_opt.files.tables.leftovers import MONEY, has_no_bearing, misspelt_name, partial_name
from hdeed_opt.files.tables.stacking import OCCASION

# What a header cannot say, and still be the load or the price of power.
NOT_ELECTRIC = "medium fuel emission pollutant factor result reserve"
# What a series of power may say besides its name.
OF_POWER = {"power", "energy", "forecast", "actual", "total"}
OF_LOAD = OF_POWER | {"place", "site", "net", "grid", "buy", "average"}
CALENDAR = re.compile(r"(?i)(?<![a-z\d])(?:jan|feb|tue|day ?\d|(?:19|20)\d\d(?!\d))")
MOST_OFFERED = 4


def find_missing(draft: Draft, name: str, is_needed: bool = True) -> None:
    """Take the one column that must be `name`, or offer those that might be."""
    if draft.named(name):
        return
    free = [x for x in draft.unnamed() if x.has_numbers and not has_no_bearing(x, draft)]
    # A plant or a price that its header names may well run 1, 2, 3.
    is_named = [draft.is_series and name != "load" and _is_likely(x, name, draft) for x in free]
    free = [x for x, named in zip(free, is_named, strict=True) if named or not _is_label(x)] or free
    likely = [x for x in free if _is_likely(x, name, draft)]
    possible = [x for x in free if x not in likely and _could_be(x, name, draft)]
    if name == "load" and len(free) == 1 and free[0].measure.megawatts:
        likely, possible = likely + possible, []
    if name == "load" and len(likely) == 1:
        likely += _wider_loads(likely[0], possible)
    if len(likely) == 1 and (likely[0].measure.is_stated or "period" in draft.known.valid):
        draft.take(likely[0], name)
    elif likely or is_needed:
        slips = [x for x in free if misspelt_name(x, draft) == name]
        lead = likely or slips or _hinted(possible, free, name)
        _offer(lead or possible, name, draft, bool(lead or not free[1:]))


def _is_label(column: Column) -> bool:
    return column.numbers_rows or (len(set(column.cells)) == 1 and 1990 <= column.typical <= 2100)


def _hinted(possible: list[Column], free: list[Column], name: str) -> list[Column]:
    """The only one that states a unit, or else a cost in the only column that begins with c."""
    found = [column for column in possible if column.measure.is_stated]
    if not found and name == "cost_linear":
        found = [column for column in free if column.header.lower().startswith("c")]
    is_clear = len(found) == 1 and found[0] in possible and not (name == "load" and possible[1:])
    return found if is_clear else []


def _offer(columns: list[Column], name: str, draft: Draft, is_likely: bool) -> None:
    if not columns:
        return
    readings = [{column.label: name} for column in columns[:MOST_OFFERED]]
    if name == "load" and columns[1:]:
        readings, is_likely = _load_readings(columns)
    elif columns[1:]:
        best = [x for x in columns if name == "p_max" and x.says("power capacity")]
        readings = [{x.label: name} for x in best or columns][:MOST_OFFERED]
        is_likely = len(best) == 1
    cause = f"{'one of these ' * bool(columns[1:])}may be {name}, which is missing"
    raise InputError(draft.offer(columns, cause, readings, is_likely, may_ignore=False))


def _is_likely(column: Column, name: str, draft: Draft) -> bool:
    """By a telling word, or by a unit that nothing else has."""
    unit, field = column.measure, draft.field(name)
    if name == "load":
        is_other = column.has(f"{NOT_ELECTRIC} {MONEY}") or "share" in column.header.lower()
        return column.says("load") and not is_other
    if name == "import_price":
        is_price = column.says("price tariff") or (column.has("cost") and unit.degree == 1)
        return is_price and not column.says(f"{NOT_ELECTRIC} sell")
    if "hours_off" in draft.known.valid:  # a table of starts has only one cost
        return name == "cost" and column.says("cost")
    if "period" in draft.known.valid:  # a plant's name, with words such as "forecast"
        rest = (word.text for word in column.wording.words if word.ideas.isdisjoint(OF_POWER))
        return "".join(rest) == squash(name)
    is_plain = not any(word.ideas for word in column.wording.spare(field))
    is_its_unit = (unit.amount, unit.degree) == ("money", -field.quantity.power) and not unit.fuel
    return name == partial_name(column, draft) or (is_plain and is_its_unit)


def _could_be(column: Column, name: str, draft: Draft) -> bool:
    """Whether nothing in its header speaks against it."""
    field, unit, allowed = draft.field(name), column.measure, set[str]()
    if draft.is_series and field.quantity == MW:
        allowed = OF_LOAD if name == "load" else OF_POWER | {"renewable", "electric", "available"}
    spare = [] if draft.is_series and column.is_code else column.wording.spare(field)
    is_silent = all(not word.ideas or word.ideas & allowed for word in spare)
    is_kind = not unit.is_stated or (unit.amount == "money") == (field.quantity == PRICE)
    return is_silent and is_kind and unit.fits(field.quantity) and not column.says_nothing


def _wider_loads(load: Column, others: list[Column]) -> list[Column]:
    """Beside the demand of one region, a slightly larger column may be that of all."""
    if all(word.ideas for word in load.wording.words):
        return []
    return [x for x in others if ((load.values < x.values) & (x.values < 1.5 * load.values)).all()]


def _load_readings(columns: list[Column]) -> tuple[list[dict[str, str]], bool]:
    """A total is the load, and zones add up to it. Anything else is for the user to choose."""
    values = np.nan_to_num([column.values for column in columns])
    alone = [{column.label: "load"} for column in columns]
    is_half = np.isclose(2 * values, values.sum(axis=0), rtol=0.01).all(axis=1)
    is_total = is_half & (len(columns) > 2)
    is_actual = [column.says("actual") for column in columns]
    is_plain = [_is_plain(column) for column in columns]
    # Where all are plain, as Energy and Power are, they say the same.
    for is_best in (is_total, is_actual, is_plain, [all(is_plain)]):
        if sum(is_best) == 1:
            return [alone.pop(int(np.argmax(is_best))), *alone[: MOST_OFFERED - 1]], True
    summed = {column.label: "load" for column in columns}
    return [summed, *alone[: MOST_OFFERED - 1]], _are_zones(columns) and values.min() >= 0


def _is_plain(column: Column) -> bool:
    is_known = all(word.ideas for word in column.wording.words)
    return is_known and not column.is_code and not column.says("forecast place")


def _are_zones(columns: list[Column]) -> bool:
    """Zones differ only in their own names, which are no dates, months or scenarios."""

    def shape(column: Column) -> object:
        ideas = {word.ideas for word in column.wording.words if word.ideas and word.text[3:]}
        return column.measure.megawatts, column.measure.is_energy, frozenset(ideas)

    are_times = any(looks_like_time(x.header) or CALENDAR.search(x.header) for x in columns)
    are_kinds = any(OCCASION.search(x.header) or x.says("forecast actual net buy") for x in columns)
    is_a_year = len(columns) == 12 and len(columns[0].cells) <= 96  # of typical days
    return len(set(map(shape, columns))) == 1 and not (are_times or are_kinds or is_a_year)
