import numpy as np
import pandas as pd
import pytest
from support import make_case

import hdeed_opt as hd
from hdeed_opt.studies.front import is_dominated, satisfaction

# Cost is 100 + P² and emission 2 (10 - P)², for the clean unit's output P.
CLEAN = {"cost_quadratic": 1}
TWO_UNITS = make_case([CLEAN, {"emission_quadratic": 2}], [10])


def test_satisfaction_and_dominance_by_hand():
    front = np.array([[0.0, 10], [2, 2], [10, 0]])
    assert satisfaction(front) == pytest.approx(np.array([1, 1.6, 1]) / 3.6)
    assert is_dominated(np.vstack([front, [3, 2], [2, 2]])).tolist() == [0, 0, 0, 1, 0]


def test_the_front_follows_the_analytic_trade_off():
    study = hd.pareto(TWO_UNITS, points=5, emission_scale="auto", gap=1e-8)
    assert study.compromise.case.emission_scale == pytest.approx(100 / 200, rel=1e-2)
    clean_output = 10 * (1 - study.front.weight.to_numpy())
    assert study.front.cost.to_numpy() == pytest.approx(100 + clean_output**2, abs=0.2)
    assert study.front.weight[study.front.compromise].tolist() == [0.5]


def test_no_weight_keeps_a_worse_schedule_than_another_found():
    front = hd.pareto(hd.load_case("deed5"), points=9, gap=0.2).front
    for row in front.itertuples():
        offered = row.weight * front.cost + (1 - row.weight) * front.emission
        assert row.objective <= offered.min() * (1 + 1e-8)


def test_a_case_without_emissions_has_no_front():
    with pytest.raises(hd.InputError, match="no emission data"):
        hd.pareto(hd.load_case("eld3"))


def test_the_command_writes_the_front_and_its_schedules(hdeed, tmp_path):
    hd.save_case(TWO_UNITS, tmp_path / "case")
    done = hdeed("pareto", tmp_path / "case", "--points=3", "--jobs=1", "--out", tmp_path / "out")
    assert done.exit_code == 0
    front = pd.read_csv(tmp_path / "out/front.csv")
    assert list(front)[:5] == ["weight", "cost", "emission", "satisfaction", "compromise"]
    middle = hd.load_schedule(TWO_UNITS, tmp_path / "out/schedules/weight-0.5.csv")
    assert hd.check(TWO_UNITS, middle).cost == pytest.approx(front.cost[1])
    assert "The compromise is at weight 0.5" in (tmp_path / "out/report.html").read_text()
