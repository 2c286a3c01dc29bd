"""What slots on a departure, and a later due time, are worth to an LSP by its own routes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from coplan.bundle import Bundle
from coplan.errors import InputError
from coplan.planning.candidates import RouteFinder
from coplan.planning.money import tidy
from coplan.planning.routes import Assignment, Leg, RouteProblem, Shipment
from coplan.roles import Lsp
from coplan.scenario import QUIET, Service, slots_of

from .job_limits import JobTerms


@dataclass(frozen=True)
class Passage:
    """Slots for some containers on a barge or train.

    Attributes:
        service: The id of the departure.
        volume: The number of containers.
        arrival: When it arrives, which is the drop-off time in all terms.
        size: The length of the containers, in feet.
    """

    service: str
    volume: int
    arrival: float
    size: int = field(default=20, metadata=QUIET)

    @property
    def slots(self) -> int:
        """The slots that the containers take."""
        return self.volume * slots_of(self.size)

    def check(self, terms: JobTerms) -> None:
        """Raise InputError if ``terms`` change anything but the price."""
        _check_price_only(terms, self.volume, self.arrival)


@dataclass(frozen=True)
class Extension:
    """All containers of a request would be due later than agreed.

    Attributes:
        request: Its id.
        volume: The number of its containers.
        due: The new due time, which is the drop-off time in all terms.
        hours: How much later that is.
    """

    request: str
    volume: int
    due: float
    hours: float

    def check(self, terms: JobTerms) -> None:
        """Raise InputError if ``terms`` change anything but the price."""
        _check_price_only(terms, self.volume, self.due)


def _check_price_only(terms: JobTerms, volume: int, time: float) -> None:
    if (terms.volume, terms.drop_off) != (volume, time):
        raise InputError(f"only the price is open, for {volume} containers by {time:g} h")


class Prospect(NamedTuple):
    """A subject for talks, and what the LSP keeps to itself about it. Money is per container."""

    subject: Passage | Extension
    time: float  # the drop-off in the terms
    posted: float  # the fare, or the delay fee for the hours
    limit: float
    legs: tuple[Leg, ...] = ()  # the route that a deal on a passage leads to


def best_passage(lsp: Lsp, bundle: Bundle, operator: str) -> Prospect | None:
    """An SSO's first departure on the cheapest route that has one, and room for the bundle."""
    problem = lsp.problem([bundle])
    (shipment,) = problem.shipments
    if (without := _cost_each(lsp, problem, shipment)) is None:
        return None
    for route in RouteFinder(problem).routes(shipment, prune=False):
        services = [leg for leg in route.legs if isinstance(leg, Service)]
        own = [s for s in services if s.operator == operator and s.id in lsp.services]
        if own and all(problem.free[s.id] >= shipment.volume * shipment.slots for s in services):
            fixed = problem.fixed_cost([Assignment(shipment.id, shipment.volume, route)])
            first, fare = own[0], own[0].cost * shipment.slots
            size = lsp.requests[bundle.request].size
            return Prospect(
                subject=Passage(first.id, bundle.volume, first.arrival, size),
                time=first.arrival,
                posted=fare,
                limit=tidy(without - route.cost - fixed / bundle.volume + fare),
                legs=route.legs,
            )
    return None


def best_extension(lsp: Lsp, bundle: Bundle, extensions: Iterable[float]) -> Prospect | None:
    """The later due time that saves most for each hour, of those that open another route."""
    request, problem = lsp.requests[bundle.request], lsp.problem([bundle])
    (shipment,) = problem.shipments
    now = lsp.solve(problem)
    if bundle.volume < request.volume or +problem.unrouted(now):
        return None
    ways, best, most = {part.route.legs for part in now.assignments}, None, 0.0
    for hours in sorted(extensions):
        due = round(request.due + hours, 9)
        then = lsp.solve(replace(problem, shipments=(replace(shipment, due=due),)))
        # Lateness on the same route would only be priced anew, not avoided.
        if +problem.unrouted(then) or {part.route.legs for part in then.assignments} == ways:
            continue
        saving = tidy((now.cost - then.cost) / bundle.volume)
        if (rate := saving / hours) > most and not math.isclose(rate, most, rel_tol=1e-6):
            subject = Extension(request.id, request.volume, due, hours)
            best, most = Prospect(subject, due, request.delay_cost * hours, saving), rate
    return best


def _cost_each(lsp: Lsp, problem: RouteProblem, shipment: Shipment) -> float | None:
    plan = lsp.solve(problem)
    return None if +problem.unrouted(plan) else plan.cost / shipment.volume
