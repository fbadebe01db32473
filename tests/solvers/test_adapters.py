"""Other people's optimisers get the whole budget, and are seeded from ours."""

import pickle
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy.optimize import differential_evolution, minimize

import hdeed_opt as hd
from hdeed_opt.core.errors import InputNote
from hdeed_opt.solvers.optimisers.search import Search
from tests.commitment_support import with_backup


def adapter(library):
    if library == "pymoo":
        from pymoo.algorithms.soo.nonconvex.ga import GA

        return hd.adapters.from_pymoo(GA(pop_size=20))
    if library == "mealpy":
        from mealpy import SHADE

        return hd.adapters.from_mealpy(SHADE.L_SHADE(epoch=10, pop_size=10))
    own = {"scipy": hd.adapters.from_scipy(differential_evolution), "cma": hd.adapters.from_cma()}
    return own.get(library, library)


@pytest.mark.parametrize("library", ["scipy", "pymoo", "mealpy", "cma", "lshade"])
def test_each_library_finds_the_textbook_optimum_and_repeats_itself(library):
    first, again, other = (
        hd.solve("textbook3", adapter(library), evaluations=333, seed=seed) for seed in (1, 1, 2)
    )
    assert (first.evaluations, first.stop_reason) == (333, "evaluations")
    assert first.cost == pytest.approx(8194.356, abs=0.5)
    assert first.schedule.equals(again.schedule)
    assert not first.schedule.equals(other.schedule)


def test_an_optimiser_that_converges_is_started_again():
    hasty = hd.adapters.from_scipy(differential_evolution, tol=0.01)
    assert hd.solve("eld13", hasty, evaluations=3000).evaluations == 3000


def test_outputs_that_are_fixed_are_hidden_from_a_library():
    assert (
        hd.solve(with_backup([20, 100]), "lshade", evaluations=500).cost < 2010
    )  # from 2,000 to 4,000


def test_a_plain_objective_and_bounds_serve_anything_else():
    def powell(search, rng):
        minimize(
            search.objective,
            rng.uniform(search.lower, search.upper),
            method="Powell",
            bounds=search.bounds,
        )

    assert hd.solve("textbook3", powell).cost == pytest.approx(8194.356, abs=0.5)
    bowl = hd.minimise(lambda x: ((x - 3) ** 2).sum(axis=1), [0, 0], [9, 9], adapter("cma"))
    assert bowl.best == pytest.approx(np.full(2, 3), abs=1e-4)


def test_wrong_uses_are_refused(monkeypatch):
    with pytest.raises(hd.InputError, match="iterations: needs the method"):
        hd.solve("eld3", "lshade", iterations=5)
    with pytest.raises(hd.InputError, match="with its brackets"):
        hd.adapters.from_pymoo(dict)
    monkeypatch.setitem(sys.modules, "minionpy", None)
    with pytest.raises(hd.InputError, match=r"needs minionpy; install it with .*optimisers"):
        hd.compare("eld3", "ima,lshade")


def found_by(optimiser):
    def bowl(points):
        time.sleep(1e-4)  # lets another thread in
        return ((points - 3) ** 2).sum(axis=1)

    search = Search(lambda points: (points, bowl(points)), [0] * 5, [9] * 5, evaluations=60)
    search.run(optimiser, np.random.default_rng(0))
    assert search.evaluations == 60
    return search.best_fitness


def test_a_seed_fixes_optimisers_that_draw_their_own_numbers_even_in_threads():
    from mealpy import DE
    from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
    from pymoo.algorithms.soo.nonconvex.pattern import PatternSearch

    methods = [hd.adapters.from_pymoo(kind()) for kind in (CMAES, PatternSearch)]
    methods.append(hd.adapters.from_mealpy(DE.JADE(epoch=10, pop_size=10)))
    before = pickle.dumps(np.random.get_state()), np.random.default_rng  # noqa: NPY002
    alone = list(map(found_by, methods))
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(found_by, methods * 2)) == alone * 2
    assert (pickle.dumps(np.random.get_state()), np.random.default_rng) == before  # noqa: NPY002


@pytest.mark.parametrize("name", ["NelderMead", "Dual_Annealing", "L_BFGS_B", "L_BFGS"])
def test_minions_that_move_one_point_get_a_start(name, capfd):
    assert found_by(hd.adapters.from_minion(name)) == found_by(hd.adapters.from_minion(name))
    assert capfd.readouterr().err == ""


def test_an_option_applies_or_is_refused():
    from pymoo.algorithms.soo.nonconvex.ga import GA

    minion, scipy = hd.adapters.from_minion, partial(hd.adapters.from_scipy, differential_evolution)
    assert found_by(minion("LSHADE", population_size=10)) != found_by(minion("LSHADE"))
    for make, option, cause in (
        (partial(minion, "LSHADE"), "pop_size", "nearest valid name is population_size"),
        (partial(minion, "NelderMead"), "population_size", "is not known"),
        (scipy, "pop_size", "nearest valid name is popsize"),
        (scipy, "seed", "the seed of the solve"),
        (scipy, "workers", "would not be counted"),
        (hd.adapters.from_cma, "pop_size", "nearest valid name is popsize"),
        (hd.adapters.from_cma, "seed", "the seed of the solve"),
    ):
        with pytest.raises(hd.InputError, match=f"key {option}: .*{cause}"):
            make(**{option: 10})
    with pytest.warns(InputNote, match="key seed: is replaced"):
        hd.adapters.from_pymoo(GA(seed=1))


SOURCE = """def scatter(search, rng):
    for _ in search.iterations():
        search.evaluate(rng.uniform(search.lower, search.upper, (50, len(search.lower))))

def faulty(search, rng):
    return 1 / 0
"""


def test_the_command_line_takes_a_method_from_a_file(hdeed, tmp_path):
    (file := tmp_path / "my methods.py").write_text(SOURCE)
    solved = hdeed("solve", "textbook3", "--method", f"{file}:scatter", "--iterations", 20)
    assert "textbook3: scatter" in solved.stdout
    for name, fault in (
        ("faulty", "py, line 6: ZeroDivisionError"),
        ("scater", "nearest valid name is scatter"),
    ):
        ending = hdeed(
            "compare",
            "eld3",
            "--methods",
            f"ima, {file}:{name}",
            "--jobs=1",
            "--runs=1",
            "--evaluations=99",
        )
        assert ending.exit_code == 2
        assert fault in ending.stderr
