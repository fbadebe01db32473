"""The default method: IMA, then rounds of refinement and of proof, each twice the last."""

from collections.abc import Iterable
from itertools import count

from hdeed_opt.core.thermal import objective_curves
from hdeed_opt.solvers.bounds.prover import Prover
from hdeed_opt.solvers.exact.adaptive_milp import AdaptiveMilp
from hdeed_opt.solvers.heuristic import search_dispatch
from hdeed_opt.solvers.linear.polishing import Polisher
from hdeed_opt.solvers.methods import method_of
from hdeed_opt.solvers.refinement.refiner import Refiner
from hdeed_opt.solvers.request import Request
from hdeed_opt.solvers.run import Run
from hdeed_opt.solvers.run.ending import Ending

SEARCH_SHARE = 0.1  # of the time limit or the progress bar, at most, goes to IMA
ROUNDS = 4  # without a time limit
FIRST_EFFORT = 1.4e5  # pair-periods, for up to ten units and 24 periods
FIRST_PROOF = 0.12  # nominal seconds
LONGEST_ROUND = 64  # times the first
ROUGH, FINE = (1e-4,), (1e-5, 1e-7, 1e-9, 1e-11)
CAP_STEPS = 8


def solve_by_hybrid(whole: Run, request: Request) -> Ending:
    polisher, method = Polisher(whole.best, whole.clock), method_of(request.method)
    run = whole.sparing(polisher.seconds_to_finish())
    if not run.best.is_found:
        iterations = request.iterations or (None if request.evaluations else method.iterations)
        search_dispatch(run, "ima", method.optimiser, iterations, request.evaluations, SEARCH_SHARE)
    rounds = None if run.clock.is_limited else 1 if request.is_window else ROUNDS
    _refine_and_prove(run, rounds, with_proof=not request.is_window)
    stop_reason = run.stop_reason() or "rounds"
    with run.journal.stage("refinement"):
        prices = polisher.finish(request.is_window)
    return Ending(whole.stop_reason() or stop_reason, prices)


def _refine_and_prove(run: Run, rounds: int | None, with_proof: bool) -> None:
    """Improve the schedule in `run`, for `rounds` or else until the run stops."""
    search = _Search(run, run.best.problem, run.best.power)
    periods, units = run.best.problem.shape
    first_effort = FIRST_EFFORT * max(periods * units / 240, 1) ** 0.5
    has_cap = run.best.problem.emission_budget is not None
    prover = Prover(run.best, run.clock)
    milp = None
    with run.journal.stage("refinement"):
        search.descend()
    if has_cap or with_proof:
        with run.journal.stage("bound"):
            search.emission_price = prover.price_roughly().pricing()[0].emission

    for number in count() if rounds is None else range(rounds):
        if run.should_stop():
            break
        growth = min(2**number, LONGEST_ROUND)
        run.journal.advance((growth - 1) / (2**rounds - 1) if rounds else 0.0)
        with run.journal.stage("refinement"):
            search.round(first_effort * growth)
        if with_proof and not run.should_stop():
            with run.journal.stage("bound"):
                # The periods' proof is wasted on a schedule that is still changing much.
                prover.tighten(FIRST_PROOF * growth if number else 0.0)
            if run.best.problem.case.is_commitment_open and not run.should_stop():
                milp = milp or AdaptiveMilp(run, Polisher(run.best, run.clock), "highs")
                milp.solve(milp.partition.pieces(), 200 * growth**2)
                if run.best.problem is not search._refiner.problem:
                    search = _Search(run, run.best.problem, run.best.power)


class _Search:
    """Drives a refiner, offers what it finds to the run, and steers it onto the emission cap."""

    def __init__(self, run: Run, problem, power) -> None:
        self.run = run
        self.emission_price = 0.0
        self._refiner = Refiner(problem, power, run.rng)
        self._effort_per_second = 0.0

    def descend(self) -> None:
        """Pass over the fleet while that pays. A large fleet meets new partners on every pass."""
        before = float("inf")
        while not self.run.should_stop():
            self._settle(ROUGH)
            now = float(self.run.best.problem.objective(self._refiner.best))
            if before - now <= 1e-3 * abs(now):
                return
            before = now

    def round(self, effort: float) -> None:
        run, started = self.run, self.run.clock.seconds()
        if self._effort_per_second:
            # Cool down before the time limit, not after it.
            effort = min(effort, self._effort_per_second * 0.9 * run.clock.left())
        self._reprice()
        self._follow(self._refiner.anneal(effort))
        self._effort_per_second = effort / (run.clock.seconds() - started)
        self._settle(FINE)
        if run.best.problem.emission_budget is not None:
            self._meet_cap(run.best.problem.emission_budget)
        if run.best.problem.case.reserve or run.best.problem.emission_budget is not None:
            # Pair moves creep along these rules; an LP lands on them.
            Polisher(run.best, run.clock).polish(self._refiner.problem, self._refiner.best)

    def _meet_cap(self, budget: float) -> None:
        """Search for the price at which the refined schedule just meets the cap."""
        problem, fleet = self.run.best.problem, self.run.best.problem.fleet
        step = 0.05 * self.emission_price or 0.01 * (
            fleet.slope_spread(problem.curves) / fleet.slope_spread(problem.emission_curves)
        )
        was_over, is_bracketed = None, False
        for _ in range(CAP_STEPS):
            is_over = problem.emission(self._refiner.best) > budget
            if not (is_over or self.emission_price):
                return
            is_bracketed |= was_over is not None and is_over != was_over
            step *= 0.5 if is_bracketed else 2
            self.emission_price = max(self.emission_price + (step if is_over else -step), 0.0)
            was_over = is_over
            self._reprice()
            self._settle(FINE[:2])

    def _reprice(self) -> None:
        if self.run.best.problem.emission_budget is not None:
            self._refiner.aim_at(objective_curves(self.run.best.problem.case, self.emission_price))

    def _settle(self, precisions: Iterable[float]) -> None:
        for precision in precisions:
            self._follow(self._refiner.settle(precision))

    def _follow(self, steps: Iterable[object]) -> None:
        if self.run.should_stop():
            return
        for _ in steps:
            self.run.best.offer(self._refiner.best, self._refiner.problem)
            if self.run.should_stop():
                return
