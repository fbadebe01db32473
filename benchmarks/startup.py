"""How long a new process takes to be of use, against importing NumPy."""

import subprocess
import sys
from argparse import Namespace
from statistics import median
from timeit import repeat

import pandas as pd

COMMANDS = {
    "import numpy": ["-c", "import numpy"],
    "hdeed --help": ["-m", "hdeed_opt", "--help"],
    "hdeed solve textbook3": ["-m", "hdeed_opt", "solve", "textbook3"],
}


def run(_: Namespace) -> dict[str, pd.DataFrame]:
    table = pd.DataFrame({"command": list(COMMANDS), "seconds": map(_seconds, COMMANDS.values())})
    return {"startup": table.assign(times_numpy=table.seconds / table.seconds[0])}


def _seconds(arguments: list[str]) -> float:
    def start() -> None:
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)

    return median(repeat(start, number=1, repeat=11))
