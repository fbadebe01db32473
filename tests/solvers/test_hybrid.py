import signal
import warnings

import pytest
from support import PUBLISHED, make_case

import hdeed_opt as hd
from benchmarks.audit.cases import draw_case


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("textbook3", 8194.356), ("eld3", 8234.072), ("eld6", 15_449.90), ("eld40", 121_412.536)],
)
def test_published_optima_are_reached_and_proven(name, optimum):
    result = hd.solve(hd.load_case(name))
    assert result.objective == pytest.approx(optimum, abs=0.005)
    assert optimum * (1 - 1e-5) <= result.lower_bound <= result.objective


@pytest.mark.parametrize(("name", "published"), [("ded5", 42_524.5), ("deed5", 42_984.5)])
def test_a_day_of_five_units_is_proven(name, published):
    result = hd.solve(name)
    assert result.objective <= published
    assert result.gap <= 1e-6


@pytest.mark.parametrize("seed", [179, 20005, 20013])
def test_small_cases_with_tight_rules_are_proven(seed):
    with warnings.catch_warnings(action="ignore"):
        assert hd.solve(draw_case(seed, is_large=True).case).gap <= 1e-5


def test_the_least_emission_of_deed5_is_the_convex_optimum():
    assert hd.solve(hd.load_case("deed5").replace(weight=0)).emission == pytest.approx(
        17_852.96, abs=0.01
    )


def test_stages_show_what_each_part_contributed():
    result = hd.solve(hd.load_case("system1"), gap=0.005)
    stages = {stage.name: stage for stage in result.stages}
    assert list(stages) == ["lp", "ima", "refinement", "bound"]
    assert stages["refinement"].objective < stages["ima"].objective
    assert (result.stop_reason, result.bound_scope) == ("gap", "fixed plan")
    assert result.lower_bound <= 32_608.42
    assert result.verdict().endswith("% of optimal for this renewable plan")


def test_a_seed_fixes_the_result():
    first, second = (hd.solve(hd.load_case("deed5"), seed=3, gap=0.015) for _ in range(2))
    assert first.schedule.equals(second.schedule)
    assert first.lower_bound == second.lower_bound


def test_a_published_schedule_is_mended_and_improved():
    case = hd.load_case("ded10")
    start = hd.load_schedule(case, PUBLISHED / "ded10-van-hoorebeeck.csv")
    result = hd.solve(case, start=start, gap=0.0016)
    assert result.stages[0].objective == pytest.approx(1_016_277, abs=5)
    assert result.feasible
    assert result.objective < 1_016_277


def test_one_unit_has_no_choice():
    result = hd.solve(make_case([{"cost_quadratic": 0.1}], [10, 30]))
    assert result.objective == pytest.approx(500)
    assert result.gap <= 1e-6


@pytest.mark.usefixtures("terminal_signals")
@pytest.mark.parametrize("method", ["hybrid", "ima", "exact"])
def test_ctrl_c_keeps_the_best_schedule(method, system1):
    def press_ctrl_c(progress):
        if progress.objective and not pressed:
            pressed.append(progress)
            signal.raise_signal(signal.SIGINT)

    pressed = []
    with pytest.raises(hd.Interrupted) as caught:
        hd.solve(system1, method, progress=press_ctrl_c)
    result = caught.value.result
    assert (result.feasible, result.stop_reason) == (True, "interrupted")
    assert result.objective <= pressed[0].objective + 1e-6
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(
    "arguments",
    [
        {"seed": -1},
        {"iterations": 0},
        {"time_limit": float("nan")},
        {"gap": 5},
        {"joint": True},
        {"threads": 0},
    ],
)
def test_a_wrong_argument_is_named(arguments, system1):
    with pytest.raises(hd.InputError, match=next(iter(arguments))):
        hd.solve(system1, **arguments)
