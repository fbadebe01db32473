"""Choose what the paper leaves open in IMA, and the reach of the valve repair, over many cases.

Each setting is changed alone, from the defaults. Neither these cases nor these seeds are among
those of the suite `heuristics`, which reports the outcome.
"""

from argparse import Namespace
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import hdeed_opt as hd
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.solvers.feasibility.repair import Snapper
from hdeed_opt.solvers.layer2.heuristic import score

# A built-in fleet, a factor on its load, the weight, and the iterations.
CASES = (
    ("deed5", 0.95, 0.5, 500),
    ("deed10", 0.95, 0.3, 200),
    ("ded10-loss", 0.9, 1.0, 500),
    ("eld13", 1.3, 1.0, 500),
    ("eed40", 0.9, 0.9, 500),
)
CHANGES: dict[str, tuple[Any, ...]] = {
    "visibility": (2.0, 1000.0, (1.0, 1e3), (10.0, 1e5)),
    "speed_limit": (0.05, 0.3),
    "flight_damping": (0.7, 0.98),
    "mutation_probability": (0.01, 0.04),
    "replaced": (1, 6),
    "reach": (0.1,),
    "ramped_reach": (0.05, 0.2),
}
FIRST_SEED = 1000


def run(options: Namespace) -> dict[str, pd.DataFrame]:
    settings = [{}, *({name: value} for name, values in CHANGES.items() for value in values)]
    return {"tuning": table(settings, options.seeds or 3, options.jobs)}


def table(settings: list[dict[str, Any]], seeds: int, jobs: int) -> pd.DataFrame:
    """The median percentage above the hybrid's objective, by setting and case, and their mean."""
    trials = list(product(settings, CASES, range(FIRST_SEED, FIRST_SEED + seeds)))
    above = Parallel(jobs)(delayed(percent_above)(*trial) for trial in trials)
    medians = np.median(np.reshape(above, (len(settings), len(CASES), seeds)), axis=2)
    found = pd.DataFrame(medians, columns=[case[0] for case in CASES])
    found["mean"] = found.mean(axis=1)
    found.insert(0, "change", [str(setting or "none") for setting in settings])
    return found.round(3)


def percent_above(setting: dict[str, Any], case: tuple[Any, ...], seed: int) -> float:
    problem, best = _solved(*case[:-1])
    reaches = {name: value for name, value in setting.items() if name.endswith("reach")}
    mayfly = hd.Mayfly(**{name: setting[name] for name in setting.keys() - reaches})
    scorer = partial(score, problem, snapper=Snapper(problem, **reaches))
    limits = problem.envelope.low.ravel(), problem.envelope.high.ravel()
    search = hd.Search(scorer, *limits, iterations=case[-1])
    search.run(mayfly, np.random.default_rng(seed))
    return 100 * (search.best_fitness / best - 1)


@cache
def _solved(name: str, factor: float, weight: float) -> tuple[DispatchProblem, float]:
    case = hd.load_case(name)
    case = case.replace(series=case.series.assign(load=factor * case.load), weight=weight)
    return DispatchProblem(case), hd.solve(case, gap=1e-3).objective
