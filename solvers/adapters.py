"""Other people's optimisers as methods of ours, each with one line.

All are seeded from the run's generator, and start again if they end before the budget does. Each
sees a box from 0 to 1, without the outputs that are fixed.

An optimiser may keep the repaired points as its own, or ignore them and take only their fitness.
Ours keep them, and so does `from_pymoo`. The other libraries have no place to put them.
"""

from hdeed_opt.solvers.optimisers.adapters import (
    from_cma,
    from_mealpy,
    from_minion,
    from_pymoo,
    from_scipy,
)

__all__ = ["from_cma", "from_mealpy", "from_minion", "from_pymoo", "from_scipy"]
