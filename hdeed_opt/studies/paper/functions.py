"""The four test functions of Table 1, as printed and with their optima moved."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.solvers.methods import METHODS
from hdeed_opt.solvers.optimisers.search import minimise
from hdeed_opt.studies.paper import printed
from hdeed_opt.studies.runner import Runner

# Kowalik and Osborne's enzyme data.
RATES = np.array(
    [0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246]
)
CONCENTRATIONS = 1 / np.array([0.25, 0.5, 1, 2, 4, 6, 8, 10, 12, 14, 16])


def sphere(x: Array) -> Array:
    return (x**2).sum(axis=1)


def schwefel(x: Array) -> Array:
    """Schwefel's problem 2.22."""
    return abs(x).sum(axis=1) + abs(x).prod(axis=1)


def rastrigin(x: Array) -> Array:
    return (x**2 - 10 * np.cos(2 * np.pi * x) + 10).sum(axis=1)


@np.errstate(divide="ignore", invalid="ignore")  # it has poles within its bounds
def kowalik(x: Array) -> Array:
    b, (x1, x2, x3, x4) = CONCENTRATIONS, x.T[..., None]
    return ((RATES - x1 * (b**2 + b * x2) / (b**2 + b * x3 + x4)) ** 2).sum(axis=1)


# The function, its number of variables, and their bounds.
FUNCTIONS: dict[str, tuple[Callable[[Array], Array], int, float, float]] = {
    "sphere": (sphere, 10, -100, 100),
    "schwefel": (schwefel, 30, -10, 10),
    "rastrigin": (rastrigin, 30, -5.12, 5.12),
    "kowalik": (kowalik, 4, -2, 5),
}


@dataclass(frozen=True)
class FunctionTask:
    """Its outcome is the best value after each iteration."""

    function: str
    algorithm: str
    shifted: bool
    seed: int
    iterations: int

    def identity(self) -> Any:
        return asdict(self)

    def run(self) -> Any:
        function, size, low, high = FUNCTIONS[self.function]
        # A fixed share of each range, of varying size and sign, that keeps the optimum inside.
        shift = self.shifted * (high - low) * np.linspace(0.1, 0.25, size) * (-1) ** np.arange(size)
        bounds = np.full(size, low), np.full(size, high)
        optimiser = METHODS[self.algorithm].optimiser
        return minimise(
            lambda x: function(x - shift),
            *bounds,
            optimiser,
            iterations=self.iterations,
            seed=self.seed,
        ).curve

    def decode(self, record: Any) -> Array:
        return np.array(record)


def run_test_functions(
    runner: Runner, runs: int, iterations: int
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Table 3, its means with the optima shifted, and Figure 4's curves of each best run."""
    settings = product(FUNCTIONS, printed.ALGORITHMS, (False, True), range(runs))
    tasks = [FunctionTask(*setting, iterations) for setting in settings]
    curves = np.array(runner.run("test functions", tasks)).reshape(-1, 2, runs, iterations)
    rows, shifts, best_curves = [], [], {}
    for key, (plain, shifted) in zip(product(FUNCTIONS, printed.ALGORITHMS), curves, strict=True):
        final, label = plain[:, -1], {"function": key[0], "algorithm": key[1]}
        ours = final.mean(), final.std(ddof=1), final.min(), final.max()
        names = ("mean", "deviation", "best", "worst")
        rows.append(label | printed.beside(names, ours, printed.TEST_FUNCTIONS[key]))
        shifts.append(label | {"mean": final.mean(), "shifted_mean": shifted[:, -1].mean()})
        best_curves[key] = plain[final.argmin()]
    return pd.DataFrame(rows), pd.DataFrame(shifts), pd.DataFrame(best_curves)
