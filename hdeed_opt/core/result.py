"""What a solve returns."""

import math
from dataclasses import asdict, dataclass, field
from decimal import ROUND_CEILING, Context, Decimal
from typing import Any

import pandas as pd

from hdeed_opt.core.case import Case
from hdeed_opt.core.costs import switching_costs
from hdeed_opt.core.display import Displayed
from hdeed_opt.core.errors import SolverError
from hdeed_opt.core.magnitudes import near_zero
from hdeed_opt.core.spelling import listed
from hdeed_opt.core.version import versions

SUMMARY_FORMAT = 1
WHOLE_CASE = "whole case"
# What else a bound may assume, and how a sentence says so. A scope lists these, with commas.
SCOPES = {
    "fixed plan": "for this renewable plan",
    "fixed commitment": "for this commitment",
    "idle storage": "with the stores idle",
    "storage margin": "with the storage margin held back",
    "added constraints": "under the added constraints",
}


def relative_gap(objective: float, lower_bound: float, least: float = 0.0) -> float:
    """The gap as a share of the objective, or of `least` where the objective is nearer to zero."""
    if lower_bound > objective:
        raise SolverError(
            f"a lower bound of {lower_bound:.12g} is above a feasible objective of "
            f"{objective:.12g}, so no bound is given. Please report this case",
            "internal_error",
        )
    return (objective - lower_bound) / (max(abs(objective), least) or 1.0)


def assumptions(scope: str | None) -> list[str]:
    return [name for name in (scope or "").split(", ") if name in SCOPES]


@dataclass(frozen=True)
class Stage:
    """The best objective that this stage or an earlier one found, and its own time and bound."""

    name: str
    objective: float | None
    seconds: float
    lower_bound: float | None = None


@dataclass(frozen=True, eq=False)
class Result(Displayed):
    """A schedule with its true totals, and what is proven about it.

    Attributes:
        case: The case, with the plan that the schedule follows.
        schedule: A table with the columns of schedule.csv, and one row for each period.
        feasible: Whether the schedule keeps every rule.
        max_violation: The most by which it breaks one.
        cost: Over all periods, in the case's currency.
        emission: Over all periods, in the case's unit.
        objective: The weighted sum of cost and emission.
        loss: MWh lost in the lines.
        lower_bound: No feasible schedule has a lower objective. None after a heuristic.
        bound_scope: Which schedules the bound covers.
        prices: What one more MWh of load would add to the objective, by period. None if not known,
            and NaN in a period in which no more can be served.
        emission_price: What one more unit of the emission cap would save.
        price_basis: What the prices hold fixed.
        method: The method's name.
        seed: The seed of its random numbers.
        stop_reason: Why it stopped.
        seconds: How long it took.
        evaluations: How many schedules its heuristic scored.
        stages: What each stage of the method reached.
        history: A table of the best objective and the bound over time.
        notes: What the solve could not honour.
    """

    case: Case
    method: str
    seed: int
    feasible: bool
    cost: float
    emission: float
    objective: float
    loss: float
    max_violation: float
    lower_bound: float | None
    bound_scope: str | None
    stop_reason: str
    seconds: float
    evaluations: int
    stages: tuple[Stage, ...] = field(repr=False)
    schedule: pd.DataFrame = field(repr=False)
    history: pd.DataFrame = field(repr=False)
    prices: pd.Series | None = field(default=None, repr=False)
    emission_price: float | None = field(default=None, repr=False)
    price_basis: str | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    all_plans_bound: float | None = field(default=None, repr=False)
    binding_rules: dict[str, str] = field(default_factory=dict, repr=False)  # by unit, in period 1

    @property
    def gap(self) -> float | None:
        """The objective less the bound, as a share of the objective. None without a bound.

        Where the objective is near zero, it is a share of a small amount that suits the case.
        """
        if self.lower_bound is None:
            return None
        return relative_gap(self.objective, self.lower_bound, near_zero(self.case))

    @property
    def switching_cost(self) -> float:
        """The part of `cost` that pays for starts and stops."""
        return float(switching_costs(self.case, self.case.plan).sum())

    @property
    def carbon_cost(self) -> float:
        """The part of `cost` that pays the carbon price."""
        return self.case.carbon_price * self.emission

    @property
    def unserved(self) -> float:
        """MWh of load that is shed."""
        plan = self.case.plan
        return self.case.period_hours * float(plan.unserved.sum()) if plan else 0.0

    @property
    def plan_saving(self) -> float | None:
        """The most by which a plan that is chosen for the objective alone could lower it."""
        if self.all_plans_bound is None:
            return None
        return max(self.objective - self.all_plans_bound, 0.0)

    def saving_words(self) -> str:
        """`plan_saving` as a sentence; empty if there is no plan, or if the gap says as much."""
        if self.case.is_thermal_only or self.bound_scope == WHOLE_CASE:
            return ""
        dispatch = ", with the best dispatch," if self.lower_bound is None else ""
        is_economic = self.case.strategy == "economic"
        plan = "Another plan" if is_economic else "A plan chosen for the objective alone"
        opening = f"{plan}{dispatch} could save"
        if self.plan_saving is None:
            return f"{opening} an amount that was not bounded."
        share = f" ({self._share(self.plan_saving)})" if self._has_share(self.plan_saving) else ""
        return f"{opening} at most {self._amount(self.plan_saving)}{share}."

    def _has_share(self, amount: float) -> bool:
        return abs(self.objective) > max(amount, near_zero(self.case))

    def _share(self, amount: float) -> str:
        """Two significant digits, never claiming less than was proven."""
        percent = f"{100 * amount / abs(self.objective):.12g}"
        rounded = Context(prec=2, rounding=ROUND_CEILING).create_decimal(percent)
        return f"{max(rounded, Decimal('0.0001')):f}%"

    def _amount(self, amount: float) -> str:
        """Rounded up to a hundredth, or to five digits of an objective that is small."""
        size = max(abs(self.objective), near_zero(self.case), amount) or 1.0
        step = 10.0 ** min(math.floor(math.log10(size)) - 4, -2)
        return self.case.labels.scored(step * math.ceil(amount / step))

    def basis_words(self) -> str:
        """What the prices assume, and where there are none, as sentences; or else empty."""
        held, *remarks = (self.price_basis or "").removeprefix("held fixed: ").split("; ")
        is_held = held not in ("", "nothing")
        sentences = [f"the prices take as given {listed(held.split(', '))}"] * is_held
        if self.prices is not None and len(self.prices) > 1 and self.prices.isna().any():
            full = [str(period) for period in self.prices.index[self.prices.isna()]]
            named = full if len(full) <= 4 else [*full[:3], f"{len(full) - 3:,} more"]
            periods = f"period{'s' * (len(full) > 1)} {listed(named)}"
            sentences.append(f"no more load can {'then ' * is_held}be served in {periods}")
        return " ".join(f"{text[0].upper()}{text[1:]}." for text in sentences + remarks)

    def scope_words(self) -> str:
        """What the bound covers, as the end of a sentence; empty if there is nothing to say."""
        assumed = assumptions(self.bound_scope)
        is_open = self.case.can_switch and "fixed commitment" not in assumed
        limits = " and ".join(SCOPES[name] for name in assumed)
        if not (self.case.renewables or self.case.storage):
            limits = limits.replace("renewable plan", "plan")
        return f"{'over all commitments' * is_open} {limits}".strip()

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return {
            "format": SUMMARY_FORMAT,
            "case": self.case.name,
            "method": self.method,
            "strategy": self.case.strategy,
            "seed": self.seed,
            "weight": self.case.weight,
            "emission_scale": self.case.emission_scale,
            "feasible": self.feasible,
            "cost": self.cost,
            "switching_cost": self.switching_cost,
            "carbon_cost": self.carbon_cost,
            "emission": self.emission,
            "objective": self.objective,
            "loss": self.loss,
            "unserved": self.unserved,
            "max_violation": self.max_violation,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "bound_scope": self.bound_scope,
            "plan_saving": self.plan_saving,
            "stop_reason": self.stop_reason,
            "seconds": self.seconds,
            "evaluations": self.evaluations,
            "stages": [asdict(stage) for stage in self.stages],
            "prices": _with_nulls(self.prices),
            "emission_price": self.emission_price,
            "price_basis": self.price_basis,
            "notes": list(self.notes),
            "unused_columns": list(self.case.unread.columns),
            "versions": versions(),
        }

    def stage_table(self) -> pd.DataFrame:
        """What each stage contributed."""
        table = pd.DataFrame(self.stages).rename(columns={"name": "stage"})
        table = table.astype({"objective": float, "lower_bound": float})
        return table[["stage", "objective", "lower_bound", "seconds"]].dropna(axis=1, how="all")

    def verdict(self) -> str:
        """One line on how good the schedule is known to be, and on what it leaves out."""
        return "; ".join([self._quality(), *self.case.caveats])

    def _quality(self) -> str:
        if not self.feasible:
            return f"not feasible: a rule is broken by {self.max_violation:.3g}"
        if self.lower_bound is None:
            return "feasible; no bound was computed"
        scope = self.scope_words()
        subject = "" if self.case.weight == 1 else "the weighted objective is "
        gap = self.objective - self.lower_bound
        distance = self._share(gap) if self._has_share(0.0) else self._amount(gap)
        return f"{subject}within {distance} of optimal {scope}".strip()


def _with_nulls(prices: pd.Series | None) -> list[float | None] | None:
    return None if prices is None else [None if math.isnan(x) else x for x in prices.tolist()]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a solve. `result` holds the best schedule so far, if there was one."""

    def __init__(self, result: Result | None = None) -> None:
        super().__init__()
        self.result = result
