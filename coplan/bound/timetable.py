"""The barges and trains as the relaxation sees them."""

import math

from coplan.clock import EPS
from coplan.scenario import Request, Scenario, Service


def may_slip(scenario: Scenario) -> set[str]:
    """The legs that may leave at any later time, since a delay may be drawn for an earlier one."""
    if not scenario.settings.disturbances.service_delay_chance:
        return set()
    recorded = {event.service for event in scenario.events}
    first_open: dict[str, int] = {}
    for leg in sorted(scenario.services, key=lambda leg: leg.call):
        if leg.call and leg.id not in recorded:
            first_open.setdefault(leg.voyage, leg.call)
    return {leg.id for leg in scenario.services if leg.call > first_open.get(leg.voyage, leg.call)}


def lead(service: Service) -> float:
    """The hours from a service's cut-off to its departure."""
    return 0.0 if service.cutoff is None else service.departure - service.cutoff


def ready_times(scenario: Scenario) -> dict[Request, float]:
    """By request, the first time at which a container can leave, or make a cut-off."""
    slipping = may_slip(scenario)
    return {request: _ready_time(scenario, request, slipping) for request in scenario.requests}


def _ready_time(scenario: Scenario, request: Request, slipping: set[str]) -> float:
    clock = scenario.clock
    known = math.ceil(clock.ceil(request.announce) / clock.steps_per_epoch) * clock.steps_per_epoch
    times = [clock.hours(max(clock.ceil(request.release), known + 1))]  # by truck
    for service in scenario.services:
        if service.origin == request.origin:
            earliest = max(request.release + lead(service), clock.hours(known))
            if service.departure >= earliest - EPS:
                times.append(service.departure - lead(service))
            elif service.id in slipping:
                times.append(earliest - lead(service))
    return min(times)
