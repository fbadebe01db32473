"""Layer 1 finds a plan that the units can follow, and says `infeasible` only with a proof."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from support import BATTERY, make_case

import hdeed_opt as hd
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.models.plan import leave_ramp_room
from hdeed_opt.solvers.backend.highs import Outcome
from hdeed_opt.solvers.feasibility import diagnosis
from hdeed_opt.solvers.feasibility.nearest import nearest_feasible
from hdeed_opt.solvers.layer1 import goals

PAIR = [{"committable": True}, {"committable": True, "cost_linear": 50}]
WIND = {"renewables": [{"name": "wind"}], "strategy": "economic"}
LOSS = np.eye(2) * 1e-4


def bands(**limits):
    def extend(model):
        model.bands = pyo.ConstraintList()
        for unit, (low, high) in limits.items():
            model.bands.add((low, model.power[unit, 1], high))

    return extend


def refusal(case, extend):
    with pytest.raises(hd.InfeasibleError) as caught:
        hd.solve(case, "exact", extend=extend, threads=1)
    return caught.value


@pytest.mark.parametrize(
    ("b0", "b00", "band"), [(-0.05, 0, (75.75, 76)), (0, 0, (80.6, 100)), (0, -4, (76.62, 76.63))]
)
def test_rules_far_from_the_first_loss_tangent_are_kept(b0, b00, band):
    """With G1 at 20 MW, the balance is a quadratic in G2."""
    second = np.roots([-1e-4, 1 - b0, 20 * (1 - b0) - 0.04 - b00 - 100]).min()
    case = make_case(PAIR, [100], loss_b=LOSS, loss_b0=[b0, b0], loss_b00=b00)
    result = hd.solve(case, "exact", extend=bands(G1=(20, 20), G2=band), threads=1)
    assert result.cost == pytest.approx(200 + 50 * second)


@pytest.mark.parametrize("strategy", ["economic", "stable"])
def test_the_plan_covers_the_true_loss_of_outputs_that_rules_hold(strategy):
    """90 MW and 5 MW lose 0.8125."""
    case = make_case([{}, {}], [100], {"wind": [50]}, loss_b=LOSS, **WIND | {"strategy": strategy})
    result = hd.solve(case, "exact", extend=bands(G1=(90, 90), G2=(5, 5)), threads=1)
    assert result.schedule.wind[0] == pytest.approx(5.8125)


def test_the_plan_keeps_a_ruled_unit_out_of_its_zone():
    """G1 may give 50 MW or more, and so 60, although G2 could follow a plan with more wind."""
    units = [{"prohibited_zones": "40-60"}, {"cost_linear": 50}]
    case = make_case(units, [100], {"wind": [50]}, **WIND)
    assert hd.solve(case, "exact", extend=bands(G1=(50, 100))).cost == pytest.approx(600)


@pytest.mark.parametrize("most", [79, 80.6])
def test_rules_that_cannot_be_kept_are_refuted(most):
    """G2 would have to give 80.69 MW."""
    case = make_case(PAIR, [100], loss_b=LOSS)
    assert refusal(case, bands(G1=(20, 20), G2=(0, most))).stop_reason == "infeasible"


def test_a_solver_that_gives_no_verdict_refutes_nothing(monkeypatch):
    monkeypatch.setattr(goals, "solve_model", lambda *_, **__: Outcome("unbounded"))
    assert refusal(make_case(PAIR, [100]), bands(G1=(20, 20))).stop_reason == "no_schedule"


def test_a_refutation_names_what_the_strategy_holds():
    def discharge(model):
        model.some = pyo.Constraint(expr=model.discharge["battery", 1] >= 1)

    store = BATTERY | {"energy_initial": 5, "energy_final": 0}
    error = refusal(make_case([{}], [50], storage=[store], strategy="no-storage"), discharge)
    assert error.stop_reason == "infeasible"
    assert "with the stores idle" in str(error)


def test_a_plan_of_ours_that_rules_cannot_follow_refutes_nothing():
    planned = hd.dispatch_renewables(make_case([{}], [100], {"wind": [50]}, **WIND))
    assert refusal(planned, bands(G1=(70, 100))).stop_reason == "no_schedule"
    own = planned.with_plan(replace(planned.plan, is_users=True))
    assert "for this renewable plan" in str(refusal(own, bands(G1=(70, 100))))


def test_outputs_that_layer_1_found_are_not_lost(monkeypatch):
    planned = hd.dispatch_renewables(make_case([{}], [100], {"wind": [30]}, **WIND))
    monkeypatch.setattr(diagnosis, "least_broken", lambda *_: None)
    assert hd.solve(planned, "exact").cost == pytest.approx(700)


def ramped(share=1.0):
    """The wind is limited by how fast the units can fall, which their losses make hard to tell."""
    ramps = share * np.array([(10, 20), (60, 40), (30, 10)])
    units = [{"p_min": 20, "p_max": 200, "ramp_up": up, "ramp_down": down} for up, down in ramps]
    settings = WIND | {"loss_b": np.diag([1e-4, 2e-4, 4e-4]), "strategy": "stable"}
    return make_case(
        units, [420, 410, 340], {"wind": [310, 70, 340]}, min_utilisation=1, **settings
    )


def test_a_plan_at_the_end_of_the_ramps_leaves_some_room():
    plan = hd.dispatch_renewables(ramped()).plan
    assert nearest_feasible(DispatchProblem(ramped(0.9999).with_plan(plan))) is not None


@pytest.mark.filterwarnings("ignore:.*shapes the plan")
def test_room_on_the_ramps_lets_a_unit_start_and_stop():
    case = make_case(
        [{"p_min": 50, "ramp_up": 10, "ramp_down": 10, "committable": True}], [0, 80, 0]
    )
    model = hd.renewable_model(case)
    leave_ramp_room(model, case, 0.5)
    assert hd.dispatch_renewables(case, model).plan.on.ravel().tolist() == [False, True, False]
