"""For each kind of result: its data tables, its summary and its report."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from hdeed_opt.core.case import caveat_facts
from hdeed_opt.core.result import SUMMARY_FORMAT, Result
from hdeed_opt.core.version import versions
from hdeed_opt.files.arguments import wrong_type
from hdeed_opt.files.exports import to_records
from hdeed_opt.reports.report import Report


@dataclass(frozen=True)
class Contents:
    """`tables` are saved as CSV under their names. `report` is built only if it is wanted."""

    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]
    report: Callable[[], Report]


def contents_of(result: Any) -> Contents:
    if not isinstance(result, Result):
        return _with_caveats(_study_contents(result), result)

    def report() -> Report:
        from hdeed_opt.reports.solve_report import solve_report

        return solve_report(result)

    tables = {"schedule": result.schedule, "history": result.history}
    return Contents(tables, result.summary(), report)


def _with_caveats(contents: Contents, study: Any) -> Contents:
    """A study says what its cases leave out, as a solve's verdict does."""
    facts = getattr(study, "attrs", {})
    if not isinstance(study, pd.DataFrame):
        facts = caveat_facts(result.case for result in getattr(study, "results", ()))

    def report() -> Report:
        plain = contents.report()
        notes = (f"Note: {text}." for text in facts.get("caveats", ()))
        return replace(plain, answer=" ".join([plain.answer, *notes]))

    summary = contents.summary | {"unused_columns": facts.get("unused_columns", [])}
    return Contents(contents.tables, summary, report)


def _study_contents(study: Any) -> Contents:
    from hdeed_opt.reports import paper_report, study_reports
    from hdeed_opt.reports.comparison_report import comparison_report
    from hdeed_opt.reports.sweep_report import sweep_report
    from hdeed_opt.studies.comparison import Comparison
    from hdeed_opt.studies.front import Pareto
    from hdeed_opt.studies.paper.reproduction import Reproduction
    from hdeed_opt.studies.solve_task import shared_objective
    from hdeed_opt.studies.strategy import Strategies
    from hdeed_opt.studies.sweeping import keys_of

    def summary(**tables: pd.DataFrame | None) -> dict[str, Any]:
        cases = [result.case for result in getattr(study, "results", ())]
        case = {"case": cases[0].name, **shared_objective(cases)} if cases else {}
        records = {name: to_records(table) for name, table in tables.items() if table is not None}
        return {"format": SUMMARY_FORMAT, **case, **records, "versions": versions()}

    match study:
        case Pareto(front=front, results=results):
            tables = {"front": front}
            tables |= {f"schedules/weight-{r.case.weight:.4g}": r.schedule for r in results}
            facts = summary(front=front)
            facts["emission_scale"] = study.compromise.case.emission_scale
            facts["compromise"] = study.compromise.summary()
            return Contents(tables, facts, lambda: study_reports.pareto_report(study))
        case Comparison():
            facts = summary(methods=study.summary, tests=study.tests)
            facts |= {"lower_bound": study.lower_bound, "lower_bounds": study.lower_bounds}
            facts |= {"repair": study.repair, "equal_budgets": not study.runs.stopped_early.any()}
            facts |= {"evaluations": study.evaluations, "time_limit": study.time_limit}
            facts |= {"objectives": to_records(study.objectives())}
            tables = {"runs": study.runs}
            if len(study.lower_bounds) > 1:
                facts["case"] = None
            if ranking := study.ranking:
                tables["ranks"] = ranking.ranks
                facts |= {"ranks": to_records(ranking.ranks), "pairs": to_records(ranking.pairs)}
                facts["friedman_p"] = ranking.p_value
                facts["critical_difference"] = ranking.critical_difference
            return Contents(tables, facts, lambda: comparison_report(study))
        case Strategies():
            tables = {"strategies": study.table}
            if study.replays is not None:
                tables["replays"] = study.replays
            tables |= {f"schedules/{r.case.strategy}": r.schedule for r in study.results}
            facts = summary(strategies=study.table, replay=study.spread)
            return Contents(tables, facts, lambda: study_reports.strategies_report(study))
        case pd.DataFrame() if keys_of(study):
            facts = summary(sweep=study) | {"case": study.attrs.get("case")}
            facts |= study.attrs.get("objective", {})
            return Contents({"sweep": study}, facts, lambda: sweep_report(study))
        case Reproduction():
            tables = {"claims": study.claims}
            tables |= {f"tables/{name}": table for name, table in study.tables.items()}
            facts = summary(claims=study.claims) | {"quick": study.quick}
            return Contents(tables, facts, lambda: paper_report.paper_report(study))
    raise wrong_type("result", study, "a result or a study")
