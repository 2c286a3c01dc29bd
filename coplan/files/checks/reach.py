"""Whether any chain of services and lanes takes a request to its destination."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, count
from math import ceil, inf
from typing import NamedTuple

from coplan.clock import EPS, Clock
from coplan.files.reading.text import Names
from coplan.scenario import Lane, Request, Scenario, Service
from coplan.settings import Settings
from coplan.terminals import Terminals

MOST_LEGS = 8
"""The highest limit on legs that can be stated."""

Link = tuple[str, str, float]
"""Origin, destination and hours of a connection that is open at any time."""

_Lines = dict[str, list[tuple[str, list[float], list[float]]]]
"""By origin: a destination, the deadlines for it, and the earliest arrival from each one on."""


class Journey(NamedTuple):
    """Containers that are ``ready`` at an hour, and for which trucks leave from ``trucks_from``."""

    origin: str
    destination: str
    ready: float
    trucks_from: float
    max_legs: int | None  # None for any number
    slots: int = 1  # that one container takes


def links_of(lanes: Iterable[Lane]) -> list[Link]:
    """Lanes as connections that are open at any time."""
    return [(lane.origin, lane.destination, lane.hours) for lane in lanes]


def first_moves(release: float, announce: float, clock: Clock) -> tuple[float, float]:
    """When a request's containers can first leave in a run, and when its trucks can."""
    planned = ceil((announce - EPS) / clock.epoch) * clock.epoch
    return max(release, planned), planned + clock.step


def journey_of(request: Request, scenario: Scenario, *, trucks: bool = True) -> Journey:
    """A request's journey in a run, or without ``trucks`` in a plan that knows it at hour 0."""
    moves = first_moves(request.release, request.announce, scenario.clock)
    ready, trucks_from = moves if trucks else (request.release, 0.0)
    return Journey(
        origin=request.origin,
        destination=request.destination,
        ready=ready,
        trucks_from=trucks_from,
        max_legs=_limit_of(scenario.settings, request.lsp),
        slots=request.slots,
    )


def _limit_of(settings: Settings, lsp: str) -> int | None:
    return leg_limit(settings, lsp)[1] if settings.lsp.operators else settings.lsp.max_legs


def leg_limit(settings: Settings, lsp: str) -> tuple[str, int | None]:
    """The key that limits the legs of an LSP's routes, and its value."""
    name = Names(settings.lsp.operators).find(lsp) or lsp
    return settings.lsp.key("max_legs", name), settings.lsp.terms(name).max_legs


class Routes:
    """The connections that a timetable and links allow, whatever room is left on them."""

    def __init__(
        self, services: Iterable[Service], links: Iterable[Link], terminals: Terminals | None = None
    ) -> None:
        self._services, self._terminals = list(services), terminals or Terminals()
        self._all_links = list(links)
        self._links: dict[str, list[tuple[str, float]]] = defaultdict(list)
        for origin, destination, hours in self._all_links:
            self._links[origin].append((destination, hours))
        self._lines: dict[tuple[int, bool], _Lines] = {}
        self._by_road: dict[tuple[str, int | None], set[str]] = {}

    def exists(self, journey: Journey) -> bool:
        """Whether some route makes the journey."""
        return self.by_road(journey) or self._reaches(journey)

    def by_road(self, journey: Journey) -> bool:
        """Whether links alone make the journey, which they then do at any time."""
        key = journey.origin, journey.max_legs
        if key not in self._by_road:
            reached = self._by_road[key] = {journey.origin}
            last = set(reached)
            for _ in range(journey.max_legs) if journey.max_legs else count():
                last = {to for node in last for to, _ in self._links[node]} - reached
                if not last:
                    break
                reached |= last
        return journey.destination in self._by_road[key]

    def advice(self, journey: Journey, key: str) -> str:
        """What would give a route where there is none. ``key`` is what limits its legs."""
        if journey.max_legs and self.exists(journey._replace(max_legs=None)):
            stated = self.exists(journey._replace(max_legs=MOST_LEGS))
            remedy = f"raise {key} or leave it out" if stated else f"leave out {key}"
            return f"It needs more than {journey.max_legs} legs: {remedy}, or add a lane."
        if journey.slots > 1 and self.exists(journey._replace(slots=1)):
            return "Its containers take two slots each, and the departures that connect have one."
        if self._without_rules.exists(journey):
            return (
                "It misses each connection by a cutoff, transfer_hours or opening hours: add a "
                "later departure, or a lane."
            )
        if self.exists(journey._replace(ready=0, trucks_from=0, max_legs=None)):
            hour = journey.ready
            return f"From hour {hour:g} on, no departure connects: add a later one, or a lane."
        return "Add a service, or a lane that some fleet serves and can reach by road."

    @cached_property
    def _without_rules(self) -> "Routes":
        return Routes((replace(s, cutoff=None) for s in self._services), self._all_links)

    def _reaches(self, journey: Journey) -> bool:
        """Search leg by leg. To be at a terminal earlier is never worse."""
        earliest = {journey.origin: journey.ready}
        improved = dict(earliest)
        for _ in range(journey.max_legs) if journey.max_legs else count():
            last, improved = improved, {}
            for node, time in last.items():
                for to, arrival in self._onward(journey, node, time):
                    if arrival < earliest.get(to, inf):
                        earliest[to] = improved[to] = arrival
            if not improved or journey.destination in improved:
                break
        return journey.destination in earliest

    def _onward(self, journey: Journey, node: str, time: float) -> list[tuple[str, float]]:
        """Where one more vehicle takes a container that is at a node, and when at the earliest."""
        terminals = self._terminals
        transfers = node != journey.origin and node in terminals.transfers
        ready = max(time + (terminals.transfer(node) if transfers else 0.0), journey.trucks_from)
        if terminals.gates:
            options = [(to, terminals.drop_off(node, to, ready, h)) for to, h in self._links[node]]
        else:
            options = [(to, ready + hours) for to, hours in self._links[node]]
        for to, deadlines, arrivals in self._timetable(journey.slots, transfers)[node]:
            if (first := bisect_left(deadlines, time - EPS)) < len(deadlines):
                options.append((to, arrivals[first]))
        return options

    def _timetable(self, slots: int, transfers: bool) -> _Lines:
        if (slots, transfers) not in self._lines:
            rides: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
            for first, arrival_at in _rides(s for s in self._services if s.capacity >= slots):
                deadline = self._terminals.deadline(first, transfers)
                for destination, arrival in arrival_at.items():
                    rides[first.origin, destination].append((deadline, arrival))
            lines = self._lines[slots, transfers] = defaultdict(list)
            for (origin, destination), line in rides.items():
                deadlines, arrivals = zip(*sorted(line), strict=True)
                earliest = list(accumulate(reversed(arrivals), min))[::-1]
                lines[origin].append((destination, list(deadlines), earliest))
        return self._lines[slots, transfers]


def _rides(services: Iterable[Service]) -> Iterator[tuple[Service, dict[str, float]]]:
    """Each departure, and when a container that stays aboard first reaches each terminal."""
    after, onward = None, dict[str, float]()
    for leg in sorted(services, key=lambda service: (service.voyage, -service.call)):
        onward = (onward if after and after.follows(leg) else {}) | {leg.destination: leg.arrival}
        after = leg
        yield leg, onward
