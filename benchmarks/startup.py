"""How long a new process takes to be of use, against importing what it cannot do without."""

import os
import subprocess
import sys
from argparse import Namespace
from tempfile import TemporaryDirectory
from time import perf_counter

import pandas as pd

SOLVE = ["-m", "hdeed_opt", "solve"]
# The arguments, and whether the kernels are yet to be compiled.
COMMANDS = {
    "import pandas, pyomo.environ": (["-c", "import pandas, pyomo.environ"], False),
    "hdeed --help": (["-m", "hdeed_opt", "--help"], False),
    "first hdeed solve textbook3": ([*SOLVE, "textbook3"], True),
    "first hdeed solve system1": ([*SOLVE, "system1"], True),
    "hdeed solve system1": ([*SOLVE, "system1"], False),
}


def run(options: Namespace) -> dict[str, pd.DataFrame]:
    """The commands take turns, so that a change in the machine's speed touches them all."""
    rounds = [
        {name: _seconds(*command) for name, command in COMMANDS.items()}
        for _ in range(options.seeds or 5)
    ]
    table = pd.DataFrame(rounds).median().rename_axis("command").reset_index(name="seconds")
    return {"startup": table.assign(times_import=table.seconds / table.seconds[0])}


def _seconds(arguments: list[str], is_first: bool) -> float:
    with TemporaryDirectory() as empty:
        environment = os.environ | ({"NUMBA_CACHE_DIR": empty} if is_first else {})
        command, started = [sys.executable, "-P", *arguments], perf_counter()
        subprocess.run(command, check=True, capture_output=True, env=environment)
        return perf_counter() - started
