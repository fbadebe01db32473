"""The report on one solve."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.evaluation import plan_totals, switching_costs, unit_rates
from hdeed_opt.core.formatting import format_number
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.result import Result
from hdeed_opt.core.schedule import from_table
from hdeed_opt.reports import plots, study_plots
from hdeed_opt.reports.increments import has_lambda, increment_table, lambda_line
from hdeed_opt.reports.report import Report, Section


def headline(result: Result) -> str:
    """The gap is the objective's, so it stands beside the cost only if the two are the same."""
    cost, emission = f"${format_number(round(result.cost, 7))}", format_number(result.emission)
    if result.case.weight == 1:
        emitted = f" The emission is {emission}." if result.emission else ""
        return f"Cost {cost}: {result.verdict()}.{emitted}"
    objective = f"Objective {format_number(result.objective)}: {result.verdict()}."
    return f"{objective} The cost is {cost} and the emission {emission}."


def cost_parts(result: Result) -> dict[str, float]:
    """The cost, split into parts that add up to it."""
    case = result.case
    power, plan = from_table(case, result.schedule)
    shed = (case.shedding_cost or 0.0) * result.unserved
    parts = {
        "fuel": case.period_hours * float(unit_rates(case, power, plan)[0].sum()),
        "starts and stops": result.switching_cost,
        "renewables, storage and trade": float(plan_totals(case, plan)[0].sum()) - shed,
        "load shed": shed,
        "carbon": result.carbon_cost,
    }
    return {name: cost for name, cost in parts.items() if abs(cost) > 1e-6}


def solve_report(result: Result) -> Report:
    case = result.case
    sentences = [headline(result), lambda_line(result), result.saving_words()]
    answer = " ".join([*filter(None, sentences), *(f"Note: {text}." for text in result.notes)])
    facts = {
        "Objective": format_number(result.objective),
        "Proven bound": "none" if result.lower_bound is None else format_number(result.lower_bound),
        "Loss": f"{format_number(result.loss)} MWh",
        "Largest violation": f"{result.max_violation:.1g}",
        "Weight, emission scale": f"{case.weight:g}, {case.emission_scale:g}",
        "Method": f"{result.method}, seed {result.seed}",
        "Stopped": f"{result.seconds:.1f} s ({result.stop_reason})",
    }
    if len(parts := cost_parts(result)) > 1:
        facts |= {name.capitalize(): f"${format_number(cost)}" for name, cost in parts.items()}
    if case.shedding_cost is not None:
        facts["Unserved"] = f"{format_number(result.unserved)} MWh"
    if case.carbon_price:
        facts["Carbon price"] = f"${format_number(case.carbon_price)} per unit of emission"
    if not case.is_thermal_only:
        facts["Strategy"] = case.strategy
    if case.emission_cap is not None:
        facts["Emission cap"] = format_number(case.emission_cap)
    if result.emission_price is not None:
        facts["The cap's shadow price"] = (
            f"{format_number(result.emission_price)} ({result.price_basis})"
        )
    return Report(f"Dispatch of {case.name}", answer, facts, list(_sections(result)))


def _sections(result: Result) -> Iterator[Section]:
    case, fleet, hours = result.case, result.case.fleet, result.case.period_hours
    power, plan = from_table(case, result.schedule)

    def figure(name: str, title: str, text: str = "", table: pd.DataFrame | None = None) -> Section:
        return Section(name, title, text, table, [partial(getattr(plots, name), result)])

    def series(name: str, title: str, label: str, text: str = "", **lines: Array) -> Section:
        return Section(
            name, title, text, drawings=[partial(study_plots.over_time, case, lines, label)]
        )

    if has_lambda(case):
        text = (
            "For a unit at no limit, the increment times any penalty factor is lambda, unless "
            "reserve or an emission cap holds the unit back."
        )
        yield Section("increments", "Outputs and incremental costs", text, increment_table(result))
    yield figure("dispatch", "Dispatch", case.description)
    envelope = case.envelope(plan)
    if fleet.switching.can_be_off.any():
        starts, stops = int(envelope.starts.sum()), int(envelope.stops.sum())
        text = (
            f"{starts} start{'s' * (starts != 1)} and {stops} stop{'s' * (stops != 1)} cost "
            f"${format_number(result.switching_cost)} in all."
        )
        yield figure("commitment", "Units on and off", text)
    if case.renewables:
        delivered, forecast = hours * plan.delivered.sum(), hours * case.available.sum()
        text = (
            f"{delivered:,.1f} MWh delivered of {forecast:,.1f} forecast, with a standard "
            f"deviation of {plan.delivered.std():.2f} MW."
        )
        yield figure("delivery", "Forecast and delivery", text)
    if case.storage:
        yield figure("storage", "Storage")
    if case.grid:
        buying, selling = case.grid_prices
        bought, sold = hours * plan.grid_import.sum(), hours * plan.grid_export.sum()
        traded = f"{bought:,.1f} MWh bought and {sold:,.1f} sold."
        yield series(
            "tariff", "Grid prices", "Price ($/MWh)", traded, buying=buying, selling=selling
        )
    if case.reserve:
        held = envelope.reserve(power).sum(axis=1)
        yield series(
            "reserve", "Spinning reserve", "Reserve (MW)", held=held, required=case.reserve_required
        )
    if result.prices is not None and case.period_count > 1:
        prices, basis = result.prices.to_numpy(), f"For these prices, {result.price_basis}."
        yield series("prices", "Marginal prices", "Price ($/MWh)", basis, price=prices)
    is_limited = result.lower_bound is not None and result.scope_words()
    scope = f"The bound holds {result.scope_words()}. " if is_limited else ""
    text = f"{scope}Stages take turns; the table gives what each reached in all."
    yield figure("convergence", "Convergence", text, result.stage_table())
    if case.unit_names:
        yield figure(
            "cost_curves", "Units and their operating points", table=_by_unit(case, power, plan)
        )
    if any(fleet.segments.fuels):
        yield Section("fuels", "Fuels", table=_by_fuel(case, power, plan))


def _by_unit(case: Case, power: Array, plan: Plan) -> pd.DataFrame:
    fleet, hours, envelope = case.fleet, case.period_hours, case.envelope(plan)
    (fuel, emitted), switching = unit_rates(case, power, plan), switching_costs(case, plan)
    units = pd.DataFrame(
        {
            "unit": fleet.names,
            "energy (MWh)": hours * power.sum(axis=0),
            "least (MW)": power.min(axis=0),
            "most (MW)": power.max(axis=0),
            "cost ($)": hours * fuel.sum(axis=0),
            "emission": hours * emitted.sum(axis=0),
        }
    )
    if fleet.switching.can_be_off.any() or switching.any():
        units = units.rename(columns={"cost ($)": "fuel cost ($)"})
        units.insert(1, "hours on", hours * envelope.on.sum(axis=0))
        units.insert(2, "starts", envelope.starts.sum(axis=0))
        units.insert(7, "start and stop cost ($)", switching.sum(axis=0))
    return units


def _by_fuel(case: Case, power: Array, plan: Plan) -> pd.DataFrame:
    fleet, hours, on = case.fleet, case.period_hours, case.commitment(plan)
    fuels = np.array([fuel or "not named" for fuel in fleet.segments.fuels])
    amounts = {
        "energy (MWh)": power,
        "cost ($)": fleet.cost(power),
        "emission": fleet.emission(power),
    }
    table = pd.DataFrame({name: hours * own[on] for name, own in amounts.items()})
    return (
        table.assign(fuel=fuels[fleet.segments.locate(power)[on]])
        .groupby("fuel", as_index=False)
        .sum()
    )
