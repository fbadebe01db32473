"""Check the table of starts, which prices a start by the hours that its unit has been off."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import pandas as pd

from hdeed_opt.core import limits
from hdeed_opt.core.errors import Problem
from hdeed_opt.core.parts import Start, Unit
from hdeed_opt.core.spelling import listed
from hdeed_opt.core.validation.records import check_rows, rows_by_unit

HOT_AND_COLD = ("hot_start_cost", "cold_start_cost", "cold_start_hours")


def check_starts(
    table: pd.DataFrame,
    units: dict[int, Unit],
    names: Sequence[str],
    problems: list[Problem],
    assumed: list[str],
) -> tuple[tuple[Start, ...], dict[int, Unit]]:
    """The starts by unit and hours off, and the units without the columns that they replace."""
    if table.empty:
        return (), units
    rows = check_rows(table, Start, "starts", problems).items()
    rows_of = rows_by_unit(sorted(rows, key=lambda x: x[1].hours_off), names, "starts", problems)
    for own in rows_of.values():
        problems += _tier_problems(own)
    priced = {row: unit for row, unit in units.items() if unit.name in rows_of}
    if replaced := [
        unit.name for unit in priced.values() if unit.model_fields_set.intersection(HOT_AND_COLD)
    ]:
        assumed.append(f"its rows replace the hot and cold starts of {listed(replaced, 3)}")
    starts = tuple(start for unit in priced.values() for _, start in rows_of[unit.name])
    return starts, units | {
        row: unit.replace(committable=unit.committable is not False, **dict.fromkeys(HOT_AND_COLD))
        for row, unit in priced.items()
    }


def _tier_problems(own: list[tuple[int, Start]]) -> Iterator[Problem]:
    for (_, shorter), (row, start) in pairwise(own):
        if start.hours_off == shorter.hours_off:
            cause = f"{start.unit} already has a row for {start.hours_off:g} h"
            yield Problem("starts", cause, row, "hours_off")
        elif start.cost < shorter.cost:
            cause = f"{start.cost:g} is below the {shorter.cost:g} after {shorter.hours_off:g} h"
            yield Problem("starts", f"{cause}; a longer rest cannot cost less", row, "cost")
    if len(own) > limits.START_TIERS:
        row, start = own[-1]
        yield Problem("starts", f"{start.unit} has more than {limits.START_TIERS} rows", row)
