"""One ranking of methods over several cases, by the procedure of Demšar (2006).

His p-values are approximations for many cases, and too bold for few. Ours come from shuffling.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations, count

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.studies.ranks import BATCH, SIGNIFICANCE, with_ties

SHUFFLES = 50_000  # enough to try every order of two methods on 15 cases, or of three on six


@dataclass(frozen=True, eq=False)
class Ranking:
    """Methods ranked over several cases.

    Attributes:
        ranks: A table of each method's mean rank.
        pairs: The wins, ties and losses of each pair of methods.
        p_value: Friedman's: the chance of ranks this far apart if all the methods were alike.
        critical_difference: By Nemenyi's test, two methods differ if their mean ranks are this far
            apart.
    """

    ranks: pd.DataFrame
    pairs: pd.DataFrame
    p_value: float
    critical_difference: float


def rank_methods(runs: pd.DataFrame, tests: pd.DataFrame) -> Ranking:
    """Rank by the median objective on each case. `tests` are each case's own, for the wins."""
    medians = runs.groupby(["case", "method"], sort=False).objective.median().unstack(sort=False)
    ranks = medians.apply(lambda row: with_ties(row).rank(), axis=1)
    cases, sums = len(ranks), ranks.sum()  # sums of halves, which have no rounding
    p_value = _chances(ranks.to_numpy(), _squares)(float(_squares(sums.to_numpy())))
    chance_of_lead = _chances(ranks.to_numpy(), partial(np.ptp, axis=0))
    least_lead = next(lead for lead in count(0.5, 0.5) if chance_of_lead(lead) < SIGNIFICANCE)

    rows = []
    for first, second in combinations(ranks, 2):
        better = tests.better[(tests["first"] == first) & (tests.second == second)]
        wins, losses = int((better == first).sum()), int((better == second).sum())
        lead = sums[second] - sums[first]
        p_pair = chance_of_lead(abs(lead))
        is_decided = max(p_value, p_pair) < SIGNIFICANCE
        verdict = (first if lead > 0 else second) if is_decided else "undecided"
        rows.append((first, second, wins, cases - wins - losses, losses, p_pair, verdict))
    return Ranking(
        ranks.mean().sort_values(kind="stable").rename("mean_rank").reset_index(),
        pd.DataFrame(
            rows, columns=["first", "second", "wins", "ties", "losses", "p_nemenyi", "better"]
        ),
        p_value,
        least_lead / cases,
    )


def _chances(ranks: Array, statistic: Callable[[Array], Array]) -> Callable[[float], float]:
    """The chance of a value or more for a statistic of the rank sums, if the methods are alike.

    Each case's ranks are shuffled among the methods: in every way, or else in `SHUFFLES` ways.
    """
    from scipy.stats import permutation_test

    def of_methods(*methods: Array, axis: int) -> Array:
        return statistic(np.array([method.sum(axis=axis) for method in methods]))

    values = permutation_test(
        ranks.T, of_methods, permutation_type="samples", n_resamples=SHUFFLES, batch=BATCH,
        random_state=0,
    ).null_distribution  # fmt: skip
    observed = len(values) == SHUFFLES  # among random shuffles, the real ranks count as one more
    return lambda value: float(((values >= value).sum() + observed) / (len(values) + observed))


def _squares(sums: Array) -> Array:
    """Friedman's statistic, without the terms that shuffling does not change."""
    return (sums**2).sum(axis=0)
