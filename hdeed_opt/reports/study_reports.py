"""The reports on a front and on the three strategies."""

from collections.abc import Sequence
from functools import partial

from hdeed_opt.core.labels import Labels
from hdeed_opt.core.result import Result
from hdeed_opt.reports import plots, study_plots
from hdeed_opt.reports.report import Report, Section
from hdeed_opt.reports.solve_report import headline
from hdeed_opt.studies.front import Pareto
from hdeed_opt.studies.strategy import Strategies

DRAWN = ("deviation", "fluctuation", "unserved", "curtailed", "cost")


def pareto_report(study: Pareto) -> Report:
    best, front, labels = study.compromise, study.front, Labels.of(study.front)
    answer = (
        f"The compromise is at weight {best.case.weight:g}. {headline(best)} {best.saving_words()}"
    )
    if len(front[["cost", "emission"]].round(4).drop_duplicates()) <= len(front) / 3:
        advice = "With the emission scale set to auto, they may spread out."
        answer = f"{answer.strip()} Most weights give the same point. {advice}"
    facts = {
        "Least cost": labels.money(front.cost.min()),
        "Least emission": labels.emitted(front.emission.min()),
        "Emission scale Q": f"{best.case.emission_scale:.6g}",
        "Dominated points": f"{front.dominated.sum()} of {len(front)}",
        "Method": best.method,
    }
    text = f"Each gap is for that weight's objective {best.scope_words()}".strip() + "."
    drawing = partial(plots.front, front)
    sections = [
        Section("front", "Cost against emission", text, front, [drawing], is_main=True),
        Section("dispatch", "The compromise's dispatch", drawings=[partial(plots.dispatch, best)]),
    ]
    return Report(f"Pareto front of {best.case.name}", answer.strip(), facts, sections, labels)


def strategies_report(study: Strategies) -> Report:
    table, case = study.table.set_index("strategy"), study.results[0].case
    steadiest = table.index[table.fluctuation <= table.fluctuation.min() + 1e-6].tolist()
    verb = "strategy delivers" if len(steadiest) == 1 else "strategies deliver"
    answer = (
        f"{_ranking(study.results)} The {' and '.join(steadiest)} {verb} most evenly, with a "
        f"standard deviation of {table.fluctuation.min():.2f} MW."
    )
    text = (
        "Fluctuation is the delivery's standard deviation, and utilisation the share of the "
        "forecast that is not curtailed. Each gap is of the objective, for its own plan. The plan "
        "saving is the most that another plan could save."
    )
    drawing = partial(study_plots.deliveries, study.results)
    sections = [Section("strategies", "As planned", text, study.table, [drawing], is_main=True)]
    if study.replays is not None and study.spread is not None:
        means = study.replays.groupby("strategy", sort=False).mean()
        listed = ", ".join(f"{name} {row.fluctuation:.2f} MW" for name, row in means.iterrows())
        answer += f" Replayed, the mean standard deviations are: {listed}."
        names = {measure: case.labels.axis(measure) for measure in means}
        names["deviation"] = "Deviation, RMS (MW)"
        moved = [measure for measure in means if study.replays[measure].round(6).any()]
        drawings = [
            partial(plots.spread, study.replays, value=name, by="strategy", label=names[name])
            for name in moved
            if name in DRAWN
        ]
        text = (
            "Stores correct first, then thermal units, with no look-ahead. Deviation is from the "
            "planned delivery. Unserved and final energy count in the cost only if the case "
            "prices them. Nine scenarios in ten lie between p5 and p95."
        )
        title = "Replayed against forecast error"
        view = study.spread[study.spread.measure.isin(moved)].round(2)
        view = view.assign(measure=view.measure.map(names))
        sections.append(
            Section("replay", title, text, study.spread, drawings, is_main=True, view=view)
        )
    facts = {"Method": study.results[0].method}
    return Report(f"Strategies for {case.name}", answer, facts, sections, case.labels)


def _ranking(results: Sequence[Result]) -> str:
    """A strategy is called best only if it beats what the others' plans could reach."""
    best = min(results, key=lambda result: result.objective)
    measure = "cost" if best.case.weight == 1 else "weighted objective"
    value = best.case.labels.scored(best.objective)
    opening = f"The least {measure} found is {value}"
    if best.lower_bound is None:
        return f"{opening}, but with no proven gaps the strategies cannot be ranked."
    close = [
        r.case.strategy for r in results if r.lower_bound is None or r.lower_bound <= best.objective
    ]
    if len(close) == 1:
        return f"The {best.case.strategy} strategy has the least {measure}, {value}."
    return f"{opening}, but the gaps of {' and '.join(close)} overlap, so they cannot be ranked."
