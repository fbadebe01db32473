"""Which columns are about fuel, and which about the electricity that is made from it."""

import numpy as np

from hdeed_opt.core.parts import FUEL_CURVE
from hdeed_opt.core.spelling import subject
from hdeed_opt.core.validation.completion import COST_TERMS
from hdeed_opt.files.plants.steps import steps_of
from hdeed_opt.files.tables.column import Column
from hdeed_opt.files.tables.draft import Draft, Reading
from hdeed_opt.files.tables.leftovers import has_no_bearing
from hdeed_opt.files.tables.renames import IGNORE

# What is usual decides only the order in which readings are offered.
USUAL_HEAT_RATES = 3.5, 14.0  # MMBtu or GJ per MWh
USUAL_COSTS = 14.0, 500.0  # per MWh
MOST_FUEL_PRICE = 15.0  # per MMBtu or GJ, for a fleet's median
MOST_CO2_IN_FUEL = 0.45  # t per MWh of fuel; lignite has 0.41
PER_WHAT = "may be per unit of fuel, or per MWh of output"


def fuel_curve(draft: Draft) -> list[Column]:
    columns = draft.named(*FUEL_CURVE, "efficiency", "fuel_use") + steps_of(draft, "fuel")
    return [column for column in columns if not column.says_nothing]


def heat_rates(draft: Draft) -> list[Column]:
    columns = draft.named("fuel_linear") + steps_of(draft, "fuel_linear", "fuel_average")
    return [column for column in columns if not column.says_nothing]


def judge_fuel(draft: Draft) -> None:
    """Before any conversion. With segments, the fuel curve may be in the other table."""
    _choose_heat_rate_or_efficiency(draft)
    has_curve = bool(fuel_curve(draft))
    for column in (x for x in draft.named("fuel_price") if not x.is_mapped):
        if not column.has("cost price") and not (has_curve and (column.sizes % 1).any()):
            column.name = None  # whole numbers under "fuel" are its codes
        elif column.says("medium") and "heat" in column.header.lower():
            column.name = None  # the cost of heat that it sells
        elif not (column.says_nothing or draft.dialect.has_segments):
            _judge_price(column, draft)
    for column in (x for x in draft.named("emission_linear") if has_curve and not x.is_sure):
        _judge_emission(column, draft)
    for column in (x for x in draft.named("fuel_emission") if not x.is_mapped):
        if not (has_curve or draft.dialect.has_segments):
            if "emission" in draft.dialect.needs:
                draft.doubt(column, "is per unit of fuel, but no column says how much is burnt")
            draft.leave_unread(column)


def _choose_heat_rate_or_efficiency(draft: Draft) -> None:
    rates, efficiency = heat_rates(draft), draft.first("efficiency")
    if not (rates and efficiency) or efficiency.is_ours:
        return
    product = np.nan_to_num(rates[0].values * efficiency.values)
    if not len(product := product[product != 0]):
        return
    if product.max() > 1.02 * product.min():
        other = {column.label: IGNORE for column in rates}
        draft.doubt(efficiency, f"contradicts {rates[0].label}", IGNORE, other)
    draft.skip(efficiency)  # they say the same


def _judge_price(column: Column, draft: Draft) -> None:
    unit, rates = column.measure, heat_rates(draft)
    is_priced = np.nan_to_num(column.values) != 0
    has_curve = any(np.nan_to_num(x.values)[is_priced].any() for x in fuel_curve(draft))
    is_per_mwh, says_price = unit.degree == 1 and not unit.fuel, column.says("price")
    prices = [x for x in draft.named("fuel_price") if x.measure.fuel or x.says("price")]
    others = [x for x in prices if x is not column]
    if has_curve and others and not (says_price or unit.fuel):
        draft.doubt(column, f"may be the fuel times {others[0].label}", IGNORE, "cost_linear")
    elif is_per_mwh and (unit.is_electric or not (has_curve or says_price)):
        column.name = "cost_linear"
    elif not has_curve:
        _offer_without_curve(column, is_per_mwh, draft)
    elif is_per_mwh and not says_price:
        readings = ["fuel_price", "cost_linear"]
        is_in_mwh = not rates or rates[0].typical < USUAL_HEAT_RATES[0]
        draft.doubt(column, PER_WHAT, *(readings if is_in_mwh else readings[::-1]))
    elif column.is_bare and rates and not says_price and column.typical > MOST_FUEL_PRICE:
        is_a_years_bill = column.typical > 1e5
        draft.doubt(column, PER_WHAT, *[IGNORE] * is_a_years_bill, "cost_linear", "fuel_price")


def _offer_without_curve(price: Column, is_per_mwh: bool, draft: Draft) -> None:
    # Textbooks give a curve of heat under the same letters as one of cost.
    terms = [x for x in draft.named(*COST_TERMS) if x.measure.amount != "money"]
    terms = [x for x in terms if not x.says("om marginal variable noload fixed nonfuel")]
    readings: list[Reading]
    if terms[1:]:
        cause = f"suggests that {subject(x.label for x in terms)} in fuel, not money"
        readings = [{x.label: str(x.name).replace("cost", "fuel") for x in terms}, IGNORE]
        linear = next((x.typical for x in terms if x.name == "cost_linear"), 0)
        says_cost = any("cost" in x.header.lower() for x in terms)
        if says_cost or USUAL_COSTS[0] < linear < USUAL_COSTS[1]:
            readings.reverse()
    else:
        cause = "is a price of fuel, but no column says how much is burnt"
        readings = ["cost_linear", IGNORE] if is_per_mwh or price.is_bare else [IGNORE]
        if price.says("price") and not is_per_mwh and draft.named("cost_linear"):
            readings.reverse()
        low, high = USUAL_HEAT_RATES
        unknown = [x for x in draft.unnamed() if not has_no_bearing(x, draft) and not x.has("cost")]
        rates = [x for x in unknown if low < x.typical < high]
        if rates and not draft.named("cost_linear"):
            readings += [{column.label: "fuel_linear"} for column in rates[:2]]
            draft.doubt(price, cause, *readings, has_default=False)
    draft.doubt(price, cause, *readings)


def _judge_emission(column: Column, draft: Draft) -> None:
    """A factor with no unit may be either. So may one per MWh, if the fuel is in MWh too."""
    most = column.sizes.max(initial=0)
    is_above_any_fuel = MOST_CO2_IN_FUEL < most < 3 or most > 1000 * MOST_CO2_IN_FUEL
    is_said = column.says("linear electric") or column.measure.is_electric
    is_open = not column.measure.megawatts or draft.named("efficiency")
    if most and is_open and not (is_above_any_fuel or is_said):
        draft.doubt(column, PER_WHAT, "fuel_emission", "emission_linear")
