"""What a caller asked of a solve, checked before any time is spent."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InputError, Problem, count_problems
from hdeed_opt.core.features import Feature, features_of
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
from hdeed_opt.solvers.fleet.supported import is_large_fleet
from hdeed_opt.solvers.methods import METHODS, method_of
from hdeed_opt.solvers.optimisers.search import Optimiser
from hdeed_opt.solvers.run.scope import Scope
from hdeed_opt.solvers.run.sizing import (
    check_layer_2_size,
    first_window,
    groups_to_plan,
)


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

    @property
    def target_gap(self) -> float:
        return DEFAULT_GAP if self.gap is None else self.gap

    @property
    def periods_ahead(self) -> int:
        return (self.window or 0) if self.look_ahead is None else self.look_ahead

    def periods_at_once(self, case: Case) -> int:
        return min((self.window or case.period_count) + self.periods_ahead, case.period_count)

    def seconds(self, case: Case) -> float | None:
        """The time limit. A method's own default is for each window."""
        if self.time_limit or (default := method_of(self.method).seconds) is None:
            return self.time_limit
        return default * (-(-case.period_count // self.window) if self.window else 1)

    def frees_plan(self, case: Case) -> bool:
        return self.joint and (case.can_switch or not case.is_thermal_only)

    def scope(self, case: Case, constraints: UserConstraints) -> Scope:
        """A search keeps constraints on the commitment by leaving layer 1's choice alone."""
        is_held = not self._keeps_any_constraint and bool(constraints.variables & {*COMMITMENT})
        return Scope(self.frees_plan(case), case.is_commitment_open and not is_held, constraints)

    @property
    def _keeps_any_constraint(self) -> bool:
        return Feature.OUTPUT_CONSTRAINTS in method_of(self.method).supports

    def check_options(self) -> None:
        if problems := self._option_problems():
            raise InputError(problems)

    def check(self, case: Case) -> None:
        problems = [*self._option_problems(), *self._constraint_problems()]
        problems += self._unsupported(case)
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
        periods = self.periods_at_once(case)
        check_layer_2_size(case, periods, method_of(self.method).most_unit_periods, self.joint)
        first = first_window(case, periods)
        # A start brings its plan, and a large fleet needs no Pyomo model for one.
        if not (first.is_planned or self.has_start or is_large_fleet(first, self.constraints)):
            groups_to_plan(first, self.constraints)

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
        conditions = [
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
        return problems + [Problem(name, cause) for name, holds, cause in conditions if not holds]

    def _constraint_problems(self) -> Iterator[Problem]:
        used = self.constraints.variables
        # A joint search is free to change the commitment, so it could not just hold it.
        unkept = used - {*SUPPLY, *(() if self.joint else COMMITMENT)}
        if unkept and not self._keeps_any_constraint:
            cause = f"constrains {listed(sorted(unkept))}, so it needs the method exact"
            yield Problem("extend", f"{cause}. The others can keep constraints on the plan alone")
        if self.window and (unknown := used - {*SUPPLY, *COMMITMENT, *OUTPUTS}):
            cause = f"uses {listed(sorted(unknown))}, which cannot be carried between windows"
            yield Problem("extend", cause)

    def _unsupported(self, case: Case) -> Iterator[Problem]:
        for feature in features_of(case) & ~method_of(self.method).supports:
            takers = [name for name, method in METHODS.items() if feature in method.supports]
            words = str(feature.name).lower().replace("_", " ")
            yield Problem("method", f"does not support the case's {words}; use {_either(takers)}")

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
                yield Problem(option, f"needs the method {_either(takers)}")


def _either(names: list[str]) -> str:
    return listed(names).replace(" and ", " or ")


def _within(value: object, low: float, high: float) -> bool:
    return value is None or (isinstance(value, Real) and low <= float(value) < high)
