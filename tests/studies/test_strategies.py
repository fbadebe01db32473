import numpy as np
import pandas as pd
import pytest
from support import BATTERY, make_case

import hdeed_opt as hd
from hdeed_opt.core.evaluation import evaluate
from hdeed_opt.core.schedule import to_table
from hdeed_opt.studies.replay import Scenarios, draw_scenarios, simulate


@pytest.fixture(scope="module", params=["system1", "system1-tariff"])
def study(request):
    return hd.strategies(
        hd.load_case(request.param), "ima", iterations=2, forecast_error=0, scenarios=2
    )


def test_with_no_error_the_replay_is_the_plan(study):
    for result in study.results:
        ((power, plan),) = simulate(result, draw_scenarios(result.case, 0, 1, 0))
        assert to_table(result.case, power, plan).to_numpy() == pytest.approx(
            result.schedule.to_numpy(), abs=1e-6
        )
    assert study.replays.cost[::2].tolist() == pytest.approx(study.table.cost.tolist())
    assert study.replays[["deviation", "unserved", "surplus"]].max().max() < 1e-6


def test_a_replay_keeps_every_physical_limit(study):
    for result in study.results:
        case, scenarios = result.case, draw_scenarios(result.case, 0.5, 5, 1)
        for available, replayed in zip(
            scenarios.available, simulate(result, scenarios), strict=True
        ):
            actual = case.replace(
                series=case.series.assign(wind=available[:, 0] / 2, pv=available[:, 1])
            )
            assert set(evaluate(actual, *replayed).violations.rule) <= {"balance", "final energy"}


def test_a_replay_does_not_look_ahead(study):
    result = study.results[0]
    available = np.array([result.case.available] * 2)
    available[1, 12:] = 0
    (calm_power, calm), (power, lull) = simulate(result, Scenarios(available, result.case.load))
    assert np.array_equal(calm_power[:12], power[:12])
    assert calm[:12].equals(lull[:12])
    assert lull.delivered[12:].sum() < calm.delivered[12:].sum()


def test_the_battery_corrects_first_then_the_ramps_and_the_rest_goes_unserved():
    """Of 20 MW lost, the battery covers its 4 MWh and the unit its 10 MW ramp."""
    store = BATTERY | {"energy_initial": 4, "cost": 1}
    case = make_case(
        [{"ramp_up": 10}],
        [50, 50],
        {"wind": [20, 20]},
        renewables=[{"name": "wind"}],
        storage=[store],
    )
    replays = hd.strategies(case, actual=pd.DataFrame({"wind": [20, 0]})).replays
    assert replays.unserved.tolist() == pytest.approx([6, 10, 6], abs=1e-6)
    assert replays.cost.tolist() == pytest.approx([704, 700, 704])


def test_errors_have_the_stated_size_and_correlation(system1):
    errors = draw_scenarios(system1, 0.15, 4000, 0).available[:, :, 0] / system1.available[:, 0] - 1
    assert errors.std(axis=0) == pytest.approx(0.15, abs=0.01)
    assert np.corrcoef(errors[:, 5], errors[:, 6])[0, 1] == pytest.approx(0.8, abs=0.02)


def test_the_command_reports_the_replay(hdeed, tmp_path):
    words = ["--method=ima", "--iterations=2", "--forecast-error=0.15", "--scenarios=9", "--jobs=1"]
    assert hdeed("strategies", "system1", *words, "--out", tmp_path).exit_code == 0
    assert len(pd.read_csv(tmp_path / "replays.csv")) == 27
    assert "The stable strategy delivers most evenly" in (tmp_path / "report.html").read_text()
