"""The columns of cost: which are parts to add, and which already hold the others."""

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.spelling import listed
from hdeed_opt.core.validation.cells import floats
from hdeed_opt.files.plants.fuel import fuel_curve, heat_rates
from hdeed_opt.files.plants.steps import steps_of
from hdeed_opt.files.tables.column import Column
from hdeed_opt.files.tables.draft import Draft, Reading
from hdeed_opt.files.tables.leftovers import has_no_bearing
from hdeed_opt.files.tables.renames import IGNORE

LIKE_FUEL = 0.98, 1.25  # a cost that is fuel times price, perhaps with upkeep
POSSIBLY_WHOLE, LIKELY_WHOLE = 0.4, 0.75  # a cost as a share of the others, which it may hold


def judge_fixed_costs(draft: Draft) -> None:
    """A plant's yearly cost is paid whatever it gives, unlike the cost of being on for an hour."""
    building = [column for column in draft.unnamed() if column.says("building")]
    plans_building = any(x.has("cost") or "capex" in x.header.lower() for x in building)
    for column in draft.named("cost_constant"):
        unit = column.measure
        if column.is_sure or column.says_nothing or not column.says("fixed"):
            continue
        if has_no_bearing(column, draft) and (unit.megawatts or not unit.hours):
            draft.skip(column)
        elif not unit.hours and (plans_building or (unit.megawatts and not unit.is_energy)):
            hourly = "cost_constant" + " (per MW)" * bool(unit.megawatts)
            draft.doubt(column, "may be a yearly charge, or the cost of an hour on", IGNORE, hourly)


def settle_linear_costs(draft: Draft) -> None:
    """After conversion. The columns that keep the name are summed."""
    columns = sorted(draft.named("cost_linear"), key=lambda column: column.says_nothing)
    draft.skip(*(column for column in columns[1:] if column.says_nothing))
    costs = {column: np.nan_to_num(floats(column.cells)) for column in draft.named("cost_linear")}
    parts = {_part(column): column for column in reversed(costs) if _part(column)}
    wholes = [x for x in costs if not x.is_mapped and x not in parts.values()]
    if not wholes:
        return
    whole = min(wholes, key=lambda column: (not column.says("marginal total"), column.rank))
    others = [x for x in costs if x is not whole and not x.says("emission pollutant")]
    whole_cost, fuel = costs[whole], _fuel_cost(draft)
    if chosen := [column.label for column in others if column.is_mapped and not _part(column)]:
        draft.doubt(whole, f"seems to give cost_linear, as {chosen[0]} does", IGNORE, "cost_linear")
    rest = fuel + sum(costs[column] for column in others)
    if not rest.any():
        return
    is_their_sum = np.allclose(whole_cost, rest, rtol=0.01)
    if is_their_sum and not fuel.any():
        draft.skip(*others)
        return

    shares = whole_cost[rest != 0] / rest[rest != 0]
    if whole.says("linear") and not others:  # a term of a curve is often beside its fuel
        holds_them = is_in_doubt = all((LIKE_FUEL[0] <= shares) & (shares <= LIKE_FUEL[1]))
    else:
        share = float(np.median(shares))
        holds_them = share > LIKELY_WHOLE or whole.says("total") or (len(wholes) > 1 and share > 0)
        holds_them &= not (draft.named("cost_quadratic") and len(wholes) == 1)  # upkeep is on top
        is_in_doubt = share > POSSIBLY_WHOLE or whole.says("marginal") or len(wholes) > 1
    if holds_them or is_in_doubt:
        if fuel.any():
            others += draft.named("fuel_price")
            others += [] if draft.named("fuel_emission") else fuel_curve(draft)
        alone, added = {x.label: IGNORE for x in others}, {x.label: "cost_linear" for x in costs}
        cause = f"may already include {listed(alone, 4)}, or be added to that"
        readings: list[Reading] = [alone, added] if holds_them else [added, alone]
        # If it only sums them up, the parts say more: they price starts, and can be swept.
        if holds_them and fuel.any() and (is_their_sum or steps_of(draft, "fuel")):
            readings[0] = IGNORE
        draft.doubt(whole, cause, *readings)


def _part(column: Column) -> str:
    """Which part of the cost it says that it is, if any."""
    return "upkeep" if column.says("om nonfuel") else "fuel" if column.says("fuel") else ""


def _fuel_cost(draft: Draft) -> Array:
    """Per MWh, roughly."""
    price, rates = draft.first("fuel_price"), draft.named("efficiency") + heat_rates(draft)
    if not (price and rates):
        return np.zeros(len(draft.table.lines) - 1)
    power = -1 if rates[-1].name == "efficiency" else 1
    with np.errstate(all="ignore"):
        cost = floats(price.cells) * floats(rates[-1].cells) ** power
    return np.nan_to_num(cost, posinf=0, neginf=0)
