"""The rules of the terminals, which every party knows: transfers, lifts, gates and cut-offs."""

from collections.abc import Iterable
from functools import lru_cache

from coplan.clock import EPS, Clock
from coplan.daily import Daily
from coplan.scenario import Node, Scenario, Service
from coplan.settings import Time

__all__ = ["Terminals"]

_daily = lru_cache(maxsize=256)(Daily)


class Terminals:
    """The rules of the terminals. Every party has them as ``terminals``.

    A terminal that states no rule is always open, and moves containers at once and for free.

    Attributes:
        transfers: The hours between a container's arrival on one vehicle and its leaving on
            another, for the terminals that need any.
        lifts: The cost of putting a container on a barge or train, or of taking it off.
        gates: The hours in which trucks pick up and drop off, where that is not always.
    """

    def __init__(self, nodes: Iterable[Node] = (), time: Time | None = None) -> None:
        nodes, time = list(nodes), time or Time()
        self._time, self._clock = time, Clock(time.epoch, time.step)
        self.transfers = {node.id: node.transfer_hours for node in nodes if node.transfer_hours}
        self.lifts = {node.id: node.lift_cost for node in nodes if node.lift_cost}
        gated = (node for node in nodes if node.opens or node.closes)
        hours = {n.id: self.daily(n.opens or 0.0, n.closes or 0.0) for n in gated}
        self.gates = {node: daily for node, daily in hours.items() if daily.hours < 24}

    @classmethod
    def of(cls, scenario: Scenario) -> "Terminals":
        """The terminals of a ``scenario``."""
        return cls(scenario.nodes, scenario.settings.time)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Terminals) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash((*self.transfers, *self.lifts, *self.gates))

    def __deepcopy__(self, memo: object) -> "Terminals":
        return self

    def daily(self, start: float, end: float) -> Daily:
        """Hours of each day, by the terminals' clock."""
        return _daily(start, end, self._time)

    def transfer(self, node: str) -> float:
        """The hours that a container needs at a ``node`` between two vehicles."""
        return self.transfers.get(node, 0.0)

    def lift(self, node: str) -> float:
        """The cost at a ``node`` of putting a container on or off a barge or train."""
        return self.lifts.get(node, 0.0)

    def deadline(self, service: Service, transfers: bool = True) -> float:
        """The last hour at which a container can be at the terminal, and catch a departure.

        Args:
            service: The departure.
            transfers: Whether the container comes on another vehicle, and does not start there.
        """
        latest = service.departure
        if transfers and service.origin in self.transfers:
            latest = round(latest - self.transfers[service.origin], 9)
        return latest if service.cutoff is None else min(latest, service.cutoff)

    def open_from(self, node: str, time: float) -> float:
        """The first hour from ``time`` on at which a truck can pick up or drop off at ``node``."""
        if node not in self.gates:
            return time
        opens = self.gates[node].at_or_after(time)[0]
        return opens if opens > time + EPS else time

    def open_step(self, node: str, step: int) -> int:
        """The first step from ``step`` on at which a truck can pick up or drop off at ``node``."""
        clock = self._clock
        while node in self.gates:
            step, before = clock.ceil(self.open_from(node, clock.hours(step))), step
            if step == before:
                break
        return step

    def last_open_step(self, node: str, step: int) -> int:
        """The last step, up to ``step``, at which a truck can pick up or drop off at ``node``."""
        clock = self._clock
        while node in self.gates:
            closes = self.gates[node].at_or_before(clock.hours(step))[1]
            if clock.floor(closes) >= step:
                break
            step = clock.floor(closes)
        return step

    def longest_wait(self, node: str) -> float:
        """The most hours that a truck waits at a gate, with one for a change of the clocks."""
        return 25 - self.gates[node].hours if node in self.gates else 0.0

    def drop_off(self, origin: str, destination: str, ready: float, hours: float) -> float:
        """The hour at which a truck has dropped off, after any wait at either gate.

        Args:
            origin: The terminal of the pick-up.
            destination: The terminal of the drop-off.
            ready: The hour from which truck and load are there.
            hours: The driving time.
        """
        return self.open_from(destination, self.open_from(origin, ready) + hours)
