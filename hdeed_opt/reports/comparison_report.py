"""The report on a comparison of methods, over one case or several."""

import re
from collections.abc import Iterator
from functools import partial

import pandas as pd

from hdeed_opt.core.labels import Labels
from hdeed_opt.core.result import SCOPES
from hdeed_opt.core.spelling import listed
from hdeed_opt.reports import comparison_plots as figures
from hdeed_opt.reports import plots
from hdeed_opt.reports.report import Report, Section
from hdeed_opt.solvers.run.scope import Scope
from hdeed_opt.studies.comparison import Comparison
from hdeed_opt.studies.ranking import Ranking
from hdeed_opt.studies.ranks import SIGNIFICANCE, with_ties


def comparison_report(study: Comparison) -> Report:
    cases, labels = list(study.lower_bounds), Labels.of(study.runs)
    if len(cases) == 1:
        answer = _answer_for_one_case(study)
    else:
        answer = _answer_by_ranks(study.ranking) if study.ranking else "One method has no ranking."
    if study.runs.stopped_early.any():
        answer += f" {study.fairness()}"
    facts = {
        "Runs of each": str(len(study.runs) // len(study.summary)),
        "Budget of a heuristic": f"{study.evaluations:,} evaluations",
        "Repair": study.repair,
    }
    if study.time_limit:
        facts["Time limit"] = f"{study.time_limit:g} s"
    if (study.runs.weight < 1).any():
        facts["Weight, emission scale"] = _objectives(study)
    if study.runs.fallback.any():
        facts["Runs rescued by the fallback"] = str(study.runs.fallback.sum())
    if len(cases) == 1:
        bound = study.lower_bound
        facts["Proven bound"] = "none" if bound is None else labels.scored(bound)
    subject = cases[0] if len(cases) == 1 else f"{len(cases)} cases"
    return Report(f"Methods compared on {subject}", answer, facts, list(_sections(study)), labels)


def median_gaps(study: Comparison) -> pd.DataFrame:
    """A row for each case, with its bound and each method's median gap in percent."""
    medians = study.runs.groupby(["case", "method"], sort=False).gap.median().unstack(sort=False)
    table = (100 * medians).add_suffix(" (%)").rename_axis(columns=None)
    table.insert(0, "lower_bound", pd.Series(study.lower_bounds, dtype=float))
    return table.reset_index()


def _objectives(study: Comparison) -> str:
    groups = study.objectives().groupby(["weight", "emission_scale"], sort=False).case
    return "; ".join(
        f"{weight:g}, {scale:g}" + f" on {listed(cases, 30)}" * (len(groups) > 1)
        for (weight, scale), cases in groups
    )


def _answer_for_one_case(study: Comparison) -> str:
    best = study.summary.sort_values("median", kind="stable").iloc[0]
    medians = with_ties(study.summary["median"])
    lowest = study.summary.method[medians == medians.min()].tolist()
    least = Labels.of(study.runs).scored(best["median"])
    names, verb = " and ".join(map(str, lowest)), "has" if len(lowest) == 1 else "share"
    rank = "the lowest median objective," if len(medians) > 1 else "a median objective of"
    answer = f"{names} {verb} {rank} {least}"
    if study.lower_bound is not None:
        case = study.results[0].case
        held = Scope(frees_commitment=case.is_commitment_open).assumptions(case)
        scope = " and".join(f" {SCOPES[name]}" for name in held)
        answer += f", {best.median_gap:.4%} above the best proven bound{scope}"
    if len(medians) > 1:
        beaten = _beaten(study.tests, best.method)
        answer += f". {best.method} is significantly better than {beaten}"
    return f"{answer}."


def _answer_by_ranks(ranking: Ranking) -> str:
    least = ranking.ranks.mean_rank.min()
    leaders = ranking.ranks.method[ranking.ranks.mean_rank == least].tolist()
    verb = "share" if leaders[1:] else "has"
    opening = f"{listed(leaders)} {verb} the best mean rank, {least:.2f}"
    if ranking.p_value >= SIGNIFICANCE:
        return f"{opening}, but Friedman's test finds no difference (p = {ranking.p_value:.2g})."
    return (
        f"{opening}. The methods differ (Friedman's p = {ranking.p_value:.2g}), and by Nemenyi's "
        f"test {leaders[0]} is better than {_beaten(ranking.pairs, leaders[0])}."
    )


def _beaten(pairs: pd.DataFrame, winner: str) -> str:
    won = pairs[pairs.better == winner]
    return listed(won.second.where(won["first"] == winner, won["first"])) or "no other"


def _sections(study: Comparison) -> Iterator[Section]:
    runs, bound, is_one_case = study.runs, study.lower_bound, len(study.lower_bounds) == 1
    budgets = [study.fairness()] * bool(study.heuristics)
    if len(study.heuristics) < runs.method.nunique():
        budgets.append("Hybrid and exact stop by their own rules.")
    if ranking := study.ranking:
        text = (
            "On each case, the methods are ranked by their median objective, and 1 is best. A bar "
            "joins those that Nemenyi's test cannot tell apart at 5%."
        )
        drawing = partial(figures.critical_difference, ranking)
        yield Section("ranks", "Mean ranks", text, ranking.ranks, [drawing], is_main=True)
        text = (
            "The cases on which the first method is significantly better, undecided and worse. "
            "Nemenyi's p-values allow for the number of pairs."
        )
        yield Section("wins", "Wins, ties and losses", text, ranking.pairs, is_main=True)
    if not is_one_case:
        text = "Each bound holds for its case's own plan, which all the runs share."
        table = median_gaps(study)
        view = table.rename(columns=lambda name: re.sub(r" \(%\)$", " gap", name))
        view[view.columns[2:]] /= 100
        yield Section(
            "gaps", "Median gap to the proven bound", text, table, is_main=True, view=view
        )
    spread = [partial(plots.spread, runs, lower_bound=bound)] * is_one_case
    yield Section(
        "spread", "Spread over seeds", " ".join(budgets), study.summary, spread, is_main=is_one_case
    )

    bounded = [case for case, proven in study.lower_bounds.items() if proven is not None]
    if bounded and study.heuristics:
        text = (
            "A target is a gap to the proven bound: 16 of them, from 10% down to 0.01%. Each line "
            "is the share reached, over all the targets, runs and cases."
        )
        drawing = partial(figures.targets_reached, study)
        yield Section("targets", "Targets reached", text, drawings=[drawing])
        for number, case in enumerate(bounded, start=1):
            name = "evaluations" if is_one_case else f"evaluations-{number}"
            text = "The line is the median run, and the band holds the middle half." * (number == 1)
            drawing = partial(figures.median_convergence, study, case)
            yield Section(name, f"Convergence on {case}", text, drawings=[drawing])
    if bound is not None:
        firsts = {name: study.results[row] for row, name in runs.method.drop_duplicates().items()}
        drawing = partial(figures.gaps_over_time, firsts, bound)
        yield Section("convergence", "Convergence in time, on the first seed", drawings=[drawing])
    text = (
        "Two-sided Mann-Whitney tests with Holm's correction, decided at 5%. The effect is Vargha "
        "and Delaney's A: the chance that a run of the first method beats one of the second."
    )
    yield Section("tests", "Rank tests", text, study.tests, is_main=is_one_case)
    view = runs.drop(columns=["weight", "emission_scale"])
    yield Section("runs", "All runs", table=runs, view=view)
