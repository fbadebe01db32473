"""Figures printed in Li, Lou, Tseng, Lim and Tan (2022), doi 10.1016/j.eswa.2022.117411."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

ALGORITHMS = ("ima", "ma", "mfo", "pso")
ITERATIONS = {"system1": 500, "system2": 200}
COMPROMISE_WEIGHT = {"system1": 0.5, "system2": 0.75}

# Table 3: mean, standard deviation, best and worst of 20 runs.
TEST_FUNCTIONS = {
    ("sphere", "pso"): (0.1375, 0.3129, 1.0795e-06, 1.4058),
    ("sphere", "mfo"): (2.2422e-30, 6.4137e-30, 6.1587e-34, 2.8100e-29),
    ("sphere", "ma"): (5.6138e-75, 1.3972e-74, 8.0155e-80, 5.8431e-74),
    ("sphere", "ima"): (3.0022e-105, 9.5307e-105, 3.2943e-114, 3.9959e-104),
    ("schwefel", "pso"): (20.7209, 3.9115, 14.2147, 28.0578),
    ("schwefel", "mfo"): (34.0013, 22.5701, 8.1190e-04, 70.0),
    ("schwefel", "ma"): (7.1557e-11, 8.3120e-11, 3.6144e-12, 3.8077e-10),
    ("schwefel", "ima"): (6.1588e-25, 1.2941e-24, 1.4322e-26, 5.7531e-24),
    ("rastrigin", "pso"): (117.4759, 27.0250, 76.8657, 188.8145),
    ("rastrigin", "mfo"): (151.8229, 39.5464, 79.5966, 221.1638),
    ("rastrigin", "ma"): (78.0045, 25.6409, 34.8235, 136.3087),
    ("rastrigin", "ima"): (4.3778, 3.9720, 0.0, 13.9294),
    ("kowalik", "pso"): (7.0514e-04, 3.3347e-04, 3.0749e-04, 0.00103),
    ("kowalik", "mfo"): (0.0010, 4.7881e-04, 5.2226e-04, 0.0022),
    ("kowalik", "ma"): (0.0011, 0.0025, 3.0749e-04, 0.0109),
    ("kowalik", "ima"): (3.5327e-04, 2.0475e-04, 3.0749e-04, 0.0012),
}

# Tables 4 and 7: cost, emission and loss under Model 3.
BY_ALGORITHM = {
    "system1": {
        "ima": (47_020, 17_522, 167.7475),
        "ma": (49_043, 17_822, 167.6299),
        "mfo": (54_176, 18_664, 170.9594),
        "pso": (55_407, 18_677, 172.7660),
    },
    "system2": {
        "ima": (2_381_500, 273_490, 1409.8485),
        "ma": (2_442_400, 274_880, 1439.0598),
        "mfo": (2_439_600, 280_450, 1452.0845),
        "pso": (2_483_200, 316_510, 1521.2283),
    },
}

# Tables 5 and 8: cost, emission, discharge, charge and final energy.
BY_STRATEGY = {
    "system1": {
        "stable": (49_591, 17_009, 123.6059, 140.0956, 32.94),
        "no-storage": (46_731, 17_840, 0, 0, 0),
        "economic": (47_020, 17_522, 28.5, 0, 0),
    },
    "system2": {
        "stable": (2_394_100, 275_940, 205.4170, 239.2658, 81.07),
        "no-storage": (2_388_400, 276_240, 0, 0, 0),
        "economic": (2_381_500, 273_490, 66.5822, 0.0911, 0),
    },
}

SCHEDULES = {
    "system1": Path(__file__).with_name("system1-table6.csv"),
    "system2": Path(__file__).with_name("system2-table9.csv"),
}


def beside(names: Iterable[str], ours: Iterable[Any], paper: Iterable[float]) -> dict[str, Any]:
    """A table row with each of our figures followed by the paper's."""
    row: dict[str, Any] = {}
    for name, figure, theirs in zip(names, ours, paper, strict=True):
        row |= {name: float(figure), f"paper_{name}": float(theirs)}
    return row
