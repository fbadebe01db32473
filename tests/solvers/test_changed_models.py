"""What a user changes in a Pyomo model is honoured, or refused with its cause."""

import pyomo.environ as pyo
import pytest
from support import BATTERY, make_case

import hdeed_opt as hd

THERMAL = make_case([{}, {"cost_linear": 50}], [80])
GUST = make_case(
    [{"emission_linear": 1}],
    [50, 50],
    {"wind": [10, 0]},
    renewables=[{"name": "wind"}],
    storage=[BATTERY],
)


def cheap(model):
    return model.power["G1", 1]


def constrain(model, expression):
    model.added = pyo.Constraint(expr=expression)


def in_steps(model):
    model.steps = pyo.Var(domain=pyo.NonNegativeIntegers)
    constrain(model, cheap(model) == 35 * model.steps)


def whole_and_limited(model):
    cheap(model).domain = pyo.Integers
    constrain(model, cheap(model) <= 70.5)


def in_a_stepped_domain(model):
    model.step = pyo.Var(domain=pyo.RangeSet(0, 100, 35))
    constrain(model, cheap(model) == model.step)


def with_big_m(size):
    def extend(model):
        model.switch = pyo.Var(domain=pyo.Binary)
        constrain(model, cheap(model) <= size * model.switch)
        model.off = pyo.Constraint(expr=model.switch <= 0.5)

    return extend


def penalise(model):
    model.objective.expr += 5 * cheap(model)


def replace_objective(model):
    model.objective.deactivate()
    model.mine = pyo.Objective(expr=cheap(model))


@pytest.mark.parametrize(
    ("extend", "output"),
    [
        (lambda model: cheap(model).fix(30), 30),
        (lambda model: cheap(model).setub(45), 45),
        (lambda model: model.power["G2", 1].setlb(25), 55),
        (in_steps, 70),
        (whole_and_limited, 70),
        (with_big_m(1e12), 0),
    ],
)
def test_a_restriction_binds_the_schedule_and_the_bound(extend, output):
    result = hd.solve(THERMAL, "exact", extend=extend, start=hd.solve(THERMAL, "exact"))
    assert result.schedule.G1[0] == pytest.approx(output, abs=1e-6)
    assert result.lower_bound == pytest.approx(4000 - 40 * output, rel=2e-6)
    assert result.bound_scope == "added constraints"


@pytest.mark.parametrize(
    ("extend", "cause"),
    [
        (penalise, "changes the objective"),
        (replace_objective, "changes the objective"),
        (lambda model: model.objective.set_sense(pyo.maximize), "changes the objective"),
        (lambda model: cheap(model).setub(200), r"widens the bounds of power\[G1,1\]"),
        (lambda model: model.balance.deactivate(), "removes balance"),
        (lambda model: model.del_component("balance"), "removes balance"),
        (lambda model: constrain(model, model.objective.expr <= 900), "constrains the objective"),
        (in_a_stepped_domain, "domain of step"),
        (with_big_m(1e15), "added has a coefficient"),
        (lambda model: constrain(model, cheap(model) ** 2 <= 4), "must be linear"),
        (lambda model: model.energy["lake", 1], "failed with KeyError"),
    ],
)
def test_what_cannot_be_honoured_is_refused(extend, cause):
    with pytest.raises(hd.InputError, match=cause):
        hd.solve(THERMAL, "exact", extend=extend)


def test_a_value_fixed_beyond_the_limits_is_infeasible():
    with pytest.raises(hd.InfeasibleError, match="constraints added"):
        hd.solve(THERMAL, "exact", extend=lambda model: cheap(model).fix(120))


def test_a_joint_solve_takes_constraints_on_the_plan():
    result = hd.solve(
        GUST,
        "exact",
        strategy="economic",
        joint=True,
        extend=lambda m: m.energy["battery", 2].fix(4),
    )
    assert (result.schedule.battery_energy[1], result.cost) == pytest.approx((4, 940))


def test_a_plans_objective_and_sense_are_the_users():
    model = hd.renewable_model(GUST)
    model.objective.expr, model.objective.sense = model.delivered[1], pyo.maximize
    assert hd.dispatch_renewables(GUST, model).plan.delivered == pytest.approx([10, 0], abs=1e-6)

    model = hd.renewable_model(GUST)
    model.mine = pyo.Objective(expr=model.charge["battery", 1])
    with pytest.raises(hd.InputError, match="2 active objectives"):
        hd.dispatch_renewables(GUST, model)
    model.objective.deactivate()
    assert hd.dispatch_renewables(GUST, model).plan.charge[0] == pytest.approx([0], abs=1e-6)


def test_a_plan_cannot_be_given_more_than_the_case_allows():
    case = GUST.replace(storage=[BATTERY | {"energy_initial": 3}])
    model = hd.renewable_model(case)
    model.final_energy.deactivate()
    with pytest.raises(hd.InputError, match="final energy' for battery by 3"):
        hd.dispatch_renewables(case, model)


def test_a_plans_model_warns_that_it_does_not_bind_the_units():
    model = hd.renewable_model(GUST)
    cheap(model).fix(43)
    with pytest.warns(UserWarning, match="layer 2 then dispatches the units freely"):
        assert hd.dispatch_renewables(GUST, model).plan.delivered[0] == pytest.approx(7)


@pytest.fixture(scope="module")
def constrained():
    case = GUST.replace(strategy="economic")
    model = hd.renewable_model(case)
    constrain(model, model.energy["battery", 2] >= 3)
    return hd.dispatch_renewables(case, model)


def test_a_front_holds_a_users_plan(constrained):
    with pytest.warns(UserWarning, match="held at every weight"):
        study = hd.pareto(constrained, "exact", points=3)
    assert [r.schedule.battery_energy[1] for r in study.results] == pytest.approx([3] * 3)


@pytest.mark.parametrize(
    "replan",
    [
        lambda case: case.replace(weight=0.5),
        lambda case: hd.solve(case, "exact").case.replace(weight=0.5),
        lambda case: hd.solve(case, "exact", joint=True),
        lambda case: hd.solve(GUST, "exact", start=hd.solve(case, "exact")),
        lambda case: hd.strategies(case, "exact"),
        hd.dispatch_renewables,
    ],
)
def test_a_users_plan_is_never_replaced_in_silence(constrained, replan):
    with pytest.warns(UserWarning, match="plan .*is (replaced|not used)"):
        replan(constrained)
