"""What a search may change besides the outputs, and so what its bound must cover."""

from dataclasses import dataclass

from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.core.features import Feature, features_of, features_where
from hdeed_opt.core.user_constraints import COMMITMENT, NO_CONSTRAINTS, SUPPLY, UserConstraints


@dataclass(frozen=True)
class Scope:
    frees_plan: bool = False
    frees_commitment: bool = False
    constraints: UserConstraints = NO_CONSTRAINTS

    def features(self, case: Case) -> Feature:
        used = self.constraints.variables
        return features_of(case) | features_where(
            FREE_PLAN=self.frees_plan,
            FREE_COMMITMENT=self.frees_commitment,
            PLAN_CONSTRAINTS=self.constraints.only_on(SUPPLY),
            COMMITMENT_CONSTRAINTS=used & {*COMMITMENT},
            OUTPUT_CONSTRAINTS=used - {*SUPPLY, *COMMITMENT},
        )

    def case_to_model(self, problem: DispatchProblem) -> Case:
        """The case less what is free, since a model has variables for what its plan leaves out."""
        plan = problem.plan.with_commitment(None) if self.frees_commitment else problem.plan
        return problem.case.with_plan(None if self.frees_plan else plan)

    def assumptions(self, case: Case) -> list[str]:
        """What the bound assumes beyond the case's rules."""
        is_assumed = {
            "fixed plan": not (self.frees_plan or case.is_thermal_only),
            **dict.fromkeys(case.plan_limits, self.frees_plan),
            "fixed commitment": case.can_switch and not self.frees_commitment,
            "added constraints": bool(self.constraints),
        }
        return [name for name in is_assumed if is_assumed[name]]


OUTPUTS_ONLY = Scope()
