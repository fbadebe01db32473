"""The report on the paper's reproduction, in the order of its own tables and figures."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from hdeed_opt.core.costs import period_totals
from hdeed_opt.core.labels import Labels
from hdeed_opt.core.schedule import from_table
from hdeed_opt.reports import plots, study_plots
from hdeed_opt.reports.report import Drawing, Report, Section
from hdeed_opt.solvers.optimisers.mayfly import Mayfly
from hdeed_opt.studies.paper import printed
from hdeed_opt.studies.paper.reproduction import FIRST_TABLE, Reproduction

FIRST_FIGURE = {"system1": 6, "system2": 12}


def paper_report(study: Reproduction) -> Report:
    holding = int(study.claims.holds.sum())
    answer = f"{holding} of the {len(study.claims)} claims tested hold in this run."
    if study.quick:
        answer += " A quick run has a tenth of the iterations: too few to judge IMA by."
    text = (
        "The paper prints neither its forecasts nor its prices, so they are inferred and costs "
        "compare only approximately. The columns called the paper's hold the printed figures."
    )
    sections = [
        Section("claims", "Which claims hold", text, study.claims, is_main=True),
        *_general_sections(study),
    ]
    for name in study.systems:
        sections += _system_sections(study, name)
    labels = Labels.shared(system.case.labels for system in study.systems.values())
    return Report("Li et al. (2022), reproduced", answer, sections=sections, labels=labels)


def _figure(number: int, title: str, *drawings: Drawing) -> Section:
    return Section(f"figure-{number}", f"Figure {number}. {title}", drawings=drawings)


def _general_sections(study: Reproduction) -> Iterator[Section]:
    progress = np.linspace(0, 1, 101)
    inertia = {
        "IMA (29)": [Mayfly().inertia(share) for share in progress],
        "linear": 1 - 0.5 * progress,
        "quadratic": 1 - 0.5 * progress**2,
        "MA": Mayfly().constant_inertia,
    }
    weights = pd.DataFrame(inertia, progress)
    drawing = partial(study_plots.curves, weights, "Share of the iterations", "Inertia")
    yield _figure(2, "Inertia weights", drawing)
    text = "Equal iterations, as in the paper: each scores 120 mayflies, or 30 particles or moths."
    yield Section("table-3", "Table 3. Test functions", text, study.tables["table-3"])
    curves = study.curves.where(study.curves > 0)
    panels = [
        partial(study_plots.curves, curves[name], "Iteration", f"Best value, {name}", scale="log")
        for name in curves.columns.unique(0)
    ]
    yield _figure(4, "Each algorithm's best run", *panels)
    text = (
        "IMA's mutation shrinks with the best point, which favours an optimum at the origin. "
        "Away from it, values below about 1e-28 on the sphere and 1e-15 on Schwefel's function "
        "are rounding."
    )
    yield Section(
        "shifted", "Test functions with their optima shifted", text, study.tables["shifted"]
    )
    loads = {name: system.case.load for name, system in study.systems.items()}
    drawing = partial(study_plots.over_time, study.systems["system1"].case, loads, "Load (MW)")
    yield _figure(5, "Loads", drawing)


def _system_sections(study: Reproduction, name: str) -> Iterator[Section]:
    system, figure, first = study.systems[name], FIRST_FIGURE[name], FIRST_TABLE[name]
    case, stable = system.case, system.models[0]

    def table(key: str, title: str, text: str = "", *drawings: Drawing) -> Section:
        label = f"{key.replace('table-', 'Table ')}. " if key.startswith("table") else ""
        return Section(key, f"{label}{title} on {name}", text, study.tables[key], drawings)

    fronts = {label: front.front for label, front in system.fronts.items()}
    paper = printed.BY_STRATEGY[name]["stable"]
    yield _figure(figure, f"Pareto fronts of {name}", partial(study_plots.fronts, fronts, paper))
    text = (
        "Model 3. Each algorithm's median run, all with the same repair and number of evaluations."
    )
    yield table(f"table-{first}", "Algorithms", text)
    yield table(f"{name}-rank-tests", "Rank tests of the algorithms")
    totals = {
        label: period_totals(run.case, *from_table(run.case, run.schedule))
        for label, run in system.median_runs().items()
    }
    panels = []
    for k, unit in enumerate(["Cost ($/h)", "Emission (lb/h)"]):
        lines = {label: pair[k] for label, pair in totals.items()}
        panels.append(partial(study_plots.over_time, case, lines, unit))
    yield _figure(figure + 1, "Hourly cost and emission", *panels)

    text = "An idle battery keeps its energy; the paper prints 0."
    yield table(f"table-{first + 1}", "Models 1 to 3", text)
    drawing = partial(study_plots.deliveries, system.models)
    yield _figure(figure + 2, "Delivery under the three models", drawing)
    panels = []
    for plant, forecast in zip(case.renewables, case.available.T, strict=True):
        lines = {run.case.strategy: run.schedule[plant.name].to_numpy() for run in system.models}
        lines["forecast"] = forecast
        panels.append(partial(study_plots.over_time, case, lines, f"{plant.name} (MW)"))
    yield _figure(figure + 3, "Wind and PV sent to the grid", *panels)
    yield table(f"table-{first + 2}", "Model 1's schedule by IMA, in MW and MWh,")
    yield table(f"{name}-audit", "The printed schedule and ours, evaluated alike,")
    yield _figure(figure + 4, "The battery under Model 1", partial(plots.storage, stable))
    yield _figure(figure + 5, "Dispatch under Model 1", partial(plots.dispatch, stable))
    spread = partial(plots.spread, system.ablation.runs, lower_bound=system.ablation.lower_bound)
    yield table(f"{name}-ablation", "IMA without each improvement", "", spread)
    yield table(f"{name}-ablation-tests", "Rank tests of the improvements")
    text = "Median objective before and after the same refinement."
    yield table(f"{name}-starts", "Refinement from IMA and from a random schedule", text)
