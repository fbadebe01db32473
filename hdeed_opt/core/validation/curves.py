"""Fill in the terms that a table leaves out of its curves, as long as each row has some cost."""

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Flags
from hdeed_opt.core.errors import Problem
from hdeed_opt.core.parts import FUEL_CURVE, tidy_name
from hdeed_opt.core.spelling import listed, subject
from hdeed_opt.core.validation.cells import floats, not_a_number
from hdeed_opt.core.validation.completion import COST_TERMS, POINT_VALUES
from hdeed_opt.core.validation.copies import Copies
from hdeed_opt.core.validation.records import EMPTY

NO_PRICE = "is needed, since there is a fuel curve and no other cost"
NO_COST = "is missing; a unit needs a cost curve, or a fuel curve and its price"
RUNNING_COSTS = ("cost_linear", "cost_quadratic", "cost")
FUEL_USES = (*FUEL_CURVE, "fuel_use")


def with_whole_curves(
    units: pd.DataFrame,
    segments: pd.DataFrame,
    problems: list[Problem],
    assumed: dict[str, list[str]],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A blank cost is a fault only where nothing else gives that row's cost."""
    units = _with_efficiency_read(units, "units", problems)
    segments = _with_efficiency_read(segments, "segments", problems)
    copies = Copies.of(units, [], [])
    owners = [tidy_name(str(name)) for name in segments.get("unit", segments.index)]
    if not segments.empty:
        row_of = {name: row for row, name in enumerate(copies.listed)}
        row_of |= zip(copies.names, copies.rows, strict=True)
        of_unit = units.reset_index(drop=True).reindex([row_of.get(name, -1) for name in owners])
        never = np.zeros(len(segments), bool)
        segments = _filled(segments, of_unit, never, "segments", problems, assumed["segments"])
    if not units.empty:
        needs_no_cost, owned = np.ones(len(units), bool), set(owners)
        for row, name in zip(copies.rows, copies.names, strict=True):
            needs_no_cost[row] &= not owned.isdisjoint([name, copies.listed[row]])
        units = _filled(units, units, needs_no_cost, "units", problems, assumed["units"])
    return units, segments


def _has_any(table: pd.DataFrame, columns: tuple[str, ...]) -> Flags:
    return np.array(table.loc[:, table.columns.isin(columns)].notna().any(axis=1))


def _filled(
    table: pd.DataFrame,
    of_unit: pd.DataFrame,
    needs_no_cost: Flags,
    source: str,
    problems: list[Problem],
    assumed: list[str],
) -> pd.DataFrame:
    """`of_unit` has each row's unit, whose cost and fuel price a segment may rely on."""

    def given(*columns: str) -> Flags:
        return _has_any(table, columns) | _has_any(of_unit, columns)

    terms = ("cost",) if table.columns.isin(POINT_VALUES).any() else COST_TERMS
    burns, is_priced = given(*FUEL_USES), given("fuel_price")
    has_column = table.columns.isin(RUNNING_COSTS).any()
    # Beside a column of linear costs, a quadratic term alone is likely a slip.
    has_cost = given("cost_linear") if "cost_linear" in table else given(*RUNNING_COSTS)
    lacking = np.flatnonzero(~(needs_no_cost | has_cost | is_priced))
    if len(lacking) and not (has_column or is_priced.any()):
        cause = NO_PRICE if burns.any() else NO_COST
        column = "fuel_price" if burns.any() else terms[len(terms) // 2]
        problems.append(Problem(source, cause, 0, column))
    else:
        column = next((name for name in RUNNING_COSTS if name in table), "")
        problems += [
            Problem(source, NO_PRICE, row + 1, "fuel_price")
            if burns[row] and is_priced.any()
            else Problem(source, EMPTY, row + 1, column)
            for row in lacking.tolist()
            if burns[row] or has_column  # in a table of fuel curves, wind has no cost at all
        ]

    absent = [term for term in terms if term not in table]
    if absent and has_column:
        assumed.append(f"with no column, {subject(absent)} 0")
    blank = [x for x in terms if x in table and (table[x].isna() & ~needs_no_cost).any()]
    if blank and not len(lacking):
        assumed.append(f"a blank {listed(blank)} is 0")
    costs = table.reindex(columns=terms).astype(object)
    return table.assign(**{term: cells.mask(cells.isna(), 0.0) for term, cells in costs.items()})


def _with_efficiency_read(
    table: pd.DataFrame, source: str, problems: list[Problem]
) -> pd.DataFrame:
    """An efficiency is a heat rate, with the fuel in MWh."""
    if "efficiency" not in table:
        return table
    rates = table.get("fuel_linear", [None] * len(table))
    rates, shares = list(rates), floats(table["efficiency"])
    for row, (cell, share) in enumerate(zip(table["efficiency"], shares.tolist(), strict=True)):
        if pd.isna(cell) is True:
            continue
        if not 0.001 <= share <= 1:
            hint = f": for {share:g}% write {share / 100:g}" * (1 < share <= 100)
            out_of_range = f"is a fraction above 0, up to 1{hint}"
            cause = not_a_number(cell) if np.isnan(share) else out_of_range
        elif abs(floats(rates[row : row + 1])[0] * share - 1) > 1e-3:
            cause = f"contradicts fuel_linear, which is not 1 / {share:g}; leave one of them blank"
        else:
            rates[row] = 1 / share
            continue
        problems.append(Problem(source, cause, row + 1, "efficiency"))
    return table.drop(columns="efficiency").assign(fuel_linear=rates)
