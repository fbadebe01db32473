import numpy as np
import pandas as pd
import pytest
from rendering import faults

from hdeed_opt.studies.paper import functions, reproduction
from hdeed_opt.studies.paper.systems import Effort


def test_the_test_functions_at_known_points():
    point = np.array([[1.0, -2.0]])
    assert (functions.sphere(point), functions.schwefel(point)) == (5, 5)
    assert functions.rastrigin(point) == pytest.approx(5)
    optimum = np.array([[0.192833, 0.190836, 0.123117, 0.135766]])
    assert functions.kowalik(optimum) == pytest.approx(3.0749e-4, abs=1e-8)


def test_reproduce_writes_every_table_and_figure_and_finds_the_papers_faults(
    hdeed, tmp_path, monkeypatch
):
    monkeypatch.setattr(
        reproduction, "QUICK", Effort(runs=2, iteration_share=0.01, weights=2, gap=0.5)
    )
    # This bound would take a third of the time, and none of the paper's tables shows it.
    monkeypatch.setattr("hdeed_opt.solvers.layer2.relaxations._least_of_any_plan", lambda *_: 0.0)
    assert hdeed("reproduce", "--quick", "--jobs=1", "--out", tmp_path).exit_code == 0
    assert all((tmp_path / f"tables/table-{number}.tex").exists() for number in range(3, 10))
    assert all((tmp_path / f"figures/figure-{n}.svg").exists() for n in (2, *range(4, 18)))
    assert pd.read_csv(tmp_path / "tables/table-4.csv").paper_cost[0] == 47_020
    claims = pd.read_csv(tmp_path / "claims.csv")
    ramps = claims[claims.claim.str.contains("ramp limits")]
    assert ramps.evidence.str.extract(r"(\d+)$")[0].tolist() == ["11", "1"]
    assert not ramps.holds.any()
    assert claims[claims.claim.str.contains("most evenly")].holds.all()
    assert faults([tmp_path], tmp_path) == []
