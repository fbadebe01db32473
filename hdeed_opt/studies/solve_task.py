"""One solve as a task that can be sent to a worker and saved."""

import hashlib
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hdeed_opt.core.case import Case
from hdeed_opt.core.result import Result, Stage
from hdeed_opt.core.schedule import from_table, schedule_columns, to_table
from hdeed_opt.core.user_constraints import NO_CONSTRAINTS, UserConstraints
from hdeed_opt.solvers.methods import method_of
from hdeed_opt.solvers.optimisers.from_file import names_a_file
from hdeed_opt.solvers.optimisers.mayfly import Mayfly
from hdeed_opt.solvers.optimisers.search import Optimiser
from hdeed_opt.solvers.request import Request
from hdeed_opt.solvers.run import ProgressCallback
from hdeed_opt.solvers.solve import announce_notes, solve_request

STUDY_GAP = 1e-3


def planned(
    case: Case,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
    constraints: UserConstraints = NO_CONSTRAINTS,
) -> Case:
    """The case with a plan that keeps the constraints, so that its runs share one."""
    from hdeed_opt.solvers.layer1.planner import make_plan, run_layer_1
    from hdeed_opt.solvers.linear.user_constraints import keeping_constraints

    case = keeping_constraints(case, constraints)
    if case.plan and case.is_committed:
        return case
    plan_it = partial(make_plan, case, constraints=constraints)
    return run_layer_1(case, time_limit, progress, plan_it)


@dataclass(frozen=True)
class SolveTask:
    case: Case
    method: str | Optimiser
    options: dict[str, Any] = field(default_factory=dict)
    start: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        """Refuse bad options here, and not once in every worker."""
        self._request().check(self.case)

    def _request(self) -> Request:
        return Request(self.method, has_start=self.start is not None, **self.options)

    def identity(self) -> Any:
        # A user's optimiser can be edited without a trace that we could see.
        is_built_in = isinstance(self.method, str) or type(self.method) is Mayfly
        if names_a_file(self.method) or not is_built_in:
            return None
        case, tables = self.case, self.case.tables
        if tables["starts"] is None:  # studies saved without this table must still be found
            del tables["starts"]
        arrays = [tables.pop("loss_b"), *(case.plan.arrays() if case.plan else ())]
        arrays += [case.commitment(case.plan), np.array(case.is_commitment_open)] * case.can_switch
        data = [b"" if x is None else x.to_csv().encode() for x in (*tables.values(), self.start)]
        data += [b"" if array is None else array.tobytes() for array in arrays]
        digests = [hashlib.sha256(part).hexdigest() for part in data]
        options = dict(self.options)
        if (constraints := options.pop("constraints", None)) is not None:
            # Saved studies are found by these words, so they must not follow a renaming.
            options["rules"] = repr(constraints).replace("UserConstraints", "Rules", 1)
        return [repr(self.method), options, case.settings.model_dump(), digests]

    def solve(self) -> Result:
        return solve_request(self.case, self._request(), self.start)

    def run(self) -> Any:
        result = self.solve()
        record = vars(result) | {
            "stages": [asdict(stage) for stage in result.stages],
            "schedule": result.schedule.drop(columns="period").to_numpy().tolist(),
            "history": result.history.to_dict("list"),
            "prices": result.summary()["prices"],
        }
        del record["case"]
        return record

    def decode(self, record: Any) -> Result:
        case, prices = self.case, record["prices"]
        schedule = pd.DataFrame(record["schedule"], columns=schedule_columns(case)[1:])
        schedule.insert(0, "period", case.periods)
        power, plan = from_table(case, schedule)
        plan = case.plan.with_commitment(plan.on) if case.plan and plan.equals(case.plan) else plan
        rebuilt = {
            "case": case.with_plan(plan),
            "notes": tuple(record["notes"]),
            "stages": tuple(Stage(**stage) for stage in record["stages"]),
            "schedule": to_table(case, power, plan),
            "history": pd.DataFrame(record["history"]),
            "prices": None if prices is None else pd.Series(prices, case.periods, float, "price"),
        }
        announce_notes(result := Result(**record | rebuilt), case)
        return result


def shared_objective(cases: Iterable[Case]) -> dict[str, float | None]:
    """What a study's objectives mean. A setting that differs between its cases is None."""
    rows = [(case.weight, case.emission_scale) for case in cases]
    columns = zip(("weight", "emission_scale"), zip(*rows, strict=True), strict=True)
    return {name: values[0] if len(set(values)) == 1 else None for name, values in columns}


def study_options(method: str | Optimiser, gap: float | None, **options: Any) -> dict[str, Any]:
    """A study's many solves stop at a looser gap than a single one, unless told otherwise."""
    if gap is None and method_of(method).proves:
        gap = STUDY_GAP
    return options | {"gap": gap}
