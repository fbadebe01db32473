"""The interface between an optimiser and what it optimises.

An optimiser is a function `optimiser(search, rng)`. It sees bounds and a batch objective, and
returns nothing: the search counts the evaluations and keeps the best point.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count

import numpy as np
from numpy.typing import ArrayLike

from hdeed_opt.core.arrays import Array, frozen
from hdeed_opt.core.errors import InputError, Problem, count_problems

# Takes points [member, coordinate]; returns them repaired, and their fitness.
Scorer = Callable[[Array], tuple[Array, Array]]


class _BudgetSpent(BaseException):
    """Ends an optimiser from inside `evaluate`, past any `except Exception` of its own."""


class Search:
    """The problem as an optimiser sees it. An optimiser is any `function(search, rng)`.

    A point is a vector of every unit's output in every period. The optimiser proposes points and
    returns nothing: the search counts the evaluations and keeps the best point. Draw random numbers
    from `rng` alone, so that a seed fixes the result.

    Attributes:
        lower (Array): The least value of each coordinate.
        upper (Array): The greatest value of each coordinate.
        best (Array): The best point so far.
        best_fitness (float): Its fitness.
        evaluations (int): How many points have been scored.
        curve (list[float]): The best fitness after each iteration.
    """

    def __init__(
        self,
        scorer: Scorer,
        lower: ArrayLike,
        upper: ArrayLike,
        iterations: int | None = None,
        evaluations: int | None = None,
        observer: Callable[["Search"], float] = lambda search: 0.0,
    ) -> None:
        self.lower, self.upper = frozen(lower), frozen(upper)
        self.best = self.lower
        self.best_fitness = np.inf
        self.evaluations = 0
        self.curve: list[float] = []
        self._scorer = scorer
        self._iteration_limit = iterations or np.inf
        self._evaluation_limit = evaluations or np.inf
        self._observer = observer  # called after each batch; returns the share of time used
        self._time_used = 0.0

    @property
    def progress(self) -> float:
        """The share of the budget that is spent: the paper's l / L."""
        by_count = (
            len(self.curve) / self._iteration_limit,
            self.evaluations / self._evaluation_limit,
        )
        return min(max(*by_count, self._time_used), 1.0)

    @property
    def evaluations_left(self) -> float:
        return self._evaluation_limit - self.evaluations

    @property
    def counts_iterations(self) -> bool:
        return bool(np.isfinite(self._iteration_limit))

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """With `objective`, this is the problem as most libraries take it."""
        return list(zip(self.lower.tolist(), self.upper.tolist(), strict=True))

    def objective(self, point: ArrayLike) -> float:
        """The fitness of one point, once it is repaired."""
        return float(self.evaluate(np.asarray(point, dtype=float)[None])[1][0])

    @property
    def is_out_of_time(self) -> bool:
        return self._time_used >= 1

    def iterations(self) -> Iterator[int]:
        """Count 0, 1, ... for as long as the budget lasts."""
        for iteration in count():
            if self.progress >= 1:
                return
            yield iteration
            self.curve.append(self.best_fitness)

    def evaluate(self, points: Array) -> tuple[Array, Array]:
        """Repair points [member, coordinate], and return them with their fitness.

        Lower fitness is better. A feasible schedule's fitness is its true objective, and an
        infeasible one's is above 1e100. The optimiser ends here when the budget runs out.
        """
        points = np.atleast_2d(points)
        if points.shape[1:] != self.lower.shape:
            cause = f"needs points of shape (members, {len(self.lower)}), not {points.shape}"
            raise InputError(Problem("search.evaluate", cause))
        affordable = int(min(len(points), self.evaluations_left))
        if affordable == 0 or self.is_out_of_time:
            raise _BudgetSpent
        repaired, fitness = self._scorer(np.clip(points[:affordable], self.lower, self.upper))
        fitness = np.where(np.isnan(fitness), np.inf, fitness)
        self.evaluations += affordable
        if fitness.min() < self.best_fitness:
            self.best, self.best_fitness = frozen(repaired[fitness.argmin()]), float(fitness.min())
        self._time_used = self._observer(self)
        if affordable < len(points):
            raise _BudgetSpent
        return repaired, fitness

    def run(self, optimiser: "Optimiser", rng: np.random.Generator) -> None:
        with suppress(_BudgetSpent):
            optimiser(self, rng)


Optimiser = Callable[[Search, np.random.Generator], None]


def minimise(
    function: Callable[[Array], Array],
    lower: ArrayLike,
    upper: ArrayLike,
    optimiser: Optimiser,
    *,
    iterations: int = 1000,
    seed: int = 0,
) -> Search:
    """Run an optimiser on a function of your own, and return its `Search`.

    Args:
        function: Takes points [member, coordinate], and returns one value for each member.
        lower: The least value of each coordinate.
        upper: The greatest value of each coordinate.
        optimiser: Such as `Mayfly()`.
        iterations: The budget.
        seed: Fixes the random numbers.
    """
    problems = count_problems(1, iterations=iterations) + count_problems(0, seed=seed or 0)
    if not (np.ndim(lower) == 1 and np.shape(lower) == np.shape(upper)):
        problems.append(Problem("lower and upper", "must be two lists of the same length"))
    elif np.any(np.greater(lower, upper)):
        problems.append(Problem("lower", "must not be above upper"))
    if not callable(optimiser) or isinstance(optimiser, type):
        problems.append(Problem("optimiser", "must be a function, or an object such as Mayfly()"))
    if problems:
        raise InputError(problems)

    def score(points: Array) -> tuple[Array, Array]:
        values = np.asarray(function(points))
        if values.shape != points.shape[:1]:
            cause = "takes points [member, coordinate], and must return one value for each member"
            raise InputError(Problem("function", cause))
        return points, values

    search = Search(score, lower, upper, iterations)
    search.run(optimiser, np.random.default_rng(seed))
    return search
