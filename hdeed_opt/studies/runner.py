"""Run many tasks, in parallel if asked, saving each as it ends so that a study can resume."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np
from joblib import Parallel, delayed, parallel_config

from hdeed_opt import __version__
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.files.atomic import write_files
from hdeed_opt.solvers.request import count_problems
from hdeed_opt.solvers.run import Progress, ProgressCallback

Value = TypeVar("Value", covariant=True)
SCHEDULER_TIMEOUT = 10  # seconds


class Task(Protocol[Value]):
    def identity(self) -> Any:
        """Everything the outcome depends on, as JSON; None if that cannot be known."""

    def run(self) -> Any:
        """The outcome, as JSON."""

    def decode(self, record: Any) -> Value: ...


@dataclass(frozen=True)
class Runner:
    """Where a study's runs happen, and where they are kept. None of it changes their results."""

    jobs: int = 1
    scheduler: str | None = None
    checkpoint: str | Path | None = None
    progress: ProgressCallback | None = None

    def __post_init__(self) -> None:
        if problems := count_problems(1, jobs=self.jobs):
            raise InputError(problems)

    def run(self, label: str, tasks: Sequence[Task[Value]]) -> list[Value]:
        names = [self._file_name(task) for task in tasks]
        records = {number: self._load(name) for number, name in enumerate(names)}
        pending = [number for number, record in records.items() if record is None]
        self._report(label, len(tasks) - len(pending), len(tasks))
        if pending:
            with self._workers(len(pending)) as parallel:
                finished = parallel(delayed(_numbered)(number, tasks[number]) for number in pending)
                for done, (number, record) in enumerate(finished, len(tasks) - len(pending) + 1):
                    records[number] = record
                    if self.checkpoint and (name := names[number]):
                        write_files(Path(self.checkpoint), {name: json.dumps(record)})
                    self._report(label, done, len(tasks))
        return [task.decode(records[number]) for number, task in enumerate(tasks)]

    def _file_name(self, task: Task[Any]) -> str | None:
        if not self.checkpoint or (identity := task.identity()) is None:
            return None
        text = json.dumps([__version__, np.__version__, identity], sort_keys=True, default=repr)
        return f"{hashlib.sha256(text.encode()).hexdigest()[:32]}.json"

    def _load(self, name: str | None) -> Any:
        try:
            return json.loads(Path(self.checkpoint or "", name).read_bytes()) if name else None
        except (OSError, ValueError):
            return None

    def _report(self, label: str, done: int, total: int) -> None:
        if self.progress and total:
            self.progress(Progress(f"{label} {done}/{total}", done / total))

    @contextmanager
    def _workers(self, tasks: int) -> Iterator[Parallel]:
        # joblib's default workers are spawned; a forked one would hang in HiGHS.
        options = {"return_as": "generator_unordered", "batch_size": 1}
        if self.scheduler is None:
            yield Parallel(n_jobs=min(self.jobs, tasks), max_nbytes=None, **options)
            return
        with _dask_client(self.scheduler) as client, parallel_config("dask", client=client):
            yield Parallel(n_jobs=-1, **options)


def _numbered(number: int, task: Task[Any]) -> tuple[int, Any]:
    return number, task.run()


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        cause = 'needs Dask; install the extra with pip install ".[dask]"'
        raise InputError(Problem("scheduler", cause)) from None
    try:
        return Client(address, timeout=SCHEDULER_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(Problem("scheduler", f"cannot connect to {address}: {error}")) from None
