"""Read a user's `extend` function as constraints, and see whether a plan keeps them."""

from dataclasses import replace

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables

from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.user_constraints import UserConstraints
from hdeed_opt.models import Extension
from hdeed_opt.models.plan import add_energy_totals
from hdeed_opt.models.support.user_changes import add_constraints, as_constraints, extend_model
from hdeed_opt.models.system import system_model
from hdeed_opt.solvers.backend.highs import solve_model
from hdeed_opt.solvers.backend.matrix import Programme


def read_constraints(case: Case, extend: Extension) -> UserConstraints:
    if not callable(extend):
        raise InputError(Problem("extend", "must be a function of a model"))
    # No strategy has narrowed this model, so that the same constraints serve under each.
    model = system_model(case.with_plan(None).replace(strategy="economic", storage_margin=0))
    add_energy_totals(model, case.period_hours)
    model.objective_value = pyo.Var()  # only so that a use of the objective can be refused
    model.objective = pyo.Objective(expr=model.objective_value)
    our_rows, our_variables = (
        list(model.component_objects(kind)) for kind in (pyo.Constraint, pyo.Var)
    )
    rows = extend_model(model, extend)
    for constraint in our_rows:
        constraint.deactivate()
    Programme.of(model)  # refuses what a solver would misread
    if any(item is model.objective_value for row in rows for item in identify_variables(row.body)):
        raise InputError(Problem("extend", "constrains the objective, which is not linear"))
    ours = set(map(id, our_variables))
    return as_constraints(rows, lambda item: id(item.parent_component()) in ours)


def keeping_constraints(case: Case, constraints: UserConstraints) -> Case:
    """The case, less any part of its plan that breaks the constraints."""
    if case.plan and not _can_hold(constraints.under(case)):
        case.note_dropped_plan("it breaks the constraints of extend")
        return case.with_plan(None)
    if case.plan and not _can_hold(constraints.under(case, with_commitment=True)):
        case.note_dropped_plan("its commitment breaks the constraints of extend")
        return case.with_plan(replace(case.plan, on=None, is_users=False))
    return case


def _can_hold(constraints: UserConstraints) -> bool:
    """Rows that still have a variable of ours are for a later model to meet."""
    if not (settled := constraints.only_on(())):
        return True
    model = pyo.ConcreteModel()
    add_constraints(model, settled)
    model.objective = pyo.Objective(expr=model.nothing)
    return solve_model(model).has_solution
