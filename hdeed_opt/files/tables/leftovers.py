"""What becomes of a column that has no name.

It is skipped if it has no bearing on a dispatch. It stops the run if it states a running cost or
an operating rule. Otherwise it holds numbers of unknown meaning, and the verdict names it.
"""

import re
from dataclasses import replace

import numpy as np

from hdeed_opt.core.errors import InputError
from hdeed_opt.core.spelling import listed, nearest, squash
from hdeed_opt.core.validation.cells import typical
from hdeed_opt.core.vocabulary.unit_words import without_unit
from hdeed_opt.core.vocabulary.words import respelt
from hdeed_opt.files.tables.column import Column
from hdeed_opt.files.tables.draft import Draft
from hdeed_opt.files.tables.renames import IGNORE

MONEY = "cost price tariff"
RULES = (
    "ramp start stop mustrun committable heatrate efficiency prohibited valve initial storage "
    "starts noload quadratic available inservice retired count"
)
# Words that do not change what a column measures.
MILD = {"id", "total", "net", "nominal", "average", "actual", "electric", "operating", "hourly"}
MILD |= {"base"}
LONGEST_START = 100  # hours or minutes; a start that is above this is a cost
MOST_COMPARED = 100_000  # pairs of a header and a name, in the search for slips
HIDDEN_UNIT = re.compile("[kg]w|wh|[gk]j|btu|cal$")  # within a word that we do not know
# Reactive power, voltage, current and the weather.
OTHER_UNITS = re.compile(r"(?i:[km]var?h?\b|\bkv\b|°|m/s|m\^?2)|^[AV]$")


def offer_near_names(draft: Draft) -> None:
    """Ask early about a column that nearly names a field, since others may depend on it."""
    for column in filter(lambda x: _matters(x, draft), draft.unnamed()):
        if meant := misspelt_name(column, draft):
            draft.doubt(column, f"is not known; the nearest valid name is {meant}", meant)
        name = partial_name(column, draft)
        if name and name != "cost_linear" and not draft.named(name) and _states_rule(column, draft):
            minutes = re.search(r"(?<!\d)(5|10|15|30)(?!\d)", column.header)
            if minutes and name.startswith("ramp"):
                draft.doubt(column, f"may be {name}", f"{name} (MW/{minutes[1]} min)", name)
            strange = [word.text for word in column.wording.words if not word.ideas]
            hides_unit = any(map(HIDDEN_UNIT.search, strange))
            draft.doubt(column, f"may be {name}", name, has_default=not hides_unit)


def _matters(column: Column, draft: Draft) -> bool:
    return column.has_numbers and not column.says_nothing and not has_no_bearing(column, draft)


def settle_leftovers(draft: Draft) -> None:
    problems, unusable, forecasts = [], [], []
    for column in draft.unnamed():
        if not _matters(column, draft):
            if column.header or any(column.cells):
                draft.skip(column)
        elif not _states_rule(column, draft):
            draft.leave_unread(column)
            forecasts += [column.label] * (draft.is_series and column.says("renewable"))
        elif readings := _readings(column, draft):
            cause = "seems to state a cost or a rule, but it is not clear which"
            problems.append(draft.offer([column], cause, readings))
        else:
            unusable.append(column)
    if unusable:
        cause = "cannot be used, though such a cost or rule could change the answer"
        problems.append(draft.offer(unusable, cause, []))
    if problems:
        raise InputError(problems)
    if forecasts:
        advice = f"to use {listed(forecasts, 3)}, add a renewables entry of that name"
        draft.table.assumed.append(advice)


def has_no_bearing(column: Column, draft: Draft) -> bool:
    unit = column.measure
    if OTHER_UNITS.search(unit.text):
        return True
    if "period" in draft.known.valid and column.is_code:
        return column.numbers_rows
    if "period" in draft.known.valid:
        is_other_medium = column.says("medium") and not column.has(MONEY)
        return is_other_medium or column.says("weather network result id")
    if column.says("om") and unit.amount == "money" and unit.is_energy and not unit.hours:
        return False
    is_yearly = unit.amount == "money" and (unit.hours or 0) > 24
    is_upkeep = column.says("fixed") and column.says("om") and unit.hours != 1
    is_rule = column.has(f"{MONEY} {RULES} max min")
    has_emission = draft.first("emission_linear", "fuel_emission")
    is_label = column.says("place id type number") or (column.says("pollutant") and has_emission)
    is_other_topic = column.says("building network reliability")
    return bool(is_yearly or is_upkeep or is_other_topic or (is_label and not is_rule))


def _states_rule(column: Column, draft: Draft) -> bool:
    """Whether it plainly states a running cost or an operating rule that bears on this case."""
    needs, is_money = draft.dialect.needs, column.has(MONEY)
    if "period" in draft.known.valid and not draft.is_series:  # a schedule is only judged
        return False
    if column.says("reserve") and not column.says("ramp"):
        return "reserve" in needs and not (draft.is_series and is_money)
    if draft.is_series and is_money:
        return column.says("fuel medium emission") or ("export" in needs and column.says("sell"))
    if draft.is_series:
        limits_grid = "grid" in needs and column.says("max limit") and column.says("buy sell grid")
        limits_units = column.says("available reliability") and not column.says("renewable")
        return limits_grid or limits_units
    if column.says("emission pollutant") and not is_money:
        return "emission" in needs and not draft.first("emission_linear", "fuel_emission")
    is_limit = column.says("min max") and column.has("up down time power capacity energy load")
    is_upkeep = column.says("om") and column.says("variable")
    return is_money or is_limit or is_upkeep or column.has(RULES)


def misspelt_name(column: Column, draft: Draft) -> str | None:
    """The absent field that it would name but for a slip."""
    if len(draft.columns) * len(draft.known.valid) > MOST_COMPARED:
        return None
    present = draft.by_name().keys()
    absent = [name for name in draft.known.valid if name not in present and name != "period"]
    if "ramp" in present or {"ramp_up", "ramp_down"} <= present:
        absent = [name for name in absent if not name.startswith("ramp")]
    wording = column.wording
    if wording.match(draft.known.valid):  # its words are right, but its values are not
        return None
    if match := replace(wording, words=respelt(wording.words)).match(draft.known.valid):
        return match.name if match.name in absent else None
    names = {squash(name): name for name in absent}
    likeness = 0.7 if draft.is_series and column.says("available") else 0.87
    return names.get(nearest(squash(without_unit(column.header)), names, likeness) or "")


def partial_name(column: Column, draft: Draft) -> str | None:
    """The field whose words it has, beside others that mean nothing to us."""
    wording = column.wording
    if not (wording.unit.is_stated or any(x.ideas and x.text[1:] for x in wording.words)):
        return None  # a letter is too little to go by
    for match in wording.matches(draft.known.valid):
        spare = wording.spare(draft.field(match.name))
        is_plain = not any(x.ideas and x.ideas.isdisjoint(MILD) for x in spare)
        if is_plain and not match.misfits and match.name not in ("name", "unit", "period"):
            return match.name
    return None


def _readings(column: Column, draft: Draft) -> list[str]:
    """The likeliest first."""
    name, unit = partial_name(column, draft), column.measure
    is_per_mwh = draft.known.has_curves and unit.amount == "money" and unit.degree == 1
    if draft.known.has_curves and column.says("emission pollutant"):
        if column.has(MONEY):  # a tax on what it emits
            has_emission = draft.first("emission_linear", "fuel_emission")
            return ["cost_linear"] * (is_per_mwh or (column.is_bare and not has_emission))
        return ["fuel_emission" if unit.fuel else "emission_linear"]
    if is_per_mwh and (column.says("om") or "charge" in column.header.lower()):
        return ["cost_linear"]
    if draft.known.has_curves and (by_values := _by_values(column, draft)):
        return [by_values]
    if name and draft.field(name).adds_up:
        return [IGNORE, name] if draft.named(name) else [name]
    return [IGNORE, "cost_linear"] * is_per_mwh


def _by_values(column: Column, draft: Draft) -> str | None:
    """A cost that its header leaves open, but its numbers do not."""
    linear, size = draft.first("cost_linear"), draft.first("size", "p_max")
    for idea, name in (("start", "hot_start_cost"), ("stop", "stop_cost")):
        is_open = column.says(idea) and not (column.has("time fuel ramp") or draft.named(name))
        if is_open and (column.has("cost") or column.typical > LONGEST_START):
            return name
    if not (linear and size and column.says("cost price")):
        return None
    is_given = np.nan_to_num(column.values) != 0
    if not np.nan_to_num(linear.values)[is_given].any():  # it is for the other units
        return "cost_linear"
    with np.errstate(all="ignore"):
        share = typical(column.values * size.values / linear.values)
    is_square = re.search("2|q", column.header.lower()) and column.typical < 1 and share < 10
    return "cost_quadratic" if is_square and not draft.named("cost_quadratic") else None
