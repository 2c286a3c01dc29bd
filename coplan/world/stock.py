"""Things that are at a place from some time on."""

from collections.abc import Hashable, Iterator
from typing import Generic, TypeVar

from coplan.clock import EPS
from coplan.errors import ImpossibleOrder

K = TypeVar("K", bound=Hashable)


class Stock(Generic[K]):
    """Counts by place and arrival time. What is under way is stock with a time in the future."""

    def __init__(self) -> None:
        self._lots: dict[K, dict[float, int]] = {}

    def __iter__(self) -> Iterator[tuple[K, float, int]]:
        for place, lots in self._lots.items():
            for time, count in lots.items():
                yield place, time, count

    def add(self, place: K, time: float, count: int) -> None:
        """Things are at a place from a time on."""
        lots = self._lots.setdefault(place, {})
        lots[time] = lots.get(time, 0) + count

    def available(self, place: K, time: float) -> int:
        """How many are at a place by a time."""
        return sum(n for since, n in self._lots.get(place, {}).items() if since <= time + EPS)

    def take(self, place: K, time: float, count: int) -> list[tuple[float, int]]:
        """Remove things that are there by a time. Returns how many had come at which times.

        The last to arrive go first. That leaves the earlier ones for any order with an earlier
        time that is carried out afterwards.
        """
        lots, gone = self._lots.get(place, {}), []
        for since in sorted(lots, reverse=True):
            if count and since <= time + EPS:
                taken = min(count, lots[since])
                count -= taken
                gone.append((since, taken))
                lots[since] -= taken
                if not lots[since]:
                    del lots[since]
        if not lots:
            self._lots.pop(place, None)
        return gone


def waited(lots: list[tuple[float, int]], until: float) -> float:
    """The hours that things have waited in all, given how many had come at which times."""
    return sum([count * max(0.0, until - since) for since, count in lots])


def at_most(asked: int, there: int, what: str, delayed: bool) -> int:
    """Refuse to take more than there is, unless a delay on the road has upset the epoch's plan."""
    if asked < 0 or (asked > there and not delayed):
        raise ImpossibleOrder(f"there are {there} {what}, not {asked}")
    return min(asked, there)
