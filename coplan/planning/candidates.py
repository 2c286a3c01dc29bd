"""Lists the routes worth considering. Each connects in place and time."""

import math
import sys
from collections.abc import Collection, Mapping
from dataclasses import replace

from coplan.planning.routes import Assignment, Leg, Route, RouteProblem, Shipment
from coplan.planning.search import Found, Query, in_order, just_above, search, spaces
from coplan.scenario import Service
from coplan.voyages import boardings

__all__ = ["RouteFinder", "is_limited"]

ANY_VOLUME = sys.maxsize
"""So many containers fit only on routes that cannot fill up."""


def is_limited(leg: Leg) -> bool:
    """Whether a ``leg`` can fill up: a service, or an offer with a limit."""
    return isinstance(leg, Service) or leg.limit is not None


def legs_enough(terminals: Collection[object]) -> int:
    """A limit on legs that cuts off no route, since none calls at a terminal twice."""
    return max(1, len(terminals) - 1)


def too_few_legs(lsp: str, max_legs: int) -> str:
    """The warning that an LSP's stated limit on legs binds in a run."""
    return (
        f"{lsp}'s limit of {max_legs} on the legs of a route cut off a cheaper one. "
        "Raise lsp.max_legs, or leave it out."
    )


def without_fixed_costs(problem: RouteProblem, paid: Collection[str] = ()) -> Mapping[str, int]:
    """The free slots, with none on the sailings whose fixed cost is still to be paid."""
    if not problem.fixed_costs:
        return problem.free
    unpaid = problem.fixed_costs.keys() - paid
    return {s.id: 0 if s.sailing in unpaid else problem.free[s.id] for s in problem.services}


class RouteFinder:
    """Finds the routes of a problem's shipments, and reuses its work among them.

    Args:
        problem: Gives the services, their free slots and the limits on a route.
    """

    def __init__(self, problem: RouteProblem) -> None:
        self._problem = problem
        self._found: dict[tuple[object, ...], tuple[Shipment, list[Route]]] = {}

    def routes(self, shipment: Shipment, prune: bool = True, relays: bool = True) -> list[Route]:
        """A shipment's ``max_routes`` cheapest routes, and as many that cannot fill up, in order.

        Args:
            shipment: One of the problem's, or a changed copy.
            prune: End the list at the best route that cannot fill up, since nothing dearer is ever
                chosen. Each cost then includes the fixed costs that the shipment would bear alone.
            relays: Allow two truck legs in a row.
        """
        s = shipment
        # Shipments often share their tuple of offers. The entry keeps it alive, and so its id.
        ends = s.origin, s.destination
        boxes = s.slots, s.transfers, s.aboard, s.volume if self._problem.fixed_costs else 0
        key = id(s.offers), ends, s.ready, s.due, s.delay_cost, s.avoid, boxes, prune, relays
        if key not in self._found:
            self._found[key] = s, self._list(s, prune, relays)
        return list(self._found[key][1])

    def is_cut_off(self, shipment: Shipment, volume: int = 1) -> bool:
        """Whether the cheapest route with room for ``volume`` has more than ``max_legs`` legs."""
        problem = self._problem
        query = Query(without_fixed_costs(problem), volume=volume)
        best = search(problem, shipment, query)
        if not best or len(boardings(best[0].route.legs)) <= problem.max_legs:
            return False
        allowed = search(problem, shipment, replace(query, max_legs=problem.max_legs))
        return not allowed or allowed[0].price > just_above(best[0].price)

    def _list(self, shipment: Shipment, prune: bool, relays: bool) -> list[Route]:
        problem, count = self._problem, max(1, self._problem.max_routes)
        query = Query(problem.free, max_legs=problem.max_legs, count=count, relays=relays)
        roomy = search(
            problem, shipment, replace(query, volume=ANY_VOLUME, count=1 if prune else count)
        )
        ceiling = roomy[0].price if prune and roomy else math.inf
        cheapest = search(problem, shipment, replace(query, ceiling=ceiling))
        limited = [found for found in cheapest if spaces(found.route.legs)]
        if prune and problem.fixed_costs:
            limited = [self._alone(shipment, found.route) for found in limited]
        routes = [found.route for found in in_order(limited + roomy)]
        return routes[: routes.index(roomy[0].route) + 1] if prune and roomy else routes

    def _alone(self, shipment: Shipment, route: Route) -> Found:
        fixed = self._problem.fixed_cost([Assignment(shipment.id, shipment.volume, route)])
        cost = route.cost + fixed / shipment.volume
        return Found(cost, replace(route, cost=cost))
