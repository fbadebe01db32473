"""A large fleet is shown by groups, and saved in full."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import make_case

import hdeed_opt as hd
from hdeed_opt.cli.terminal import print_result
from hdeed_opt.reports.solve_report import solve_report

UNITS = [{"p_max": 50 + 10 * (k % 3), "cost_linear": 10 + k} for k in range(60)]


def solved(load, series=None):
    return hd.solve(make_case(UNITS, load, series), "exact")


@pytest.fixture(scope="module")
def result():
    return solved([1500, 2000], {f"G{k}_available": [0, 100] for k in range(1, 16, 3)})


def test_groups_and_named_units_each_add_up_to_the_fleet(result):
    groups, largest = solve_report(result).main_tables()
    assert (len(groups), len(largest), largest.unit.iloc[-1]) == (3, 16, "45 other units")
    assert largest["energy (MWh)"][:-1].is_monotonic_decreasing
    for table in (groups, largest):
        assert table["energy (MWh)"].sum() == pytest.approx(3500)
        assert table["fuel cost ($)"].sum() == pytest.approx(result.cost)


def test_the_page_is_short_and_the_csv_is_whole(result, tmp_path):
    hd.save_result(result, tmp_path)
    assert (tmp_path / "report.html").read_text("utf-8").count("<tr>") < 30
    assert len(pd.read_csv(tmp_path / "tables/cost_curves.csv")) == 60


def test_a_band_shows_the_share_that_is_on(result):
    ax = hd.plots.commitment(result, Figure(figsize=(9, 4)).subplots())
    assert [x.get_text() for x in ax.get_yticklabels()] == ["50 (20)", "60 (20)", "70 (20)"]
    top, _, bottom = ax.patches[1].get_data()
    assert np.allclose((top - bottom) / ax.patches[0].get_height(), [0.75, 1])


def test_one_period_names_the_unit_at_the_margin_first(capsys):
    print_result(result := solved([1510]))
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    rows = [line for line in lines if line and line[0].startswith("G")]
    assert (len(rows), rows[0][0], rows[0][-1]) == (15, "G26", "none")
    assert len(hd.plots.dispatch(result, Figure().subplots()).get_xticks()) == 3
