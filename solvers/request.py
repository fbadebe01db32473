"""What a caller asked of a solve, checked before any time is spent."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import is_convex
from hdeed_opt.core.errors import InputError, Problem, count_problems
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.spelling import listed, subject
from hdeed_opt.core.user_constraints import (
    COMMITMENT,
    NO_CONSTRAINTS,
    OUTPUTS,
    SUPPLY,
    UserConstraints,
)
from hdeed_opt.solvers.effort import DEFAULT_GAP
from hdeed_opt.solvers.feasibility.repair import REPAIRS
from hdeed_opt.solvers.methods import METHODS, method_of
from hdeed_opt.solvers.optimisers.search import Optimiser
from hdeed_opt.solvers.run.method_result import PriceScope
from hdeed_opt.solvers.sizing import check_solve_size

MOST_OUTPUTS_BY_LPS = 12_000  # units times periods
SECONDS_PER_OUTPUT = 3e-3  # that those LPs take
BOUND_SHARE = 0.15  # of a time limit, which is all that may be held back for a last bound


class WindowPart(NamedTuple):
    """One solve of many, which gets a short search and no proof."""

    kept: int  # periods; the rest are its look-ahead
    guess: Array | None  # its outputs, as the window before it foresaw them


@dataclass(frozen=True)
class Request:
    method: str | Optimiser = "hybrid"
    seed: int = 0
    iterations: int | None = None
    evaluations: int | None = None
    time_limit: float | None = None
    gap: float | None = None
    has_start: bool = False
    window: int | None = None
    look_ahead: int | None = None
    joint: bool = False
    solver: str = "highs"
    constraints: UserConstraints = NO_CONSTRAINTS
    progress: Callable[[Any], None] | None = None
    repair: str | None = None
    threads: int = 1
    window_part: WindowPart | None = None
    uses_lps_only: bool = False  # see `suits_lps`
    price_scope: PriceScope = field(default_factory=PriceScope)  # see `for_layer_2`

    @property
    def is_window(self) -> bool:
        return self.window_part is not None

    @property
    def target_gap(self) -> float:
        return DEFAULT_GAP if self.gap is None else self.gap

    @property
    def periods_ahead(self) -> int:
        return (self.window or 0) if self.look_ahead is None else self.look_ahead

    def seconds(self, case: Case) -> float | None:
        """The time limit. A method's own default is for each window."""
        if self.time_limit or (default := method_of(self.method).seconds) is None:
            return self.time_limit
        return default * (-(-case.period_count // self.window) if self.window else 1)

    def suits_lps(self, case: Case) -> bool:
        """Whether the case is convex, and small enough that no compiled kernel would pay."""
        seconds = self.seconds(case) or np.inf
        most = min(MOST_OUTPUTS_BY_LPS, BOUND_SHARE * seconds / SECONDS_PER_OUTPUT)
        return (
            len(case.fleet) * case.period_count <= most and is_convex(case) and not case.can_switch
        )

    def kernels(self, case: Case) -> list[str]:
        """Those of `warm_up.KERNELS` to load before the clock starts. Others load when called."""
        method = method_of(self.method)
        has_bound = method.proves or not case.is_thermal_only  # on what another plan could save
        is_open = case.is_commitment_open
        proves_more = method.proves and not (is_open or self.joint or self.window)
        is_wanted = {
            "prices": has_bound,
            "commitments": has_bound and case.can_switch,
            "boxes": proves_more,
            "periods": proves_more and self.seconds(case) is not None,
            "refinement": method.refines,
            "switching": method.refines and is_open,
        }
        return [] if self.uses_lps_only else [name for name in is_wanted if is_wanted[name]]

    def assumptions(self, case: Case) -> list[str]:
        """What the bound assumes beyond the case's rules."""
        plan = case.plan_limits if self.joint else [] if case.is_thermal_only else ["fixed plan"]
        plan += ["fixed commitment"] if case.can_switch and not case.is_commitment_open else []
        return plan + (["added constraints"] if self.constraints else [])

    def holds_commitment(self) -> bool:
        """Whether the user's constraints can be kept only by leaving layer 1's commitment alone."""
        is_ruled = bool(self.constraints.variables & set(COMMITMENT))
        return is_ruled and not method_of(self.method).keeps_any_rule

    def for_layer_2(self, case: Case) -> tuple[Case, Self]:
        """A planned case and this request, less the constraints that the plan has settled."""
        plan = case.plan or Plan.empty(case.period_count)
        kept = self.window_part.kept if self.window_part else None
        scope = PriceScope(self.constraints, plan.is_users and not self.joint, kept)
        request = replace(self, price_scope=scope)
        if not self.constraints or self.joint:
            return case, request
        case = case.with_plan(replace(plan, is_users=plan.is_users or self.holds_commitment()))
        constraints = self.constraints.under(case, with_commitment=not case.is_commitment_open)
        is_settled = not (constraints.variables or method_of(self.method).keeps_any_rule)
        return case, replace(request, constraints=NO_CONSTRAINTS if is_settled else constraints)

    def check_options(self) -> None:
        if problems := self._option_problems():
            raise InputError(problems)

    def check(self, case: Case) -> None:
        problems = [*self._option_problems(), *self._rule_problems()]
        if self.joint and case.strategy == "stable" and (case.renewables or case.storage):
            cause = "minimises the objective, which would undo the stable strategy; use economic"
            problems.append(Problem("joint", cause))
        if self.window and case.emission_cap is not None:
            cause = "cannot honour a cap on the whole horizon's emission; solve without a window"
            problems.append(Problem("window", cause))
        if self.window and (cyclic := [store.name for store in case.storage if store.cyclic]):
            cause = f"cannot join the end to the start, and {subject(cyclic)} cyclic"
            problems.append(Problem("window", f"{cause}; give it an energy_initial instead"))
        if problems:
            raise InputError(problems)
        check_solve_size(case, self)

    def _option_problems(self) -> list[Problem]:
        least = {"seed": 0, "look_ahead": 0, "iterations": 1, "evaluations": 1, "window": 1}
        least |= {"threads": 1}
        given = {name: count for name in least if (count := getattr(self, name)) is not None}
        problems = [
            problem
            for name, count in given.items()
            for problem in count_problems(least[name], **{name: count})
        ]
        problems += self._unaccepted_options()
        constraints = [
            ("time_limit", _within(self.time_limit, 1e-12, np.inf), "must be above 0 seconds"),
            ("gap", _within(self.gap, 0, 1), "must be a fraction below 1, such as 0.01 for 1%"),
            ("repair", self.repair in (None, *REPAIRS), f"must be {' or '.join(REPAIRS)}"),
            ("solver", isinstance(self.solver, str), "must be a Pyomo solver's name"),
            ("progress", not self.progress or callable(self.progress), "must be a function"),
            ("look_ahead", self.window or self.look_ahead is None, "needs a window"),
            (
                "window",
                not (self.window and (self.has_start or self.joint)),
                "cannot be combined with start or joint",
            ),
        ]
        return problems + [Problem(name, cause) for name, holds, cause in constraints if not holds]

    def _rule_problems(self) -> Iterator[Problem]:
        used = self.constraints.variables
        # A joint search is free to change the commitment, so it could not just hold it.
        unkept = used - {*SUPPLY, *(() if self.joint else COMMITMENT)}
        if unkept and not method_of(self.method).keeps_any_rule:
            cause = f"constrains {listed(sorted(unkept))}, so it needs the method exact"
            yield Problem("extend", f"{cause}. The others can keep constraints on the plan alone")
        if self.window and (unknown := used - {*SUPPLY, *COMMITMENT, *OUTPUTS}):
            cause = f"uses {listed(sorted(unknown))}, which cannot be carried between windows"
            yield Problem("extend", cause)

    def _unaccepted_options(self) -> Iterator[Problem]:
        is_given = {
            "iterations": self.iterations is not None,
            "evaluations": self.evaluations is not None,
            "repair": self.repair is not None,
            "gap": self.gap is not None,
            "start": self.has_start,
            "joint": self.joint,
            "solver": self.solver != "highs",
        }
        accepted = method_of(self.method).accepts
        for option in is_given:
            if is_given[option] and option not in accepted:
                takers = [name for name, method in METHODS.items() if option in method.accepts]
                yield Problem(option, f"needs the method {listed(takers).replace(' and ', ' or ')}")


def _within(value: object, low: float, high: float) -> bool:
    return value is None or (isinstance(value, Real) and low <= float(value) < high)
