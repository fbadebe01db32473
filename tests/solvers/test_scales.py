"""A solve and its verdict are as good in any unit of money or power, and HiGHS's status is read."""

import multiprocessing
import re

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from support import BATTERY, make_case

import hdeed_opt as hd
from hdeed_opt.reports.solve_report import solve_report
from hdeed_opt.solvers.backend import highs
from hdeed_opt.solvers.backend.matrix import Programme
from hdeed_opt.solvers.run.clock import UNLIMITED

WOOD4, ELD3 = 74_109.90, 8234.0717


def restated(name, money, power):
    case = hd.load_case(name)
    units, series = case.units, case.series
    units[[name for name in units if re.search("cost|amplitude", name)]] *= money
    units[[name for name in units if re.match("p_|ramp|st.*_limit", name)]] *= power
    units[["cost_linear", "valve_frequency", "cost_quadratic"]] /= [power, power, power**2]
    series[series.columns.drop("period")] *= power
    return case.replace(units=units, series=series)


@pytest.mark.parametrize("method", ["hybrid", "exact"])
@pytest.mark.parametrize(
    ("name", "optimum", "money", "power"),
    [
        ("wood4", WOOD4, 25_000, 1),
        ("wood4", WOOD4, 1e6, 1e6),
        ("eld3", ELD3, 1e-9, 1),
        ("eld3", ELD3, 1, 1e3),
    ],
)
def test_the_optimum_is_proven_in_other_units(name, optimum, money, power, method):
    result = hd.solve(restated(name, money, power), method)
    assert (result.cost / money, result.stop_reason) == (pytest.approx(optimum, abs=1e-3), "gap")
    assert "within 0.0001% of optimal" in result.verdict()
    assert result.lower_bound >= (1 - 1e-6) * result.objective


def test_a_small_system_stops_once_only_the_leeway_is_left():
    result = hd.solve(restated("wood4", 1e-3, 1e-3), time_limit=600)
    assert (1e3 * result.cost, result.stop_reason) == (pytest.approx(WOOD4), "converged")


def test_an_objective_near_zero_has_its_gap_in_money():
    case = make_case([{}], [50], {"wind": [80]}, renewables=[{"name": "wind"}], strategy="economic")
    result = hd.solve(case, joint=True)
    (amount,) = re.findall(r"^within \$([\d.e-]+) of optimal$", result.verdict())
    assert result.cost - result.lower_bound <= float(amount) <= 0.01
    assert result.gap < 1e-3


def test_the_saving_is_tight_where_a_unit_cannot_be_partly_on():
    """The diesel must run for the third MW. At prices alone, a quarter of it would."""
    diesel = {"p_min": 1, "p_max": 4, "cost_linear": 300, "cost_constant": 400, "committable": True}
    settings = {"grid": {"import_max": 2}, "strategy": "economic"}
    result = hd.solve(make_case([diesel], [3, 3], {"import_price": [100, 100]}, **settings))
    assert (result.cost, result.plan_saving) == pytest.approx((1800, 0), abs=0.2)
    assert "could save" not in solve_report(result).answer


def test_a_plan_of_your_own_may_use_the_storage_margin():
    battery = BATTERY | {"grid_charging": True, "charge_max": 10, "discharge_max": 10}
    case = make_case([{}, {"cost_linear": 50}], [50, 150], storage=[battery], strategy="economic")
    plan = hd.dispatch_renewables(case).plan
    result = hd.solve(case.replace(storage_margin=0.3).with_plan(plan))
    assert (result.cost, result.plan_saving) == pytest.approx((3600, 0), abs=0.01)


@pytest.fixture
def failing_milps(monkeypatch):
    """HiGHS ends every MILP of the exact layer with its status for an error."""

    class Failing(highspy.Highs):
        def getModelStatus(self):
            is_exact = self.getOptionValue("presolve")[1] == "off" and any(
                kind == highspy.HighsVarType.kInteger for kind in self.getLp().integrality_
            )
            return highspy.HighsModelStatus.kSolveError if is_exact else super().getModelStatus()

    monkeypatch.setattr(highspy, "Highs", Failing)


def test_a_failure_of_highs_is_no_time_limit(failing_milps):
    with pytest.raises(hd.SolverError, match="HiGHS failed: solve error") as raised:
        hd.solve("wood4", "exact")
    assert (raised.value.result.stop_reason, raised.value.result.feasible) == ("solver_failed", 1)


def test_the_hybrid_goes_on_without_a_failed_milp(failing_milps):
    with pytest.warns(UserWarning, match="HiGHS failed.*without one of its MILPs"):
        result = hd.solve("wood4")
    assert result.lower_bound <= WOOD4 <= result.cost + 1e-3


def test_the_primal_simplex_method_takes_over_where_the_dual_fails(monkeypatch):
    class Failing(highspy.Highs):
        def getModelStatus(self):
            is_primal = self.getOptionValue("simplex_strategy")[1] == 4
            return super().getModelStatus() if is_primal else highspy.HighsModelStatus.kNotset

    monkeypatch.setattr(highspy, "Highs", Failing)
    model = hd.exact_model(make_case([{}], [50]))
    assert highs.solve_model(model).bound == pytest.approx(500, abs=1e-3)


def test_an_infinite_bound_proves_nothing(monkeypatch):
    class Exhausted(highspy.Highs):
        def getInfo(self):
            info = super().getInfo()
            info.mip_dual_bound = np.inf
            return info

    monkeypatch.setattr(highspy, "Highs", Exhausted)
    assert highs.solve_model(hd.exact_model("eld3")).bound == -np.inf
    result = hd.solve("wood4", "exact", time_limit=60)
    assert result.feasible
    assert (result.lower_bound or 0) <= WOOD4


def _bound(_):
    return highs.solve_model(hd.exact_model("eld3")).bound


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_worker_can_solve_after_its_parent_did():
    bound = _bound(None)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.map_async(_bound, [None]).get(timeout=120) == [bound]


def test_a_constraint_that_only_the_tolerance_can_meet_is_not_refuted():
    def at_the_limit(model):
        model.rule = pyo.Constraint(expr=2 * model.power["G2", 1] >= 200.000001)

    with pytest.raises(hd.InfeasibleError, match="one may exist"):
        hd.solve(make_case([{}, {"cost_linear": 20}], [150]), "exact", extend=at_the_limit)


def test_an_lp_whose_costs_shrink_is_scaled_anew():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], bounds=(0, 100))
    model.total = pyo.Constraint(expr=model.x[1] + model.x[2] == 100)
    model.objective = pyo.Objective(expr=0 * model.x[1])
    lp = highs.RepeatedLp(Programme.of(model), np.arange(2))
    for costs, least in (([0, 0], 0), ([1e-12, 2e-12], 1e-10), ([3e-12, 2e-12], 2e-10)):
        assert lp.solve(np.array(costs), UNLIMITED)[0] == pytest.approx(least, abs=1e-20)
