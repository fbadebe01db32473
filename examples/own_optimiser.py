"""Plug in an optimiser. It gets the same repair, scoring and budget as the built-in ones."""

import numpy as np

import hdeed_opt as hd


def differential_evolution(search, rng, size=40):
    points, fitness = search.evaluate(
        rng.uniform(search.lower, search.upper, (size, len(search.lower)))
    )
    for _ in search.iterations():
        base, plus, minus = (points[rng.permutation(size)] for _ in range(3))
        is_crossed = rng.random(points.shape) < 0.3
        trials, trial_fitness = search.evaluate(
            np.where(is_crossed, base + 0.5 * (plus - minus), points)
        )
        is_better = trial_fitness < fitness
        points[is_better], fitness[is_better] = trials[is_better], trial_fitness[is_better]


study = hd.compare(
    hd.load_case("eld40"), ["ima", differential_evolution], runs=5, evaluations=10_000
)
print(study.summary.to_string(index=False))
print(study.tests.to_string(index=False))
