import json
import signal

import pandas as pd
import pytest
from support import BATTERY, make_case

import hdeed_opt as hd
from hdeed_opt.solvers.layer2 import rolling
from hdeed_opt.solvers.run.clock import out_of_time

pytestmark = pytest.mark.usefixtures("terminal_signals")
COVERED = "the first 4 of 6 periods"


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


def fail():
    raise hd.SolverError("it broke")


def run_out():
    raise out_of_time()


@pytest.fixture
def case():
    """The battery must give 5 MW in period 4, and cannot refill before period 5."""
    return make_case(
        [{}],
        [50, 60, 70, 105, 50, 50],
        {"wind": [0, 0, 0, 0, 9, 9]},
        renewables=[{"name": "wind"}],
        storage=[BATTERY | {"energy_initial": 5}],
        strategy="economic",
    )


@pytest.fixture
def in_window(monkeypatch):
    """Have something happen when the window with this first period is planned."""

    def arrange(period, event):
        def plan(part, *arguments):
            if part.periods[0] == period:
                event()
            return make_plan(part, *arguments)

        make_plan = rolling.make_plan
        monkeypatch.setattr(rolling, "make_plan", plan)

    return arrange


@pytest.mark.parametrize(
    ("event", "error", "reason"),
    [
        (press_ctrl_c, hd.Interrupted, "interrupted"),
        (fail, hd.SolverError, "solver_failed"),
        (run_out, hd.InfeasibleError, "time_limit"),
    ],
)
def test_the_finished_windows_are_kept(case, in_window, event, error, reason):
    in_window(5, event)
    with pytest.raises(error) as caught:
        hd.solve(case, "exact", window=2, threads=1)
    result = caught.value.result
    assert result.schedule.G1.tolist() == pytest.approx([50, 60, 70, 100])
    assert (result.cost, result.stop_reason) == (pytest.approx(2800), reason)
    assert hd.check(result.case, result.schedule).feasible
    assert (result.lower_bound, result.plan_saving) == (None, None)
    assert COVERED in result.notes[-1]
    assert COVERED in result.case.name


def test_there_is_nothing_to_keep_in_the_first_window(case, in_window):
    in_window(1, press_ctrl_c)
    with pytest.raises(hd.Interrupted) as caught:
        hd.solve(case, "exact", window=2, threads=1)
    assert caught.value.result is None


def test_windows_that_were_being_taken_back_are_kept(monkeypatch):
    def solve_window(run, job, kept, start, stop, ahead):
        if ahead:
            press_ctrl_c()
        return own(run, job, kept, start, stop, ahead)

    own = rolling._solve_window
    monkeypatch.setattr(rolling, "_solve_window", solve_window)
    case = make_case([{"ramp_down": 10}, {"cost_linear": 50}], [100, 100, 100, 20])
    with pytest.raises(hd.Interrupted) as caught:
        hd.solve(case, "exact", window=1, look_ahead=0, threads=1)
    assert caught.value.result.schedule.G1.tolist() == pytest.approx([100] * 3)


@pytest.mark.parametrize(("event", "code"), [(press_ctrl_c, 130), (run_out, 1)])
def test_the_command_prints_and_writes_them(case, in_window, hdeed, tmp_path, event, code):
    in_window(5, event)
    hd.save_case(case, tmp_path / "case")
    options = "--method", "exact", "--window", 2, "--json", "--no-report"
    ran = hdeed("solve", tmp_path / "case", *options, "--out", tmp_path / "out")
    assert ran.exit_code == code
    assert json.loads(ran.stdout)["cost"] == pytest.approx(2800)
    assert COVERED in " ".join(ran.stderr.split())
    assert len(pd.read_csv(tmp_path / "out" / "schedule.csv")) == 4
