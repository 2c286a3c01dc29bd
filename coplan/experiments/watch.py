"""Names the runs that take very long, while they are still under way."""

import statistics
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from coplan.experiments.task import Outcome

FACTOR = 10  # a run is slow if it takes so many times as long as the usual one,
LEAST_SECONDS = 10.0  # and at least this long
ALONE_SECONDS = 30.0  # or this long, while no run has finished
PEERS = 3  # finished runs of a protocol, from which on its runs are judged by those alone
MOST_NAMED = 20
POLL_SECONDS = 1.0


@dataclass(frozen=True)
class RunName:
    """A run's ``protocol``, and its ``name`` with the replication and the setting."""

    protocol: str
    name: str


class Watch:
    """Calls ``warn`` once for each of the ``runs``, given by key, that is slow."""

    def __init__(self, runs: Mapping[str, RunName], warn: Callable[[str], None]) -> None:
        self._runs, self._warn = runs, warn
        self._seconds: dict[str, list[float]] = defaultdict(list)  # of finished runs, by protocol
        self._new: dict[str, float] = {}  # of those that were not stored, by key
        self._named: set[str] = set()
        self._lock = threading.Lock()

    def finished(self, key: str, outcome: Outcome, *, stored: bool = False) -> None:
        """Learn how long a run takes. A failed one says nothing of that."""
        if (seconds := outcome.figures.get("timing.seconds")) is not None:
            with self._lock:
                self._seconds[self._runs[key].protocol].append(seconds)
                if not stored:
                    self._new[key] = seconds

    def check(self, under_way: Mapping[str, float]) -> None:
        """Name the slow ones among the runs that have been under way for so many seconds."""
        self._name_slow(under_way, "is still running after")

    def review(self) -> None:
        """Name the runs that only the later ones have shown to be slow."""
        self._name_slow(self._new, "took")

    @contextmanager
    def polling(self, under_way: Callable[[], Mapping[str, float]]) -> Iterator[None]:
        """Keep checking in the background, since the caller waits for a run to end."""
        ended = threading.Event()

        def poll() -> None:
            while not ended.wait(POLL_SECONDS):
                self.check(under_way())

        thread = threading.Thread(target=poll, daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            thread.join()

    def _name_slow(self, times: Mapping[str, float], verb: str) -> None:
        long = [key for key in times.keys() - self._named if times[key] >= LEAST_SECONDS]
        protocols = {self._runs[key].protocol for key in long}
        usual_of = {protocol: self._usual(protocol) for protocol in protocols}
        for key in sorted(long, key=times.__getitem__, reverse=True):
            run, seconds = self._runs[key], times[key]
            usual = usual_of[run.protocol]
            slow = seconds >= (ALONE_SECONDS if usual is None else FACTOR * usual)
            if slow and len(self._named) < MOST_NAMED:
                self._named.add(key)
                others = "none has finished" if usual is None else f"the usual takes {usual:.1f} s"
                last = " Further slow runs are not named." if len(self._named) == MOST_NAMED else ""
                hint = " A time limit stops such runs." if len(self._named) == 1 else ""
                self._warn(f"the run of {run.name} {verb} {seconds:.0f} s; {others}.{hint}{last}")

    def _usual(self, protocol: str) -> float | None:
        with self._lock:
            times = self._seconds[protocol]
            if len(times) < PEERS:
                times = [seconds for own in self._seconds.values() for seconds in own]
            return statistics.median(times) if times else None
