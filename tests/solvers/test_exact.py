import pyomo.environ as pyo
import pytest
from support import BATTERY, make_case

import hdeed_opt as hd


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("textbook3", 8194.356), ("eld3", 8234.072), ("eld6", 15_449.90), ("eld40", 121_412.536)],
)
def test_published_optima_are_reached_and_proven(name, optimum):
    result = hd.solve(hd.load_case(name), "exact")
    assert result.objective == pytest.approx(optimum, abs=0.005)
    assert result.gap <= 1e-6
    assert result.lower_bound <= optimum + 0.001
    assert result.evaluations == 0
    assert result.history.lower_bound.dropna().is_monotonic_increasing
    assert result.history.objective.dropna().is_monotonic_decreasing


@pytest.mark.parametrize("hours", [1, 0.25])
def test_the_price_is_the_textbooks_incremental_cost(hours):
    result = hd.solve(hd.load_case("textbook3").replace(period_hours=hours), "exact")
    assert result.prices.tolist() == pytest.approx([9.148], abs=1e-3)
    assert result.price_basis == "held fixed: nothing"


def test_a_convex_case_needs_no_binaries():
    model = hd.exact_model(hd.dispatch_renewables(hd.load_case("deed5").replace(weight=0)))
    assert not any(variable.is_binary() for variable in model.component_data_objects(pyo.Var))


def test_a_falling_cost_cannot_burn_power_in_the_losses():
    """P - P² / 1000 = 47.5 has the one solution P = 50."""
    result = hd.solve(make_case([{"cost_linear": -10}], [47.5], loss_b=[[1e-3]]), "exact")
    assert result.objective == pytest.approx(-500)
    assert result.gap <= 1e-6


def test_a_starts_bound_is_kept_only_for_the_same_problem(system1):
    start = hd.solve(system1, gap=0.005)
    same = hd.solve(system1, "exact", start=start, gap=0.005)
    assert same.lower_bound == start.lower_bound
    assert same.objective == pytest.approx(start.objective, rel=1e-14)  # a tie may replace it
    other = hd.solve(system1.replace(weight=0.1), "exact", start=start, gap=0.1)
    assert other.lower_bound < other.objective < start.lower_bound


def test_joint_measures_what_a_fixed_plan_costs():
    """The ripple costs 30 at the LP's 45 MW; curtailing 5 MW costs 5 and reaches a valve point."""
    unit = {"cost_linear": 1, "valve_amplitude": 30, "valve_frequency": 3.141592653589793 / 10}
    case = make_case(
        [unit], [55], {"wind": [10]}, renewables=[{"name": "wind"}], storage=[BATTERY]
    ).replace(strategy="economic")
    fixed = hd.solve(case, "exact")
    joint = hd.solve(case, "exact", joint=True, start=fixed)
    assert (fixed.objective, joint.objective) == pytest.approx((75, 50))
    assert (fixed.bound_scope, joint.bound_scope) == ("fixed plan", "whole case")
    assert 50 - 1e-3 <= joint.lower_bound <= 50


def test_a_users_constraint_binds_the_schedule_and_the_bound():
    def limit_the_cheap_unit(model):
        model.fuel_limit = pyo.Constraint(expr=model.power["G1", 1] + model.power["G1", 2] <= 70)

    case = make_case([{}, {"cost_linear": 50}], [60, 60])
    result = hd.solve(case, "exact", extend=limit_the_cheap_unit)
    assert (result.objective, result.lower_bound) == pytest.approx((3200, 3200), rel=2e-6)
    assert hd.solve(case, "exact", start=result).objective == pytest.approx(1200)


def test_a_limit_too_short_for_any_schedule_says_so():
    with pytest.raises(hd.InfeasibleError, match="time limit") as caught:
        hd.solve(hd.load_case("ded10"), "exact", time_limit=1e-9)
    assert caught.value.stop_reason == "time_limit"


def test_a_zone_that_forbids_the_load_is_named():
    with pytest.raises(hd.InfeasibleError, match="zone 40-60"):
        hd.solve(make_case([{"prohibited_zones": "40-60"}], [50]), "exact")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_the_written_model_solves_to_a_bound_elsewhere(tmp_path, suffix):
    import highspy

    hd.exact_model(hd.load_case("eld3"), pieces_per_arc=8).write(
        path := str(tmp_path / f"m.{suffix}")
    )
    highs = highspy.Highs()
    highs.readModel(path)
    highs.run()
    assert 8230 < highs.getInfo().objective_function_value <= 8234.072
