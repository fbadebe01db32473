"""The hybrid after IMA: rounds of refinement and of proof, each twice the last."""

from dataclasses import replace
from functools import cached_property
from itertools import count

from hdeed_opt.core.thermal import is_convex
from hdeed_opt.solvers.all_plans import prover_for
from hdeed_opt.solvers.exact.adaptive_milp import UNLIMITED, AdaptiveMilp, Budget, Round
from hdeed_opt.solvers.improving import Improver
from hdeed_opt.solvers.linear.polishing import Polisher
from hdeed_opt.solvers.request import Request
from hdeed_opt.solvers.run import Run

ROUNDS = 4  # without a time limit
FIRST_EFFORT = 1.4e5  # pair-periods, for ten units and 24 periods
FIRST_PROOF = 0.15  # nominal seconds
LONGEST_ROUND = 64  # times the first
CONVEX_EFFORT = 0.25  # of the first
BEYOND_WINDOW = 4  # periods of the look-ahead that are annealed; the rest only descend
WINDOW_EFFORT = 0.8  # of the first, since a window starts from the look-ahead of another
FRUITLESS_EFFORT = 0.125  # of a round's, if the last found nothing and the boxes are ahead
FIRST_MILP = 0.5  # nominal seconds
LAST_MILPS, LAST_NODES = 25.0, 20_000  # nominal seconds in all, and nodes in each
MOST_IDLE = 6  # MILPs in a row that leave the gap as it was, as when only the tolerance is left
FIRST_REPORTS = 1e5
MANY_UNITS = 24  # from which their own choices at the best prices are a good place to start
FEW_OUTPUTS = 60  # units times periods, for which a MILP can finish what the bounds leave


def refine_and_prove(run: Run, request: Request, polisher: Polisher) -> None:
    """Improve the schedule in `run` for a few rounds, or else until its time is up."""
    problem, is_open = run.best.problem, run.best.problem.case.is_commitment_open
    focus, first_effort = None, FIRST_EFFORT * max(run.best.power.size / 240, 1 / 16) ** 0.5
    if request.window_part and not is_open:
        focus = min(request.window_part.kept + BEYOND_WINDOW, problem.shape[0])
        first_effort *= WINDOW_EFFORT * focus / problem.shape[0]
    search = Improver(run, focus)
    prover = prover_for(run, request, search.follow_hint)
    rounds = None if run.clock.is_limited else 1 if request.is_window else ROUNDS
    with_proof = not request.is_window
    is_for_milps = (is_open or request.joint) and with_proof
    milps = _Milps(run, search, polisher)
    # Under each commitment an LP then finds the best dispatch, so the MILPs should get the time.
    is_milp_alone = (is_open or request.joint) and is_convex(problem.case)
    with run.journal.stage("refinement"):
        search.descend()
        if is_milp_alone:
            replace(polisher, clock=run.clock.part(0.25)).polish(problem, run.best.power)
    # A MILP has the better bound on all commitments, but may not reach one in time.
    wants_prices = with_proof and (not is_open or run.clock.is_limited)
    if wants_prices or problem.emission_budget is not None:
        with run.journal.stage("bound"):
            search.emission_price = prover.price_roughly().pricing()[0].emission

    has_gained = True
    for number in count() if rounds is None else range(rounds):
        if run.should_stop():
            break
        growth, before = min(2**number, LONGEST_ROUND), run.best.objective
        run.journal.advance((growth - 1) / (2**rounds - 1) if rounds else 0.0)
        is_left_to_milps = is_milp_alone and (not number or milps.has_bound)
        effort = first_effort * (CONVEX_EFFORT if is_left_to_milps else growth)
        if prover.are_boxes_ahead and not has_gained:
            effort *= FRUITLESS_EFFORT
        with run.journal.stage("refinement"):
            search.round(effort)
        has_gained = before - run.best.objective > 0.01 * run.best.gap * abs(before)
        if request.joint and not (is_milp_alone or run.should_stop()):
            with run.journal.stage("replanning"):
                search.replan(polisher, effort)
        if is_open and not run.should_stop():
            with run.journal.stage("switching"):
                search.switch(effort)
        if is_for_milps:
            milps.take_turn(growth, effort)
        if with_proof and not run.should_stop() and not (is_for_milps and milps.has_bound):
            with run.journal.stage("bound"):
                # More than prices is wasted on a schedule that is still changing much.
                prover.tighten(FIRST_PROOF * growth if number else 0.0)
            outputs = prover.prices.outputs if prover.prices else None
            if not (number or is_for_milps or outputs is None) and len(problem.fleet) >= MANY_UNITS:
                with run.journal.stage("refinement"):
                    search.try_afresh(outputs)
        if with_proof and number and not is_for_milps and run.best.power.size <= FEW_OUTPUTS:
            milps.take_turn(growth, effort)
    if with_proof and run.best.power.size <= FEW_OUTPUTS:
        milps.finish()


class _Milps:
    """The exact method's MILPs, which bound all commitments or plans and suggest good ones.

    A MILP cannot be paused, so one that overruns its share of the work costs the next their turn.
    """

    def __init__(self, run: Run, search: Improver, polisher: Polisher) -> None:
        self._run, self._search, self._polisher = run, search, polisher
        self._granted, self._idle, self.has_bound = 0.0, 0, False

    @cached_property
    def _milp(self) -> AdaptiveMilp:
        return AdaptiveMilp(self._run, self._polisher, "highs")

    def take_turn(self, growth: int, effort: float) -> None:
        run, milp = self._run, self._milp
        self._granted += FIRST_MILP * growth
        while self._may_go_on(self._granted):
            ending = self._solve(self._budget(growth))
            if milp.last and not run.should_stop():
                with run.journal.stage("refinement"):
                    self._search.try_out(milp.last, effort)
            if ending != "refined":
                return

    def finish(self) -> None:
        """Go on as the exact method would, for a limited amount of work."""
        while self._may_go_on(LAST_MILPS) and self._solve(Budget(LAST_NODES)) == "refined":
            pass

    def _may_go_on(self, granted: float) -> bool:
        is_stuck = self._idle >= MOST_IDLE and not self._run.clock.is_limited
        return not (is_stuck or self._run.should_stop()) and self._milp.work < granted

    def _solve(self, budget: Budget) -> Round:
        best, milp = self._run.best, self._milp
        bound, gap = best.bound, best.gap
        milp.follow_best()
        ending = milp.solve(milp.partition.pieces(), budget)
        self.has_bound |= best.bound > bound
        self._idle = self._idle + 1 if ending != "cut short" and best.gap > 0.99 * gap else 0
        return ending

    def _budget(self, growth: int) -> Budget:
        if not is_convex(self._milp.case):
            # It is then further from the truth than from its own optimum.
            return Budget(reports=FIRST_REPORTS * growth, gap_share=0.4 / growth, time_share=0.4)
        return (
            UNLIMITED
            if self._run.clock.is_limited
            else Budget(reports=10 * FIRST_REPORTS * growth**2)
        )
