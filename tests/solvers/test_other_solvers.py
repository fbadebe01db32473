import json
import shutil
import signal
import subprocess

import pytest

import hdeed_opt as hd
from hdeed_opt.solvers import jit
from hdeed_opt.solvers.backend import other_solvers


def installed(name, program):
    return pytest.param(
        name, marks=pytest.mark.skipif(not shutil.which(program), reason=f"needs {program}")
    )


@pytest.mark.parametrize(
    "solver",
    [
        "appsi_highs",
        installed("glpk", "glpsol"),
        *(installed(n, "cbc") for n in ("cbc", "appsi_cbc")),
    ],
)
@pytest.mark.parametrize(("name", "optimum"), [("textbook3", 8194.3561), ("eld3", 8234.0717)])
def test_another_solver_proves_the_optimum(solver, name, optimum):
    result = hd.solve(name, "exact", solver=solver)
    assert result.objective == pytest.approx(optimum, abs=1e-4)
    assert optimum * (1 - 2e-6) <= result.lower_bound <= optimum


def test_a_missing_solver_is_named():
    with pytest.raises(hd.InputError, match="cannot find 'nonesuch'"):
        hd.solve("eld3", "exact", solver="nonesuch")


@pytest.fixture
def failing_solver(monkeypatch):
    """Stands in for any solver. It notes its options, does `before`, and raises."""

    class Solver:
        options, before = None, staticmethod(lambda: None)

        def available(self, exception_flag):
            return True

        def solve(self, model, load_solutions, options):
            Solver.options = options
            self.before()
            raise RuntimeError("Problem size limits exceeded\nand a long log")

    monkeypatch.setattr(other_solvers.pyo, "SolverFactory", lambda name: Solver())
    return Solver


@pytest.mark.parametrize(
    ("solver", "time_name", "gap_name"),
    [("gurobi_direct", "TimeLimit", "MIPGap"), ("glpk", "tmlim", "mipgap")],
)
def test_a_failure_exits_3_with_the_best_schedule(
    hdeed, failing_solver, solver, time_name, gap_name
):
    words = ["--method=exact", f"--solver={solver}", "--time-limit=500", "--gap=0.001", "--json"]
    solved = hdeed("solve", "textbook3", *words)
    assert (solved.exit_code, json.loads(solved.stdout)["feasible"]) == (3, True)
    assert solved.stderr.endswith(f"{solver} failed: Problem size limits exceeded\n")
    assert 400 < failing_solver.options[time_name] <= 500
    assert failing_solver.options[gap_name] == 0.0005


@pytest.mark.usefixtures("terminal_signals")
def test_ctrl_c_that_kills_the_solver_keeps_the_best_schedule(failing_solver):
    failing_solver.before = staticmethod(lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(hd.Interrupted) as caught:
        hd.solve("textbook3", "exact", solver="glpk")
    assert caught.value.result.feasible


@pytest.mark.skipif(not shutil.which("glpsol"), reason="needs glpsol")
def test_glpk_reads_the_manuals_mps_file(tmp_path):
    hd.exact_model("eld3").write(str(tmp_path / "m.mps"), io_options={"skip_objective_sense": True})
    done = subprocess.run(["glpsol", "m.mps"], cwd=tmp_path, capture_output=True, text=True)
    assert "INTEGER OPTIMAL SOLUTION FOUND" in done.stdout


def test_a_kernel_that_cannot_be_cached_is_compiled_anyway():
    names = {}
    exec("def double(x): return 2 * x", names)  # with no file, Numba has no place for its cache
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        assert jit.kernel(names["double"])(4) == 8
