"""Bring each column to our units."""

import math
import re

from hdeed_opt.core.spelling import listed, subject
from hdeed_opt.files import numbers
from hdeed_opt.files.tables import unit_words as words
from hdeed_opt.files.tables.headers import Headers
from hdeed_opt.files.tables.measures import Measure, measure
from hdeed_opt.files.tables.quantities import MW, QUANTITIES, Quantity, quantity_of
from hdeed_opt.files.tables.table import Column, Table

FUEL = re.compile(r"(?i)btu|[kmg]j|cal|(?:l|gal) ?/ ?h")


def stated_unit(column: Column, known: Headers) -> str:
    """A header that is exactly a column's name has no unit in it, whatever that name may be."""
    own = "" if column.header in known.valid else words.unit_in(column.header, column.name)
    if words.has_unit(words.FACTOR.sub("", words.plain(own))):
        return own
    return f"{own} {words.unit_in(column.stated)}".strip()


def convert(columns: list[Column], unplaced: list[str], known: Headers, table: Table) -> None:
    """`unplaced` are units that a comment mentions without saying for which column."""
    converted: dict[str, list[str]] = {}
    found = [(x, measure(stated_unit(x, known)), quantity_of(x.name, known.valid)) for x in columns]
    for column, stated, quantity in found:
        is_forecast = quantity == MW and column.name not in ("load", "reserve", *QUANTITIES)
        # The brackets of "wind (50 MW)" hold a label, but those of "load (100 MW)" hold a unit.
        is_unclear = quantity == MW and re.fullmatch(r"\d+ ?[kMG]W|(?!.?[Ww])\w\w?", stated.text)
        if not stated.fits(quantity) or (is_unclear and not is_forecast):
            advice = _advice(stated, quantity) + ". A forecast is for one device" * is_forecast
            table.report(f"is in {stated.text}, which cannot be converted; {advice}", column.header)
            continue
        table.named.update(words.named_units(stated.text, quantity.amount))
        factor, is_per_period = stated.conversion(quantity)
        if is_per_period and ("period" in known.valid or quantity != MW):
            table.per_period.append(column.name or "")
        if not math.isclose(factor, 1):
            scale = numbers.scaled_zones if column.name == "prohibited_zones" else numbers.scaled
            column.cells = [scale(cell, factor) for cell in column.cells]
            label = column.header + f" ({stated.text})" * (not words.has_unit(column.header))
            converted.setdefault(quantity.unit, []).append(label)
        elif is_unclear or (quantity == MW and stated.text and not stated.megawatts):
            table.assumed.append(f"{column.header} is taken to be in MW")
    table.assumed += [f"{subject(labels)} converted to {x}" for x, labels in converted.items()]
    _compare_units(found, unplaced, table)


def _advice(stated: Measure, quantity: Quantity) -> str:
    advice = f"convert it to {quantity.unit}, and write that unit in the header"
    if stated.amount == "share" and quantity.power == 1:
        return f"state its base in the header, as in (% of 2 MW) or (pu on 100 MVA), or {advice}"
    if quantity.amount == "money" and (stated.amount == "mass" or FUEL.search(stated.text)):
        return f"{advice}. An amount of fuel needs multiplying by the fuel's price"
    return advice


def _compare_units(
    found: list[tuple[Column, Measure, Quantity]], unplaced: list[str], table: Table
) -> None:
    masses = {x[1].lower() for _, stated, _ in found if (x := words.MASS.search(stated.text))}
    if len(masses) > 1:
        table.report(f"gives emission in {listed(sorted(masses))}; convert it all to one", None)

    # Where some values are in kW, say, those that state no unit may be in kW too.
    stray = [
        x.text
        for x in map(measure, unplaced)
        if x.is_other_power or x.factor != 1 or FUEL.search(x.text)
    ]
    silent = {
        column.header: quantity.unit
        for column, stated, quantity in found
        if quantity.power and not stated.text and any(column.cells)
    }
    if silent and (stray or any(x.is_other_power and held.power > 0 for _, x, held in found)):
        mention = f"a comment mentions {stray[0]}, but " if stray else ""
        units = listed(dict.fromkeys(silent.values()))
        table.assumed.append(f"{mention}with no unit given, {subject(silent)} taken in {units}")
