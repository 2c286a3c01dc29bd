"""Shows how far an experiment is and the time left: in a terminal, a log or a notebook."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress

LOG_SECONDS = 10
WARM_UP = 10  # runs, after which the time that the workers took to start is left out


class CellConsole(Console):
    """Plain lines in a notebook's cell, where rich would make an output of each."""

    def __init__(self, **options: Any) -> None:
        super().__init__(force_jupyter=False, force_terminal=False, color_system=None, **options)
        self._width_shown = 0
        self._shown_at = time.monotonic()

    def overwrite(self, text: str) -> None:
        """Put text in place of the last, at most once a second. Without text, wipe that at once."""
        is_due = time.monotonic() - self._shown_at >= 1 if text else self._width_shown
        if is_due and not self.quiet:
            print(f"\r{text:{self._width_shown}}", end="\r", file=self.file, flush=True)
            self._width_shown, self._shown_at = len(text), time.monotonic()


@contextmanager
def showing_progress(
    console: Console, total: int, *, brief: bool = False
) -> Iterator[Callable[[bool], None]]:
    """Yield a function to call after each run, with whether it failed.

    A ``brief`` batch is one of many, and leaves no line behind unless it takes long.
    """
    start = time.monotonic()
    logged = start + 2 * LOG_SECONDS if brief else -float("inf")
    done = failed = 0
    first = start
    live = console.is_terminal and not console.quiet
    bar = Progress(
        BarColumn(), "{task.description}", console=console, transient=True, disable=not live
    )
    line = bar.add_task(f"0/{total} runs", total=total)

    def advance(has_failed: bool) -> None:
        nonlocal done, failed, first, logged
        done, failed, now = done + 1, failed + has_failed, time.monotonic()
        first = now if done == 1 else first
        pace = (now - first) / (done - 1) if done > WARM_UP else (now - start) / done
        left = timedelta(seconds=round(pace * (total - done)))
        text = f"{done}/{total} runs{f', {failed} failed' if failed else ''}, about {left} left"
        bar.update(line, completed=done, description=text)
        if isinstance(console, CellConsole):
            console.overwrite(text)
        elif not live and done < total and now - logged >= LOG_SECONDS:
            console.print(text)
            logged = now

    if live:
        bar.start()
    try:
        yield advance
    finally:
        if live:
            bar.stop()
        if isinstance(console, CellConsole):
            console.overwrite("")
    if not brief:
        taken = timedelta(seconds=round(time.monotonic() - start))
        console.print(f"{done}/{total} runs in {taken}")
