"""The steps from a sheet to a table of units or of segments, in order."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hdeed_opt.core.validation.cells import floats
from hdeed_opt.core.validation.completion import (
    BOTH_RAMPS,
    RAMPS,
    SEGMENT_COLUMNS,
    UNIT_COLUMNS,
    completed,
)
from hdeed_opt.core.validation.letters import describe
from hdeed_opt.core.vocabulary.fields import READER_COLUMNS
from hdeed_opt.core.vocabulary.unit_words import has_unit, split_value
from hdeed_opt.files.numbers import is_number
from hdeed_opt.files.plants import costs, fuel, letters, shares, starts, states, steps
from hdeed_opt.files.plants.formulas import split_formulas
from hdeed_opt.files.plants.fuel_units import unify_fuel
from hdeed_opt.files.plants.step_curves import to_segment_rows
from hdeed_opt.files.plants.weather import find_unfirm
from hdeed_opt.files.sheets import Sheet
from hdeed_opt.files.tables import Dialect, Table, naming
from hdeed_opt.files.tables.column import Column
from hdeed_opt.files.tables.draft import Draft
from hdeed_opt.files.tables.headers import MAPPED
from hdeed_opt.files.tables.leftovers import offer_near_names, settle_leftovers
from hdeed_opt.files.tables.missing import find_missing
from hdeed_opt.files.tables.reading import read_cells, to_draft, with_frame

STATED_QUADRATIC = "cost_quadratic (per MW^2h)"
# Marginal cost at full output is rarely above either: in $/MWh, and as a multiple of cost_linear.
MOST_MARGINAL_COST, MOST_MARGINAL_RISE = 2000.0, 10.0


def to_units(sheet: Sheet, dialect: Dialect) -> tuple[Table, Table | None]:
    """The units, and the segments that their numbered columns give, if any."""
    draft = to_draft(sheet, [*UNIT_COLUMNS, *READER_COLUMNS], dialect, ["p_max"])
    split_formulas(draft)
    naming.drop_remarks(draft)
    states.judge_states(draft)
    shares.find_size(draft)
    shares.find_limits_called_q(draft)
    find_missing(draft, "p_max", is_needed="p_max" not in dict(dialect.renames.constants()))
    steps.name_steps(draft)
    lettered = _name_curves(draft)
    _add_constants(draft)
    costs.judge_fixed_costs(draft)
    table = _with_curves_read(draft, lettered)

    if BOTH_RAMPS in table.per_period:
        table.per_period.remove(BOTH_RAMPS)
        table.per_period += [ramp for ramp in RAMPS if ramp not in table.frame]
    for ramp in RAMPS if BOTH_RAMPS in table.frame else ():
        table.spellings.setdefault(ramp, table.spellings[BOTH_RAMPS])
    if "size" in table.frame:
        size = pd.Series(table.values("size"), table.frame.index)
        p_max = table.frame.get("p_max", size)
        table.frame["p_max"] = p_max.mask(p_max.isna(), size)
        if table.frame["p_max"].isna().any():  # then it is the size that is blank
            table.spellings["p_max"] = table.spellings["size"]
        del table.frame["size"]
    table.frame = completed(table.frame, table.assumed)
    if table.frame.empty:
        return table, None
    states.fold_states(table)
    starts.fold_starts(table)
    find_unfirm(draft)
    _note_per_unit_costs(table)
    return table, to_segment_rows(table)


def to_segments(sheet: Sheet, dialect: Dialect) -> Table:
    draft = to_draft(sheet, SEGMENT_COLUMNS, dialect)
    split_formulas(draft)
    naming.drop_remarks(draft)
    return _with_curves_read(draft, _name_curves(draft))


def _name_curves(draft: Draft) -> dict[str, str]:
    """Returns the names that bare letters have taken."""
    lettered = letters.name_letters(draft)
    find_missing(draft, "cost_quadratic", is_needed=False)
    offer_near_names(draft)
    return lettered


def _with_curves_read(draft: Draft, lettered: dict[str, str]) -> Table:
    """The steps that both kinds of table share."""
    fuel.judge_fuel(draft)
    starts.judge_starts(draft)
    naming.keep_one_of_each(draft, summed=("cost_linear",))
    naming.find_names(draft)
    shares.judge_shares(draft)
    if not (draft.dialect.has_segments or draft.named("fuel_price") or steps.steps_of(draft, "")):
        find_missing(draft, "cost_linear", is_needed=not draft.named("cost_quadratic", "cost"))
    settle_leftovers(draft)
    letters.check_mapped_letters(draft)
    read_cells(draft)
    unify_fuel(draft)
    costs.settle_linear_costs(draft)
    table = with_frame(draft)
    if lettered and len(table.frame):
        table.assumed.append(describe(lettered, table.frame.iloc[0].to_dict()))
    return table


def _add_constants(draft: Draft) -> None:
    """A pair such as fuel_price=3 gives that value to each unit that has none."""
    renames = draft.dialect.renames
    for name, text in renames.constants():
        number, unit = (text, "") if is_number(text) else split_value(text) or (text, "")
        if name not in draft.known.valid or not is_number(number):
            continue
        renames.used.add(name)
        value = floats([number])[0]
        column = draft.first(*["size"] * (name == "p_max"), name)
        if column and unit:
            cause = f"is filled by {name}={text}, which must be in its unit"
            draft.table.report(cause, column.header)
        elif column:
            cells = [value if cell in (None, "-") else cell for cell in column.cells]
            draft.columns[draft.columns.index(column)] = replace(column, cells=cells)
        else:
            cells = [value] * (len(draft.table.lines) - 1)
            draft.columns.append(Column(name, cells, "", name, MAPPED, unit))
            if (name, value) == ("fuel_price", 1):
                draft.table.gaps.append("at a fuel_price of 1, the cost counts fuel and not money")


def _note_per_unit_costs(table: Table) -> None:
    marginal = _doubtful_marginal_cost(table.frame)
    if marginal and not has_unit(table.spellings["cost_quadratic"]):
        table.assumed.append(
            f"the marginal cost at full output is about {marginal:,.0f} $/MWh. If the costs are "
            "per-unit on 100 MVA, divide cost_quadratic by 10,000 and cost_linear by 100. If they "
            f"are right, write the header as {STATED_QUADRATIC}"
        )


def to_save(units: pd.DataFrame) -> pd.DataFrame:
    """With the unit stated, if the costs would otherwise be doubted each time they are read."""
    is_doubtful = _doubtful_marginal_cost(units)
    return units.rename(columns={"cost_quadratic": STATED_QUADRATIC}) if is_doubtful else units


def _doubtful_marginal_cost(units: pd.DataFrame) -> float | None:
    names = ("cost_quadratic", "cost_linear", "p_max")
    if units.empty or not all(name in units for name in names):
        return None
    quadratic, linear, p_max = (floats(units[name]) for name in names)
    with np.errstate(all="ignore"):
        marginal = linear + 2 * quadratic * p_max
        most = np.maximum(MOST_MARGINAL_COST, MOST_MARGINAL_RISE * linear)
        is_steep = (linear > 0) & (marginal > most)
    return float(np.median(marginal[is_steep])) if is_steep.mean() > 0.5 else None
