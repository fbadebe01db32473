"""The table of methods: what each accepts, loads and runs. A new method is one more row."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any

from hdeed_opt.core import limits
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.solvers.optimisers.adapters import EVALUATIONS, Adapter, from_minion
from hdeed_opt.solvers.optimisers.from_file import load_function, names_a_file
from hdeed_opt.solvers.optimisers.mayfly import Mayfly
from hdeed_opt.solvers.optimisers.pso_mfo import MothFlame, ParticleSwarm
from hdeed_opt.solvers.optimisers.search import Optimiser


@dataclass(frozen=True)
class Method:
    """`entry` is a function of a run and a request, which returns an `MethodResult`.

    It is given by name, since Pyomo is slow to load and not every method needs it.
    """

    entry: str = "hdeed_opt.solvers.layer2.heuristic:solve_by_search"
    accepts: tuple[str, ...] = ("iterations", "evaluations", "repair")  # of those not all take
    optimiser: Optimiser = field(default_factory=Mayfly)  # if it accepts iterations
    iterations: int | None = 500  # of the optimiser, by default
    evaluations: int | None = None  # by default, for one that counts no iterations
    seconds: float | None = None  # the time limit, by default
    most_unit_periods: int = limits.UNIT_PERIODS_AT_ONCE
    refines: bool = False  # by pair moves
    keeps_any_rule: bool = False  # of a user's; the others keep those on the plan

    @property
    def proves(self) -> bool:
        return "gap" in self.accepts

    def load(self) -> Callable[..., Any]:
        return resolve_name(self.entry)


def _adapted(adapter: Adapter) -> Method:
    accepts = ("evaluations", "repair")
    return Method(accepts=accepts, optimiser=adapter, iterations=None, evaluations=EVALUATIONS)


METHODS = {
    "hybrid": Method(
        "hdeed_opt.solvers.layer2.hybrid:solve_by_hybrid",
        accepts=("iterations", "evaluations", "repair", "gap", "start", "joint"),
        iterations=30,
        refines=True,
    ),
    "ima": Method(optimiser=Mayfly()),
    "ma": Method(
        optimiser=Mayfly(
            chaotic_start=False, adaptive_inertia=False, mutation=False, replace_worst=False
        )
    ),
    "pso": Method(optimiser=ParticleSwarm()),
    "mfo": Method(optimiser=MothFlame()),
    "lshade": _adapted(from_minion("LSHADE")),
    "exact": Method(
        "hdeed_opt.solvers.layer2.exact:solve_exactly",
        accepts=("gap", "start", "joint", "solver"),
        iterations=None,
        seconds=60.0,
        most_unit_periods=limits.UNIT_PERIODS_EXACT,
        keeps_any_rule=True,
    ),
}


def method_of(given: str | Optimiser) -> Method:
    """A built-in method by its name, or a user's optimiser run as the heuristics are."""
    if isinstance(given, str) and given in METHODS:
        method = METHODS[given]
    elif isinstance(given, str) and names_a_file(given):
        method = method_of(load_function(given))
    elif isinstance(given, type):
        raise InputError(Problem("method", "is a class; call it, as in Mayfly()"))
    elif callable(given):
        method = _adapted(given) if isinstance(given, Adapter) else Method(optimiser=given)
    else:
        raise InputError(
            Problem("method", f"must be one of {', '.join(METHODS)}, or file.py:function")
        )
    if isinstance(method.optimiser, Adapter):
        method.optimiser.require_library()
    return method


def method_name(given: str | Optimiser) -> str:
    if isinstance(given, str):
        return given.rpartition(".py:")[2]
    return (
        given.name
        if isinstance(given, Adapter)
        else getattr(given, "__name__", type(given).__name__)
    )
