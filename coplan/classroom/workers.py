"""Solvers and figures run in other processes, so that they never hold up a page."""

import asyncio
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar, TypeVarTuple

from coplan.errors import CoplanError

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


class Worker:
    """One process, which is replaced if it dies. A higher ``niceness`` makes it give way."""

    def __init__(self, niceness: int) -> None:
        self._niceness = niceness
        self._pool: ProcessPoolExecutor | None = None

    async def run(self, function: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        for _ in range(2):
            pool = self._pool = self._pool or ProcessPoolExecutor(
                1, multiprocessing.get_context("spawn"), _prepare, (self._niceness,)
            )
            try:
                return await asyncio.wrap_future(pool.submit(function, *arguments))
            except BrokenProcessPool:
                if self._pool is pool:
                    self._pool = None
        raise CoplanError("The process that does the computing died twice.")

    def close(self) -> None:
        """End at once: all that matters is in the database."""
        if pool := self._pool:
            self._pool = None
            for process in list(pool._processes.values()):
                process.kill()
            pool.shutdown(cancel_futures=True)


def _prepare(niceness: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server
    if hasattr(os, "nice"):
        os.nice(niceness)
    threading.Thread(target=_end_with_server, daemon=True).start()


def _end_with_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(0)
