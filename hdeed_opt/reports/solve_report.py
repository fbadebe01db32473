"""The report on one solve."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.case import Case
from hdeed_opt.core.costs import cost_by_heading, switching_costs, unit_rates
from hdeed_opt.core.formatting import counted, format_number
from hdeed_opt.core.magnitudes import near_zero
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.result import Result
from hdeed_opt.core.schedule import from_table
from hdeed_opt.core.tolerance import TOLERANCE
from hdeed_opt.reports import plots, study_plots
from hdeed_opt.reports.increments import (
    has_lambda,
    increment_table,
    lambda_line,
    with_other_sources,
)
from hdeed_opt.reports.report import Report, Section
from hdeed_opt.reports.sources import first_and_others, is_large, unit_groups


def headline(result: Result) -> str:
    """The gap is the objective's, so it stands beside the cost only if the two are the same."""
    labels = result.case.labels
    is_noise = abs(result.cost) < min(1e-7, 1e-6 * near_zero(result.case))
    cost, emission = labels.money(result.cost * (not is_noise)), labels.emitted(result.emission)
    if result.case.weight == 1:
        emitted = f" The emission is {emission}." if result.emission else ""
        return f"Cost {cost}: {result.verdict()}.{emitted}"
    objective = f"Objective {labels.scored(result.objective)}: {result.verdict()}."
    return f"{objective} The cost is {cost} and the emission {emission}."


def cost_parts(result: Result) -> dict[str, float]:
    """The cost, split into parts that add up to it."""
    parts = cost_by_heading(result.case, *from_table(result.case, result.schedule))
    noise = 1e-9 * sum(map(abs, parts.values()))
    return {name: cost for name, cost in parts.items() if abs(cost) > noise}


def solve_report(result: Result) -> Report:
    case = result.case
    sentences = [headline(result), lambda_line(result)]
    sentences += [result.basis_words()] * has_lambda(case)
    # Under `economic` the saving is only a bound on a plan's error, and no price of the strategy.
    sentences += [result.saving_words()] * (not _is_plan_for_objective(result))
    answer = " ".join([*filter(None, sentences), *(f"Note: {text}." for text in result.notes)])
    sections = list(_sections(result))
    return Report(f"Dispatch of {case.name}", answer, dict(_facts(result)), sections, case.labels)


def _is_plan_for_objective(result: Result) -> bool:
    case = result.case
    return case.strategy == "economic" or not (case.renewables or case.storage)


def _facts(result: Result) -> Iterator[tuple[str, str]]:
    case, labels = result.case, result.case.labels
    if result.lower_bound is not None:
        yield "Proven bound", labels.scored(result.lower_bound)
    if result.loss:
        yield "Loss", f"{format_number(result.loss)} MWh"
    yield "Largest violation", f"{result.max_violation:.1g}"
    if case.weight < 1:
        yield "Weight, emission scale", f"{case.weight:g}, {case.emission_scale:g}"
    yield "Method", f"{result.method}, seed {result.seed}"
    yield "Stopped", f"{result.seconds:.1f} s ({result.stop_reason})"
    if len(parts := cost_parts(result)) > 1:
        yield from ((name.capitalize(), labels.money(cost)) for name, cost in parts.items())
    if case.shedding_cost is not None:
        yield "Unserved", f"{format_number(round(result.unserved, 7))} MWh"
    if case.carbon_price:
        unit = labels.emission or "unit of emission"
        yield "Carbon price", f"{labels.money(case.carbon_price)} per {unit}"
    if not case.is_thermal_only:
        yield "Strategy", case.strategy
    if _is_plan_for_objective(result) and result.saving_words():
        yield "Other plans", result.saving_words()
    if case.emission_cap is not None:
        yield "Emission cap", labels.emitted(case.emission_cap)
    if result.emission_price is not None:
        price = f"{format_number(result.emission_price)} {labels.emission_price}"
        yield "The cap's shadow price", f"{price}. {result.basis_words()}".strip(". ")


def _sections(result: Result) -> Iterator[Section]:
    case = result.case
    power, plan = from_table(case, result.schedule)
    yield _figure(result, "dispatch", "Dispatch", case.description)
    if has_lambda(case):
        text = (
            "For a unit at no limit, the increment times any penalty factor is lambda, unless "
            "reserve or an emission cap holds the unit back."
        )
        text += " tables/increments.csv has every unit." * is_large(case)
        table = increment_table(result)
        view = with_other_sources(table, result)
        yield Section(
            "increments", "Outputs and incremental costs", text, table, is_main=True, view=view
        )
    for section in _sections_in_time(result, power, plan):
        # For one period, the dispatch's bars and the section's words say it all.
        yield section if case.period_count > 1 else replace(section, drawings=())
    is_limited = result.lower_bound is not None and result.scope_words()
    scope = f"The bound holds {result.scope_words()}. " if is_limited else ""
    text = f"{scope}The table gives what each stage of the method reached, and its time in all."
    section = _figure(result, "convergence", "Convergence", text, result.stage_table())
    lines = result.history[["objective", "lower_bound"]]
    has_moved = (lines.max() - lines.min() > TOLERANCE * abs(result.objective)).any()
    yield section if has_moved else replace(section, drawings=())
    if case.unit_names:
        yield from _unit_sections(result, power, plan)
    if any(case.fleet.segments.fuels):
        yield Section("fuels", "Fuels", table=_by_fuel(case, power, plan))


def _figure(
    result: Result, name: str, title: str, text: str = "", table: pd.DataFrame | None = None
) -> Section:
    return Section(name, title, text, table, [partial(getattr(plots, name), result)])


def _sections_in_time(result: Result, power: Array, plan: Plan) -> Iterator[Section]:
    case, labels, hours = result.case, result.case.labels, result.case.period_hours

    def series(name: str, title: str, label: str, text: str, **lines: Array) -> Section:
        drawing = partial(study_plots.over_time, case, lines, label)
        return Section(name, title, text, drawings=[drawing])

    envelope = case.envelope(plan)
    starts, stops = int(envelope.starts.sum()), int(envelope.stops.sum())
    if starts or not envelope.on.all():
        text = f"{counted(starts, 'start')} and {counted(stops, 'stop')} cost "
        text += f"{labels.money(result.switching_cost)} in all."
        yield _figure(result, "commitment", "Units on and off", text)
    if case.available.any():
        delivered, forecast = hours * plan.delivered.sum(), hours * case.available.sum()
        text = f"{delivered:,.1f} MWh delivered of {forecast:,.1f} forecast"
        spread = f", with a standard deviation of {plan.delivered.std():.2f} MW"
        text += f"{spread * (case.period_count > 1)}."
        if case.minimum.any():
            text += f" The plants' minimums come to {hours * case.minimum.sum():,.1f} MWh."
        yield _figure(result, "delivery", "Forecast and delivery", text)
    charged, discharged = hours * plan.charge.sum(), hours * plan.discharge.sum()
    if max(charged, discharged) > TOLERANCE:
        text = f"{charged:,.1f} MWh charged and {discharged:,.1f} discharged."
        yield _figure(result, "storage", "Storage", text)
    if case.grid:
        buying, selling = case.grid_prices
        bought, sold = hours * plan.grid_import.sum(), hours * plan.grid_export.sum()
        text, label = f"{bought:,.1f} MWh bought and {sold:,.1f} sold.", f"{case.currency}/MWh"
        yield series("tariff", "Grid", f"Price ({label})", text, buying=buying, selling=selling)
    if case.reserve:
        held, required = envelope.reserve(power).sum(axis=1), case.reserve_required
        text = f"In the tightest period, {max((held - required).min(), 0):,.1f} MW are to spare."
        text += " Reserve counts only within the units' ramps." * case.reserve.within_ramps
        yield series(
            "reserve", "Spinning reserve", "Reserve (MW)", text, held=held, required=required
        )
    if result.prices is not None and case.period_count > 1:
        prices, text = result.prices.to_numpy(), result.basis_words()
        yield series("prices", "Marginal prices", f"Price ({labels.price})", text, price=prices)


def _unit_sections(result: Result, power: Array, plan: Plan) -> Iterator[Section]:
    case, totals = result.case, partial(_totals, result.case, power, plan)
    table = totals("unit", [(name, np.array([k])) for k, name in enumerate(case.unit_names)])
    section = _figure(result, "cost_curves", "Units and their operating points", table=table)
    is_main = case.period_count > 1
    if is_large(case):
        groups = totals("group", [(group.name, group.units) for group in unit_groups(case)])
        view = groups.drop(columns=["least (MW)", "most (MW)"])  # so that it fits across a page
        yield Section("groups", "Units by capacity", table=groups, is_main=is_main, view=view)
        largest = first_and_others(case, np.argsort(-power.sum(axis=0), kind="stable"))
        text = "The figure has the units that run, and the table those that give the most energy. "
        text += "tables/cost_curves.csv has them all."
        section = replace(section, text=text, view=totals("unit", largest))
    yield replace(section, is_main=is_main)


def _totals(
    case: Case, power: Array, plan: Plan, heading: str, rows: list[tuple[str, Indices]]
) -> pd.DataFrame:
    """Each of `rows` has a name, and the units that it adds up."""
    hours, envelope = case.period_hours, case.envelope(plan)
    (fuel, emitted), switching = unit_rates(case, power, plan), switching_costs(case, plan)
    names, members = zip(*rows, strict=True)
    order, firsts = np.concatenate(members), np.cumsum([0, *map(len, members[:-1])])

    def total(values: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(values.sum(axis=0)[order], firsts)

    cost, output = f"cost ({case.currency})", np.add.reduceat(power[:, order], firsts, axis=1)
    table = pd.DataFrame(
        {
            heading: names,
            "energy (MWh)": hours * total(power),
            "least (MW)": output.min(axis=0),
            "most (MW)": output.max(axis=0),
            cost: hours * total(fuel),
            "emission": hours * total(emitted),
        }
    )
    if case.fleet.switching.can_be_off.any() or switching.any():
        table = table.rename(columns={cost: f"fuel {cost}"})
        table.insert(1, "hours on", hours * total(envelope.on))
        table.insert(2, "starts", total(envelope.starts))
        table.insert(7, f"start and stop {cost}", total(switching))
    return table


def _by_fuel(case: Case, power: Array, plan: Plan) -> pd.DataFrame:
    fleet, hours, on = case.fleet, case.period_hours, case.commitment(plan)
    fuels = np.array([fuel or "not named" for fuel in fleet.segments.fuels])
    amounts = {
        "energy (MWh)": power,
        f"cost ({case.currency})": fleet.cost(power),
        "emission": fleet.emission(power),
    }
    table = pd.DataFrame({name: hours * amount[on] for name, amount in amounts.items()})
    table["fuel"] = fuels[fleet.segments.locate(power)[on]]
    return table.groupby("fuel", as_index=False).sum()
