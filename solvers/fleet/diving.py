"""A diving heuristic: round the LP by switching on the units that are most nearly on."""

from dataclasses import replace

import numpy as np

from hdeed_opt.core.arrays import Array, Flags
from hdeed_opt.core.tolerance import SEARCH
from hdeed_opt.solvers.backend.assembly import restricted
from hdeed_opt.solvers.backend.highs import RepeatedLp
from hdeed_opt.solvers.fleet.formulation import LOOSE, ROUGH, Formulation
from hdeed_opt.solvers.run.clock import Clock

PROHIBITIVE = 30.0  # times the dearest MW of any unit: the cost of missing the load by one
SHARE_AT_ONCE = 0.2  # of the fractional states


class Dive:
    """The LP within `bounds`. It may miss the load or the reserve, and so shows where it must."""

    def __init__(self, model: Formulation, bounds: Array, dearest: float) -> None:
        kept = np.array(model.load_rows)
        programme, columns = restricted(model.programme, bounds, SEARCH, kept.ravel())
        self._model, self._values, self._periods = model, bounds[0].copy(), kept.shape[1]
        states = np.flatnonzero(np.isin(columns, model.on))
        self._states = columns[states]
        rows = np.tile(programme.limits.shape[1] - kept.size + np.arange(kept.size), 2)
        signs, ones = np.repeat([1.0, -1.0], kept.size), np.ones(len(rows))
        programme = programme.with_columns(
            PROHIBITIVE * dearest * ones, np.inf * ones, [(rows, signs)]
        )
        chosen = np.append(states, len(columns) + np.arange(len(rows)))
        self._lp = RepeatedLp(
            replace(programme, is_integer=0 * programme.is_integer), chosen, LOOSE
        )
        self._allowed = programme.bounds[:, chosen]

    def missed_periods(self, clock: Clock) -> Flags:
        """Where the LP does not meet the load or the reserve. Everywhere, if it has no solution."""
        if (values := self._lp.solve_within(self._allowed, clock)) is None:
            return np.ones(self._periods, bool)
        return np.asarray(
            values[len(self._states) :].reshape(-1, self._periods).max(axis=0) > ROUGH
        )

    def commitment(self, clock: Clock) -> Flags | None:
        """If a few states cannot be switched on together, try one alone, and then switch it off."""
        allowed, count = self._allowed.copy(), len(self._states)
        allowed[1, count:] = 0.0
        on = self._lp.solve_within(allowed, clock)
        while on is not None and len(partly := np.flatnonzero(abs(on - 0.5) < 0.5 - ROUGH)):
            chosen = partly[np.argsort(-on[partly], kind="stable")]
            few = chosen[: int(SHARE_AT_ONCE * len(chosen)) + 1]
            for places, state in ((few, 1), (few[:1], 1), (few[:1], 0)):
                trial = allowed.copy()
                trial[:, places] = state
                if (on := self._lp.solve_within(trial, clock)) is not None:
                    allowed = trial
                    break
        if on is None:
            return None
        self._values[self._states] = on[:count]
        return self._values[self._model.on] > 0.5
