"""Runs tasks on a Dask cluster.

Each Dask thread hands its tasks to a worker process of its own. So threads do not wait for each
other's solver, and a run that crashes cannot take a Dask worker down.
"""

import contextlib
import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from importlib import import_module
from typing import Any

from coplan.errors import CoplanError, InputError
from coplan.experiments.fingerprint import source_digest
from coplan.experiments.pool import Finishing, Parcel, RunTasks, Worker, under_way
from coplan.experiments.task import Outcome, Task
from coplan.experiments.watch import Watch

CONNECT_SECONDS = 10
_crew: dict[int, tuple[str, Worker]] = {}  # on a Dask worker: each thread's sweep and process


@contextlib.contextmanager
def cluster_workers(address: str, source: str, warn: Callable[[str], None]) -> Iterator[RunTasks]:
    """The workers of a scheduler. Dask redoes the tasks of one that is lost."""
    try:
        dask: Any = import_module("distributed")
    except ImportError:
        raise InputError(
            'a scheduler needs Dask: in the checkout, run pip install ".[cluster]"'
        ) from None
    try:
        client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    sweep = uuid.uuid4().hex
    futures: dict[Any, str] = {}

    def run(tasks: Sequence[Task], watch: Watch) -> Finishing:
        futures.clear()
        for task in tasks:
            futures[client.submit(_run, Parcel.of(task), source, sweep, pure=False)] = task.key
        with watch.polling(lambda: _ask_workers(client, sweep)):
            for future in dask.as_completed(futures, loop=client.loop):
                yield futures[future], _outcome(future, dask.KilledWorker, address)

    with client:
        if not client.nthreads():
            warn(f"the scheduler at {address} has no workers yet; waiting for one")
        try:
            yield run
        finally:
            if client.status == "running":
                with contextlib.suppress(Exception):  # the cluster may be gone
                    client.cancel(list(futures))
                    client.run(_dismiss, sweep, on_error="ignore", callback_timeout=CONNECT_SECONDS)


def _outcome(future: Any, lost: type[Exception], address: str) -> Outcome:
    try:
        outcome: Outcome = future.result()
    except lost:
        return Outcome(error="every Dask worker that took this run was lost")
    except CoplanError:
        raise
    except Exception as error:
        raise CoplanError(
            f"the cluster at {address} failed ({type(error).__name__}: {error}). Check that the "
            "scheduler runs and that every worker has coplan. Finished runs are kept."
        ) from error
    return outcome


def _ask_workers(client: Any, sweep: str) -> dict[str, float]:
    """The seconds so far of each run under way, by the clock of the machine that does it."""
    try:
        answers = client.run(_under_way, sweep, on_error="ignore", callback_timeout=CONNECT_SECONDS)
    except Exception:  # a cluster that is gone is reported with the runs
        return {}
    return {key: seconds for runs in answers.values() for key, seconds in runs.items()}


def _under_way(sweep: str) -> dict[str, float]:
    return under_way(worker for owner, worker in list(_crew.values()) if owner == sweep)


def _run(parcel: Parcel, source: str, sweep: str) -> Outcome:
    if _source_here(sweep) != source:
        raise InputError(
            "a Dask worker has another version of coplan or PySCIPOpt than this machine. "
            "Install the same everywhere, and restart the workers."
        )
    thread = threading.get_ident()
    if thread in _crew and _crew[thread][0] != sweep:
        _crew.pop(thread)[1].close()
    return _crew.setdefault(thread, (sweep, Worker()))[1].run(parcel)


@cache
def _source_here(sweep: str) -> str:
    """Read anew for each sweep, as coplan may have been upgraded under a running worker."""
    return source_digest()


def _dismiss(sweep: str) -> None:
    for owner, worker in list(_crew.values()):
        if owner == sweep:
            worker.close()
