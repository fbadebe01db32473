"""The textbook's answer for one period: each unit's output and incremental cost, and lambda."""

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import objective_curves
from hdeed_opt.core.envelope import Envelope
from hdeed_opt.core.formatting import format_number, without_noise
from hdeed_opt.core.result import Result
from hdeed_opt.core.schedule import from_table
from hdeed_opt.reports.sources import first_and_others, flows, is_large

AT_LIMIT = 1e-5  # MW


def has_lambda(case: Case) -> bool:
    return case.period_count == 1 and bool(case.unit_names)


def increment_table(result: Result) -> pd.DataFrame:
    """A unit that is at no limit has its increment, times its penalty factor, equal to lambda."""
    case, fleet = result.case, result.case.fleet
    power = result.schedule[list(fleet.names)].to_numpy()[0]
    # A valve point has two slopes. This is the next MW's, or at full output the last MW's.
    beside = power + np.where(power < fleet.p_max - AT_LIMIT, 1e-9, -1e-9)
    in_use = fleet.segments.locate(power)
    slopes = objective_curves(case)[in_use].slope(beside) / case.period_hours
    name = f"incremental {'cost' if case.weight == 1 else 'objective'} ({case.labels.price})"
    table = pd.DataFrame({"unit": fleet.names, "output (MW)": without_noise(power), name: slopes})
    if any(fleet.segments.fuels):
        table.insert(1, "fuel", [fleet.segments.fuels[segment] for segment in in_use])
    if result.emission_price:
        table["incremental emission"] = fleet.segments.emission[in_use].slope(power)
    if (marginal_loss := fleet.losses.marginal(power)).any():
        table["penalty factor"] = 1 / (1 - marginal_loss)
    envelope = case.envelope(case.plan)
    table.loc[~envelope.on[0], table.columns.difference(["unit", "output (MW)"])] = np.nan
    added = {name: f"your rule {rule}" for name, rule in result.binding_rules.items()}
    table["limit"] = [
        _limit(envelope, unit, power) or added.get(name, "none")
        for unit, name in enumerate(fleet.names)
    ]
    return table


def with_other_sources(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    """With a row for all else that gives or takes power, so that the outputs add up.

    A large fleet names only its first few units: those at no limit, and then the largest.
    """
    if is_large(result.case):
        output = table["output (MW)"].to_numpy()
        order = np.lexsort([-output, table["limit"] != "none"])
        name, rest = first_and_others(result.case, order)[-1]
        total = pd.DataFrame({"unit": [name], "output (MW)": output[rest].sum()})
        table = pd.concat([table.iloc[order[: -len(rest)]], total])
    others = flows(result.case, from_table(result.case, result.schedule)[1])
    rows = [
        {"unit": flow.name, "output (MW)": flow.power[0]}
        for flow in others
        if without_noise(flow.power).any()
    ]
    return pd.DataFrame([*table.to_dict("records"), *rows])


def lambda_line(result: Result) -> str:
    if not has_lambda(result.case):
        return ""
    if result.prices is None:
        if result.lower_bound is None:
            return "Lambda is not known: only the methods hybrid and exact compute it."
        return "Lambda is not known: the solve ended before the schedule came to rest."
    if np.isnan(result.prices.iloc[0]):
        return "There is no lambda, since no more load can be served."
    price = format_number(result.prices.iloc[0])
    if result.case.weight == 1:
        return f"Lambda, the cost of one more MWh, is {price} {result.case.labels.price}."
    return f"Lambda, what one more MWh adds to the weighted objective, is {price}."


def _limit(envelope: Envelope, unit: int, power: Array) -> str:
    fleet = envelope.fleet
    if not envelope.on[0, unit]:
        return "off"
    places = {
        "p_max": [fleet.p_max[unit]],
        "p_min": [fleet.p_min[unit]],
        "availability": [envelope.capacity[0, unit]],
        "start limit": [envelope.high[0, unit]],
        "ramp": [edge[unit] for edge in fleet.first_window()],
        "zone edge": [edge for gap in fleet.gaps(unit) for edge in gap],
        "segment edge": fleet.segments.edges(unit).tolist(),
        "valve point": fleet.segments.valve_points(unit).tolist(),
    }
    for name, outputs in places.items():
        if any(abs(output - power[unit]) <= AT_LIMIT for output in outputs):
            return name
    return ""
