"""Bring each column to our units."""

import math
import re

from hdeed_opt.core.spelling import listed, subject
from hdeed_opt.core.validation.cells import floats, typical
from hdeed_opt.core.vocabulary import unit_words as words
from hdeed_opt.core.vocabulary.measures import Measure, measure
from hdeed_opt.core.vocabulary.quantities import DURATION, MW, RAMP, Quantity
from hdeed_opt.files import numbers
from hdeed_opt.files.tables.column import LABELS, Column
from hdeed_opt.files.tables.draft import Draft
from hdeed_opt.files.tables.misfits import our_unit, refuse_unit

# The brackets of "wind (50 MW)" hold a label, but those of "load (100 MW)" hold a unit.
UNCLEAR = re.compile(r"\d+ ?[kMG]W|(?!.?[Ww]|pu)\w\w?")
SIZES = ("p_max", "size", "load")
MOST_PER_KWH = 2.0  # of a price or a heat rate; per MWh they are far above it
OUT_OF_SCALE = 100  # times a unit's size, or the load


def convert(draft: Draft) -> None:
    columns = [x for x in draft.columns if x.name and x.name not in (*LABELS, "period")]
    quantities = {column: draft.field(column.name).quantity for column in columns}
    done: dict[str, list[str]] = {}
    # Shares go last, so that the size is already in MW.
    for column in sorted(columns, key=lambda x: x.measure.is_per_size(quantities[x])):
        for action in _convert(column, quantities[column], draft):
            done.setdefault(action, []).append(column.label)
    draft.table.assumed += [f"{subject(labels, 4)} {action}" for action, labels in done.items()]

    masses = {name for setting, name in draft.table.named if setting == "emission_unit"}
    if len(masses) > 1:
        cause = f"gives emission in {listed(sorted(masses))}; convert it all to one"
        draft.table.report(cause, None)
    _judge_bare_columns(quantities, draft)


def _convert(column: Column, quantity: Quantity, draft: Draft) -> list[str]:
    """Returns what the note should say was done."""
    stated, is_timed = _measure(column, quantity), "period" in draft.known.valid
    is_forecast = is_timed and column.name not in ("load", "reserve")
    is_unclear = quantity == MW and UNCLEAR.fullmatch(stated.text)
    size = draft.first("size", "p_max") if stated.is_per_size(quantity) else None
    lacks_size = stated.is_per_size(quantity) and size in (None, column)
    if not stated.fits(quantity) or lacks_size or (is_unclear and not is_forecast):
        refuse_unit(column, stated, quantity, draft)

    draft.table.named.update(words.named_units(stated.text, quantity.amount))
    factor, is_per_period = stated.conversion(quantity)
    if is_per_period and (is_timed or quantity != MW):
        draft.table.per_period.append(str(column.name))
    actions = []
    if _are_fractions(column, stated):
        factor /= stated.amount_size
        actions.append("taken as a fraction, and not in percent")
    if not math.isclose(factor, 1):
        scale = numbers.scaled_zones if column.name == "prohibited_zones" else numbers.scaled
        column.cells = [scale(cell, factor) for cell in column.cells]
        source = f" from {stated.text}" * (not words.has_unit(column.header))
        if not (size or quantity.fuel):
            actions.append(f"converted{source} to {our_unit(quantity, stated)}")
    elif is_unclear or _has_strange_unit(column, stated, quantity):
        actions.append(f"taken to be in {our_unit(quantity, stated)}")
    if size:
        column.cells = list(map(numbers.scaled, column.cells, floats(size.cells).tolist()))
        actions.append(f"multiplied by {size.label}")
    return actions


def _measure(column: Column, quantity: Quantity) -> Measure:
    """A unit of time may also stand among the words, as in min_up_minutes."""
    unit = column.measure
    if quantity in (DURATION, RAMP) and not unit.text and column.unit is None:
        spelt = words.LONG_DURATION.search(words.plain(column.header))
        unit = measure("/" * (quantity == RAMP) + spelt[0]) if spelt else unit
    return unit.of(quantity)


def _are_fractions(column: Column, stated: Measure) -> bool:
    """Many tables say percent, and write 0.4 for 40%. But 1% a minute, or a leak of 1%, is real."""
    says_percent = stated.is_share_of_size and stated.amount_size < 1 and column.unit is None
    is_rate = stated.hours not in (None, 1) or column.name == "self_discharge"
    return says_percent and not is_rate and 0 < column.typical <= 1


def _has_strange_unit(column: Column, stated: Measure, quantity: Quantity) -> bool:
    """Whether a word that we do not know stands where MW or a currency should."""
    lacks_part = not (stated.megawatts if quantity.power == 1 else stated.amount or stated.fuel)
    is_in_words = stated.unknown in words.plain(words.BRACKETS.sub("", column.header))
    return lacks_part and not (stated.is_duration or stated.is_share_of_size or is_in_words)


def _judge_bare_columns(quantities: dict[Column, Quantity], draft: Draft) -> None:
    """Where some values are in kW, say, those that state no unit may be in kW too."""
    in_power = [column for column, quantity in quantities.items() if quantity.power]
    bare = [x for x in in_power if not x.measure.text and any(x.cells)]
    others = [x for x in in_power if x.measure.is_other_power]
    powers = (column for column in others if quantities[column].power > 0)
    lead = max(powers, key=lambda column: column.name in SIZES, default=None)
    draft.table.is_in_other_power = lead is not None
    power = lead and re.search(r"(?i)\bk?w", words.plain(lead.measure.text))
    if lead and power and lead.name in SIZES:
        size, has_price = typical(floats(lead.cells)), any(quantities[x].power < 0 for x in others)
        for column in (column for column in bare if column.unit is None):
            quantity = quantities[column]
            is_price_or_rate = quantity.amount == "money" or quantity.fuel > 0
            is_in_doubt = {
                1: column.typical > OUT_OF_SCALE * size,
                -1: is_price_or_rate and column.typical < MOST_PER_KWH,
                -2: has_price,
            }
            if is_in_doubt[quantity.power]:
                unit = re.sub(r"^[^/]*/(?=MW)", "per ", quantity.unit)
                readings = (f"{column.name} ({unit.replace('MW', x)})" for x in (power[0], "MW"))
                cause = f"has no unit, and may be in {power[0]} as {lead.label} is"
                draft.doubt(column, cause, *readings)

    mentioned = map(measure, draft.unplaced_units)
    stray = [x.text for x in mentioned if x.is_other_power or x.factor != 1 or x.fuel]
    if bare and (stray or lead):
        mention = f"a comment mentions {stray[0]}, but " if stray else ""
        taken = f"{subject(x.label for x in bare)} taken in "
        taken += listed(dict.fromkeys(quantities[column].unit for column in bare))
        draft.table.assumed.append(f"{mention}with no unit given, {taken}")
