"""Local search: anneal the run's schedule, and try other commitments and other plans."""

from collections.abc import Iterable
from itertools import chain

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.curves import Curves
from hdeed_opt.core.dispatch_problem import DispatchProblem, objective_curves
from hdeed_opt.solvers.effort import (
    CAP_STEPS,
    RAMPED_SWITCHING_EFFORT,
    REPLANNING_EFFORT,
    STORE_REACHES,
    SWITCHING_EFFORT,
    TRIAL_EFFORT,
)
from hdeed_opt.solvers.feasibility.nearest import Candidate, nearest_feasible
from hdeed_opt.solvers.feasibility.repair import Snapper, repair
from hdeed_opt.solvers.linear.polishing import Polisher
from hdeed_opt.solvers.refinement.plan_as_units import PlanAsUnits
from hdeed_opt.solvers.refinement.refiner import Refiner
from hdeed_opt.solvers.refinement.switcher import Switcher
from hdeed_opt.solvers.run import Run

ROUGH, FINE = (1e-4,), (1e-5, 1e-7, 1e-9, 1e-11)  # precisions of a descent


class LocalSearch:
    """Drives a refiner, offers what it finds to the run, and steers it onto the emission cap."""

    def __init__(self, run: Run, focus: int | None = None) -> None:
        self.run = run
        self.emission_price = 0.0
        self._refiner = Refiner(run.best.problem, run.best.power, run.rng, run.threads, focus=focus)
        self._effort_per_second: dict[type, float] = {}
        self._tried: set[bytes] = set()

    def descend(self) -> None:
        """Pass over the fleet while that pays. A large fleet meets new partners on every pass."""
        before = float("inf")
        while not self.run.should_stop():
            self._settle(ROUGH)
            now = float(self._refiner.problem.objective(self._refiner.best))
            if before - now <= 1e-3 * abs(now):
                return
            before = now

    def round(self, effort: float) -> None:
        run, problem = self.run, self._refiner.problem
        self._reprice()
        self._anneal(self._refiner, effort, 0.9)
        self._settle(FINE)
        if problem.emission_budget is not None:
            self._meet_cap(problem.emission_budget)
        if problem.case.reserve or problem.emission_budget is not None:
            # Pair moves creep along these rules; an LP lands on them.
            Polisher(run.best, run.clock).polish(problem, self._refiner.best)

    def switch(self, effort: float) -> None:
        """Anneal the commitment, and refine the best one found."""
        best, fleet = self.run.best, self.run.best.problem.fleet
        switcher = Switcher(best.problem, best.power, self._curves(), self.run.rng)
        multiple = RAMPED_SWITCHING_EFFORT if fleet.is_ramped.any() else SWITCHING_EFFORT
        self._anneal(switcher, multiple * effort, 0.6)
        on, power = switcher.suggestion()
        problem = DispatchProblem(best.problem.case.with_commitment(on))
        self.try_out(Candidate(problem, power), effort)

    def replan(self, polisher: Polisher, effort: float) -> None:
        """Anneal the units against the plan's sources, and let an LP fit a plan to the outcome."""
        run, trials = self.run, max(round(effort / REPLANNING_EFFORT), 1)
        move = polisher.polish(run.best.problem, run.best.power)
        for _ in range(trials):
            if run.should_stop():
                break
            problem, before = run.best.problem, run.best.objective
            reach = run.rng.choice(STORE_REACHES)
            stored = -move.duals("energy_balance") if move and move.vertex else None
            sources = PlanAsUnits.of(problem, self.emission_price, stored, reach)
            refiner = Refiner(problem, run.best.power, run.rng, run.threads, sources)
            refiner.aim_at(self._curves())
            steps = chain(refiner.anneal(effort / trials), refiner.settle(FINE[0]))
            if any(run.should_stop() for _ in steps):
                break
            found = polisher.polish(problem, refiner.best[:, : len(problem.fleet)])
            move = found if found and found.vertex and run.best.objective < before else move
        self._resume()

    def try_out(self, candidate: Candidate, effort: float) -> None:
        """Refine a rough schedule if its commitment is new, then go on from the run's best."""
        run, problem = self.run, candidate.problem
        if (commitment := problem.envelope.on.tobytes()) not in self._tried:
            self._tried.add(commitment)
            if (power := nearest_feasible(problem, candidate.power, run.clock)) is not None:
                run.best.offer(power, problem)
                self._refiner = Refiner(problem, power, run.rng, run.threads)
                self.round(TRIAL_EFFORT * effort)
        self._resume()

    def try_afresh(self, outputs: Array) -> None:
        """Repair these outputs and descend from there, then go on from the run's best."""
        run, problem = self.run, self.run.best.problem
        if problem.is_feasible(power := repair(problem, outputs[None], Snapper(problem))[0]):
            self._refiner = Refiner(problem, power, run.rng, run.threads)
            self._reprice()
            self.descend()
            self._resume()

    def _resume(self) -> None:
        run = self.run
        self._refiner = Refiner(run.best.problem, run.best.power, run.rng, run.threads)

    def follow_hint(self, outputs: Array) -> None:
        """Polish outputs that are nearly a schedule, and go on from there if that is the best."""
        run, before = self.run, self.run.best.objective
        Polisher(run.best, run.clock).polish(run.best.problem, outputs)
        if run.best.objective < before:
            self._resume()

    def _anneal(self, annealer: Refiner | Switcher, effort: float, most_time: float) -> None:
        """Cool down within this share of the time that is left, and not after it."""
        clock, started = self.run.clock, self.run.clock.seconds()
        if rate := self._effort_per_second.get(type(annealer)):
            effort = min(effort, rate * most_time * clock.left())
        self._follow(annealer.anneal(effort))
        self._effort_per_second[type(annealer)] = effort / (clock.seconds() - started)

    def _meet_cap(self, budget: float) -> None:
        """Search for the price at which the refined schedule just meets the cap."""
        problem = self._refiner.problem
        step = 0.05 * self.emission_price or 0.01 * problem.usual_emission_price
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

    def _curves(self) -> Curves:
        return objective_curves(self._refiner.problem.case, self.emission_price)

    def _reprice(self) -> None:
        if self._refiner.problem.emission_budget is not None:
            self._refiner.aim_at(self._curves())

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
