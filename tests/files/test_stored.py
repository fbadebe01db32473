"""Files saved in format 1 must keep opening, whole."""

import json
from pathlib import Path

import pytest

import hdeed_opt as hd

STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.filterwarnings("ignore::hdeed_opt.core.errors.InputNote")
@pytest.mark.parametrize("name", ["case", "case.xlsx"])
def test_a_stored_case_and_result_still_agree(name):
    case, summary = (
        hd.load_case(STORED / name),
        json.loads((STORED / "result/summary.json").read_text()),
    )
    assert (case.reserve.share, case.emission_cap, case.grid.import_max) == (0.05, 5000, 50)
    found = hd.check(case, hd.load_schedule(case, STORED / "result"))
    assert found.feasible
    assert (found.objective, found.loss) == pytest.approx((summary["objective"], summary["loss"]))
    assert set(summary) <= set(hd.solve(case, "ima", iterations=1).summary())
