"""The table of units, made whole, with a word of warning if its costs look like per-unit."""

import numpy as np
import pandas as pd

from hdeed_opt.core.validation.cells import floats
from hdeed_opt.core.validation.completion import BOTH_RAMPS, RAMPS, UNIT_COLUMNS, completed
from hdeed_opt.files.sheets import Sheet
from hdeed_opt.files.tables import Dialect, Table, to_table
from hdeed_opt.files.tables.unit_words import has_unit

STATED_QUADRATIC = "cost_quadratic (per MW^2h)"
# Marginal cost at full output is rarely above either: in $/MWh, and as a multiple of cost_linear.
MOST_MARGINAL_COST, MOST_MARGINAL_RISE = 2000.0, 10.0


def to_units(sheet: Sheet, dialect: Dialect, has_segments: bool) -> Table:
    required = ["p_min", "p_max", *([] if has_segments else ["cost_linear"])]
    table = to_table(sheet, UNIT_COLUMNS, dialect, required)
    if BOTH_RAMPS in table.per_period:
        table.per_period.remove(BOTH_RAMPS)
        table.per_period += [ramp for ramp in RAMPS if ramp not in table.frame]
    table.frame = completed(table.frame, table.assumed)
    marginal = _doubtful_marginal_cost(table.frame)
    if marginal and not has_unit(table.spellings["cost_quadratic"]):
        table.assumed.append(
            f"the marginal cost at full output is about {marginal:,.0f} $/MWh. If the costs are "
            "per-unit on 100 MVA, divide cost_quadratic by 10,000 and cost_linear by 100. If they "
            f"are right, write the header as {STATED_QUADRATIC}"
        )
    return table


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
        is_steep = (linear > 0) & (
            marginal > np.maximum(MOST_MARGINAL_COST, MOST_MARGINAL_RISE * linear)
        )
    return float(np.median(marginal[is_steep])) if is_steep.mean() > 0.5 else None
