"""The paper's other two yardsticks, particle swarm and moth-flame optimisation."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from hdeed_opt.core.arrays import Array
from hdeed_opt.solvers.optimisers.search import Search


def _scatter(search: Search, size: int, rng: Generator) -> tuple[Array, Array]:
    return search.evaluate(rng.uniform(search.lower, search.upper, (size, len(search.lower))))


@dataclass(frozen=True, kw_only=True)
class ParticleSwarm:
    size: int = 30
    inertia: float = 0.5  # w
    personal_attraction: float = 1.0  # c1
    global_attraction: float = 2.0  # c2
    speed_limit: float = 0.1  # of each range, as for the mayflies

    def __call__(self, search: Search, rng: Generator) -> None:
        position, best_fitness = _scatter(search, self.size, rng)
        best_position, velocity = position.copy(), np.zeros_like(position)
        limit = self.speed_limit * (search.upper - search.lower)
        for _ in search.iterations():
            personal, shared = rng.random((2, *position.shape))
            velocity = self.inertia * velocity
            velocity += self.personal_attraction * personal * (best_position - position)
            velocity += self.global_attraction * shared * (search.best - position)
            velocity = np.clip(velocity, -limit, limit)
            position, fitness = search.evaluate(position + velocity)
            improved = fitness < best_fitness
            best_position[improved], best_fitness[improved] = position[improved], fitness[improved]


@dataclass(frozen=True, kw_only=True)
class MothFlame:
    """Each moth spirals round a flame, one of the best points so far; the flames die out."""

    size: int = 30
    spiral: float = 1.0  # b

    def __call__(self, search: Search, rng: Generator) -> None:
        moths, flame_fitness = _scatter(search, self.size, rng)
        flames = moths
        for _ in search.iterations():
            burning = round(self.size - search.progress * (self.size - 1))
            ranks = np.argsort(flame_fitness, kind="stable")[: self.size]
            flames, flame_fitness = flames[ranks], flame_fitness[ranks]
            own_flame = flames[np.minimum(np.arange(self.size), burning - 1)]
            turn = rng.uniform(-1 - search.progress, 1, moths.shape)
            spiral = np.exp(self.spiral * turn) * np.cos(2 * np.pi * turn)
            moths, fitness = search.evaluate(own_flame + abs(own_flame - moths) * spiral)
            flames = np.concatenate([flames, moths])
            flame_fitness = np.concatenate([flame_fitness, fitness])
