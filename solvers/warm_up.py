"""Compile the Numba kernels, or load them from their cache, before a run's clock starts."""

from functools import cache

import numpy as np
import pandas as pd

from hdeed_opt.core.case import Case
from hdeed_opt.core.thermal import ThermalProblem
from hdeed_opt.solvers.bounds.period_bound import PeriodBound
from hdeed_opt.solvers.bounds.price_bound import PriceBound
from hdeed_opt.solvers.refinement.refiner import Refiner
from hdeed_opt.solvers.refinement.switcher import Switcher


@cache
def warm_up(can_switch: bool, needs_all: bool) -> None:
    """Call each kernel that a case needs once, or else only those of the price bound."""
    unit = {"p_min": 0, "p_max": 2, "cost_quadratic": 1, "cost_linear": 1, "cost_constant": 0}
    units = pd.DataFrame({"name": ["a", "b"], "committable": can_switch} | unit)
    power, rng = np.ones((2, 2)), np.random.default_rng(0)
    problem = ThermalProblem(Case(units, [2, 2]).with_commitment(power > 0))
    refiner, prices = Refiner(problem, power, rng), PriceBound(problem, power)
    next(prices.improve())
    if not needs_all:
        return
    next(refiner.settle(1.0))
    next(refiner.anneal(1))
    if can_switch:
        next(Switcher(problem, power, problem.curves, rng).anneal(1))
    next(PeriodBound(prices).sweep(1e9, rng))
