"""Random choices that favour tight limits."""

from typing import Any

import numpy as np
from numpy.random import Generator

Record = dict[str, Any]


class Dice:
    def __init__(self, rng: Generator) -> None:
        self.rng = rng
        self.decimals = int(rng.integers(2, 10))

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def between(self, low: float, high: float) -> float:
        return float(self.rng.uniform(low, high))

    def pick(self, *choices: Any) -> Any:
        return choices[self.rng.integers(len(choices))]

    def room(self, most: float) -> float:
        """How far a limit lies beyond what the schedule needs: usually not at all."""
        return 0.0 if self.chance(0.55) else self.between(0, most)

    def rounded(self, value: Any) -> Any:
        return np.round(value, self.decimals).tolist()
