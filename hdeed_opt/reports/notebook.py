"""How a notebook shows a case, a check, a result or a study: its answer and its main tables."""

from hdeed_opt.core.case import Case
from hdeed_opt.core.evaluation import Evaluation
from hdeed_opt.core.formatting import counted, format_number
from hdeed_opt.core.spelling import listed
from hdeed_opt.reports.contents import contents_of
from hdeed_opt.reports.report import Report, Section, page_parts, template
from hdeed_opt.reports.tables import readable

MOST_ROWS = 25


def to_html(shown: object) -> str:
    match shown:
        case Case():
            report = _case_report(shown)
        case Evaluation():
            report = _check_report(shown)
        case _:
            report = contents_of(shown).report()
    tables = [
        (page_parts(readable(table.head(MOST_ROWS), report.labels)), len(table))
        for table in report.main_tables()
    ]
    return template("notebook.html").render(report=report, tables=tables, most_rows=MOST_ROWS)


def _case_report(case: Case) -> Report:
    grid = case.grid
    loads = dict.fromkeys(f"{load:,g}" for load in (case.load.min(), case.load.max()))
    facts = {
        "Thermal units": f"{len(case.unit_names):,}",
        "Periods": f"{case.period_count:,} of {case.period_hours:g} h",
        "Load": f"{' to '.join(loads)} MW",
        "Renewables": listed(plant.name for plant in case.renewables),
        "Stores": listed(store.name for store in case.storage),
        "Grid": f"{grid.import_max:g} MW in, {grid.export_max:g} out" if grid else "",
        "Strategy": "" if case.is_thermal_only else case.strategy,
        "Losses": "by a matrix" * (case.loss_b is not None),
        "Weight of cost": f"{case.weight:g}" * case.has_emission,
        "Plan": "fixed" * (case.plan is not None),
    }
    units = case.units.loc[:, lambda table: table.fillna(0).astype(bool).any()]
    return Report(
        f"Case {case.name}",
        case.description or "A case of your own",
        {name: text for name, text in facts.items() if text},
        [Section("units", "Units", table=units, is_main=True)],
    )


def _check_report(found: Evaluation) -> Report:
    labels, count = found.labels, counted(len(found.violations), "violation")
    answer = "The schedule is feasible." if found.feasible else f"The schedule has {count}."
    facts = {"Cost": labels.money(found.cost)}
    if found.emission:
        facts["Emission"] = labels.emitted(found.emission)
    if found.objective != found.cost:
        facts["Objective"] = labels.scored(found.objective)
    if found.loss:
        facts["Loss"] = f"{format_number(found.loss)} MWh"
    facts["Largest violation"] = f"{found.max_violation:.4g}"
    section = Section("violations", "Violations", table=found.violations, is_main=True)
    return Report("Check of a schedule", answer, facts, [section], labels)
