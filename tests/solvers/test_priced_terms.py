"""The carbon price, shedding, and a store's leak, value and cycle, against hand calculations."""

import pandas as pd
import pytest
from support import BATTERY, make_case

import hdeed_opt as hd

WAYS = [
    {"method": "hybrid"},
    {"method": "exact"},
    {"method": "ima", "iterations": 30},
    {"method": "hybrid", "joint": True},
    {"method": "exact", "joint": True},
]
every_way = pytest.mark.parametrize("way", WAYS, ids=lambda way: "-".join(map(str, way.values())))
COAL_AND_GAS = [{"emission_linear": 1}, {"cost_linear": 30, "emission_linear": 0.4}]
SHORT = make_case([{}, {"cost_linear": 50}], [230], shedding_cost=1000)


def trader(prices, period_hours=1, **store):
    return hd.Case(
        None,
        pd.DataFrame({"load": 0, "import_price": prices}),
        storage=[BATTERY | {"grid_charging": True} | store],
        grid={"import_max": 50, "export_max": 50},
        strategy="economic",
        period_hours=period_hours,
    )


def assert_costs(case, way, cost):
    result = hd.solve(case, **way)
    assert result.cost == pytest.approx(cost, abs=1e-3)
    assert result.lower_bound is None or cost - 0.1 <= result.lower_bound <= cost
    checked = hd.check(case, result.schedule)
    assert (checked.feasible, checked.cost) == (True, pytest.approx(result.cost))
    return result


@pytest.mark.parametrize("way", WAYS[:3])
@pytest.mark.parametrize(("price", "cost", "carbon"), [(20, 2400, 1600), (50, 4000, 1600)])
def test_a_carbon_price_counts_in_the_cost_and_turns_the_merit_order(way, price, cost, carbon):
    result = assert_costs(make_case(COAL_AND_GAS, [80], carbon_price=price), way, cost)
    assert (result.objective, result.carbon_cost) == pytest.approx((cost, carbon), abs=1e-3)


def test_a_carbon_price_is_weighted_as_a_cost_and_charged_on_imports():
    """The objective of a MWh is 15.5 from coal, and 0.5 * (5 + 20 * 2) + 0.5 * 2 from the grid."""
    grid = {"import_max": 50, "import_emission": 2}
    case = make_case(
        COAL_AND_GAS[:1], [110], {"import_price": [5]}, grid=grid, carbon_price=20, weight=0.5
    )
    result = hd.solve(case)
    assert (result.cost, result.objective) == pytest.approx((3450, 1550 + 235))


@every_way
def test_load_is_shed_at_its_price(way):
    result = assert_costs(SHORT, way, 36_000)
    assert (result.unserved, result.schedule.unserved[0]) == pytest.approx((30, 30))
    assert result.prices is None or result.prices.iloc[0] == pytest.approx(1000)


def test_load_is_shed_where_that_is_cheaper_than_a_unit():
    result = assert_costs(SHORT.replace(shedding_cost=20), {}, 1000 + 130 * 20)
    assert result.verdict().endswith("for this plan")


def test_shedding_is_free_at_weight_0_and_a_note_says_so():
    case = make_case(COAL_AND_GAS, [80], shedding_cost=1000, weight=0)
    with pytest.warns(UserWarning, match="shedding cost counts for nothing"):
        assert hd.solve(case).unserved == pytest.approx(80)


def test_stable_sheds_no_load_to_smooth_its_delivery():
    renewables = [{"name": "wind"}]
    case = make_case([{}], [50, 110], {"wind": [0, 10]}, renewables=renewables, shedding_cost=500)
    assert hd.solve(case.replace(strategy="stable", min_utilisation=0)).unserved < 1e-5


@every_way
@pytest.mark.parametrize(
    ("case", "earned"),
    [
        (trader([10, 50], self_discharge=0.1), 175),
        (trader([50, 10], cyclic=True, energy_initial=None), 200),
        (trader([10], energy_value=30), 100),
    ],
    ids=["leak", "cyclic", "value"],
)
def test_a_store_that_trades_alone(way, case, earned):
    assert "no unit" not in assert_costs(case, way, -earned).schedule


def test_a_leak_compounds_over_a_longer_period():
    assert_costs(trader([10, 50], 2, self_discharge=0.1), {}, 100 - 50 * 10 * 0.81)


def test_a_leak_is_carried_between_windows():
    case = trader([10, 30, 50, 50], self_discharge=0.1, energy_initial=4)
    assert_costs(case, {"window": 1, "look_ahead": 3}, hd.solve(case).cost)


def test_an_idle_store_may_make_up_for_its_leak():
    case = trader([10, 50], self_discharge=0.5, energy_initial=4).replace(strategy="no-storage")
    assert_costs(case, {}, 5 * 10 + 0.5 * 50)


@pytest.mark.parametrize(
    ("case", "flows", "rule"),
    [
        (trader([10, 50], self_discharge=0.1), ([5, 0], [0, 5], [5, 0]), "energy balance"),
        (trader([10, 50], cyclic=True), ([0, 0], [5, 0], [5, 5]), "energy balance"),
    ],
)
def test_check_holds_a_schedule_to_the_leak_and_the_cycle(case, flows, rule):
    columns = ("battery_charge", "battery_discharge", "battery_energy")
    schedule = pd.DataFrame(dict(zip(columns, flows, strict=True)))
    schedule = schedule.assign(grid_import=flows[0], grid_export=flows[1])
    assert hd.check(case, schedule).violations.rule.tolist() == [rule]


def test_check_takes_shed_load_only_within_the_load():
    schedule = pd.DataFrame({"G1": [100], "G2": [100], "unserved": [-5]})
    violations = hd.check(SHORT.replace(series=195), schedule).violations
    assert violations.rule.tolist() == ["unserved load"]


def test_what_cannot_work_is_refused_with_its_reason():
    with pytest.raises(hd.InputError, match="battery is cyclic"):
        hd.solve(trader([50, 10], cyclic=True), window=1)
    with pytest.raises(hd.InputError, match="thermal units alone, and the case has none"):
        trader([10]).replace(reserve={"share": 0.1})
    with pytest.raises(hd.InputError, match="only a cyclic store"):
        trader([10], energy_initial=None)
    with pytest.raises(hd.InputError, match="units"):
        hd.Case(None, [10])


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_every_term_is_saved_and_loaded(tmp_path, name):
    store = {"self_discharge": 0.1, "energy_value": 3, "cyclic": True, "energy_initial": None}
    case = trader([50, 10], **store).replace(carbon_price=7, shedding_cost=900)
    hd.save_case(case, tmp_path / name)
    loaded = hd.load_case(tmp_path / name)
    assert (loaded.storage, loaded.carbon_price, loaded.shedding_cost) == (case.storage, 7, 900)
    assert loaded.unit_names == ()


def test_a_missing_table_of_units_gets_a_note(tmp_path):
    hd.save_case(trader([10, 50]), tmp_path / "case")
    (tmp_path / "case/units.csv").unlink()
    with pytest.warns(UserWarning, match="a case with no thermal unit"):
        assert hd.solve(tmp_path / "case").cost == pytest.approx(-200)


def test_the_report_splits_the_cost(tmp_path):
    case = make_case(COAL_AND_GAS, [230, 80], shedding_cost=1000, carbon_price=20)
    hd.save_result(hd.solve(case), tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert all(part in page for part in ("$4,800.00", "$30,000.00", "$4,400.00", "30.00 MWh"))


def test_a_case_with_no_unit_has_a_report(tmp_path):
    hd.save_result(hd.solve(trader([10, 50])), tmp_path)
    assert "no unit" not in (tmp_path / "report.html").read_text()
