"""Read a user's `extend` function as rules, and see whether a plan keeps them."""

from dataclasses import replace

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables

from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.rules import Rules
from hdeed_opt.models import Extension
from hdeed_opt.models.changes import extend_model
from hdeed_opt.models.plan import add_energy_totals
from hdeed_opt.models.rules import add_rules, as_rules
from hdeed_opt.models.system import system_model
from hdeed_opt.solvers.linear.highs import solve_model
from hdeed_opt.solvers.linear.programme import Programme


def read_rules(case: Case, extend: Extension) -> Rules:
    if not callable(extend):
        raise InputError(Problem("extend", "must be a function of a model"))
    # No strategy has narrowed this model, so that the same rules serve under each.
    model = system_model(case.with_plan(None).replace(strategy="economic", storage_margin=0))
    add_energy_totals(model, case.period_hours)
    model.objective_value = pyo.Var()  # only so that a use of the objective can be refused
    model.objective = pyo.Objective(expr=model.objective_value)
    our_rows, our_variables = (
        list(model.component_objects(own)) for own in (pyo.Constraint, pyo.Var)
    )
    rows = extend_model(model, extend)
    for constraint in our_rows:
        constraint.deactivate()
    Programme.of(model)  # refuses what a solver would misread
    if any(item is model.objective_value for row in rows for item in identify_variables(row.body)):
        raise InputError(Problem("extend", "constrains the objective, which is not linear"))
    ours = set(map(id, our_variables))
    return as_rules(rows, lambda item: id(item.parent_component()) in ours)


def keeping_rules(case: Case, rules: Rules) -> Case:
    """The case, less any part of its plan that breaks the rules."""
    if case.plan and not _can_hold(rules.under(case)):
        case.note_dropped_plan("it breaks the constraints of extend")
        return case.with_plan(None)
    if case.plan and not _can_hold(rules.under(case, with_commitment=True)):
        case.note_dropped_plan("its commitment breaks the constraints of extend")
        return case.with_plan(replace(case.plan, on=None, is_users=False))
    return case


def _can_hold(rules: Rules) -> bool:
    """Rows that still have a variable of ours are for a later model to meet."""
    if not (settled := rules.only_on(())):
        return True
    model = pyo.ConcreteModel()
    add_rules(model, settled)
    model.objective = pyo.Objective(expr=model.nothing)
    return solve_model(model).has_solution
