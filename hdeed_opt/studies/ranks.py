"""Rank tests between methods, in which objectives that agree to the solvers' precision are ties."""

from itertools import combinations

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.result import relative_gap
from hdeed_opt.solvers.effort import DEFAULT_GAP

SIGNIFICANCE = 0.05
SHUFFLES = 20_000  # enough to try every split of eight runs against eight
BATCH = 1_000  # shuffles in memory at a time


def with_ties(objectives: pd.Series) -> pd.Series:
    """Replace each objective by the least one within the default gap of it, from the lowest up."""
    level, levels = -np.inf, {}
    for value in sorted(set(objectives)):
        if relative_gap(value, level) > DEFAULT_GAP:
            level = value
        levels[value] = level
    return objectives.map(levels)


def rank_tests(runs: pd.DataFrame) -> pd.DataFrame:
    """Two-sided Mann-Whitney tests of the objective for every pair, with Holm's correction.

    `effect` is the chance that a run of the first beats one of the second; a tie counts as half.
    """
    from scipy.stats import PermutationMethod, mannwhitneyu

    samples = dict(list(runs.objective.groupby(runs.method, sort=False)))
    rows = []
    for first, second in combinations(samples, 2):
        both = with_ties(pd.concat([samples[first], samples[second]])).to_numpy()
        ours, theirs = np.split(both, [len(samples[first])])
        # Ties make the normal approximation too bold, however many runs there are.
        is_tied = 1 < len(set(both)) < len(both) and min(len(ours), len(theirs)) > 1
        method = PermutationMethod(SHUFFLES, BATCH, random_state=0) if is_tied else "auto"
        test = mannwhitneyu(ours, theirs, method=method)
        effect = 1 - float(test.statistic) / (len(ours) * len(theirs))
        p_value = float(np.nan_to_num(test.pvalue, nan=1.0))
        rows.append((first, second, p_value, first if effect > 0.5 else second, effect))
    table = pd.DataFrame(rows, columns=["first", "second", "p_value", "better", "effect"])
    table.insert(3, "p_holm", holm(table.p_value.to_numpy(dtype=float)))
    return table.assign(better=table.better.where(table.p_holm < SIGNIFICANCE, "undecided"))


def holm(p_values: Array) -> Array:
    order = np.argsort(p_values)
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)
