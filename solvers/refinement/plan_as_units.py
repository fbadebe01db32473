"""The plan as extra units with linear costs, so that the pair move can trade against it.

The grid, curtailment and shedding are exact. A store is only a guide: its energy has a price in
place of its limits. So the search suggests thermal outputs, and an LP then finds their plan.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.solvers.kernel_data import SEGMENT_RECORD, UNIT_RECORD
from hdeed_opt.solvers.refinement.pair_kernel import System


class _Source(NamedTuple):
    """MW of supply by period. The objective for an hour has one slope below 0 and one above."""

    least: Array | float
    now: Array
    most: Array | float
    slope_below: Array | float
    slope_above: Array | float


@dataclass(frozen=True)
class PlanAsUnits:
    """Arrays are [period, source]. Outputs are raised by `offset`, since no unit goes below 0."""

    offset: Array
    low: Array
    now: Array
    high: Array
    slopes: Array  # [(below, above), period, source], for one period

    @classmethod
    def of(
        cls, problem: DispatchProblem, emission_price: float, stored: Array | None, reach: float
    ) -> Self:
        """`stored` values each store's energy, and `reach` is the share of its power to use."""
        found = _exact_sources(problem, emission_price)
        found += _stores(problem, stored, reach) if stored is not None and reach else []
        periods = len(problem.demand)
        table = [[np.broadcast_to(field, periods) for field in source] for source in found]
        least, now, most, *slopes = np.reshape(table, (len(found), 5, periods)).transpose(1, 2, 0)
        low, high = np.minimum(least, now), np.maximum(most, now)
        offset = -low.min(axis=0, initial=0.0)
        per_period = problem.case.period_hours * np.array(slopes)
        return cls(offset, low + offset, now + offset, high + offset, per_period)

    def added_to(self, system: System) -> System:
        """Each source has two segments of its own in every period."""
        count = len(self.offset)
        units = np.zeros(self.now.shape, UNIT_RECORD)
        units["low"], units["high"], units["cut"] = self.low, self.high, self.high
        units["capacity"] = units["ramp_up"] = units["ramp_down"] = np.inf
        units["p_initial"] = np.nan
        units["first"] = len(system.segments) + 2 * np.arange(units.size).reshape(units.shape)
        units["stop"] = units["first"] + 2
        segments = np.zeros((*units.shape, 2), SEGMENT_RECORD)
        segments["low"][..., 1] = segments["high"][..., 0] = self.offset
        segments["high"][..., 1] = np.inf
        segments["linear"] = np.moveaxis(self.slopes, 0, -1)
        segments["constant"] = -segments["linear"] * self.offset[:, None]
        points = np.pad(system.points, ((0, count), (0, 2)), constant_values=np.inf)
        points[len(system.points) :, :2] = np.column_stack([np.zeros(count), self.offset])
        return system._replace(
            units=np.hstack([system.units, units]),
            segments=np.append(system.segments, segments),
            points=points,
            point_costs=np.pad(system.point_costs, ((0, count), (0, 2)), constant_values=np.nan),
            loss_b=np.pad(system.loss_b, (0, count)) if system.loss_b.size else system.loss_b,
        )


def _exact_sources(problem: DispatchProblem, emission_price: float) -> list[_Source]:
    case, plan, weight = problem.case, problem.plan, problem.case.weight
    prices = np.array([plant.cost - plant.curtailment_cost for plant in case.renewables])
    limits = (
        (case.minimum - plan.to_storage).clip(0),
        plan.to_grid,
        case.available - plan.to_storage,
    )
    sources = []
    for price in np.unique(prices):
        least, now, most = (mw @ (prices == price) for mw in limits)
        sources.append(_Source(least, now, most, 0, weight * price))
    if grid := case.grid:
        buying, selling = (weight * series for series in case.grid_prices)
        buying = buying + (case.emission_weight + emission_price) * grid.import_emission
        traded = plan.grid_import - plan.grid_export
        sources.append(_Source(-grid.export_max, traded, grid.import_max, selling, buying))
    if case.shedding_cost is not None:
        sources.append(_Source(0, plan.unserved, case.load, 0, weight * case.shedding_cost))
    return sources


def _stores(problem: DispatchProblem, stored: Array, reach: float) -> list[_Source]:
    case, plan, sources = problem.case, problem.plan, []
    flows = zip(case.storage, (plan.discharge - plan.charge).T, stored.T, strict=True)
    for store, flow, value in flows:
        charge_max, discharge_max = store.flow_limits(case.strategy)
        feed = np.inf if store.grid_charging else case.available.sum(axis=1)
        step, wear = reach * max(charge_max, discharge_max), case.weight * store.cost
        least = np.maximum(flow - step, -np.minimum(charge_max, feed))
        slopes = value * store.charge_efficiency - wear, value / store.discharge_efficiency + wear
        sources.append(_Source(least, flow, np.minimum(flow + step, discharge_max), *slopes))
    return sources
