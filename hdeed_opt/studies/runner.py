"""Run many tasks, in parallel if asked, saving each as it ends so that a study can resume."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np

from hdeed_opt.core.errors import InputError, Problem, SolverError, count_problems
from hdeed_opt.core.result import Result
from hdeed_opt.core.version import __version__
from hdeed_opt.files.arguments import as_path
from hdeed_opt.files.atomic import write_files
from hdeed_opt.solvers.run import Progress, ProgressCallback
from hdeed_opt.studies.workers import Work, run_locally, run_on_cluster

Value = TypeVar("Value", covariant=True)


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
        problems = count_problems(1, jobs=self.jobs)
        if self.progress and not callable(self.progress):
            problems.append(Problem("progress", "must be a function"))
        if problems:
            raise InputError(problems)
        if self.checkpoint:
            as_path(self.checkpoint, "checkpoint")

    def run(self, label: str, tasks: Sequence[Task[Value]]) -> list[Value]:
        names = [self._file_name(task) for task in tasks]
        records = {number: self._load(name) for number, name in enumerate(names)}
        pending = [number for number, record in records.items() if record is None]
        self._report(label, len(tasks) - len(pending), len(tasks))
        work = {number: tasks[number].run for number in pending}
        try:
            for done, (number, record) in enumerate(self._finish(work), len(tasks) - len(work) + 1):
                records[number] = record
                if self.checkpoint and (name := names[number]):
                    write_files(Path(self.checkpoint), {name: json.dumps(record)})
                self._report(label, done, len(tasks))
        except SolverError as error:
            finished = [tasks[n].decode(saved) for n, saved in records.items() if saved is not None]
            raise self._with_what_is_left(error, finished, len(tasks)) from error.__cause__
        return [task.decode(records[number]) for number, task in enumerate(tasks)]

    def _finish(self, work: Work) -> Iterable[tuple[int, Any]]:
        if not work:
            return ()
        if self.scheduler:
            return run_on_cluster(work, self.scheduler)
        return run_locally(work, self.jobs)

    def _with_what_is_left(
        self, error: SolverError, finished: list[Any], total: int
    ) -> SolverError:
        kept = (
            "They are saved, and running the study again goes on from there"
            if self.checkpoint
            else "With --out, or checkpoint= in Python, a study can go on from there"
        )
        fuller = SolverError(
            f"{error}. {len(finished)} of {total} runs had finished. {kept}", error.stop_reason
        )
        results = [value for value in finished if isinstance(value, Result)]
        fuller.result = min(results, key=lambda result: result.objective, default=error.result)
        return fuller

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
