"""What the LSP's planner is given and what it returns. Times are hours; money is per container."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from coplan.scenario import Service


@dataclass(frozen=True)
class Offer:
    """A truck lane on one operator's terms."""

    lane: str
    operator: str
    origin: str
    destination: str
    hours: float
    price: float
    earliest: float = 0.0  # the departure lower bound of (17)
    latest: float = math.inf  # the last departure at this price
    limit: int | None = None  # containers, over all shipments that have this offer
    binding: bool = False  # the operator may not decline
    tag: str = ""  # tells apart offers with equal terms but limits of their own
    premium: float = 0.0  # paid on top of the price, and left out of the choice of route


Leg = Service | Offer


def leg_id(leg: Leg) -> str:
    return leg.id if isinstance(leg, Service) else leg.lane


@dataclass(frozen=True)
class Shipment:
    """Containers that travel together, with the truck offers that are open to them."""

    id: str
    origin: str
    destination: str
    volume: int
    ready: float
    due: float
    delay_cost: float
    offers: tuple[Offer, ...]
    avoid: frozenset[str] = frozenset()  # terminals that it has been to
    splittable: bool = False


@dataclass(frozen=True)
class RouteProblem:
    shipments: tuple[Shipment, ...]
    services: tuple[Service, ...]  # in order of departure
    free: Mapping[str, int]  # slots left on each service
    first_truck: float  # no truck leaves before
    max_legs: int
    storage_cost: float
    step: float = 0.0  # trucks leave on multiples of this
    onward_truck: float = 0.0  # no truck leaves before, after another leg
    max_routes: int = 40  # candidates per shipment, besides the best one that never fills up
    gap: float = 0.005  # close enough to the optimum, where many shipments compete for room
    split_oversize: bool = True  # split a shipment that is larger than a departure it could use


@dataclass(frozen=True)
class Route:
    legs: tuple[Leg, ...]
    arrival: float
    cost: float  # fares, prices, storage and delay fee


@dataclass(frozen=True)
class Assignment:
    shipment: str
    volume: int
    route: Route


@dataclass(frozen=True)
class RoutePlan:
    """Containers without an assignment found no route with room."""

    assignments: tuple[Assignment, ...]
    gap: float = 0.0
    note: str = ""  # set if the solver was cut short

    @property
    def cost(self) -> float:
        return sum(part.volume * part.route.cost for part in self.assignments)
