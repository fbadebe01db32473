"""Give a fault that validation found a pair to paste, where one can get the user past it."""

import re
from dataclasses import replace

from hdeed_opt.core.errors import Problem
from hdeed_opt.core.parts import COMMITMENT_COLUMNS, tidy_name
from hdeed_opt.core.validation.completion import RAMPS
from hdeed_opt.core.validation.curves import NO_PRICE
from hdeed_opt.core.validation.records import EMPTY
from hdeed_opt.files.tables import Table
from hdeed_opt.files.tables.renames import IGNORE

OPTIONAL_RULES = (*COMMITMENT_COLUMNS, *RAMPS, "p_initial", "efficiency", "count", "must_run")
USUAL_STEPS = (5, 10, 15, 30, 60, 300, 600, 900, 1800, 3600)  # minutes, and then seconds


def with_remedy(problem: Problem, table: Table) -> Problem:
    name, is_of_units = problem.column or "", problem.source == "units"
    header = table.spellings.get(name, name)

    def mended(cause: str, key: str, value: str) -> Problem:
        return replace(problem, cause=cause, renames=((key, value),))

    if problem.cause == NO_PRICE and not problem.row:
        advice = "Add that column, or give all units one price; at 1, the cost counts the fuel"
        return mended(f"{NO_PRICE}. {advice}", "fuel_price", "1")
    if is_of_units and (problem.cause, name) in ((EMPTY, "cost_linear"), (NO_PRICE, "fuel_price")):
        costs = table.frame.reindex(columns=["cost_linear", "fuel_price"])
        blank = table.frame["name"][costs.isna().all(axis=1)]
        if table.unfirm.keys() >= {tidy_name(str(unit)) for unit in blank}:
            return mended("is empty for wind, solar or storage", "cost_linear", "0")
        advice = f'fill it in, or add --column "{name}=NUMBER"'
        return replace(problem, cause=f"{problem.cause}; {advice}")
    if is_of_units and (problem.cause, name) == (EMPTY, "p_max"):
        return mended("is empty; fill it in, or take such a unit as not built", "p_max", "0")
    step = re.match(r"counts in steps of (\d+);", problem.cause)
    if step and int(step[1]) in USUAL_STEPS:
        length = f"{step[1]} {'s' if int(step[1]) > 60 else 'min'}"
        return mended(problem.cause, "period_hours", length)
    is_optional = is_of_units and name in OPTIONAL_RULES and header != name
    if is_optional or problem.cause.startswith("needs the setting"):
        return mended(problem.cause, tidy_name(header), IGNORE)
    return problem
