"""The table of methods: what each accepts and supports. A new method is one more row."""

from dataclasses import dataclass, field
from typing import Literal

from hdeed_opt.core import limits
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.features import BASICS, FREEDOMS, USER_CONSTRAINTS, Feature
from hdeed_opt.solvers.optimisers.adapters import EVALUATIONS, Adapter, from_minion
from hdeed_opt.solvers.optimisers.from_file import load_function, names_a_file
from hdeed_opt.solvers.optimisers.mayfly import Mayfly
from hdeed_opt.solvers.optimisers.pso_mfo import MothFlame, ParticleSwarm
from hdeed_opt.solvers.optimisers.search import Optimiser

# The features that the Pyomo models state, and those that the repair and the local search keep.
MODELLED = BASICS | FREEDOMS | USER_CONSTRAINTS
MODELLED |= Feature.RENEWABLE_MINIMUM | Feature.RESERVE_IN_RAMPS
SEARCHED = BASICS | FREEDOMS | Feature.PLAN_CONSTRAINTS | Feature.COMMITMENT_CONSTRAINTS
SEARCHED |= Feature.RENEWABLE_MINIMUM | Feature.RESERVE_IN_RAMPS


@dataclass(frozen=True)
class Method:
    """Its `kind` chooses its steps in `steps.py`. It `accepts` these method-specific options."""

    kind: Literal["heuristic", "hybrid", "exact"] = "heuristic"
    accepts: tuple[str, ...] = ("iterations", "evaluations", "repair")
    supports: Feature = SEARCHED  # a solve with any other feature is refused
    optimiser: Optimiser = field(default_factory=Mayfly)  # if it accepts iterations
    iterations: int | None = 500  # of the optimiser, by default
    evaluations: int | None = None  # by default, for one that counts no iterations
    seconds: float | None = None  # the time limit, by default
    most_unit_periods: int = limits.UNIT_PERIODS_AT_ONCE

    @property
    def proves(self) -> bool:
        return "gap" in self.accepts


def _adapted(adapter: Adapter) -> Method:
    accepts = ("evaluations", "repair")
    return Method(accepts=accepts, optimiser=adapter, iterations=None, evaluations=EVALUATIONS)


METHODS = {
    "hybrid": Method(
        "hybrid",
        accepts=("iterations", "evaluations", "repair", "gap", "start", "joint"),
        iterations=30,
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
        "exact",
        accepts=("gap", "start", "joint", "solver"),
        iterations=None,
        seconds=60.0,
        most_unit_periods=limits.UNIT_PERIODS_EXACT,
        supports=MODELLED,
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
    if isinstance(given, Adapter):
        return given.name
    return getattr(given, "__name__", type(given).__name__)
