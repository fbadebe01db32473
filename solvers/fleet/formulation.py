"""The tight MILP of a fleet's commitment, built once and straight into matrices.

Its rules are C1 to C9 of `models/commitment.py`, with the tighter limits that docs/fleets.md
states. Pyomo would take half a minute to build it for a thousand units. Arrays are [unit, period].
"""

from typing import Any

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.core.switching import OFF, ON
from hdeed_opt.core.tolerance import SEARCH
from hdeed_opt.solvers.backend.assembly import ABSENT, Assembly, Terms, restricted
from hdeed_opt.solvers.backend.highs import solve_programme
from hdeed_opt.solvers.fleet.units import Ramps, System
from hdeed_opt.solvers.run.clock import Clock

ROUGH = 1e-6  # how far a search's solution may break a row; a last LP makes it exact
LOOSE = {"primal_feasibility_tolerance": ROUGH / 10, "mip_feasibility_tolerance": ROUGH}


def earlier(columns: Indices, periods: int = 1) -> Indices:
    """The columns of this many periods before, or after if it is negative."""
    count = columns.shape[-1]
    places = np.arange(count) - periods
    return np.where(
        (places >= 0) & (places < count), columns[..., places.clip(0, count - 1)], ABSENT
    )


def times(factor: Any, terms: Terms) -> Terms:
    return [(columns, factor * coefficient) for columns, coefficient in terms]


class Formulation:
    """`pieces` are the output above p_min, piece by piece, and `top` is that plus the reserve."""

    def __init__(self, system: System) -> None:
        units, supplied = system.units, system.supplied
        self._units, self._model = units, Assembly(system.supply)
        model, self._p_min = self._model, units.outputs[:, :1]
        may_run, self._is_first = units.may_be[ON], np.arange(len(supplied)) == 0
        self.on = model.columns(1.0 * may_run, units.least_value[:, None], ~units.may_be[OFF], True)
        self.starts = model.columns(1.0 * may_run, self._coldest_costs(), is_integer=True)
        self.stops = model.columns(
            1.0 * units.may_be[OFF], units.stop_cost[:, None], is_integer=True
        )
        self._add_times()
        self._pairs: list[tuple[Indices, Indices, Indices]] = []  # each with its start and its stop
        self._add_refunds()
        self.pieces = self._add_pieces()
        above: Terms = [(piece, 1.0) for piece in self.pieces]
        self.top = self._add_reserve(above) if system.reserve.max() > 0 else None
        limited = above if self.top is None or not units.is_reserve_in_ramps else [(self.top, 1.0)]
        self._add_limits(above, limited)
        self._add_ramps(above, limited)
        base: Terms = [(self.on, self._p_min)]
        # These come last, and are the rows that move with the load.
        self.load_rows = [model.totals([*base, *above, (supplied, 1.0)], *system.load)]
        if self.top is not None:
            needed = system.load[0] + system.reserve
            held: Terms = [*base, (self.top, 1.0), (supplied, 1.0)]
            self.load_rows.append(model.totals(held, needed, np.inf))
        self.programme = model.programme()

    def _coldest_costs(self) -> Array:
        units = self._units
        return np.maximum(units.start_costs[:, -1:], units.first_start_costs[:, -1:])

    def _add_times(self) -> None:
        """C1 to C3. The initial minimum times are in the bounds."""
        units, model, on = self._units, self._model, self.on
        was_on = units.was_on[:, None] * self._is_first
        change = [(on, 1.0), (earlier(on), -1.0), (self.starts, -1.0), (self.stops, 1.0)]
        model.rows(change, was_on, was_on)
        for events, least, sign in (
            (self.starts, units.least_up, -1),
            (self.stops, units.least_down, 1),
        ):
            lately = [(earlier(events, k), 1.0 * (k < least[:, None])) for k in range(least.max())]
            model.rows([*lately, (on, sign)], high=max(sign, 0))

    def _add_refunds(self) -> None:
        """C5 and C6: a start that is paired with a stop gets back what a colder one costs more."""
        units, model, coldest = self._units, self._model, self._coldest_costs()
        periods = np.arange(len(self._is_first))
        by_start: Terms = [(self.starts, -1.0)]
        by_stop: Terms = [(self.stops, -1.0)]
        for off in periods[1:]:
            refund = (coldest - units.start_costs[:, [off]]) * (off >= units.least_down[:, None])
            if refund.any():
                pairs = model.columns(1.0, -refund, where=(refund > 0) & (periods >= off))
                self._pairs.append((pairs, self.starts, earlier(self.stops, off)))
                by_start.append((pairs, 1.0))
                by_stop.append((earlier(pairs, -off), 1.0))
        refund = (coldest - units.first_start_costs) * ~units.was_on[:, None]
        firsts = model.columns(1.0, -refund, where=refund > 0)
        self._pairs.append((firsts, self.starts, self.starts))
        model.totals([(firsts.T, 1.0)], -np.inf, 1.0)
        model.rows([*by_start, (firsts, 1.0)], high=0.0)
        model.rows(by_stop, high=0.0)

    def _add_pieces(self) -> list[Indices]:
        """A start or a stop shortens each piece that lies above its limit."""
        units, pieces = self._units, []
        for corner in range(1, units.outputs.shape[1]):
            low, high = (units.outputs[:, [place]] for place in (corner - 1, corner))
            width = (np.minimum(high, units.capacity) - low).clip(0) * units.may_be[ON]
            slope = units.slopes[:, [corner - 1]]
            pieces.append(piece := self._model.columns(width, slope, where=width > 0))
            cuts = [
                (low + width - limit[:, :1]).clip(0, width)
                for limit in (units.after_start, units.before_stop)
            ]
            self._cap([(piece, 1.0)], width, cuts[:1], cuts[1:], width > 0)
        return pieces

    def _add_reserve(self, above: Terms) -> Indices:
        units, model = self._units, self._model
        span = (units.capacity - self._p_min).clip(0) * units.may_be[ON]
        top = model.columns(span, where=span > 0)
        model.rows([*above, (top, -1.0)], high=0.0, where=span > 0)
        if not units.is_reserve_in_ramps:
            reach = np.minimum(units.reserve_max[:, None], span)
            self._cap([(top, 1.0)], span, [], [], span > 0)
            self._cap([(top, 1.0), *times(-1.0, above)], reach, [], [], reach < span)
        return top

    def _add_limits(self, above: Terms, limited: Terms) -> None:
        """C7 and C8, with the ramps from a start and down to a stop."""
        units, span = self._units, (self._units.capacity - self._p_min).clip(0)
        rising, falling = (
            [(units.capacity - limit[:, None]).clip(0) for limit in limits.T]
            for limits in (units.after_start, units.before_stop)
        )
        if limited is not above:
            self._cap(limited, span, rising, falling[:1], True)
        is_tighter = np.any([*falling[1:], 0 * span], axis=0) if limited is not above else True
        self._cap(above, span, rising, falling, is_tighter)

    def _cap(
        self,
        terms: Terms,
        most: Array,
        rising: list[Array],
        falling: list[Array],
        where: Flags | bool,
    ) -> None:
        """`terms` <= `most` while on, less a cut in each period after a start or before a stop.

        A unit that may run for one period only has both cuts at once, so it gets two rows.
        """
        is_brief = (self._units.least_up == 1)[:, None] & bool(rising and falling)
        both = is_brief * np.minimum(rising[0], falling[0]) if rising and falling else 0.0
        up = [(earlier(self.starts, k), cut) for k, cut in enumerate(rising)]
        down = [(earlier(self.stops, -1 - k), cut) for k, cut in enumerate(falling)]
        row = [*terms, (self.on, -most), *up, *down]
        self._model.rows([*row, (earlier(self.stops, -1), -both)], high=0.0, where=where)
        self._model.rows([*row, (self.starts, -both)], high=0.0, where=where & (both > 0))

    def _add_ramps(self, above: Terms, limited: Terms) -> None:
        """C9, on the output above p_min."""
        ramps, on = Ramps.of(self._units), self.on
        before = [(earlier(columns), factor) for columns, factor in above]
        rise = [
            *limited,
            *times(-1.0, before),
            (on, -ramps.up),
            (self.starts, ramps.up - ramps.first),
        ]
        self._model.rows(rise, high=0.0, where=ramps.may_bind[0])
        fall = [*before, *times(-1.0, above), (on, -ramps.down), (self.starts, ramps.down)]
        self._model.rows([*fall, (self.stops, -ramps.last)], high=0.0, where=ramps.may_bind[1])

    def outputs(self, values: Array) -> Array:
        padded = np.append(values, 0.0)  # for the absent columns
        above = sum(padded[piece] for piece in self.pieces)
        return np.where(values[self.on] > 0.5, self._p_min + above, 0.0)

    def bounds_for(self, least: Flags, most: Flags) -> Array:
        """The programme's bounds, with the commitment between these two."""
        bounds, was_on = (
            np.pad(self.programme.bounds, ((0, 0), (0, 1))),
            self._units.was_on[:, None],
        )
        least_before, most_before = (np.hstack([was_on, x[:, :-1]]) for x in (least, most))
        ranges: list[tuple[Indices, Any, Flags]] = [
            (self.on, least, most),
            (self.starts, least & ~most_before, most & ~least_before),
            (self.stops, least_before & ~most, most_before & ~least),
        ]
        ranges += [(x, False, most) for x in [*self.pieces, self.top] if x is not None]
        for columns, must, may in ranges:
            bounds[0, columns] = np.maximum(bounds[0, columns], must)
            bounds[1, columns] *= may
        for pairs, starts, stops in self._pairs:
            bounds[1, pairs] = np.minimum(bounds[1, starts], bounds[1, stops])
        return bounds[:, :-1]

    def dispatch_columns(self, periods: Flags) -> Indices:
        columns = np.array([x[:, periods] for x in [*self.pieces, self.top] if x is not None])
        return columns[columns != ABSENT]

    def solve(
        self,
        bounds: Array,
        clock: Clock,
        start: Array | None = None,
        slack: float = 0.0,
        **options: Any,
    ) -> tuple[Array | None, float]:
        """Within these bounds: the values of all the columns, and the dual bound.

        A row on fixed columns may be broken by `slack`.
        """
        programme, columns = restricted(self.programme, bounds, slack)
        values = bounds[0].copy()
        if not len(columns):
            return (None, -np.inf) if programme.limits.size else (values, programme.offset)
        known = None if start is None else start[columns]
        outcome = solve_programme(programme, clock, start=known, **options)
        if outcome.values is None:
            return None, outcome.bound
        values[columns] = outcome.values
        return values, outcome.bound

    def dispatch(self, on: Flags, clock: Clock) -> Array | None:
        """The best solution under this commitment."""
        return self.solve(self.bounds_for(on, on), clock, slack=SEARCH)[0]
