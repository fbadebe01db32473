"""Run functions in local processes or on a Dask cluster, and notice when the workers are gone."""

from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import suppress
from time import sleep
from typing import Any

from joblib import Parallel, delayed

from hdeed_opt.core.errors import InputError, Problem, SolverError

Work = Mapping[int, Callable[[], Any]]  # by number
PATIENCE = 10.0  # seconds to wait for a scheduler, or for a cluster to have a worker


def run_locally(work: Work, jobs: int) -> Iterator[tuple[int, Any]]:
    """Each number with its outcome, as it ends."""
    # joblib's default workers are spawned; a forked one would hang in HiGHS.
    parallel = Parallel(
        min(jobs, len(work)), return_as="generator_unordered", batch_size=1, max_nbytes=None
    )
    try:
        yield from parallel(delayed(_numbered)(*item) for item in work.items())
    except BrokenExecutor as error:
        raise _lost("a worker process was killed, perhaps for lack of memory") from error


def run_on_cluster(work: Work, address: str) -> Iterator[tuple[int, Any]]:
    with _connect(address) as client:
        from distributed import KilledWorker

        try:
            failure = yield from _until_failure(client, work)
        except TimeoutError as error:
            raise _lost(f"the cluster at {address} had no worker for {PATIENCE:g} s") from error
        except Exception as error:
            if isinstance(error, CancelledError | OSError) or client.status != "running":
                raise _lost(f"the connection to the scheduler at {address} was lost") from error
            raise
    if isinstance(failure, KilledWorker):
        raise _lost("a run killed every worker that tried it") from failure
    if failure is not None:
        raise failure


def _until_failure(client: Any, work: Work) -> Generator[tuple[int, Any], None, Exception | None]:
    """A run's own error is returned and not raised, so that it is never taken for the cluster's."""
    waiting = [client.submit(_numbered, *item, pure=False) for item in work.items()]
    while waiting:
        if client.status != "running":
            raise CancelledError
        client.wait_for_workers(1, timeout=PATIENCE)
        for future in [x for x in waiting if x.status not in ("pending", "error")]:
            # A result on a worker that has just died is pending again.
            with suppress(TimeoutError):
                yield future.result(timeout=PATIENCE)
                waiting.remove(future)
        if failed := next((future for future in waiting if future.status == "error"), None):
            return failed.exception().with_traceback(failed.traceback())
        sleep(0.1)
    return None


def _numbered(number: int, function: Callable[[], Any]) -> tuple[int, Any]:
    return number, function()


def _lost(cause: str) -> SolverError:
    return SolverError(cause, "worker_lost")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        cause = 'needs Dask; install the extra with pip install ".[dask]"'
        raise InputError(Problem("scheduler", cause)) from None
    try:
        return Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, TypeError, ValueError) as error:
        raise InputError(Problem("scheduler", f"cannot connect to {address}: {error}")) from None
