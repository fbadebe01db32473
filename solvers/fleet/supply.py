"""All but the thermal units, as a small programme that the fleet's own is built on."""

from dataclasses import replace

import numpy as np

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.case import Case
from hdeed_opt.core.columns import minimum_columns
from hdeed_opt.core.costs import plan_totals
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.tolerance import TOLERANCE
from hdeed_opt.models.indexing import Model
from hdeed_opt.models.supply import add_one_way_flows
from hdeed_opt.models.support.priced_supply import supply_model
from hdeed_opt.models.support.tolerances import loosen_for_proof
from hdeed_opt.models.support.values import plan_of
from hdeed_opt.solvers.backend.matrix import Entries, Programme


class Supply:
    """The columns `supplied` are the supply in each period. They are fixed if there is a plan.

    Renewables with the same costs are pooled into one plant. For a bound, the `widened` programme
    leaves out the tolerance of the others, which is `megawatts_left_out` in each period.
    """

    def __init__(self, case: Case) -> None:
        self._case, periods = case, case.period_count
        self._given = case.plan or (Plan.empty(periods) if case.is_thermal_only else None)
        self.megawatts_left_out = self.objective_left_out = 0.0
        if self._given:
            self.programme = self.widened = _fixed(case, self._given)
            self.supplied = np.arange(periods)
            return
        costs = [(plant.cost, plant.curtailment_cost) for plant in case.renewables]
        self._pool_of = np.array([[*dict.fromkeys(costs)].index(x) for x in costs], np.int64)
        self._pooled = pooled = _pooled(case, self._pool_of)
        self._model = model = supply_model(pooled)
        add_one_way_flows(model, pooled)
        self.programme = _compiled(model)
        self.supplied = self.programme.columns_of(model.supplied)
        loosen_for_proof(model, pooled)
        self.widened = _compiled(model)
        if pooled is not case:
            self.megawatts_left_out = 4 * TOLERANCE * len(costs)
            worth = case.weight * case.period_hours * periods * abs(np.array(costs)).max()
            self.objective_left_out = 2 * worth * self.megawatts_left_out

    def plan(self, values: Array) -> Plan:
        """From a solution whose first columns are those of `programme`."""
        if self._given:
            return self._given
        case, pool, periods = self._case, self._pool_of, self._case.period_count
        values = np.clip(values[: len(self.programme.costs)], *self.programme.bounds)

        def read(name: str) -> Array:
            columns = self.programme.columns_of(self._model.component(name))
            return values[columns].reshape(-1, periods).T + 0.0

        plan = plan_of(read)
        if self._pooled is case:
            return plan
        # The plants of a pool give the same share of what each has above its minimum.
        pooled, taken = self._pooled, plan.to_grid + plan.to_storage
        share = _ratio(taken - pooled.minimum, pooled.available - pooled.minimum)
        used = case.minimum + share[:, pool] * (case.available - case.minimum)
        stored = used * _ratio(plan.to_storage, taken)[:, pool]
        return replace(plan, to_grid=used - stored, to_storage=stored)


def _compiled(model: Model) -> Programme:
    programme = Programme.of(model)
    assert programme is not None
    return programme


def _fixed(case: Case, plan: Plan) -> Programme:
    cost, emission = (float(total.sum()) for total in plan_totals(case, plan))
    objective, zeros = case.weight * cost + case.emission_weight * emission, 0 * plan.supply
    nothing = Entries(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
    bounds, is_integer = np.array([plan.supply, plan.supply]), zeros.astype(np.int32)
    return Programme([], [], zeros, objective, bounds, nothing, np.zeros((2, 0)), is_integer)


def _pooled(case: Case, pool_of: Indices) -> Case:
    pools, firsts = np.unique(pool_of, return_index=True)
    if len(pools) == len(pool_of):
        return case
    plants, series = [case.renewables[first].replace(count=1) for first in firsts], case.series
    names = [plant.name for plant in case.renewables]
    series = series.drop(columns=[*names, *minimum_columns(names).values()], errors="ignore")
    # Numbers, so that no plant's name can be taken for another's minimum.
    plants = [plant.replace(name=f"pool {number}") for number, plant in enumerate(plants)]
    least_of = minimum_columns([plant.name for plant in plants])
    for pool, plant in enumerate(plants):
        series[plant.name] = case.available[:, pool_of == pool].sum(axis=1)
        if (least := case.minimum[:, pool_of == pool].sum(axis=1)).any():
            series[least_of[plant.name]] = least
    return case.replace(renewables=plants, series=series)


def _ratio(part: Array, whole: Array) -> Array:
    return (part / np.where(whole > 0, whole, 1.0)).clip(0, 1)
