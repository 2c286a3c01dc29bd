"""Gets tasks done, here or on a cluster, and stores each at once so that none is done twice."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from rich.console import Console

from coplan.errors import InputError
from coplan.experiments.cluster import cluster_workers
from coplan.experiments.pool import RunTasks, local_workers
from coplan.experiments.progress import CellConsole
from coplan.experiments.store import Store, open_store
from coplan.experiments.task import Task
from coplan.experiments.watch import Watch
from coplan.files.faults import WARNING, holding_notes

_log = logging.getLogger("coplan.experiment")


class Runner:
    """``outcomes`` has those of the stored runs, and of all that it has done since, by key."""

    def __init__(self, store: Store, hire: Callable[[], RunTasks]) -> None:
        self.outcomes = store.load()
        self._store, self._hire = store, hire
        self._workers: RunTasks | None = None

    def missing(self, tasks: Sequence[Task], watch: Watch) -> list[Task]:
        """The tasks that are still to do. The watch learns how long the others took."""
        for task in tasks:
            if task.key in self.outcomes:
                watch.finished(task.key, self.outcomes[task.key], stored=True)
        return [task for task in tasks if task.key not in self.outcomes]

    def run(
        self,
        tasks: Sequence[Task],
        watch: Watch,
        progress: AbstractContextManager[Callable[[bool], None]],
    ) -> None:
        """Do the tasks. A failure is stored only where the task says that it is a finding."""
        self._workers = self._workers or self._hire()
        may_fail = {task.key for task in tasks if task.may_fail}
        with closing(self._workers(tasks, watch)) as finishing, progress as advance:
            for key, outcome in finishing:
                self.outcomes[key] = outcome
                expected = key in may_fail and outcome.ended
                if expected or not outcome.error:
                    self._store.add(key, outcome)
                watch.finished(key, outcome)
                advance(bool(outcome.error) and not expected)
        watch.review()


def check_workers(workers: int | None, scheduler: str | None) -> None:
    """Refuse a choice of workers that makes no sense, before any input is read."""
    if workers is not None and (workers < 1 or scheduler):
        raise InputError("give at least one worker, or a scheduler, but not both")


@contextmanager
def open_runner(
    folder: Path | None, *, workers: int | None, scheduler: str | None, source: str
) -> Iterator[Runner]:
    """Hold a folder's store. Workers are hired when there is work, and kept until the end."""
    with open_store(folder) as store, ExitStack() as stack:
        crew = cluster_workers(scheduler, source, warn) if scheduler else local_workers(workers)
        yield Runner(store, lambda: stack.enter_context(crew))


def progress_console(shown: bool) -> Console:
    """Standard error, a notebook's cell, or nothing. Names from users' files stay text."""
    plain: dict[str, Any] = {"markup": False, "highlight": False, "emoji": False, "soft_wrap": True}
    console = Console(stderr=True, quiet=not shown, **plain)
    return CellConsole(quiet=not shown, **plain) if console.is_jupyter else console


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """A scenario is read for each run. This tells its notes once, and collects its warnings."""
    warnings: list[str] = []
    with holding_notes() as notes:
        try:
            yield warnings
        finally:
            notes[:] = dict.fromkeys(notes)
        warnings += [note.removeprefix(WARNING) for note in notes if note.startswith(WARNING)]
        notes[:] = [note for note in notes if not note.startswith(WARNING)]


def warn(text: str) -> None:
    """Show a warning at once."""
    _log.warning("%s%s", WARNING, text)
