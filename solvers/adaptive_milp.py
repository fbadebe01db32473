"""One round of the exact method: solve the MILP, use its solution, and refine it there."""

from typing import Literal

import numpy as np

from hdeed_opt.core.errors import InfeasibleError
from hdeed_opt.core.thermal import ThermalProblem
from hdeed_opt.models.exact import approximation_errors, build_exact_model
from hdeed_opt.models.pieces import Partition, Pieces
from hdeed_opt.models.supply import read_plan
from hdeed_opt.models.system import read_power
from hdeed_opt.solvers.highs import solve_model
from hdeed_opt.solvers.lagrangian import less_rounding
from hdeed_opt.solvers.polishing import offer_repaired, polish
from hdeed_opt.solvers.request import Extension
from hdeed_opt.solvers.run import Run


class AdaptiveMilp:
    def __init__(self, run: Run, joint: bool, solver: str, extend: Extension | None) -> None:
        self.run, self.joint, self.solver, self.extend = run, joint, solver, extend
        self.case = run.problem.case.with_plan(None if joint else run.problem.plan)
        self.partition = Partition(self.case)
        if run.power is not None:
            self.partition.make_exact_at(run.power)

    def solve(
        self, pieces: Pieces, nodes: int | None = None, is_complete: bool = True
    ) -> Literal["refined", "converged", "cut short"]:
        """Solve one MILP and refine at its solution.

        Only pieces that cover every schedule better than the run's give a bound.
        """
        run = self.run
        # Nothing above this matters: reaching it closes the gap.
        cutoff = run.objective
        if run.power is not None:
            cutoff -= 0.9 * run.target_gap * max(abs(run.objective), 1.0)

        def watch(bound: float) -> bool:
            if is_complete:
                run.prove(less_rounding(min(bound, cutoff)))
            return run.should_stop()

        with run.stage("milp"):
            model = build_exact_model(self.case, pieces, self.partition.cut_points)
            if self.extend:
                self.extend(model)
            outcome = solve_model(
                model,
                gap=max(run.target_gap, min(run.gap, 1e-2) / 50) / 2,
                time_limit=run.time_left(),
                nodes=nodes,
                cutoff=cutoff if pieces.choices else None,
                watcher=watch,
                solver=self.solver,
            )
            if outcome.status == "infeasible" and run.power is None:
                raise InfeasibleError("the case is feasible, but not with the constraints added")
            bound_before = run.bound
            watch(np.inf if outcome.status == "infeasible" else outcome.bound)
            if not outcome.has_solution:
                return "cut short" if outcome.status == "stopped" else "converged"
            outputs, problem = read_power(model), run.problem
            if self.joint:
                problem = ThermalProblem(self.case.with_plan(read_plan(model)))
            ceiling = run.objective
            offer_repaired(run, problem, outputs, self.extend)
            polish(run, outputs, self.joint, self.extend)
            is_refined = self.partition.refine(outputs, *approximation_errors(model, self.case))
            if run.power is not None and run.objective < ceiling:
                self.partition.make_exact_at(run.power)
        if outcome.status == "stopped":
            return "cut short"
        return "refined" if is_refined or run.bound > bound_before else "converged"
