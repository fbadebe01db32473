"""The reports on a front, a comparison of methods, and the three strategies."""

from collections.abc import Sequence
from functools import partial

from hdeed_opt.core.formatting import format_number
from hdeed_opt.core.result import SCOPES, Result
from hdeed_opt.reports import plots, study_plots
from hdeed_opt.reports.report import Report, Section
from hdeed_opt.reports.solve_report import headline
from hdeed_opt.solvers.request import Request
from hdeed_opt.studies.comparison import Comparison
from hdeed_opt.studies.front import Pareto
from hdeed_opt.studies.ranks import with_ties
from hdeed_opt.studies.strategy import Strategies

REPLAY_LABELS = {
    "deviation": "Deviation, RMS (MW)",
    "fluctuation": "Fluctuation (MW)",
    "unserved": "Unserved (MWh)",
    "curtailed": "Curtailed (MWh)",
    "cost": "Cost ($)",
}


def pareto_report(study: Pareto) -> Report:
    best, front = study.compromise, study.front
    answer = f"The compromise is at weight {best.case.weight:g}. {headline(best)}"
    facts = {
        "Least cost": f"${format_number(front.cost.min())}",
        "Least emission": f"{format_number(front.emission.min())}",
        "Emission scale Q": f"{best.case.emission_scale:.6g}",
        "Dominated points": f"{front.dominated.sum()} of {len(front)}",
        "Method": best.method,
    }
    text = f"Each gap is for that weight's objective {best.scope_words()}".strip() + "."
    sections = [
        Section("front", "Cost against emission", text, front, [partial(plots.front, front)]),
        Section("dispatch", "The compromise's dispatch", drawings=[partial(plots.dispatch, best)]),
    ]
    return Report(f"Pareto front of {best.case.name}", answer, facts, sections)


def comparison_report(study: Comparison) -> Report:
    case, bound, tests = study.results[0].case, study.lower_bound, study.tests
    best = study.summary.sort_values("median", kind="stable").iloc[0]
    medians = with_ties(study.summary["median"])
    lowest = study.summary.method[medians == medians.min()].tolist()
    names = " and ".join(map(str, lowest))
    verb = "has" if len(lowest) == 1 else "share"
    answer = f"{names} {verb} the lowest median objective, {format_number(best['median'])}"
    if bound is not None:
        held = Request().assumptions(case)
        scope = " and".join(f" {SCOPES[name]}" for name in held)
        answer += f", {best.median_gap:.4%} above the best proven bound{scope}"
    if others := len(study.summary) - 1:
        wins = (tests.better == best.method).sum()
        answer += f". {best.method} is significantly better than {wins} of the other {others}"
    facts = {
        "Runs of each": str(len(study.runs) // len(study.summary)),
        "Most evaluations in a run": f"{study.runs.evaluations.max():,}",
        "Proven bound": "none" if bound is None else format_number(bound),
        "Runs rescued by the fallback": str(study.runs.fallback.sum()),
    }
    text = "Heuristics share one repair and one budget. Hybrid and exact stop by their own rules."
    spread = partial(plots.spread, study.runs, lower_bound=bound)
    sections = [Section("spread", "Spread over seeds", text, study.summary, [spread])]
    if bound is not None:
        first_runs = {
            name: study.results[row] for row, name in study.runs.method.drop_duplicates().items()
        }
        drawing = partial(study_plots.gaps_over_time, first_runs, bound)
        sections.append(Section("convergence", "Convergence on the first seed", drawings=[drawing]))
    text = "Two-sided Mann-Whitney tests with Holm's correction, decided at 5%."
    sections += [
        Section("tests", "Rank tests", text, tests),
        Section("runs", "All runs", table=study.runs),
    ]
    return Report(f"Methods compared on {case.name}", f"{answer}.", facts, sections)


def strategies_report(study: Strategies) -> Report:
    table, case = study.table.set_index("strategy"), study.results[0].case
    steadiest = table.index[table.fluctuation <= table.fluctuation.min() + 1e-6].tolist()
    verb = "strategy delivers" if len(steadiest) == 1 else "strategies deliver"
    answer = (
        f"{_ranking(study.results)} The {' and '.join(steadiest)} {verb} most evenly, with a "
        f"standard deviation of {table.fluctuation.min():.2f} MW."
    )
    text = (
        "Energies in MWh. Fluctuation is the delivery's standard deviation in MW, and "
        "utilisation the share of the forecast that is not curtailed. Each gap is of the "
        "objective, for its own plan."
    )
    drawing = partial(study_plots.deliveries, study.results)
    sections = [Section("strategies", "As planned", text, study.table, [drawing])]
    if study.replays is not None:
        means = study.replays.groupby("strategy", sort=False).mean()
        listed = ", ".join(f"{name} {row.fluctuation:.2f} MW" for name, row in means.iterrows())
        answer += f" Replayed, the mean standard deviations are: {listed}."
        drawings = [
            partial(plots.spread, study.replays, value=value, by="strategy", label=label)
            for value, label in REPLAY_LABELS.items()
        ]
        text = (
            "Stores correct first, then thermal units, with no look-ahead. Deviation is from the "
            "planned delivery. Cost puts no price on unserved energy or on final energy."
        )
        sections.append(
            Section("replay", "Replayed against forecast error", text, study.spread, drawings)
        )
    return Report(
        f"Strategies for {case.name}", answer, {"Method": study.results[0].method}, sections
    )


def _ranking(results: Sequence[Result]) -> str:
    """A strategy is called best only if it beats what the others' plans could reach."""
    best = min(results, key=lambda result: result.objective)
    is_cost = best.case.weight == 1
    measure = "cost" if is_cost else "weighted objective"
    value = f"{'$' * is_cost}{format_number(best.objective)}"
    opening = f"The least {measure} found is {value}"
    if best.lower_bound is None:
        return f"{opening}, but with no proven gaps the strategies cannot be ranked."
    close = [
        r.case.strategy for r in results if r.lower_bound is None or r.lower_bound <= best.objective
    ]
    if len(close) == 1:
        return f"The {best.case.strategy} strategy has the least {measure}, {value}."
    return f"{opening}, but the gaps of {' and '.join(close)} overlap, so they cannot be ranked."
