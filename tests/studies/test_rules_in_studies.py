"""Constraints that are passed once hold in every method and every solve of a study."""

import pyomo.environ as pyo
import pytest
from support import BATTERY, make_case

import hdeed_opt as hd

CASE = make_case(
    [{"emission_linear": 1}, {"cost_linear": 50}],
    [50, 50, 120, 50],
    {"wind": [10, 4, 0, 0]},
    renewables=[{"name": "wind"}],
    storage=[BATTERY],
    strategy="economic",
)
SWITCHED = make_case(
    [{}, {"cost_linear": 20, "p_min": 10, "committable": True}], [50, 50, 50, 50], weight=1
)


def keep_charge(model):
    model.kept = pyo.Constraint(expr=model.energy["battery", 3] >= 6)


def is_kept(result):
    return result.feasible and result.schedule.battery_energy[2] >= 6 - 1e-6


@pytest.mark.parametrize(
    "options",
    [
        *({"method": name} for name in ("hybrid", "exact")),
        {"method": "ima", "iterations": 20},
        {"joint": True},
        {"window": 1, "look_ahead": 3},
        {"window": 2, "method": "exact"},
    ],
    ids=str,
)
def test_every_method_keeps_a_rule_on_the_plan(options):
    """Of the wind's 14 MWh, 3 reach the peak, and 1 cannot leave the store in time."""
    result = hd.solve(CASE, extend=keep_charge, **options)
    assert is_kept(result)
    assert result.cost == pytest.approx(2500 + 1000 - 10 * 10 - 3 * 50, abs=1e-2)
    assert result.plan_saving < 0.1


def test_a_rule_across_windows_counts_what_earlier_ones_kept():
    def limit_wind(model):
        model.limit = pyo.Constraint(expr=sum(model.curtailed["wind", t] for t in (1, 2)) == 3)

    result = hd.solve(CASE, extend=limit_wind, window=1, look_ahead=0)
    assert (result.schedule.wind + result.schedule.wind_stored).sum() == pytest.approx(11)


def test_a_rule_holds_at_every_weight_and_in_every_run():
    results = hd.pareto(CASE, "exact", points=3, extend=keep_charge).results
    results += hd.compare(
        CASE, ["ima", "exact"], runs=1, evaluations=200, extend=keep_charge
    ).results
    assert all(map(is_kept, results))


def test_a_rule_holds_under_every_strategy():
    def limit_wind(model):
        model.to_grid["wind", 1].setub(2)

    results = hd.strategies(CASE, "exact", extend=limit_wind).results
    assert max(result.schedule.wind[0] for result in results) <= 2 + 1e-6


def test_a_rule_holds_at_every_point_of_a_sweep():
    table = hd.sweep(CASE, {"storage.battery.energy_max": [4, 10]}, extend=keep_charge)
    assert table.feasible.tolist() == [False, True]
    assert table.cost[1] == pytest.approx(3250)


def test_a_plan_that_breaks_a_rule_is_made_anew():
    assert is_kept(hd.solve(hd.dispatch_renewables(CASE), extend=keep_charge))


@pytest.mark.parametrize("options", [{}, {"method": "exact"}, {"window": 1}], ids=str)
def test_a_rule_on_the_commitment(options):
    result = hd.solve(SWITCHED, extend=lambda model: model.is_on["G2", 3].fix(1), **options)
    assert result.schedule.G2_on.tolist() == [0, 0, 1, 0]
    assert result.cost == pytest.approx(2100)


def test_a_rule_on_outputs_needs_the_exact_method():
    def limit(model):
        model.power["G1", 2].setub(30)

    with pytest.raises(hd.InputError, match="constrains power, so it needs the method exact"):
        hd.sweep(CASE, {"scale.load": [1]}, extend=limit)
    assert hd.solve(CASE, "exact", extend=limit, window=1).schedule.G1[1] == pytest.approx(30)
