"""The reports on a front and on the three strategies."""

from collections.abc import Sequence
from functools import partial

from hdeed_opt.core.formatting import format_number
from hdeed_opt.core.result import Result
from hdeed_opt.reports import plots, study_plots
from hdeed_opt.reports.report import Report, Section
from hdeed_opt.reports.solve_report import headline
from hdeed_opt.studies.front import Pareto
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
    answer = (
        f"The compromise is at weight {best.case.weight:g}. {headline(best)} {best.saving_words()}"
    )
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
    return Report(f"Pareto front of {best.case.name}", answer.strip(), facts, sections)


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
        "objective, for its own plan. The last column is the most that another plan could save."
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
            "planned delivery. Unserved and final energy count in the cost only if the case "
            "prices them."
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
