"""Random choices that favour tight limits."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from hdeed_opt.core.arrays import Array

Record = dict[str, Any]


class Dice:
    def __init__(self, rng: Generator) -> None:
        self.rng = rng
        self.decimals = int(rng.integers(2, 10))

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def between(self, low: float, high: float) -> float:
        return float(self.rng.uniform(low, high))

    def several(self, low: float, high: float, count: int) -> Array:
        return np.array([self.between(low, high) for _ in range(count)])

    def pick(self, *choices: Any) -> Any:
        return choices[self.rng.integers(len(choices))]

    def room(self, most: float) -> float:
        """How far a limit lies beyond what the schedule needs: usually not at all."""
        return 0.0 if self.chance(0.55) else self.between(0, most)

    def rounded(self, value: Any) -> Any:
        return np.round(value, self.decimals).tolist()


class RoundDice(Dice):
    """Gives numbers of one digit, so that ties and exact limits are common."""

    def __init__(self, rng: Generator) -> None:
        self.rng, self.decimals = rng, 9

    def between(self, low: float, high: float) -> float:
        if low == high:
            return low
        digits = 1 - math.ceil(math.log10(high - low))
        return min(max(round(super().between(low, high), digits), low), high) + 0.0
