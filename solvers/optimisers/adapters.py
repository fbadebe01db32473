"""The adapters for other libraries' optimisers. `solvers/adapters.py` says how they behave."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from inspect import signature
from threading import RLock
from typing import Any

import numpy as np
from numpy.random import Generator

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.errors import InputError, Problem, note
from hdeed_opt.core.spelling import unknown
from hdeed_opt.solvers.optimisers.search import Search

__all__ = ["from_cma", "from_mealpy", "from_minion", "from_pymoo", "from_scipy"]

EVALUATIONS = 60_000  # by default, about as many as IMA's 500 iterations
SEEDED = "cannot be given: the seed of the solve or study fixes the random numbers"
# The options that an adapter must keep to itself, and why.
RESERVED = dict.fromkeys(("seed", "rng", "randn"), SEEDED) | {
    **dict.fromkeys(("func", "fun", "args", "bounds"), "cannot be given: it comes from the case"),
    "workers": "cannot be given: evaluations in other processes would not be counted; use jobs",
}
WELL_SEEDED = ("scipy", "minionpy")  # the libraries that draw only from the seed they are given
_global_generator = RLock()


class _UnitBox:
    def __init__(self, search: Search) -> None:
        self._search, self._is_free = search, search.upper > search.lower
        self._span = (search.upper - search.lower)[self._is_free]
        self.size = len(self._span)
        self.bounds = [(0.0, 1.0)] * self.size

    @property
    def budget(self) -> int:
        left = self._search.evaluations_left
        return int(left) if np.isfinite(left) else EVALUATIONS

    def evaluate(self, shares: Any) -> tuple[Array, Array]:
        lower, shares = self._search.lower, np.atleast_2d(shares)
        points = np.tile(lower, (len(shares), 1))
        points[:, self._is_free] += shares * self._span
        repaired, fitness = self._search.evaluate(points)
        return ((repaired - lower)[:, self._is_free] / self._span).clip(0, 1), fitness

    def fitness(self, shares: Any) -> list[float]:
        return self.evaluate(shares)[1].tolist()

    def objective(self, shares: Any) -> float:
        return self.fitness(shares)[0]


@dataclass(frozen=True)
class Adapter:
    """An optimiser that calls `attempt` with a new seed for as long as the budget lasts."""

    name: str
    library: str
    attempt: Callable[[_UnitBox, int], object]

    def require_library(self) -> Any:
        try:
            return import_module(self.library)
        except ImportError:
            cause = f'{self.name} needs {self.library}; install it with pip install ".[optimisers]"'
            raise InputError(Problem("method", cause)) from None

    def __call__(self, search: Search, rng: Generator) -> None:
        self.require_library()
        box = _UnitBox(search)
        if not box.size:
            search.evaluate(search.lower)
            return
        for _ in search.iterations():
            before, seed = search.evaluations, int(rng.integers(1, 2**31))
            with nullcontext() if self.library in WELL_SEEDED else _seeding_numpy(seed):
                self.attempt(box, seed)
            if search.evaluations == before or search.counts_iterations:
                return


def from_scipy(function: Callable[..., Any], **options: Any) -> Adapter:
    """A function of `scipy.optimize` that takes bounds, such as `differential_evolution`."""
    if not callable(function) or "bounds" not in signature(function).parameters:
        cause = "takes a function of scipy.optimize that has bounds, such as dual_annealing"
        raise InputError(Problem("from_scipy", cause))
    takes = signature(function).parameters
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in takes.values())
    if options.get("workers") == 1:  # which is its default
        del options["workers"]
    _check_options("from_scipy", options, options if takes_any else takes)
    return Adapter(function.__name__, "scipy", partial(_run_scipy, function, options))


def from_pymoo(algorithm: Any, keep_repaired: bool = True) -> Adapter:
    """A single-objective algorithm of pymoo, such as `GA()`."""
    _require_instance("from_pymoo", algorithm, "ask", "GA()")
    if getattr(algorithm, "seed", None) is not None:
        note(Problem("from_pymoo", "is replaced by the seed of the solve or study", key="seed"))
    name = type(algorithm).__name__
    return Adapter(name, "pymoo", partial(_run_pymoo, algorithm, keep_repaired))


def from_mealpy(model: Any) -> Adapter:
    """A model of mealpy, such as `GWO.OriginalGWO(epoch=2000, pop_size=30)`."""
    _require_instance("from_mealpy", model, "solve", "GWO.OriginalGWO()")
    return Adapter(type(model).__name__, "mealpy", partial(_run_mealpy, model))


def from_cma(sigma: float = 0.3, **options: Any) -> Adapter:
    """CMA-ES from the library `cma`. `sigma` is the first step, as a share of each range."""
    adapter = Adapter("cma", "cma", partial(_run_cma, sigma, options))
    if options:
        known = adapter.require_library().CMAOptions()  # which takes short forms of its names too
        _check_options("from_cma", [known.corrected_key(name) or name for name in options], known)
    return adapter


def from_minion(algorithm: str, **options: Any) -> Adapter:
    """An algorithm of minionpy by its name, such as "LSHADE" or "jSO"."""
    adapter = Adapter(algorithm, "minionpy", partial(_run_minion, algorithm, options))
    if options:  # without any, the library need not be installed yet
        adapter.require_library()
        _check_options("from_minion", options, _minion_options(_minion_class(algorithm)))
    return adapter


def _check_options(source: str, given: Iterable[str], known: Collection[str]) -> None:
    valid = [name for name in known if name not in RESERVED]
    wrong = [name for name in given if name not in valid]
    if wrong:
        raise InputError(
            Problem(source, RESERVED.get(x) or unknown(x, valid), key=x) for x in wrong
        )


def _require_instance(source: str, given: Any, method: str, example: str) -> None:
    if isinstance(given, type) or not hasattr(given, method):
        raise InputError(Problem(source, f"takes an object such as {example}, with its brackets"))


@contextmanager
def _seeding_numpy(seed: int) -> Iterator[None]:
    """For libraries that draw from NumPy's global generator, or make new ones with no seed.

    A process has only one such generator, so its threads take turns.
    """
    with _global_generator:
        state, make = np.random.get_state(), np.random.default_rng  # noqa: NPY002
        seeded = make([seed, 1])  # apart from the numbers that the library makes of `seed`

        def make_seeded(seed: Any = None) -> Generator:
            return seeded.spawn(1)[0] if seed is None else make(seed)

        np.random.seed(seed)  # noqa: NPY002
        np.random.default_rng = make_seeded
        try:
            yield
        finally:
            np.random.default_rng = make
            np.random.set_state(state)  # noqa: NPY002


def _run_scipy(
    function: Callable[..., Any], options: dict[str, Any], box: _UnitBox, seed: int
) -> None:
    takes = signature(function).parameters
    given: dict[str, Any] = {"rng" if "rng" in takes else "seed": seed, "bounds": box.bounds}
    if "x0" in takes and takes["x0"].default is takes["x0"].empty:
        given["x0"] = np.random.default_rng(seed).random(box.size)
    if "vectorized" in takes:
        # By default it stops once its population is within 1%, which is the whole of our gap.
        given |= {"vectorized": True, "updating": "deferred", "tol": 0, "polish": False}
    given = {name: value for name, value in given.items() if name in takes} | options

    def objective(shares: Array) -> Any:
        return box.objective(shares) if shares.ndim == 1 else np.array(box.fitness(shares.T))

    function(objective, **given)


def _run_pymoo(algorithm: Any, keep_repaired: bool, box: _UnitBox, seed: int) -> None:
    from pymoo.core.problem import Problem as Box
    from pymoo.problems.static import StaticProblem

    problem, algorithm = Box(n_var=box.size, n_obj=1, xl=0.0, xu=1.0), deepcopy(algorithm)
    algorithm.setup(problem, termination=("n_eval", box.budget), seed=seed)
    while algorithm.has_next() and (members := algorithm.ask()) is not None:
        repaired, fitness = box.evaluate(members.get("X"))
        if keep_repaired:
            members.set("X", repaired.reshape(members.get("X").shape))
        scored = StaticProblem(problem, F=fitness[:, None])
        algorithm.evaluator.eval(scored, members, skip_already_evaluated=False)
        algorithm.tell(infills=members)


def _run_mealpy(model: Any, box: _UnitBox, seed: int) -> None:
    from mealpy import FloatVar

    bounds = FloatVar(lb=np.zeros(box.size), ub=np.ones(box.size))
    problem = {"obj_func": box.objective, "bounds": bounds, "minmax": "min", "log_to": None}
    deepcopy(model).solve(problem, seed=seed)


def _run_cma(sigma: float, options: dict[str, Any], box: _UnitBox, seed: int) -> None:
    from cma import CMAEvolutionStrategy

    rng = np.random.default_rng(seed)
    given: dict[str, Any] = {"bounds": [0, 1], "verbose": -9, "seed": np.nan}
    given |= {"randn": lambda *shape: rng.standard_normal(shape)}
    strategy = CMAEvolutionStrategy(rng.random(box.size), sigma, given | options)
    while not strategy.stop():
        points = strategy.ask()
        strategy.tell(points, box.fitness(points))


def _minion_class(algorithm: str) -> Any:
    import minionpy

    kind: Any = getattr(minionpy, algorithm, None)
    if algorithm.startswith("cpp") or not hasattr(kind, "optimize"):  # cpp names are internal
        raise InputError(Problem("from_minion", f"minionpy has no algorithm {algorithm!r}"))
    return kind


def _minion_options(kind: Any) -> list[str]:
    """minionpy skips an option that it does not know, and lists the others only in docstrings."""
    text = f"{kind.__doc__}{kind.__init__.__doc__}"
    found = re.findall(r'"(\w+)"\s*:|(?:``|\*\*)(\w+)(?:``|\*\*) \(', text)
    return sorted({"".join(groups) for groups in found})


def _run_minion(algorithm: str, options: dict[str, Any], box: _UnitBox, seed: int) -> None:
    kind = _minion_class(algorithm)
    raised: list[BaseException] = []

    def fitness(shares: list[list[float]]) -> list[float]:
        try:
            if shares and not raised:
                return box.fitness(shares)
        except BaseException as error:  # C++ would print it, or turn it into a RuntimeError
            raised.append(error)
        return [0.0] * len(shares)

    given: dict[str, Any] = {"maxevals": box.budget, "seed": seed, "options": options}
    if "bounds" in signature(kind).parameters:
        given["bounds"] = box.bounds
    if "population_size" not in _minion_options(kind):  # it moves one point, from a start
        given["x0"] = np.random.default_rng(seed).random((1, box.size)).tolist()
    kind(fitness, callback=lambda _: bool(raised), **given).optimize()
    if raised:
        raise raised[0]
