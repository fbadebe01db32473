"""Symmetry aggregation: identical units as one, so that a MILP decides only how many are on.

Ten copies of a unit can be put in 10! orders, all of one cost, and a MILP with a binary for each
would search them all. A count loses nothing if the copies best share their output equally, and if
one period's outputs do not limit the next's.
"""

from dataclasses import replace

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import objective_curves


class UnitGroups:
    """`case` has the first unit of each group, and `case.fleet.count` says how many there are."""

    def __init__(self, whole: Case, is_wanted: bool = True) -> None:
        self.case = self.whole = whole
        self._members = [np.array([unit]) for unit in range(len(whole.fleet))]
        if (
            is_wanted
            and not whole.is_committed
            and len(members := alike_units(whole)) < len(whole.fleet)
        ):
            self.case, self._members = _first_of_each(whole, members), members

    def outputs_of(self, power: Array) -> Array:
        """[period, group]: the output of a unit that is on, from the outputs of all units."""
        return np.column_stack([power[:, units].max(axis=1) for units in self._members])

    def counts_of(self, on: Flags) -> Indices:
        return np.column_stack([on[:, units].sum(axis=1) for units in self._members])

    def spread(self, counts: Indices, starts: Indices, outputs: Array) -> tuple[Flags, Array]:
        """The commitment and the outputs of all units, from those [period, group].

        Starts beyond the rise in a count swap one unit for another, which can keep both hot.
        """
        shape = self.whole.period_count, len(self.whole.fleet)
        on, power = np.zeros(shape, bool), np.zeros(shape)
        for group, units in enumerate(self._members):
            wanted = counts[:, group]
            if len(units) == 1:
                on[:, units] = wanted[:, None]
            else:  # the solver's extra starts may save nothing, so try without them too
                ways = (self._take_turns(units, wanted, x) for x in (0 * wanted, starts[:, group]))
                _, on[:, units] = min(ways, key=lambda way: way[0])
            power[:, units] = on[:, units] * outputs[:, [group]]
        return on, power

    def _take_turns(
        self, members: Indices, counts: Indices, least_starts: Indices
    ) -> tuple[float, Flags]:
        """What the switching costs, and who is on.

        Stop the units that have run longest. Start the cheapest first, before they cool.
        """
        switching, unit = self.whole.fleet.switching, members[0]
        is_on = np.full(len(members), switching.was_on[unit])
        hours, rows, cost = np.full(len(members), switching.initial_hours[unit]), [], 0.0
        for count, least in zip(counts, least_starts, strict=True):
            starts = max(count - is_on.sum(), least)
            stops = is_on.sum() + starts - count
            prices = ~is_on * switching.start_costs(hours[:, None])[:, unit]
            needed = np.where(is_on, switching.min_up[unit], switching.min_down[unit])
            order = np.lexsort([-hours, prices, switching.periods_until(needed - hours) > 0])
            started, stopped = order[~is_on[order]][:starts], order[is_on[order]][:stops]
            cost += prices[started].sum() + stops * switching.stop_cost[unit]
            is_on[started], is_on[stopped] = True, False
            hours[started] = hours[stopped] = 0.0
            hours += switching.period_hours
            rows.append(is_on.copy())
        return cost, np.array(rows)


def alike_units(case: Case) -> list[Indices]:
    fleet, segments = case.fleet, case.fleet.segments
    concave = objective_curves(case).concave_part()[segments.first[:-1]]
    can_group = np.all(
        [
            np.diff(segments.first) == 1,
            (concave.amplitude == 0) & (concave.quadratic == 0) & (concave.exp_scale == 0),
            ~fleet.is_ramped,
            # With more than two prices, starting the cheapest first may not be the best order.
            (np.diff(fleet.switching.tier_costs, axis=0) > 0).sum(axis=0) <= 1,
            fleet.switching.is_committable & (not fleet.losses.is_quadratic),
            case.units.cost_linear.notna(),  # NaN if its curves are in the table of segments
        ],
        axis=0,
    )
    groups: dict[object, list[int]] = {}
    for unit, data in enumerate(case.unit_data()):
        groups.setdefault(data if can_group[unit] else unit, []).append(unit)
    return [np.array(members) for members in groups.values()]


def _first_of_each(case: Case, members: list[Indices]) -> Case:
    reduced = case.subset([units[0] for units in members])
    vars(reduced)["fleet"] = replace(reduced.fleet, count=np.array([*map(len, members)]))
    return reduced.with_plan(case.plan)
