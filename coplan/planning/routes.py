"""What the LSP's planner is given and what it returns. Times are hours; money is per container."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from coplan.errors import InputError
from coplan.scenario import Lane, Service
from coplan.terminals import Terminals

__all__ = ["Assignment", "Leg", "Offer", "Route", "RoutePlan", "RouteProblem", "Shipment", "leg_id"]

WITHIN = "; the plan is within "
"""In a solver's note, this leads from the reason to the gap."""


@dataclass(frozen=True)
class Offer:
    """A truck lane on one operator's terms, as a leg that a route may take.

    ``Offer.on`` fills in the lane's own figures.

    Attributes:
        lane: The id of the lane.
        operator: The name of the FSO.
        origin: The terminal of the pick-up.
        destination: The terminal of the drop-off.
        hours: The time that the leg takes.
        price: Per container.
        earliest: The first departure. Feedback raises it.
        latest: The last departure at this price.
        limit: The most containers, over all shipments that have this offer. None for any number.
        binding: Whether the operator may not decline.
        tag: Tells apart offers with equal terms but limits of their own.
        premium: Paid on top of the price, and left out of the choice of route.
        drop_off: The job's drop-off time, if one has been agreed.
        counts_slots: Whether a 40-foot container takes two of its limit.
    """

    lane: str
    operator: str
    origin: str
    destination: str
    hours: float
    price: float
    earliest: float = 0.0
    latest: float = math.inf
    limit: int | None = None
    binding: bool = False
    tag: str = ""
    premium: float = 0.0
    drop_off: float | None = None
    counts_slots: bool = False

    @classmethod
    def on(
        cls,
        lane: Lane,
        operator: str,
        *,
        price: float,
        departure: float | None = None,
        **terms: Any,
    ) -> Self:
        """An offer on a lane.

        Args:
            lane: Gives the offer its ends and its hours.
            operator: The name of the FSO.
            price: Per container.
            departure: If given, the one time at which it holds.
            **terms: Any other field, such as ``limit`` or ``latest``.
        """
        fields: dict[str, Any] = {"hours": lane.hours}
        if departure is not None:
            fields |= {"earliest": departure, "latest": departure}
        return cls(
            lane=lane.id,
            operator=operator,
            origin=lane.origin,
            destination=lane.destination,
            price=price,
            **fields | terms,
        )


Leg = Service | Offer
"""One part of a route: a departure of a barge or train, or a truck lane on offer."""


def leg_id(leg: Leg) -> str:
    """The id of the service or lane of a ``leg``."""
    return leg.id if isinstance(leg, Service) else leg.lane


@dataclass(frozen=True)
class Shipment:
    """A bundle as the planner sees it: containers with the truck offers that are open to them.

    Attributes:
        id: That of the bundle.
        origin: The terminal from which they are to be routed.
        destination: The terminal that they are to reach.
        volume: How many.
        ready: When they are at ``origin``, before any time for a transfer.
        due: When delay fees start.
        delay_cost: The fee per container and hour late.
        offers: The truck legs that they may take.
        avoid: The terminals that they have been to.
        splittable: Whether they may take different routes.
        slots: Those that each container takes.
        transfers: Whether they come to their origin on a vehicle.
        aboard: The leg that they come on, if they may stay for the next.
        unserved_cost: The cost of leaving one behind, if that is allowed.
    """

    id: str
    origin: str
    destination: str
    volume: int
    ready: float
    due: float
    delay_cost: float
    offers: tuple[Offer, ...]
    avoid: frozenset[str] = frozenset()
    splittable: bool = False
    slots: int = 1
    transfers: bool = False
    aboard: Service | None = None
    unserved_cost: float | None = None

    def room_taken(self, leg: Leg) -> int:
        """How much of the free slots of a ``leg``, or of its limit, one container takes."""
        return self.slots if isinstance(leg, Service) or leg.counts_slots else 1


@dataclass(frozen=True)
class RouteProblem:
    """Shipments to route over services and truck offers. Its answer is a RoutePlan.

    Attributes:
        shipments: What is to be routed.
        services: The barges and trains, in order of departure.
        free: The slots left on each, by id.
        first_truck: No truck leaves before this hour.
        max_legs: The most vehicles in one route. Where the LSP states none, it cuts off no route.
        storage_cost: Per container and hour of waiting at a terminal.
        step: Trucks leave on multiples of so many hours, or at any time if it is 0.
        onward_truck: After another leg, no truck leaves before this hour.
        max_routes: The routes that a RouteFinder lists per shipment, besides those that never fill
            up.
        gap: The share above the optimum that will do, where many shipments compete for room.
        split_oversize: Whether to split a shipment that is larger than a departure it could use.
        effort: Multiplies the work spent where shipments compete for room.
        terminals: Their transfer times, lifts and gates.
        fixed_costs: By ``Service.sailing``, what it costs to put the first of these containers on
            it.
    """

    shipments: tuple[Shipment, ...]
    services: tuple[Service, ...]
    free: Mapping[str, int]
    first_truck: float
    max_legs: int
    storage_cost: float
    step: float = 0.0
    onward_truck: float = 0.0
    max_routes: int = 40
    gap: float = 0.005
    split_oversize: bool = True
    effort: float = 1.0
    terminals: Terminals = field(default_factory=Terminals)
    fixed_costs: Mapping[str, float] = field(default_factory=dict)

    def check(self, answer: object) -> None:
        """Raise InputError unless the ``answer`` is a RoutePlan whose routes connect and fit."""
        if not isinstance(answer, RoutePlan):
            raise InputError(f"give a RoutePlan, not a {type(answer).__name__}")
        shipments = {shipment.id: shipment for shipment in self.shipments}
        taken: Counter[Leg] = Counter()
        for part in answer.assignments:
            if part.shipment not in shipments or part.volume < 1:
                raise InputError(f"there are no {part.volume} containers of {part.shipment!r}")
            shipment = shipments[part.shipment]
            self._check_route(shipment, part.route)
            taken.update({leg: part.volume * shipment.room_taken(leg) for leg in part.route.legs})
        for id, volume in (-self.unrouted(answer)).items():
            raise InputError(f"it routes {volume} containers more than {id} has")
        for leg, volume in taken.items():
            room = self.free[leg.id] if isinstance(leg, Service) else leg.limit
            if room is not None and volume > room:
                unit = "slots" if any(s.slots > 1 for s in self.shipments) else "containers"
                raise InputError(f"{leg_id(leg)} has room for {room} {unit}, not {volume}")

    def fixed_cost(self, assignments: Iterable["Assignment"]) -> float:
        """The fixed costs of the sailings that some ``assignments`` use."""
        if not self.fixed_costs:
            return 0.0
        legs = (leg for part in assignments for leg in part.route.legs)
        used = {leg.sailing for leg in legs if isinstance(leg, Service)}
        return math.fsum(self.fixed_costs.get(sailing, 0.0) for sailing in used)

    def unrouted(self, plan: "RoutePlan") -> Counter[str]:
        """By shipment, the containers to which a ``plan`` gives no route."""
        left = Counter({shipment.id: shipment.volume for shipment in self.shipments})
        for part in plan.assignments:
            left[part.shipment] -= part.volume
        return left

    def _check_route(self, shipment: Shipment, route: "Route") -> None:
        node = shipment.origin
        if not route.legs and shipment.unserved_cost is not None:
            return
        for leg in route.legs:
            if leg not in (self.services if isinstance(leg, Service) else shipment.offers):
                raise InputError(f"{leg_id(leg)} is not open to {shipment.id} on those terms")
            if leg.origin != node:
                raise InputError(f"{shipment.id} is at {node}, where {leg_id(leg)} does not start")
            node = leg.destination
        if node != shipment.destination:
            raise InputError(f"the route of {shipment.id} ends at {node}")


@dataclass(frozen=True)
class Route:
    """The way of a shipment from its origin to its destination.

    Attributes:
        legs: Its services and truck offers, in order. Without any, the containers stay behind.
        arrival: The hour at which it ends.
        cost: Per container: fares, prices, lifts, storage and delay fee, but no fixed costs.
    """

    legs: tuple[Leg, ...]
    arrival: float
    cost: float

    @classmethod
    def left_behind(cls, shipment: Shipment) -> Self:
        """What a ``shipment`` with an ``unserved_cost`` may do in place of travelling."""
        assert shipment.unserved_cost is not None
        return cls(legs=(), arrival=math.inf, cost=shipment.unserved_cost)


@dataclass(frozen=True)
class Assignment:
    """Some containers of a shipment take a route.

    Attributes:
        shipment: Its id.
        volume: How many.
        route: Their route.
    """

    shipment: str
    volume: int
    route: Route


@dataclass(frozen=True)
class RoutePlan:
    """The answer to a RouteProblem. Containers without an assignment found no route with room.

    Attributes:
        assignments: One for each part of a shipment.
        gap: The optimum lies at most this share below its cost.
        note: Set if the solver was cut short.
        fixed_cost: That of the sailings that it uses.
    """

    assignments: tuple[Assignment, ...]
    gap: float = 0.0
    note: str = ""
    fixed_cost: float = 0.0

    @property
    def cost(self) -> float:
        """The cost of all containers that have an assignment."""
        return self.fixed_cost + sum(part.volume * part.route.cost for part in self.assignments)
