"""`reproduce`: all of the paper's experiments in one call."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from hdeed_opt.core.display import Displayed
from hdeed_opt.solvers.run import ProgressCallback
from hdeed_opt.studies.paper.claims import judge
from hdeed_opt.studies.paper.functions import run_test_functions
from hdeed_opt.studies.paper.systems import Effort, SystemStudy, study_system
from hdeed_opt.studies.runner import Runner

FULL = Effort(runs=10, iteration_share=1, weights=21, gap=None)
QUICK = Effort(runs=3, iteration_share=0.1, weights=5, gap=0.01)
FIRST_TABLE = {"system1": 4, "system2": 7}


@dataclass(frozen=True, eq=False)
class Reproduction(Displayed):
    """The paper's experiments, run again.

    Attributes:
        claims: A table of the paper's claims, with whether each holds and the evidence.
        tables: "table-3" to "table-9", and the experiments that we add.
        curves: The data of Figure 4.
    """

    quick: bool
    claims: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    curves: pd.DataFrame
    systems: dict[str, SystemStudy]


def reproduce(
    *,
    quick: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    progress: ProgressCallback | None = None,
) -> Reproduction:
    """Run the experiments of Li et al. (2022). The other keywords are as in `pareto`.

    Args:
        quick: Run a tenth of the iterations, on three seeds.
    """
    runner, effort = Runner(jobs, scheduler, checkpoint, progress), QUICK if quick else FULL
    functions, shifted, curves = run_test_functions(
        runner, effort.runs if quick else 20, round(1000 * effort.iteration_share)
    )
    systems = {name: study_system(name, runner, effort) for name in FIRST_TABLE}
    tables = {"table-3": functions, "shifted": shifted}
    for name, study in systems.items():
        first = FIRST_TABLE[name]
        starts = study.starts.drop(columns="seed")
        tables |= {
            f"table-{first}": study.algorithm_table(),
            f"table-{first + 1}": study.model_table(),
            f"table-{first + 2}": study.schedule_table(),
            f"{name}-audit": study.audit_table(),
            f"{name}-rank-tests": study.algorithms.tests,
            f"{name}-ablation": study.ablation.summary,
            f"{name}-ablation-tests": study.ablation.tests.query("first == 'ima'"),
            f"{name}-starts": starts.groupby("start", as_index=False).median(),
        }
    return Reproduction(quick, judge(functions, shifted, systems), tables, curves, systems)
