"""One ranking of methods over several cases, by the procedure of Demšar (2006)."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from hdeed_opt.studies.ranks import SIGNIFICANCE, with_ties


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
    from scipy.stats import studentized_range

    medians = runs.groupby(["case", "method"], sort=False).objective.median().unstack(sort=False)
    ranks = medians.apply(lambda own: with_ties(own).rank(), axis=1)
    (cases, methods), means = ranks.shape, ranks.mean()
    p_value, scale = friedman(ranks), np.sqrt(methods * (methods + 1) / (12 * cases))
    spread = studentized_range(methods, np.inf)

    rows = []
    for first, second in combinations(ranks, 2):
        better = tests.better[(tests["first"] == first) & (tests.second == second)]
        wins, losses = int((better == first).sum()), int((better == second).sum())
        lead = means[second] - means[first]
        p_pair = min(float(spread.sf(abs(lead) / scale)), 1.0)
        is_decided = max(p_value, p_pair) < SIGNIFICANCE
        verdict = (first if lead > 0 else second) if is_decided else "undecided"
        rows.append((first, second, wins, cases - wins - losses, losses, p_pair, verdict))
    return Ranking(
        means.sort_values(kind="stable").rename("mean_rank").reset_index(),
        pd.DataFrame(
            rows, columns=["first", "second", "wins", "ties", "losses", "p_nemenyi", "better"]
        ),
        p_value,
        float(spread.isf(SIGNIFICANCE) * scale),
    )


def friedman(ranks: pd.DataFrame) -> float:
    """The p-value for ranks [case, method], with ties allowed for. SciPy's needs three methods."""
    from scipy.stats import chi2

    methods = ranks.shape[1]
    centred = ranks.to_numpy() - (methods + 1) / 2
    if not centred.any():
        return 1.0
    statistic = (methods - 1) * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum()
    return float(chi2.sf(statistic, methods - 1))
