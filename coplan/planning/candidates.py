"""Lists the routes worth considering. Constraints (5)-(7) and (9)-(17) hold by construction."""

import bisect
import heapq
import math
from collections import defaultdict

from coplan.clock import EPS
from coplan.planning.routes import Leg, Offer, Route, RouteProblem, Shipment, leg_id
from coplan.scenario import Service


def is_limited(leg: Leg) -> bool:
    return isinstance(leg, Service) or leg.limit is not None


class RouteFinder:
    def __init__(self, problem: RouteProblem) -> None:
        self._problem = problem
        # origin: destination: services in order of departure
        self._lines: dict[str, dict[str, list[Service]]] = defaultdict(lambda: defaultdict(list))
        self._cheapest_into: dict[str, float] = {}
        for service in problem.services:
            if problem.free[service.id] > 0:
                self._lines[service.origin][service.destination].append(service)
                known = self._cheapest_into.get(service.destination, math.inf)
                self._cheapest_into[service.destination] = min(known, service.cost)

    def routes(self, shipment: Shipment, prune: bool = True, relays: bool = True) -> list[Route]:
        """A shipment's routes, cheapest first.

        With ``prune``, the list ends at the best route that cannot fill up, since nothing dearer
        is ever chosen. ``relays`` allows two truck legs in a row.
        """
        problem, goal = self._problem, shipment.destination
        offers: dict[str, list[Offer]] = defaultdict(list)
        for offer in sorted(shipment.offers, key=lambda offer: offer.destination != goal):
            offers[offer.origin].append(offer)
        last_leg = min(
            [self._cheapest_into.get(goal, math.inf)]
            + [offer.price for offer in shipment.offers if offer.destination == goal]
        )
        found: list[Route] = []
        dearest: list[float] = []  # the negated costs of the best ``max_routes`` limited routes
        cutoff = unlimited = math.inf

        def take(legs: tuple[Leg, ...], arrival: float, cost: float, seen: frozenset[str]) -> None:
            nonlocal cutoff, unlimited
            node = legs[-1].destination
            total = cost + shipment.delay_cost * max(0.0, arrival - shipment.due)  # (4), (16)
            limited = any(map(is_limited, legs))
            limit = (cutoff if limited else unlimited) + 1e-9
            if node != goal:
                if total + last_leg <= limit:
                    extend(legs, node, arrival, cost, seen | {node})
            elif total <= limit:
                found.append(Route(legs, arrival, total))
                if limited:
                    heapq.heappush(dearest, -total)
                    if len(dearest) > problem.max_routes:
                        cutoff = min(cutoff, -heapq.heappop(dearest) - 2e-9)
                elif prune:
                    unlimited, cutoff = min(unlimited, total), min(cutoff, total)

        def extend(
            legs: tuple[Leg, ...], node: str, time: float, cost: float, seen: frozenset[str]
        ) -> None:
            final = len(legs) + 1 == problem.max_legs
            trucked = bool(legs) and isinstance(legs[-1], Offer)
            for offer in offers[node] if relays or not trucked else ():
                if offer.destination == goal or not (final or offer.destination in seen):
                    leaves = max(time, problem.first_truck, offer.earliest)  # (15), (17)
                    if leaves <= offer.latest + EPS:
                        paid = cost + offer.price + problem.storage_cost * (leaves - time)
                        take((*legs, offer), leaves + offer.hours, paid, seen)
            for destination, line in self._lines[node].items():
                if destination != goal and (final or destination in seen):
                    continue
                first = bisect.bisect_left(line, time - EPS, key=lambda s: s.departure)  # (14)
                for service in line[first:]:
                    waited = cost + problem.storage_cost * (service.departure - time)
                    late = shipment.delay_cost * max(0.0, service.departure - shipment.due)
                    if waited + late > cutoff:
                        break
                    take((*legs, service), service.arrival, waited + service.cost, seen)

        extend((), shipment.origin, shipment.ready, 0.0, shipment.avoid | {shipment.origin})
        found.sort(key=_rank)
        kept: list[Route] = []
        for route in found:
            if not any(map(is_limited, route.legs)):
                kept.append(route)
                if prune:
                    break
            elif len(kept) < problem.max_routes:
                kept.append(route)
        return kept


def _rank(route: Route) -> tuple[float, float, int, list[tuple[float, str]]]:
    """Among equal costs: the first to arrive, the fewest legs, the earliest departures."""
    legs = [(leg.departure if isinstance(leg, Service) else 0.0, leg_id(leg)) for leg in route.legs]
    return round(route.cost, 6), round(route.arrival, 6), len(legs), legs
