"""Take your optimiser to ranked tables and figures, with the same repair and budget as ours."""

import numpy as np

import hdeed_opt as hd


def evolution(search, rng, size=40):
    start = rng.uniform(search.lower, search.upper, (size, len(search.lower)))
    points, fitness = search.evaluate(start)
    for _ in search.iterations():
        base, plus, minus = (points[rng.permutation(size)] for _ in range(3))
        mixed = np.where(rng.random(points.shape) < 0.3, base + 0.5 * (plus - minus), points)
        trials, trial_fitness = search.evaluate(mixed)
        is_better = trial_fitness < fitness
        points[is_better], fitness[is_better] = trials[is_better], trial_fitness[is_better]


if __name__ == "__main__":
    cases = ["eld3", "eld6", "eld40"]  # or a suite, such as "static"
    study = hd.compare(cases, ["ima", "pso", evolution], runs=5, evaluations=2_000)
    print(study.ranking.ranks, study.ranking.pairs, sep="\n")
    hd.save_result(study, "ranked")  # report.html, figures and LaTeX tables
