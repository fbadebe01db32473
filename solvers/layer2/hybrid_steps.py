"""The hybrid after IMA: rounds of refinement and of proof, each twice the last."""

from dataclasses import replace
from itertools import count

from hdeed_opt.core.dispatch_problem import is_convex
from hdeed_opt.solvers.bounds.prover import Prover
from hdeed_opt.solvers.layer2.local_search import LocalSearch
from hdeed_opt.solvers.layer2.milp_turns import MilpTurns
from hdeed_opt.solvers.layer2.relaxations import prover_for
from hdeed_opt.solvers.linear.polishing import Polisher
from hdeed_opt.solvers.request import Request
from hdeed_opt.solvers.run import Run

ROUNDS = 4  # without a time limit
FIRST_EFFORT = 1.4e5  # pair-periods, for ten units and 24 periods
FIRST_PROOF = 0.15  # nominal seconds
LONGEST_ROUND = 64  # times the first
CONVEX_EFFORT = 0.25  # of the first
BEYOND_WINDOW = 4  # periods of the look-ahead that are annealed; the rest only descend
WINDOW_EFFORT = 1.2  # of the first, for each period that is annealed
FRUITLESS_EFFORT = 0.125  # of a round's, if the last found little and the boxes are ahead
MANY_UNITS = 24  # from which their own choices at the best prices are a good place to start
FEW_OUTPUTS = 60  # units times periods, for which a MILP can finish what the bounds leave


def refine_and_prove(run: Run, request: Request, polisher: Polisher) -> str:
    """Improve the schedule in `run` for a few rounds, or else until its time is up.

    Returns why it stopped, if not for the gap or the time.
    """
    problem, with_proof = run.best.problem, not request.is_window
    first_effort, focus = _effort_and_focus(run, request)
    search = LocalSearch(run, focus)
    prover, milps = prover_for(run, request, search.follow_hint), MilpTurns(run, search, polisher)
    rounds = None if run.clock.is_limited else 1 if request.is_window else ROUNDS
    is_open = problem.case.is_commitment_open
    has_choices = is_open or request.joint  # of commitment or of plan, which a MILP bounds best
    is_small = with_proof and run.best.power.size <= FEW_OUTPUTS
    # Under each commitment an LP then finds the best dispatch, so the MILPs should get the time.
    is_milp_alone = has_choices and is_convex(problem.case)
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
        gap_before = run.best.gap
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
        if with_proof and has_choices:
            milps.take_turn(growth, effort)
        if with_proof and not (run.should_stop() or (has_choices and milps.has_bound)):
            with run.journal.stage("bound"):
                # More than prices is wasted on a schedule that is still changing much.
                prover.tighten(FIRST_PROOF * growth if number else 0.0)
        if with_proof and not (has_choices or number):
            _restart_from_prices(run, prover, search)
        if is_small and number and not has_choices:
            milps.take_turn(growth, effort)
        if run.best.has_converged(gap_before):
            return "converged"
    if is_small:
        milps.finish()
    return "converged" if run.best.is_gap_leeway else "rounds"


def _effort_and_focus(run: Run, request: Request) -> tuple[float, int | None]:
    """The first round's effort, and how many periods get it if not all."""
    effort = FIRST_EFFORT * max(run.best.power.size / 240, 1 / 16) ** 0.5
    periods = len(run.best.power)
    if request.window_part is None or run.best.problem.case.is_commitment_open:
        return effort, None
    focus = min(request.window_part.kept + BEYOND_WINDOW, periods)
    return effort * (WINDOW_EFFORT * focus / periods), focus


def _restart_from_prices(run: Run, prover: Prover, search: LocalSearch) -> None:
    outputs = prover.prices.outputs if prover.prices else None
    if outputs is not None and outputs.shape[1] >= MANY_UNITS and not run.should_stop():
        with run.journal.stage("refinement"):
            search.try_afresh(outputs)
