"""What would not fit in memory is refused before it is built, or else left out."""

from itertools import count

import numpy as np
import pytest

import hdeed_opt as hd
from hdeed_opt.core import limits
from hdeed_opt.models.support.sizes import PAIR_SIZE, plan_model_size
from hdeed_opt.solvers.layer1 import planner
from hdeed_opt.solvers.request import Request
from tests.support import make_case

STORE = {"energy_max": 1, "energy_initial": 0.5, "charge_max": 0.2, "discharge_max": 0.2}
STARTS = {"min_down_hours": 2, "hot_start_cost": 500, "cold_start_cost": 1000}


def fleet(units, periods, columns, **settings):
    rows = [{"p_min": 30, "cost_linear": 15 + rank} | columns for rank in range(units)]
    return make_case(rows, [60 * units] * periods, **settings)


def with_stores(stores, periods):
    storage = [{"name": f"S{number}", "grid_charging": True} | STORE for number in range(stores)]
    return fleet(2, periods, {}, storage=storage, strategy="economic")


OVERSIZED = {
    "minimum times": lambda: fleet(4, 3000, {"min_up_hours": 1000, "min_down_hours": 1000}),
    "hot starts": lambda: fleet(4, 2000, STARTS | {"cold_start_hours": 144}),
    "stores": lambda: with_stores(100, 8760),
    "valve points": lambda: fleet(
        4, 3000, {"valve_amplitude": 9, "valve_frequency": 8, "committable": True}
    ),
}


@pytest.mark.parametrize("kind", OVERSIZED)
def test_a_plan_that_is_too_large_is_refused_unbuilt_but_fits_in_windows(kind, monkeypatch):
    monkeypatch.delattr(planner, "build_plan_model")
    case = OVERSIZED[kind]()
    for call in (hd.solve, hd.dispatch_renewables, hd.compare):
        with pytest.raises(hd.InputError, match=r"rows and variables.*limit.*shorter windows"):
            call(case)
    with pytest.raises(hd.InputError, match="shorter windows"):
        Request(window=case.period_count // 2).check(case)
    Request(window=24).check(case)


def test_a_model_for_the_user_is_refused_too():
    case = OVERSIZED["stores"]()
    for call in (hd.renewable_model, lambda case: hd.solve(case, window=24, extend=print)):
        with pytest.raises(hd.InputError, match="in a model of the whole case"):
            call(case)


def test_a_joint_solve_counts_the_plan_that_it_frees(monkeypatch):
    planned = hd.dispatch_renewables(with_stores(3, 4))
    monkeypatch.setattr(limits, "LP_ENTRIES", 90)
    Request().check(planned)
    Request(has_start=True).check(planned.with_plan(None))
    with pytest.raises(hd.InputError, match="in a free plan"):
        Request(joint=True).check(planned)


def test_identical_units_count_once():
    columns = STARTS | {"cold_start_hours": 12}
    Request().check(fleet(40, 1000, columns | {"cost_linear": 15}))
    with pytest.raises(hd.InputError, match="in the plan's MILP"):
        Request().check(fleet(40, 1000, columns))


def test_the_count_follows_the_model_that_is_built():
    case = fleet(2, 60, STARTS | {"cold_start_hours": 30})
    model = hd.renewable_model(case)
    built = model.nconstraints() + model.nvariables() + (PAIR_SIZE - 1) * len(model.restarts_hot)
    assert plan_model_size(case) == pytest.approx(built, rel=0.1)


@pytest.mark.parametrize(
    ("cold_start_hours", "initial_hours", "has_pairs", "cost"),
    [(9999, 5, False, 500), (9999, -5, False, 500), (6, -3, False, 500), (5.5, -3, True, 1000)],
)
def test_a_unit_that_stays_hot_needs_no_pairs(cold_start_hours, initial_hours, has_pairs, cost):
    unit = STARTS | {"cold_start_hours": cold_start_hours, "initial_hours": initial_hours}
    model = hd.renewable_model(case := make_case([unit | {"p_min": 30}], [0] * 5 + [50]))
    hd.dispatch_renewables(case, model)
    assert bool(len(model.restarts_hot)) == has_pairs
    assert model.switching_cost() == pytest.approx(cost)


def test_a_bound_that_is_too_large_is_left_out(monkeypatch):
    case = with_stores(3, 12)
    monkeypatch.setattr(limits, "LP_ENTRIES", 280)
    result = hd.solve(case, "pso", iterations=1, window=2, look_ahead=0)
    assert result.feasible
    assert result.plan_saving is None


def test_a_milp_that_is_too_large_is_left_out_with_a_note(monkeypatch):
    case = hd.dispatch_renewables(fleet(2, 3, STARTS))
    monkeypatch.setattr(limits, "MILP_ENTRIES", 100)
    with pytest.warns(UserWarning, match="too large"):
        assert hd.solve(case, "exact").feasible


@pytest.mark.parametrize(
    "study",
    [
        lambda: hd.compare("eld3", runs=10**8),
        lambda: hd.pareto("eed10", points=10**9),
        lambda: hd.sweep("textbook3", {"emission.price": count()}),
        lambda: hd.sweep("textbook3", {"emission.price": range(200), "scale.load": np.ones(200)}),
    ],
)
def test_a_study_of_too_many_runs_is_refused(study):
    with pytest.raises(hd.InputError, match="limit of 10,000"):
        study()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n" + "a." * 60_000 + "a = 1", "line 2 has a key of more than 32 parts"),
        ("x = {" + "'a' . \"b\"." * 3000 + "a = 1}", "line 1 has a key of more than 32 parts"),
        ("[columns." + "a." * 3000 + "a]", "line 1 has a key of more than 32 parts"),
        ("columns = " + "{a.a.a.a.a.a.a.a = " * 150 + "1" + "}" * 150, "columns.a.a: is nested"),
        ("period_hours = 0x" + "f" * 5000, "key period_hours: is above the limit"),
        ("[losses]\nb0 = [0x" + "f" * 5000 + "]", "key losses.b0: is above the limit"),
    ],
    ids=range(6),
)
def test_settings_too_deep_or_large_to_read_are_refused(text, cause, tmp_path):
    (tmp_path / "case.toml").write_text(text)
    (tmp_path / "units.csv").write_text("name,p_min,p_max,cost_linear\nA,10,200,10\n")
    (tmp_path / "series.csv").write_text("load\n100\n")
    with pytest.raises(hd.InputError, match=f"case.toml.*{cause}"):
        hd.load_case(tmp_path)


def test_limits_are_refused_in_plain_words():
    with pytest.raises(hd.InputError, match=r"205 stores is above the limit of 200$"):
        with_stores(205, 1)
    zones = " ".join(f"{low}.1-{low}.5" for low in range(31, 82))
    with pytest.raises(hd.InputError, match=r"51 zones is above the limit of 50$"):
        fleet(1, 1, {"prohibited_zones": zones})
    with pytest.raises(hd.InputError, match=r"13 characters is above the limit of 12$"):
        fleet(1, 1, {}, currency="x" * 13)
