"""The paper's claims, each judged by a stated test on this run's own numbers."""

from collections.abc import Iterator

import pandas as pd

from hdeed_opt.studies.paper import printed
from hdeed_opt.studies.paper.systems import IMPROVEMENTS, SystemStudy

Claim = tuple[str, bool, str]  # what is claimed, whether it holds, and the evidence
# IMA's mean counts as near Table 3's at or below these.
NEAR = {"sphere": 1e-90, "schwefel": 1e-20, "rastrigin": 10, "kowalik": 5e-4}


def judge(
    functions: pd.DataFrame, shifted: pd.DataFrame, systems: dict[str, SystemStudy]
) -> pd.DataFrame:
    claims = [("test functions", *claim) for claim in _function_claims(functions, shifted)]
    for name, study in systems.items():
        claims += [(name, *claim) for claim in (*_algorithm_claims(study), *_model_claims(study))]
    return pd.DataFrame(claims, columns=["subject", "claim", "holds", "evidence"])


def _function_claims(functions: pd.DataFrame, shifted: pd.DataFrame) -> Iterator[Claim]:
    for row in functions[functions.algorithm == "ima"].to_dict("records"):
        name, mean = row["function"], row["mean"]
        evidence = f"{mean:.2g} against the printed {row['paper_mean']:.2g}; near is {NEAR[name]:g}"
        yield f"IMA's mean on {name} is near the printed one", mean <= NEAR[name], evidence
    for column, where in (("mean", "as printed"), ("shifted_mean", "with the optima shifted")):
        means = shifted.pivot(index="function", columns="algorithm", values=column)
        beaten = means[means["ima"] > means.min(axis=1) * (1 + 1e-6)].idxmin(axis=1)
        evidence = "; ".join(f"{winner} is lower on {name}" for name, winner in beaten.items())
        claim = f"IMA has the lowest mean on all four, {where}"
        yield claim, beaten.empty, evidence or "none is lower"


def _algorithm_claims(study: SystemStudy) -> Iterator[Claim]:
    medians = study.algorithms.summary.set_index("method")["median"].sort_values()
    evidence = ", ".join(f"{name} {median:,.0f}" for name, median in medians.items())
    wins = (study.algorithms.tests.better == "ima").sum()
    evidence = f"median objectives {evidence}; significantly better than {wins} of 3"
    yield "IMA beats MA, MFO and PSO", medians.index[0] == "ima", evidence

    medians = study.ablation.summary.set_index("method")["median"]
    changes = {part: medians[f"no {part}"] - medians["ima"] for part in IMPROVEMENTS}
    evidence = ", ".join(f"{part} {change:+,.0f}" for part, change in changes.items())
    holds = min(changes.values()) > 0
    yield "Each of the four improvements helps", holds, f"median objective without it: {evidence}"

    weights = {name: front.compromise.case.weight for name, front in study.fronts.items()}
    paper = printed.COMPROMISE_WEIGHT[study.case.name]
    evidence = ", ".join(f"{name} {weight:g}" for name, weight in weights.items())
    holds = abs(weights["IMA"] - paper) < 0.101
    yield f"The compromise is within 0.1 of weight {paper:g}", holds, evidence
    if "IMA without Q" in study.fronts:
        with_q = _widest_step(study.fronts["IMA"].front)
        without = _widest_step(study.fronts["IMA without Q"].front)
        evidence = (
            f"widest step between neighbours: {with_q:.0%} of the front, {without:.0%} without Q"
        )
        yield "The scale Q spreads the front more evenly", with_q < without, evidence


def _widest_step(front: pd.DataFrame) -> float:
    points = front[["cost", "emission"]].sort_values("cost")
    return float((points.diff().abs() / (points.max() - points.min())).mean(axis=1).max())


def _model_claims(study: SystemStudy) -> Iterator[Claim]:
    table = study.model_table().query("method == 'ima'").set_index("strategy")
    others = table.drop("stable")
    evidence = ", ".join(f"{name} {row.fluctuation:.2f} MW" for name, row in table.iterrows())
    holds = table.fluctuation["stable"] < others.fluctuation.min()
    yield "The stable strategy delivers most evenly", holds, f"standard deviations {evidence}"
    evidence = ", ".join(f"{name} {row.delivered:,.0f} MWh" for name, row in table.iterrows())
    holds = table.delivered["stable"] > others.delivered.max()
    yield "The stable strategy delivers the most renewable energy", holds, evidence

    audit = study.audit_table().set_index("schedule")
    ramps = audit.ramp_violations["paper"]
    yield "The printed schedule keeps the ramp limits", ramps == 0, f"broken by over 1 MW: {ramps}"
    cost, emission, *_ = printed.BY_STRATEGY[study.case.name]["stable"]
    paper = study.case.objective(cost, emission)
    ima, hybrid = audit.objective[["ima", "hybrid"]]
    evidence = f"printed {paper:,.0f}, IMA {ima:,.0f}, hybrid {hybrid:,.0f}"
    yield "IMA reaches Model 1's printed objective", ima <= paper, evidence
