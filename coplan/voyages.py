"""The rules for a vessel or train that calls at several terminals."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeVar

from coplan.scenario import Service

__all__ = ["boardings", "held", "later_legs"]

L = TypeVar("L")


def later_legs(services: Iterable[Service], leg: Service) -> list[Service]:
    """The rest of the voyage of a ``leg``, in order, out of all ``services``."""
    if not leg.call:
        return []
    rest = (other for other in services if other.voyage == leg.voyage and other.call > leg.call)
    return sorted(rest, key=lambda other: other.call)


def shifted(legs: Iterable[Service], hours: float) -> list[Service]:
    """The legs, so many hours later. A stay at a terminal is work, and makes up no time."""
    return [x.moved(round(x.departure + hours, 9), round(x.arrival + hours, 9)) for x in legs]


def held(services: Iterable[Service], leg: Service, hours: float) -> list[Service]:
    """What holding a departure does to its voyage.

    Args:
        services: All departures.
        leg: The one that is held.
        hours: How much later it leaves.

    Returns:
        That leg and the later ones, at their new times.
    """
    return shifted([leg, *later_legs(services, leg)], hours)


def stays_aboard(before: object, leg: object) -> bool:
    """Whether a container that takes one leg and then another stays on the same vessel."""
    return isinstance(leg, Service) and leg.follows(before)


def boardings(legs: Sequence[L]) -> list[L]:
    """Those of a route's ``legs`` at which a container gets on a vehicle."""
    return [leg for at, leg in enumerate(legs) if not (at and stays_aboard(legs[at - 1], leg))]


def fixed_costs(services: Iterable[Service]) -> dict[str, float]:
    """What each sailing that has a fixed cost costs once it carries anything."""
    costs: dict[str, list[float]] = defaultdict(list)
    for service in services:
        if service.fixed_cost:
            costs[service.sailing].append(service.fixed_cost)
    return {sailing: math.fsum(own) for sailing, own in costs.items()}
