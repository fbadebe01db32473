"""The LP for the best steps from a schedule: one Pyomo model, with new columns at every solve."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.rules import Rules
from hdeed_opt.core.thermal import objective_curves, usable_ranges
from hdeed_opt.models.local import Steps, local_model, pin_open_parts
from hdeed_opt.models.loosening import easings
from hdeed_opt.models.rules import add_rules
from hdeed_opt.models.supply import add_one_way_flows, flows_both_ways, read_supply
from hdeed_opt.solvers.linear.highs import Outcome, solve_programme
from hdeed_opt.solvers.linear.programme import Programme
from hdeed_opt.solvers.run.clock import Clock

TYPICAL_SLOPE = 100.0  # the objective is scaled to this, since HiGHS's tolerances are absolute
MOST_STEPS = 1_000_000


@dataclass(frozen=True)
class Duals:
    """What one more MW of load in each period, and a cap tighter by one, add to the objective."""

    balance: Array
    cap: float | None
    stored: Array  # [period, store]: what one more MWh in a store would save, if the plan is free


class LocalLp:
    """The model has variables for whatever `case` leaves open, so that added rules can use them.

    They are pinned to the plan `held`, but for the supply if that `is_free`.
    """

    def __init__(self, case: Case, added: Rules, held: Plan, is_free: bool) -> None:
        slopes = objective_curves(case).slope(usable_ranges(case))
        self._scale = TYPICAL_SLOPE / (float(abs(slopes).mean()) or TYPICAL_SLOPE)
        self._case, self.model = case, local_model(case, self._scale)
        self._may_flow_both_ways = is_free
        add_rules(self.model, added)
        pin_open_parts(self.model, case, held, with_supply=not is_free)
        self._easings = easings(self.model, case)
        self._rules = Programme.of(self.model)

    def solve(self, steps: Steps, clock: Clock) -> Outcome:
        """The solution is left in `model`."""
        outcome = self.solve_with_load(steps, 0.0, clock)
        while outcome.status == "infeasible" and next(self._easings, False):
            self._rules = Programme.of(self.model)
            outcome = self.solve_with_load(steps, 0.0, clock)
        if (
            outcome.has_solution
            and self._may_flow_both_ways
            and flows_both_ways(read_supply(self.model))
        ):
            add_one_way_flows(self.model, self._case)
            self._rules, self._may_flow_both_ways = Programme.of(self.model), False
            return self.solve(steps, clock)
        return outcome

    def solve_with_load(
        self, steps: Steps, extra: float, clock: Clock, basis: Any = None
    ) -> Outcome:
        model, rules, losses = self.model, self._rules, self._case.fleet.losses
        if rules is None:
            return Outcome("infeasible")
        is_open = steps.length > 0
        if np.count_nonzero(is_open) > MOST_STEPS:
            return Outcome("stopped")
        side, _, period, unit = np.nonzero(is_open)
        sign, marginal = 1.0 - 2 * side, losses.marginal(steps.centre)[period, unit]
        output_rows = rules.rows_of(model.output_after_steps).reshape(steps.centre.shape[::-1])
        entries = [
            (output_rows[unit, period], -sign),
            (rules.rows_of(model.loss_after_steps)[period], -sign * marginal),
        ]
        shifts = dict.fromkeys(model.balance.values(), extra)
        shifts |= zip(model.output_after_steps.values(), steps.centre.T.flat, strict=True)
        shifts |= zip(model.loss_after_steps.values(), losses(steps.centre), strict=True)
        if self._case.emission_cap is not None:
            row = rules.rows_of(model.emission_total)
            entries.append((row.repeat(len(sign)), -steps.emission[is_open]))
            shifts[model.emission_total] = steps.emitted
        costs, lengths = self._scale * steps.objective[is_open], steps.length[is_open]
        programme = rules.shifted(shifts).with_columns(costs, lengths, entries)
        # Presolve would spend longer on the many like columns than the simplex method does.
        return solve_programme(programme, clock, presolve="off", basis=basis)

    def duals(self, outcome: Outcome) -> Duals | None:
        if (duals := outcome.duals) is None:
            return None
        balance = np.array([duals[row] for row in self.model.balance.values()]) / self._scale
        cap = self.model.component("emission_cap")
        stored = [-duals[row] for row in getattr(self.model, "energy_balance", {}).values()]
        return Duals(
            balance,
            None if cap is None else 0.0 - duals[cap] / self._scale,
            np.reshape(stored, (-1, len(balance))).T / self._scale,
        )
