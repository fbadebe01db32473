"""The mayfly algorithm, and the four improvements of Li et al. (2022) that make it IMA.

Numbers in brackets are the paper's equations. Every array holds a whole swarm, one row a mayfly.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.random import Generator

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.errors import InputError, Problem, count_problems
from hdeed_opt.solvers.optimisers.search import Search


@dataclass
class _Swarm:
    """The mayflies of one sex."""

    position: Array
    fitness: Array
    velocity: Array
    best_position: Array
    best_fitness: Array

    @classmethod
    def at_rest(cls, position: Array, fitness: Array) -> Self:
        return cls(position, fitness, np.zeros_like(position), position.copy(), fitness.copy())

    def __getitem__(self, members: Indices | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[members] for field in fields(self)))

    def __add__(self, other: Self) -> Self:
        pairs = ((getattr(self, field.name), getattr(other, field.name)) for field in fields(self))
        return type(self)(*map(np.concatenate, pairs))

    def fittest(self, count: int) -> Self:
        return self[np.argsort(self.fitness, kind="stable")[:count]]

    def move_to(self, position: Array, fitness: Array) -> None:
        self.position, self.fitness = position, fitness
        improved = fitness < self.best_fitness
        self.best_position[improved] = position[improved]
        self.best_fitness[improved] = fitness[improved]


@dataclass(frozen=True, kw_only=True)
class Mayfly:
    """IMA. With its four improvements switched off it is the original algorithm, MA.

    Distances, speeds and flights are shares of each coordinate's range: in MW, the attraction
    exp(-β r²) would vanish beyond a few MW.

    Args:
        chaotic_start: Spread the first swarm by the logistic map.
        adaptive_inertia: Let the inertia fall from 1 to 0.5 over the run.
        mutation: Shift a few coordinates of the offspring at random.
        replace_worst: Move the worst mayflies to the best ones.
        size: Mayflies of each sex.
        personal_attraction: a1, a male's pull toward his own best position.
        global_attraction: a2, his pull toward the swarm's best position.
        mate_attraction: a3, a female's pull toward her male.
        dance: d, the size of the best male's random step.
        flight: fl, the size of a female's random step.
        visibility: β, or the range that it is drawn from.
        speed_limit: The longest step.
        flight_damping: The factor by which fl shrinks in each iteration.
        constant_inertia: The inertia when it is not adaptive.
        mutation_probability: For each coordinate.
        replaced: How many of each sex `replace_worst` moves.
    """

    chaotic_start: bool = True
    adaptive_inertia: bool = True
    mutation: bool = True
    replace_worst: bool = True

    size: int = 30  # N, of each sex
    personal_attraction: float = 1.0  # a1
    global_attraction: float = 1.5  # a2
    mate_attraction: float = 1.5  # a3
    dance: float = 0.1  # d
    flight: float = 0.1  # fl

    # The paper leaves these open.
    visibility: float | tuple[float, float] = (1.0, 1e4)  # β, or the range that it is drawn from
    speed_limit: float = 0.1
    flight_damping: float = 0.9
    constant_inertia: float = 0.8
    mutation_probability: float = 0.02
    replaced: int = 2

    def __post_init__(self) -> None:
        problems = count_problems(1, size=self.size) + count_problems(0, replaced=self.replaced)
        if isinstance(ends := self.visibility, Sequence) and not (
            len(ends) == 2 and 0 < ends[0] <= ends[1]
        ):
            problems.append(Problem("visibility", "must be a number, or a range such as (1, 1e4)"))
        if problems:
            raise InputError(problems)

    def __call__(self, search: Search, rng: Generator) -> None:
        size = self.size
        span = search.upper - search.lower
        swarm = _Swarm.at_rest(*search.evaluate(search.lower + span * self._start(len(span), rng)))
        males, females = swarm[:size].fittest(size), swarm[size:].fittest(size)

        for iteration in search.iterations():
            self._steer_males(males, search, rng)
            self._steer_females(females, males, search, iteration, rng)
            moved, fitness = search.evaluate(
                np.concatenate([sex.position + sex.velocity for sex in (males, females)])
            )
            males.move_to(moved[:size], fitness[:size])
            females.move_to(moved[size:], fitness[size:])
            males, females = males.fittest(size), females.fittest(size)

            offspring = self._mate(males.position, females.position, rng)
            if self.mutation:
                offspring = self._mutate(offspring, search, rng)
            young = _Swarm.at_rest(*search.evaluate(offspring))
            males = (males + young[:size]).fittest(size)
            females = (females + young[size:]).fittest(size)
            if self.replace_worst:
                self._replace_worst(males)
                self._replace_worst(females)

    def inertia(self, progress: float) -> float:
        """The share of its velocity that a mayfly keeps (29)."""
        if self.adaptive_inertia:
            return float(1 - 0.5 * np.sin(np.pi * progress / 2) ** 2)
        return self.constant_inertia

    def _start(self, dimensions: int, rng: Generator) -> Array:
        """Both sexes in the unit cube, by the logistic map from one random vector (26-28)."""
        points = rng.random((2 * self.size, dimensions))
        if self.chaotic_start:
            for row in range(1, len(points)):
                points[row] = 4 * points[row - 1] * (1 - points[row - 1])
        return points

    def _steer_males(self, males: _Swarm, search: Search, rng: Generator) -> None:
        """Toward their own best and the global best; the best male dances instead (22, 30)."""
        span = search.upper - search.lower
        push = self.personal_attraction * self._pull(
            males.best_position - males.position, span, rng
        )
        push += self.global_attraction * self._pull(search.best - males.position, span, rng)
        push[0] = self.dance * span * rng.uniform(-1, 1, len(span))
        self._accelerate(males, push, search)

    def _steer_females(
        self, females: _Swarm, males: _Swarm, search: Search, iteration: int, rng: Generator
    ) -> None:
        """Toward the male of equal rank if he is fitter, and otherwise at random (31)."""
        span = search.upper - search.lower
        courted = self.mate_attraction * self._pull(males.position - females.position, span, rng)
        flight = self.flight * self.flight_damping**iteration
        roaming = flight * span * rng.uniform(-1, 1, females.position.shape)
        is_attracted = males.fitness < females.fitness
        self._accelerate(females, np.where(is_attracted[:, None], courted, roaming), search)

    def _pull(self, offset: Array, span: Array, rng: Generator) -> Array:
        """exp(-β r²) times the offset. A fixed coordinate has no range and no offset.

        A small β lets a coordinate leap to another valve arc, and a large one keeps it on its own.
        Drawn afresh for each coordinate, evenly on a log scale, β gives every flight some of both.
        """
        beta: float | Array
        if isinstance(self.visibility, Sequence):
            least, most = np.log(self.visibility)
            beta = np.exp(rng.uniform(least, most, offset.shape))
        else:
            beta = self.visibility
        distance = offset / np.where(span > 0, span, 1.0)
        return np.exp(np.maximum(-beta * distance**2, -100)) * offset  # underflow is slow

    def _accelerate(self, swarm: _Swarm, push: Array, search: Search) -> None:
        limit = self.speed_limit * (search.upper - search.lower)
        velocity = self.inertia(search.progress) * swarm.velocity + push
        swarm.velocity = np.clip(velocity, -limit, limit)

    def _mate(self, males: Array, females: Array, rng: Generator) -> Array:
        """A son and a daughter from each pair of equal rank (25).

        With q around zero, each takes after the parent of its own sex. That keeps the sexes apart
        for longer, and the search wider.
        """
        q = rng.uniform(-1, 1, males.shape)
        return np.concatenate([(1 - q) * males + q * females, q * males + (1 - q) * females])

    def _mutate(self, offspring: Array, search: Search, rng: Generator) -> Array:
        """Shift a few coordinates by a shrinking share of the global best (32, 33)."""
        member, coordinate = np.nonzero(rng.random(offspring.shape) < self.mutation_probability)
        reach = (1 - 0.5 * search.progress) * search.best[coordinate] / 2
        offspring[member, coordinate] += rng.uniform(-1, 1, len(member)) * reach
        return offspring

    def _replace_worst(self, swarm: _Swarm) -> None:
        """The i-th worst moves to the mean of ranks i, i + 1 and i + 2 (34).

        It keeps its rank until its next flight is evaluated.
        """
        ranked = swarm.position
        for rank in range(min(self.replaced, (self.size - 2) // 2)):
            ranked[-1 - rank] = ranked[rank : rank + 3].mean(axis=0)
