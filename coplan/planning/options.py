"""Between the parties' records and the joint program: routes as options, jobs as duties."""

import os
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from coplan.bundle import Bundle
from coplan.clock import Clock
from coplan.messages import TransportRequest
from coplan.orders import Cargo
from coplan.planning.candidates import RouteFinder
from coplan.planning.joint import Carrier, Need, Option, plan_jointly
from coplan.planning.routes import Offer, Route, RouteProblem
from coplan.planning.trucks import Trip, TruckPlan, moves_of
from coplan.roles import Lsp
from coplan.scenario import OUTSIDE, Service


def route_options(
    lsp: Lsp, problem: RouteProblem, count: int
) -> list[tuple[Bundle, list[tuple[Route, Option]]]]:
    """Each bundle's most promising routes, if trucks may cost well under the posted price."""
    finder = RouteFinder(replace(problem, max_routes=count))
    bundles = {bundle.id: bundle for bundle in lsp.bundles}
    hoped = {
        offer: offer if offer.operator == OUTSIDE else replace(offer, price=offer.price / 2)
        for offers in {shipment.offers for shipment in problem.shipments}
        for offer in offers
    }
    found = []
    for shipment in problem.shipments:
        bundle = bundles[shipment.id]
        shipment = replace(shipment, offers=tuple(hoped[offer] for offer in shipment.offers))
        routes = finder.routes(shipment, prune=False, relays=False) or finder.routes(shipment)
        if routes:
            found.append((bundle, [(route, _option(lsp, bundle, route)) for route in routes]))
    return found


def _option(lsp: Lsp, bundle: Bundle, route: Route) -> Option:
    request, legs, cost, needs = lsp.requests[bundle.request], route.legs, route.cost, []
    for index, leg in enumerate(legs):
        if isinstance(leg, Offer) and leg.operator != OUTSIDE:
            job, onward = lsp.job_for(bundle, legs, index), legs[index + 1 : index + 2]
            due, connects = job.drop_off, False
            if not onward:
                due = request.due
                cost -= request.delay_cost * max(0.0, route.arrival - due)
            elif isinstance(onward[0], Service):
                due, connects = onward[0].departure, True
            cost -= leg.price
            needs.append(
                Need(
                    bundle.id,
                    leg.origin,
                    leg.destination,
                    job.pick_up,
                    due,
                    job.delay_cost,
                    connects,
                )
            )
    return Option(tuple(needs), cost, tuple(leg.id for leg in legs if isinstance(leg, Service)))


def duties(
    clock: Clock,
    jobs: Mapping[str, TransportRequest],
    cargo: Iterable[Cargo],
    connections: Collection[tuple[str, float]],
    waiting: bool,
) -> tuple[tuple[Need, int], ...]:
    """The cargo on the road and, with ``waiting``, the containers not yet picked up.

    ``connections`` are the terminals and times at which a barge or train is known to leave.
    """
    lots = [(jobs[c.job], c.node, clock.hours(c.step), c.volume) for c in cargo]
    lots += [(job, job.origin, job.pick_up, job.volume) for job in jobs.values() if waiting]
    needs: Counter[Need] = Counter()
    for job, node, ready, volume in lots:
        if volume and node != job.destination:
            connects = (job.destination, job.drop_off) in connections
            needs[
                Need(job.job, node, job.destination, ready, job.drop_off, job.delay_cost, connects)
            ] += volume
    return tuple(needs.items())


def cheapest_plan(clock: Clock, now: int, carrier: Carrier) -> TruckPlan:
    """The truck plan for a carrier's duties, at real costs."""
    if not carrier.duties:
        return TruckPlan()
    plan = plan_jointly(clock, now, [carrier])
    trips = [trip for trip, _ in plan.trips[0]]
    if os.environ.get("JIT", "1") == "1":
        trips = _put_off_empty_runs(trips, now + clock.steps_per_epoch + 1, carrier)
    return TruckPlan(moves_of(carrier.roads, trips), plan.note)


def _put_off_empty_runs(trips: list[Trip], later: int, carrier: Carrier) -> list[Trip]:
    """Leave to the next epoch, which knows more, the empty runs that would only end in a wait."""
    changes: dict[str, Counter[int]] = defaultdict(Counter)  # in the trucks standing at each node
    for trucks in carrier.trucks:
        changes[trucks.node][trucks.step] += trucks.count
    for trip in trips:
        changes[trip.path.nodes[0]][trip.step] -= trip.trucks
        changes[trip.path.nodes[-1]][trip.step + trip.path.steps] += trip.trucks
    loaded = {(trip.path, trip.step) for trip in trips if trip.volume and not trip.trucks}
    kept = []
    for trip in trips:
        if trip.step < later and not trip.volume and (trip.path, trip.step) not in loaded:
            there, first, last = (
                changes[trip.path.nodes[-1]],
                trip.step + trip.path.steps,
                later + trip.path.steps,
            )
            steps = [step for step in there if first <= step < last]
            idle = min(sum(n for when, n in there.items() if when <= step) for step in steps)
            if count := min(idle, trip.trucks):
                there.update({first: -count, last: count})
                changes[trip.path.nodes[0]].update({trip.step: count, later: -count})
                kept.append(replace(trip, step=later, trucks=count))
                trip = replace(trip, trucks=trip.trucks - count)
        if trip.trucks or trip.volume:
            kept.append(trip)
    return kept
