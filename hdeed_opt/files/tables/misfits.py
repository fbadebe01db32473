"""Refuse a unit of measure that does not fit its column, and offer what it may have meant."""

import re
from typing import NoReturn

from hdeed_opt.core.vocabulary import unit_words as words
from hdeed_opt.core.vocabulary.measures import Measure
from hdeed_opt.core.vocabulary.quantities import DURATION, Quantity
from hdeed_opt.files.tables.column import Column
from hdeed_opt.files.tables.draft import Draft
from hdeed_opt.files.tables.renames import IGNORE


def refuse_unit(column: Column, stated: Measure, quantity: Quantity, draft: Draft) -> NoReturn:
    is_among_words = stated.unknown and stated.text == words.plain(column.header)
    cause = "has a unit that" if is_among_words else f"is in {stated.text}, which"
    cause += f" cannot be converted to {our_unit(quantity, stated)}"
    if stated.amount == "share" and quantity.power == 1:
        cause += "; state its base in the header, as in (% of 2 MW) or (pu on 100 MVA)"
    if quantity.amount == "money" and (stated.fuel or stated.amount == "mass"):
        cause += ". An amount of fuel needs the fuel's price"
    readings = _readings(column, stated, quantity)
    # To drop a limit or a running cost is never the likely remedy.
    is_vital = str(column.name).startswith(("cost", "fuel", "p_m", "export"))
    is_needed = is_vital or column.name in draft.required
    draft.doubt(column, cause, *readings, has_default=bool(readings) or not is_needed)


def our_unit(quantity: Quantity, stated: Measure) -> str:
    """In the header's own currency or mass, which is never converted."""
    _, amount = next(words.named_units(stated.text, quantity.amount), ("", quantity.amount))
    return re.sub(r"^\$|^mass", lambda _: amount, quantity.unit)


def _readings(column: Column, stated: Measure, quantity: Quantity) -> list[str]:
    """The likeliest first."""
    name, text, is_money = str(column.name), stated.text, quantity.amount == "money"
    is_in_fuel = stated.amount != "money" and (stated.fuel or stated.amount == "mass")
    if name.startswith("cost_") and is_in_fuel:
        return [name.replace("cost", "fuel")]
    is_lump_sum = is_money and not (quantity.power or quantity.fuel)
    if is_lump_sum and (stated.amount == "share" or stated.megawatts):
        plain = f"{name} (per {'h' if quantity.time else 'start'})"
        readings = [f"{name} (per MW)", "cost_linear" if stated.is_energy else plain]
        return [IGNORE] * column.says("fixed") + readings
    if is_money and re.search(r"(?i)(/|per )unit", text):  # as some bills call a kWh
        return [f"{name} ({re.sub('(?i)units?', size, text)})" for size in ("kWh", "MWh")]
    if found := re.fullmatch(r"1(0+) ?([kMG]W)", text):
        return [f"{name} (10^{len(found[1])} {found[2]})"]
    if found := re.search(r"(?i)\b([km])va\b", text):
        return [f"{name} ({found[1]}W)"] * (quantity.power == 1)
    return [f"{name} (h)"] * (quantity == DURATION and not stated.is_stated)
