"""What the commands share that do many runs and go on where they stopped."""

import contextlib
import logging
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from coplan.cli.options import stderr

Workers = Annotated[
    int | None, typer.Option(min=1, help="Local processes; by default one per core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
]
TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Stop a run that takes longer; it counts as failed."),
]


@contextlib.contextmanager
def resumable(folder: Path) -> Iterator[None]:
    """Keeps standard output free for the results, and says what Ctrl-C has left."""
    # Dask logs tracebacks when it loses the scheduler, which has a plain message here.
    logging.getLogger("distributed.client").addFilter(lambda record: not record.exc_info)
    try:
        with contextlib.redirect_stdout(sys.stderr):  # a user's file may print
            yield
    except KeyboardInterrupt:
        stderr.print(
            f"Stopped. Finished runs are kept in {folder}; the same command does the rest."
        )
        raise typer.Exit(130) from None
