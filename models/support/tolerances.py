"""Models state the rules exactly. This widens them, as `constraint_table.py` says."""

from collections.abc import Iterator, Mapping

import pyomo.environ as pyo

from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import leeway_of
from hdeed_opt.core.tolerance import LAST_RESORT, TOLERANCE
from hdeed_opt.models.indexing import Model
from hdeed_opt.models.support.constraint_table import BOUNDS, CONSTRAINTS, FIRST, SECOND, Rule


def loosen_for_proof(model: Model, case: Case) -> None:
    """Make room for every schedule that the checker accepts, once it is moved within its limits."""
    room = vars(leeway_of(case)) | {"tolerance": TOLERANCE}
    _loosen(model, {name: room[rule.in_proof] for name, rule in _rules(case) if rule.in_proof})


def loosen_all(model: Model, case: Case, amount: float) -> None:
    _loosen(model, {name: amount for name, rule in _rules(case) if rule.last_resort})


def widen_step_by_step(model: Model, case: Case) -> Iterator[bool]:
    """Each step gives a model that has no solution a little more room, all within the tolerance.

    Rounded inputs need this: a load of 33.3333333 MW is met by a unit whose minimum is 33.3333334.
    """
    if case.emission_cap is not None:
        release_cap_margin(model)
        yield True
    for step in (FIRST, SECOND):
        names = [name for name, rule in _rules(case) if rule.last_resort == step]
        _loosen(model, dict.fromkeys(names, LAST_RESORT))
        model.eased = [*getattr(model, "eased", ()), *names]
        yield True


def release_cap_margin(model: Model) -> None:
    _loosen(model, {"emission_cap": getattr(model, "cap_margin", 0.0)})
    model.cap_margin = 0.0


def _rules(case: Case) -> list[tuple[str, Rule]]:
    return [(name, rule) for name, rule in (CONSTRAINTS | BOUNDS).items() if rule.applies(case)]


def _loosen(model: Model, amounts: Mapping[str, float]) -> None:
    """Move both limits of the named constraints and variables outward, where the model has them."""
    for name, amount in amounts.items():
        component = model.component(name)
        if getattr(component, "ctype", None) not in (pyo.Constraint, pyo.Var):
            continue
        for item in component.values():
            low = None if item.lb is None else item.lb - amount
            high = None if item.ub is None else item.ub + amount
            if component.ctype is pyo.Constraint:
                item.set_value((low, item.body, high))
            elif item.is_continuous():
                item.domain, item.bounds = pyo.Reals, (low, high)
