"""The figures of a comparison: convergence, targets reached, and the critical difference."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.result import Result
from hdeed_opt.reports import style
from hdeed_opt.reports.colours import BLUE
from hdeed_opt.reports.style import finish, line_style, plain
from hdeed_opt.studies.comparison import Comparison
from hdeed_opt.studies.ranking import Ranking

TARGETS = np.logspace(-1, -4, 16)  # gaps from 10% down to 0.01%
LEAST_GAP = 1e-6  # that a log scale shows
POINTS = 200


def gaps_by_evaluations(study: Comparison, cases: list[str]) -> tuple[Array, dict[str, Array]]:
    """Counts of evaluations, and each heuristic's gaps [run, count]; infinite until feasible."""
    counts = np.unique(np.geomspace(min(30, study.evaluations), study.evaluations, POINTS).round())
    gaps: dict[str, list[Array]] = {method: [] for method in study.heuristics}
    for run, result in zip(study.runs.itertuples(), study.results, strict=True):
        bound = study.lower_bounds[run.case]
        if run.method in gaps and run.case in cases and bound is not None:
            # What the fallback finds is not the heuristic's own.
            history = result.history[result.history.stage != "fallback"].dropna(subset="objective")
            gap = (history.objective - bound) / np.maximum(abs(history.objective), 1)
            reached = np.searchsorted(history.evaluations, counts, "right")
            gaps[run.method].append(np.append(np.inf, gap)[reached])
    return counts, {method: np.array(runs) for method, runs in gaps.items() if runs}


def _look(study: Comparison, method: str) -> dict[str, Any]:
    """A method keeps its line in every figure, whichever others are drawn."""
    return line_style(study.runs.method.unique().tolist().index(method))


def median_convergence(study: Comparison, case: str, ax: Axes) -> None:
    counts, gaps = gaps_by_evaluations(study, [case])
    entries = []
    for method, runs in gaps.items():
        # The quartiles of runs that are not all feasible yet would be NaN, with a warning.
        quartiles = np.percentile(runs.clip(LEAST_GAP, 1e99), [25, 50, 75], axis=0)
        low, median, high = 100 * np.where(quartiles < 1e90, quartiles, np.nan)
        entries.append((ax.plot(counts, median, **(look := _look(study, method)))[0], method))
        ax.fill_between(counts, low, high, color=look["color"], alpha=0.18, linewidth=0)
    ax.set(xscale="log", yscale="log")
    ax.yaxis.set_major_formatter(style.thousands())
    finish(ax, "Evaluations", "Above the proven bound (%)", entries)


def targets_reached(study: Comparison, ax: Axes) -> None:
    counts, gaps = gaps_by_evaluations(study, list(study.lower_bounds))
    entries = []
    for method, runs in gaps.items():
        share = (runs[..., None] <= TARGETS).mean(axis=(0, 2))
        entries.append((ax.step(counts, share, where="post", **_look(study, method))[0], method))
    ax.set(xscale="log", ylim=(0, 1))
    finish(ax, "Evaluations", "Targets reached", entries)
    ax.yaxis.set_major_formatter(PercentFormatter(1))


def gaps_over_time(results: Mapping[str, Result], lower_bound: float, ax: Axes) -> None:
    entries = []
    for number, (name, result) in enumerate(results.items()):
        history = result.history.dropna(subset="objective")
        gap = 100 * (history.objective - lower_bound) / np.maximum(abs(history.objective), 1)
        gap = gap.clip(100 * LEAST_GAP)
        entries.append((ax.step(history.seconds, gap, where="post", **line_style(number))[0], name))
    ax.set(xscale="log", yscale="log")
    ax.yaxis.set_major_formatter(style.thousands())
    finish(ax, "Time (s)", "Above the proven bound (%)", entries)


def indistinct_groups(ranking: Ranking) -> list[tuple[int, int]]:
    """The first and last place of each longest run of methods within the critical difference."""
    means = ranking.ranks.mean_rank.to_numpy()
    lasts = np.searchsorted(means, means + ranking.critical_difference - 1e-9) - 1
    return [
        (first, int(last))
        for first, last in enumerate(lasts)
        if last > first and (first == 0 or last > lasts[first - 1])
    ]


def critical_difference(ranking: Ranking, ax: Axes) -> None:
    """Methods hang from their mean ranks. A bar joins those that the test cannot tell apart."""
    means, groups = ranking.ranks.mean_rank.to_numpy(), indistinct_groups(ranking)
    count, first_row = len(means), len(groups) * 0.4 + 0.8
    for place, (name, mean) in enumerate(zip(ranking.ranks.method, means, strict=True)):
        is_left = place < count / 2
        row = first_row + (place if is_left else count - 1 - place)
        edge = 0.9 if is_left else count + 0.1
        ax.plot([mean, mean, edge], [0, row, row], color="black", linewidth=0.9, clip_on=False)
        label = f"\u00a0{plain(name)} ({mean:.2f})\u00a0"
        ax.text(edge, row, label, ha="right" if is_left else "left", va="center")
    for row, (first, last) in enumerate(groups, start=1):
        ends = [means[first] - 0.03, means[last] + 0.03]
        ax.plot(ends, [0.4 * row] * 2, color=BLUE, linewidth=4, solid_capstyle="butt")
    ax.set(xlim=(1, count), ylim=(first_row + count / 2, 0), xticks=range(1, count + 1), yticks=[])
    ax.xaxis.set(ticks_position="top", label_position="top")
    ax.set_xlabel(f"Mean rank (critical difference {ranking.critical_difference:.2f})")
    ax.spines[["left", "right", "bottom"]].set_visible(False)
