"""Solvers and figures run in other processes, so that they never hold up a page."""

import asyncio
import contextlib
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar, TypeVarTuple, cast

from coplan.errors import CoplanError

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


class Chores:
    """Work that nobody has to wait for."""

    def __init__(self) -> None:
        self._tasks: set[asyncio.Task[Any]] = set()

    def start(self, work: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
        """Begin it. Call this on the event loop."""
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    def cancel(self) -> None:
        """Give up all of it."""
        for task in self._tasks:
            task.cancel()


class Worker:
    """One process that does calls in turn. It is replaced if it dies, and ends with the server."""

    def __init__(self) -> None:
        self._caller = ThreadPoolExecutor(1)
        self._lock = threading.Lock()
        self._process: BaseProcess | None = None
        self._pipe: Any = None
        self._closed = False

    async def run(self, function: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """Any failure is a CoplanError."""
        return await asyncio.wrap_future(self._caller.submit(self._call, function, arguments))

    def close(self) -> None:
        """End at once: all that matters is in the database."""
        with self._lock:
            self._closed = True
            if self._process:
                self._process.kill()
        self._caller.shutdown(cancel_futures=True)

    def _call(self, function: Callable[..., T], arguments: object) -> T:
        for _ in range(2):
            with self._lock:
                if self._closed:
                    break
                process = self._process = self._process or self._start()
            try:
                self._pipe.send((function, arguments))
                fault, result = self._pipe.recv()
            except (EOFError, OSError):
                self._pipe.close()
                process.join()
                self._process = None
                continue
            if fault:
                raise CoplanError(fault)
            return cast(T, result)
        raise CoplanError("The process that does the computing has died.")

    def _start(self) -> BaseProcess:
        context = multiprocessing.get_context("spawn")
        self._pipe, other_end = context.Pipe()
        with other_end:
            process = context.Process(target=_work, args=(other_end,), daemon=True)
            process.start()
        return process


def _work(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server
    if hasattr(os, "nice"):
        os.nice(3)  # pages come first
    threading.Thread(target=_end_with_server, daemon=True).start()
    with contextlib.suppress(EOFError, OSError):
        while True:
            function, arguments = pipe.recv()
            try:
                pipe.send(("", function(*arguments)))
            except (CoplanError, OSError) as error:
                pipe.send((str(error), None))
            except Exception as error:
                traceback.print_exc()
                pipe.send((f"{type(error).__name__}: {error}", None))


def _end_with_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(0)
