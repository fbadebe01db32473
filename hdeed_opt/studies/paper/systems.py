"""The paper's experiments on one of its two systems, and the ones that it leaves out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.core.evaluation import check
from hdeed_opt.core.result import Result
from hdeed_opt.core.schedule import from_table, to_table
from hdeed_opt.files.cases import load_case
from hdeed_opt.files.schedules import load_schedule
from hdeed_opt.solvers.methods import METHODS
from hdeed_opt.solvers.optimisers.mayfly import Mayfly
from hdeed_opt.studies.comparison import Comparison, compare
from hdeed_opt.studies.front import Pareto, pareto
from hdeed_opt.studies.paper import printed
from hdeed_opt.studies.runner import Runner
from hdeed_opt.studies.solve_task import SolveTask, planned
from hdeed_opt.studies.strategy import describe_plan

IMPROVEMENTS = ("chaotic_start", "adaptive_inertia", "mutation", "replace_worst")


@dataclass(frozen=True)
class Effort:
    runs: int
    iteration_share: float  # of the paper's
    weights: int
    gap: float | None  # at which the hybrid stops


@dataclass(frozen=True, eq=False)
class SystemStudy:
    algorithms: Comparison  # under Model 3
    models: tuple[Result, ...]  # Models 1 to 3 by IMA
    hybrid: Result  # Model 1
    fronts: dict[str, Pareto]
    ablation: Comparison
    starts: pd.DataFrame
    printed_schedule: pd.DataFrame

    @property
    def case(self) -> Case:
        return self.hybrid.case

    def median_runs(self) -> dict[str, Result]:
        """Each algorithm's run of middle objective."""
        runs = self.algorithms.runs.sort_values("objective").groupby("method")
        middle = {name: rows.index[(len(rows) - 1) // 2] for name, rows in runs}
        return {name: self.algorithms.results[middle[name]] for name in printed.ALGORITHMS}

    def algorithm_table(self) -> pd.DataFrame:
        """Table 4 or 7."""
        paper, names = printed.BY_ALGORITHM[self.case.name], ("cost", "emission", "loss")
        return pd.DataFrame(
            {"algorithm": name, "objective": run.objective}
            | printed.beside(names, (run.cost, run.emission, run.loss), paper[name])
            for name, run in self.median_runs().items()
        )

    def model_table(self) -> pd.DataFrame:
        """Table 5 or 8."""
        names = ("cost", "emission", "discharge", "charge", "final_energy")
        rows = []
        for result in (*self.models, self.hybrid):
            ours, paper = describe_plan(result), printed.BY_STRATEGY[self.case.name]
            row = {"strategy": result.case.strategy, "method": result.method}
            row |= printed.beside(names, map(ours.get, names), paper[result.case.strategy])
            rows.append(row | {name: ours[name] for name in ("delivered", "fluctuation")})
        return pd.DataFrame(rows)

    def schedule_table(self) -> pd.DataFrame:
        """Table 6 or 9."""
        ours, paper = self.models[0].schedule, self.printed_schedule
        columns = {"period": ours.period}
        for name in ours.columns[1:-2]:
            columns |= {name: ours[name].round(2), f"paper_{name}": paper[name]}
        return pd.DataFrame(columns)

    def audit_table(self) -> pd.DataFrame:
        """The printed schedule and ours under one evaluation, at a tolerance for printed digits."""
        rows = []
        schedules = {"paper": self.printed_schedule, "ima": self.models[0].schedule}
        for name, schedule in (schedules | {"hybrid": self.hybrid.schedule}).items():
            found = check(self.case, schedule, tolerance=1)
            delivered = from_table(self.case, schedule)[1].delivered
            ramps = int((found.violations.rule == "ramp").sum())
            rows.append((name, found.cost, found.emission, found.objective, ramps, delivered.std()))
        columns = ["schedule", "cost", "emission", "objective", "ramp_violations", "fluctuation"]
        return pd.DataFrame(rows, columns=columns)


def study_system(name: str, runner: Runner, effort: Effort) -> SystemStudy:
    stable = planned(load_case(name))
    # The paper's Model 3 lets the battery end empty.
    emptied = [store.replace(energy_final=0) for store in stable.storage]
    economic = planned(stable.replace(strategy="economic", storage=emptied))
    iterations = round(printed.ITERATIONS[name] * effort.iteration_share)
    size = Mayfly().size
    shared: dict[str, Any] = vars(runner)
    evaluations = 2 * size + 4 * size * iterations
    budget: dict[str, Any] = shared | {"runs": effort.runs, "evaluations": evaluations}

    def front(method: str, **options: Any) -> Pareto:
        return pareto(stable, method, points=effort.weights, **options, **shared)

    fronts = {"IMA": front("ima", iterations=iterations), "hybrid": front("hybrid", gap=effort.gap)}
    if stable.emission_scale != 1:
        fronts["IMA without Q"] = front("ima", iterations=iterations, emission_scale=1)
    variants = {f"no {part}": _without(part) for part in IMPROVEMENTS}
    cases = stable, stable.replace(strategy="no-storage"), economic
    tasks = [SolveTask(case, "ima", {"iterations": iterations}) for case in cases]
    tasks.append(SolveTask(stable, "hybrid", {"gap": effort.gap}))
    *models, hybrid = runner.run("models", tasks)
    return SystemStudy(
        algorithms=compare(economic, printed.ALGORITHMS, **budget),
        models=tuple(models),
        hybrid=hybrid,
        fronts=fronts,
        ablation=compare(
            stable, {"ima": "ima", **variants, "ma": METHODS["ma"].optimiser}, **budget
        ),
        starts=_compare_starts(stable, runner, effort, iterations),
        printed_schedule=load_schedule(stable, printed.SCHEDULES[name]),
    )


def _without(improvement: str) -> Mayfly:
    switch: dict[str, Any] = {improvement: False}
    return Mayfly(**switch)


def _compare_starts(case: Case, runner: Runner, effort: Effort, iterations: int) -> pd.DataFrame:
    """The same refinement, from a full run of IMA and from one random schedule."""
    problem, fleet, tasks = DispatchProblem(case), case.fleet, []
    for seed in range(effort.runs):
        power = np.random.default_rng(seed).uniform(fleet.p_min, fleet.p_max, problem.shape)
        options = {"seed": seed, "gap": effort.gap}
        tasks.append(SolveTask(case, "hybrid", options | {"iterations": iterations}))
        tasks.append(SolveTask(case, "hybrid", options, to_table(case, power, problem.plan)))
    return pd.DataFrame(
        {
            "start": "random" if result.stages[0].name == "start" else "ima",
            "seed": result.seed,
            "before": result.stages[0].objective,
            "after": result.objective,
            "seconds": result.seconds,
        }
        for result in runner.run("starts", tasks)
    )
