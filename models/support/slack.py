"""The slack model: break chosen rules as little as possible, and stay near given outputs."""

from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.models.approximation.linearisation import add_cap_by_tangents, linearise
from hdeed_opt.models.indexing import Model, by_name_and_period, replace_component
from hdeed_opt.models.segments import make_segments_whole
from hdeed_opt.models.supply import add_one_way_flows
from hdeed_opt.models.support.constraint_table import CONSTRAINTS, ZONES
from hdeed_opt.models.system import system_model

SLACK_PRICE = 1e5  # per MW moved
SOFT_RULES = [name for name, rule in CONSTRAINTS.items() if rule.is_soft]


def slack_model(case: Case, soft_rules: Iterable[str]) -> Model:
    """`soft_rules` names the constraints that may be broken. Call `aim_at` before solving."""
    model = system_model(case)
    add_cap_by_tangents(model, case)
    if case.fleet.has_choices:
        make_segments_whole(model, case.fleet)
    if not case.plan:
        add_one_way_flows(model, case)

    if not case.is_committed:
        # The minimum times imply this, but they may be softened.
        @model.Constraint(model.units, model.periods)
        def start_or_stop(model: Model, unit: str, period: int) -> Any:
            return model.starts[unit, period] + model.stops[unit, period] <= 1

    rules = [model.component(name) for name in soft_rules]
    gapless = {name for unit, name in enumerate(case.fleet.names) if not case.fleet.gaps(unit)}
    rows = [
        row
        for rule in rules
        if rule is not None
        for index, row in rule.items()
        if not (rule.name == ZONES and index[0] in gapless)
    ]
    model.soft_rows = rows
    model.too_low = pyo.Var(range(len(rows)), domain=pyo.NonNegativeReals)
    model.too_high = pyo.Var(range(len(rows)), domain=pyo.NonNegativeReals)
    for number, row in enumerate(rows):
        eased = row.body + model.too_low[number] - model.too_high[number]
        row.set_value((row.lb, eased, row.ub))

    model.distance = pyo.Var(model.units, model.periods, domain=pyo.NonNegativeReals)
    # Later rows are a little cheaper, so that a fault is blamed on its period, not an earlier one.
    slack = pyo.quicksum(
        (1 + 0.01 * (1 - number / len(rows))) * (model.too_low[number] + model.too_high[number])
        for number in range(len(rows))
    )
    distance = pyo.quicksum(model.distance.values())
    model.objective = pyo.Objective(expr=SLACK_PRICE * slack + distance)
    return model


def aim_at(model: Model, case: Case, outputs: Array) -> None:
    """Linearise at `outputs`, and measure distance from them."""
    linearise(model, case, outputs)
    target = by_name_and_period(model.units, outputs)

    def distance(model: Model, unit: str, period: int, sign: int) -> Any:
        moved = model.power[unit, period] - target[unit, period]
        return model.distance[unit, period] >= sign * moved

    rule = pyo.Constraint(model.units, model.periods, [-1, 1], rule=distance)
    replace_component(model, "distance_moved", rule)


def broken_rows(model: Model, tolerance: float) -> list[tuple[str, Any, float]]:
    """Each broken row's rule, index and amount: positive where it is too high."""
    amounts = (
        (row, model.too_high[number].value - model.too_low[number].value)
        for number, row in enumerate(model.soft_rows)
    )
    broken = ((row, amount) for row, amount in amounts if abs(amount) > tolerance)
    return [(row.parent_component().name, row.index(), amount) for row, amount in broken]
