"""The hybrid after IMA: rounds of local search and of proof, each twice as long as the last."""

from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import NamedTuple

from hdeed_opt.core.dispatch_problem import is_convex
from hdeed_opt.solvers import effort
from hdeed_opt.solvers.job import Job
from hdeed_opt.solvers.layer2.finishing import polisher_for
from hdeed_opt.solvers.layer2.local_search import LocalSearch
from hdeed_opt.solvers.layer2.relaxations import prover_for
from hdeed_opt.solvers.linear.adaptive_milp import UNLIMITED, AdaptiveMilp, Budget, MilpStatus
from hdeed_opt.solvers.linear.polishing import Polisher
from hdeed_opt.solvers.route import Route, Step
from hdeed_opt.solvers.run import Run


def refine_and_prove(job: Job, *steps: Step) -> None:
    hybrid = Hybrid(job)
    for step in steps:
        step.take(hybrid)


class Round(NamedTuple):
    number: int  # from 0
    growth: int  # how many times longer than the first
    effort: float  # of the local search


class Hybrid:
    """What the rounds share. Each public method is a step."""

    _round: Round

    def __init__(self, job: Job) -> None:
        self._run, self._route, self._polisher = job.run, job.route, polisher_for(job)
        self._first_effort, focus = _effort_and_focus(job.route)
        self._search = LocalSearch(job.run, focus)
        self._prover = prover_for(job.run, job.scope, self._search.follow_hint)
        self._milps = MilpTurns(job.run, self._search, self._polisher)
        self._has_stalled = self._has_converged = False

    def descend(self) -> None:
        with self._run.journal.stage("refinement"):
            self._search.descend()

    def polish(self) -> None:
        best, clock = self._run.best, self._run.clock.part(effort.FIRST_POLISH_SHARE)
        with self._run.journal.stage("refinement"):
            replace(self._polisher, clock=clock).polish(best.problem, best.power)

    def price_roughly(self) -> None:
        """A first bound, and the price of emission that steers the search onto a cap."""
        with self._run.journal.stage("bound"):
            self._search.emission_price = self._prover.price_roughly().pricing()[0].emission

    def repeat_rounds(self, *steps: Step) -> None:
        """A few rounds, or with a time limit as many as it allows."""
        run = self._run
        rounds = None if run.clock.is_limited else 1 if self._route.window else effort.ROUNDS
        for number in count() if rounds is None else range(rounds):
            self._round, gap_before = self._next_round(number), run.best.gap
            run.journal.advance((self._round.growth - 1) / (2**rounds - 1) if rounds else 0.0)
            for step in steps:
                if run.should_stop():
                    return
                step.take(self)
            self._has_converged = run.best.has_converged(gap_before)
            if self._has_converged or run.should_stop():
                return

    def _next_round(self, number: int) -> Round:
        growth = min(2**number, effort.LONGEST_ROUND)
        is_brief = self._route.is_left_to_milps and (not number or self._milps.has_bound)
        amount = self._first_effort * (effort.CONVEX_EFFORT if is_brief else growth)
        if self._has_stalled and self._prover.are_boxes_ahead:
            amount *= effort.STALLED_EFFORT
        return Round(number, growth, amount)

    def refine(self) -> None:
        best, before = self._run.best, self._run.best.objective
        with self._run.journal.stage("refinement"):
            self._search.round(self._round.effort)
        self._has_stalled = not before - best.objective > effort.LEAST_GAIN * best.gap * abs(before)

    def replan(self) -> None:
        with self._run.journal.stage("replanning"):
            self._search.replan(self._polisher, self._round.effort)

    def switch_units(self) -> None:
        with self._run.journal.stage("switching"):
            self._search.switch(self._round.effort)

    def solve_milp(self) -> None:
        self._milps.take_turn(self._round)

    def bound(self) -> None:
        """The first round uses prices alone, since the schedule is still changing much."""
        number, growth, _ = self._round
        with self._run.journal.stage("bound"):
            self._prover.tighten(effort.HYBRID_FIRST_PROOF * growth if number else 0.0)

    def bound_unless_milp_did(self) -> None:
        if not self._milps.has_bound:
            self.bound()

    def restart_from_prices(self) -> None:
        """Once, descend from what each unit of a large fleet would choose at the best prices."""
        outputs = self._prover.prices.outputs if self._prover.prices else None
        if outputs is not None and outputs.shape[1] >= effort.MANY_UNITS and not self._round.number:
            with self._run.journal.stage("refinement"):
                self._search.try_afresh(outputs)

    def try_small_proof(self) -> None:
        if self._round.number:
            self.solve_milp()

    def finish_small_proof(self) -> None:
        if not self._has_converged:
            self._milps.finish()


def _effort_and_focus(route: Route) -> tuple[float, int | None]:
    """The first round's effort, and how many periods get it if not all."""
    periods = route.case.period_count
    size = max(periods * len(route.case.fleet) / effort.USUAL_OUTPUTS, 1 / 16)
    amount = effort.FIRST_EFFORT * size**0.5
    if route.window is None or route.scope.frees_commitment:
        return amount, None
    focus = min(route.window.kept + effort.BEYOND_WINDOW, periods)
    return amount * (effort.WINDOW_EFFORT * focus / periods), focus


class MilpTurns:
    """The exact method's MILPs, which bound all commitments or plans and suggest good ones.

    A MILP cannot be paused, so if one overruns its share of the work, later turns are skipped.
    """

    def __init__(self, run: Run, search: LocalSearch, polisher: Polisher) -> None:
        self._run, self._search, self._polisher = run, search, polisher
        self._granted, self._idle, self.has_bound = 0.0, 0, False

    @cached_property
    def _milp(self) -> AdaptiveMilp:
        return AdaptiveMilp(self._run, self._polisher, "highs")

    def take_turn(self, turn: Round) -> None:
        run, milp = self._run, self._milp
        self._granted += effort.FIRST_MILP * turn.growth
        while self._may_go_on(self._granted):
            status = self._solve(self._budget(turn.growth))
            if milp.last and not run.should_stop():
                with run.journal.stage("refinement"):
                    self._search.try_out(milp.last, turn.effort)
            if status != "refined":
                return

    def finish(self) -> None:
        """Go on as the exact method would, for a limited amount of work."""
        budget = Budget(effort.LAST_NODES)
        while self._may_go_on(effort.LAST_MILPS) and self._solve(budget) == "refined":
            pass

    def _may_go_on(self, granted: float) -> bool:
        is_stuck = self._idle >= effort.MOST_IDLE_MILPS and not self._run.clock.is_limited
        return not (is_stuck or self._run.should_stop()) and self._milp.work < granted

    def _solve(self, budget: Budget) -> MilpStatus:
        best, milp = self._run.best, self._milp
        bound, gap = best.bound, best.gap
        milp.follow_best()
        status: MilpStatus = "converged"
        with self._run.journal.doing_without("one of its MILPs"):
            status = milp.solve(milp.partition.pieces(), budget)
        self.has_bound |= best.bound > bound
        self._idle = self._idle + 1 if status != "cut short" and best.gap > 0.99 * gap else 0
        return status

    def _budget(self, growth: int) -> Budget:
        if not is_convex(self._milp.case):
            # With valve points the approximation error exceeds the MIP gap, so stop the MILP early.
            reports = effort.FIRST_REPORTS * growth
            return Budget(reports=reports, gap_share=0.4 / growth, time_share=0.4)
        if self._run.clock.is_limited:
            return UNLIMITED
        return Budget(reports=10 * effort.FIRST_REPORTS * growth**2)
