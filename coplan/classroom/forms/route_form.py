"""The LSP picks among priced routes, and splits bundles."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeGuard

from coplan.classroom.forms.fields import Field, Refused, Section, Values
from coplan.classroom.forms.numbers import Numbers
from coplan.classroom.forms.question import Question
from coplan.clock import EPS
from coplan.planning.candidates import RouteFinder, is_limited
from coplan.planning.routes import (
    Assignment,
    Leg,
    Offer,
    Route,
    RoutePlan,
    RouteProblem,
    Shipment,
    leg_id,
)
from coplan.report.page import number
from coplan.report.phrases import Words, count, figure, rides
from coplan.scenario import Service
from coplan.voyages import stays_aboard

Way = tuple[tuple[str, str, float], ...]


def way(legs: Iterable[Leg]) -> Way:
    """What stays the same about a route while time passes."""
    return tuple((leg_id(x), x.operator, x.price if isinstance(x, Offer) else 0.0) for x in legs)


def request_of(shipment: str) -> str:
    """The request that a shipment is part of."""
    return shipment.rpartition("/")[0]


@dataclass(kw_only=True)
class RouteQuestion(Question[RouteProblem, RoutePlan]):
    """How many containers of each shipment take each route."""

    kind = "routes"
    title = "Choose the routes"

    routes: dict[str, list[Route]]  # by shipment: cheapest first, and then staying behind

    def build(self, values: Values) -> RoutePlan:
        parts = []
        for shipment, section in zip(self.problem.shipments, self.sections, strict=True):
            volumes = [int(values[field.id]) for field in section.fields]
            if sum(volumes) != shipment.volume:
                raise Refused(
                    f"{request_of(shipment.id)} has {count(shipment.volume, 'container')} to "
                    f"route here, and you have placed {sum(volumes)}."
                )
            chosen = zip(volumes, self.routes[shipment.id], strict=True)
            parts += [Assignment(shipment.id, volume, route) for volume, route in chosen if volume]
        if excess := overfull(self.problem, parts):
            leg, volume, most = excess
            name = _ride(self.words, [leg])
            if any(s.room_taken(leg) > 1 for s in self.problem.shipments):
                raise Refused(
                    f"On {name} you have {count(most, 'slot')}, and these containers need "
                    f"{volume}: one of 40 or 45 ft takes two. Move some to another route."
                )
            raise Refused(
                f"There is room for {most} on {name}, and you have put "
                f"{volume} on it. Move {volume - most} to another route."
            )
        return plan_of(self.problem, parts)

    def describe(self, answer: RoutePlan) -> list[str]:
        parts: Counter[tuple[str, str]] = Counter()
        for part in answer.assignments:
            legs = part.route.legs
            how = f"by {_journey(self.words, legs)}" if legs else "left behind"
            parts[request_of(part.shipment), how] += part.volume
        lines = [f"{id}: {volume} {how}." for (id, how), volume in parts.items()]
        plan = plan_of(self.problem, answer.assignments)
        fixed = f", with {number(plan.fixed_cost)} of fixed costs" * bool(plan.fixed_cost)
        agreed = sum(part.volume * agreed_price(part.route) for part in answer.assignments)
        return [*lines, f"You expect to pay {number(plan.cost + agreed)} for this{fixed}."]

    def numbers(self, answer: RoutePlan) -> Numbers:
        shipments = {shipment.id: shipment for shipment in self.problem.shipments}
        found: dict[tuple[str, str], float] = {}
        for part in answer.assignments:
            route = part.route
            each = {
                "containers": bool(route.legs),
                "scheduled": any(isinstance(leg, Service) for leg in route.legs),
                "containers_late": bool(route.legs)
                and route.arrival > shipments[part.shipment].due + EPS,
                "left_behind": not route.legs,
                "cost": route.cost + agreed_price(route),
            }
            for name, amount in each.items():
                key = request_of(part.shipment), name
                found[key] = round(found.get(key, 0) + part.volume * amount, 6)
        return found

    @staticmethod
    def record(answer: RoutePlan) -> list[Any]:
        """Containers that stay behind have no legs, and None for their arrival."""
        return [
            [p.shipment, p.volume, [*map(_terms, legs)], p.route.arrival if legs else None, cost]
            for p in answer.assignments
            for legs, cost in [(p.route.legs, p.route.cost)]
        ]

    @staticmethod
    def restore(problem: RouteProblem, record: list[Any]) -> RoutePlan:
        shipments = {shipment.id: shipment for shipment in problem.shipments}
        parts = []
        for id, volume, legs, *outcome in record:
            if not legs:
                route = Route(legs=(), arrival=math.inf, cost=outcome[1])
            elif outcome:
                offered: tuple[Leg, ...] = (*problem.services, *shipments[id].offers)
                known = {tuple(_terms(leg)): leg for leg in offered}
                route = Route(tuple(known[tuple(leg)] for leg in legs), *outcome)
            else:  # format 1 has only the way
                route = routes_along(problem, shipments[id], tuple(map(tuple, legs)))[0]
            parts.append(Assignment(id, volume, route))
        return plan_of(problem, parts)

    @staticmethod
    def subject(problem: RouteProblem) -> list[Any]:
        return [[shipment.id, shipment.volume] for shipment in problem.shipments]

    @staticmethod
    def outline(record: list[Any]) -> list[Any]:
        return sorted([id, volume, [leg[:3] for leg in legs]] for id, volume, legs, *_ in record)


def plan_of(problem: RouteProblem, parts: Sequence[Assignment]) -> RoutePlan:
    """Some assignments as a plan, with the fixed costs that they cause."""
    return RoutePlan(tuple(parts), fixed_cost=problem.fixed_cost(parts))


def is_deal(leg: Leg) -> TypeGuard[Offer]:
    """Whether a leg is a haul that was agreed in talks."""
    return isinstance(leg, Offer) and leg.drop_off is not None and not leg.price


def agreed_price(route: Route) -> float:
    """What a route's deals cost per container. The planner counts that as spent."""
    return sum(leg.premium for leg in route.legs if is_deal(leg))


def staying(shipment: Shipment) -> list[Route]:
    """The route that leaves a shipment behind, if it may be."""
    return [] if shipment.unserved_cost is None else [Route.left_behind(shipment)]


def routes_along(problem: RouteProblem, shipment: Shipment, wanted: Way) -> list[Route]:
    """The routes that go a certain way at today's times and prices, cheapest first."""
    if not wanted:
        return staying(shipment)
    services = tuple(s for s in problem.services if way([s])[0] in wanted)
    offers = tuple(offer for offer in shipment.offers if way([offer])[0] in wanted)
    finder = RouteFinder(replace(problem, services=services, max_legs=len(wanted)))
    routes = finder.routes(replace(shipment, offers=offers, avoid=frozenset()), prune=False)
    return [route for route in routes if way(route.legs) == wanted]


def _terms(leg: Leg) -> list[Any]:
    """A leg's way, and then what tells it from other offers that go the same way."""
    terms: list[Any] = list(way([leg])[0])
    if isinstance(leg, Offer):
        latest = leg.latest if math.isfinite(leg.latest) else None
        terms += [leg.hours, leg.earliest, latest, leg.limit, leg.binding, leg.tag, leg.premium]
    return terms


def route_section(
    words: Words,
    problem: RouteProblem,
    s: Shipment,
    *,
    routes: list[Route],
    now: Route | None,
    news: str,
) -> Section:
    """One shipment on the form. ``now`` is the route that it has, if that still stands."""
    fields: list[Field] = []
    for route in routes:
        label = _journey(words, route.legs) or "leave behind"
        if route.legs and stays_aboard(s.aboard, route.legs[0]):
            label = f"stay on {label}"
        fixed = problem.fixed_cost([Assignment(s.id, s.volume, route)])
        fields.append(
            Field(
                id=f"{s.id}#{len(fields)}",
                type="count",
                label=label[0].upper() + label[1:],
                value=s.volume if route == now else 0,
                most=s.volume,
                detail=" · ".join(_notes(words, problem, s, route)),
                figure=f"{number(route.cost + agreed_price(route))} each"
                + f" + {number(fixed)} once" * bool(fixed),
            )
        )
    title = f"{request_of(s.id)}: {count(s.volume, 'container')}"
    facts = [
        f"Ready {words.time(s.ready)}, due {words.time(s.due)}.",
        f"Each late container costs you {figure(s.delay_cost)} an hour.",
    ]
    if s.slots > 1:
        facts.append(f"These are long containers: each takes {s.slots} slots.")
    if s.aboard:
        facts.append(f"They come on {words.service(s.aboard.id)}, and are still aboard.")
    if problem.terminals.lifts:
        facts.append("The prices include the lifts.")
    where = words.between(s.origin, s.destination)
    return Section(title=f"{title} {where}", facts=facts, fields=fields, news=news, total=s.volume)


def _notes(words: Words, problem: RouteProblem, s: Shipment, route: Route) -> Iterator[str]:
    """What a route's time and price turn on."""
    if not route.legs:
        yield "never delivered"
        yield "given up when due, and until then you may be asked again"
        return
    terminals, gates = problem.terminals, set()
    for index, (leg, *_) in enumerate(rides(route.legs)):
        boards = bool(index) or not stays_aboard(s.aboard, leg)
        if boards and (index or s.transfers) and (hours := terminals.transfer(leg.origin)):
            yield f"{figure(hours)} h to transfer at {words.node(leg.origin)}"
        if isinstance(leg, Service):
            cutoff = f", cut-off {words.time(leg.cutoff)}" if boards and leg.cutoff else ""
            yield f"{leg.id} leaves {words.time(leg.departure)}{cutoff}"
            continue
        if is_deal(leg):
            yield "agreed in talks"
        elif leg.earliest > max(s.ready, problem.first_truck):
            yield f"no truck before {words.time(leg.earliest)}"
        for node in leg.origin, leg.destination:
            if node in terminals.gates and node not in gates:
                gates.add(node)
                yield f"gate at {words.node(node)} open {words.gate(node)}"
    yield f"there {words.time(route.arrival)}"
    if (late := route.arrival - s.due) > EPS:
        yield f"{figure(late)} h late, fee included"
    if limited := list(filter(is_limited, route.legs)):
        yield f"room for {min(room(problem, leg) // s.room_taken(leg) for leg in limited):g}"
    if problem.fixed_cost([Assignment(s.id, s.volume, route)]):
        yield "the fixed cost is due once for all your containers on a sailing"


def loads(problem: RouteProblem, parts: Iterable[Assignment]) -> Counter[Leg]:
    """The room that these assignments take on each leg."""
    shipments = {shipment.id: shipment for shipment in problem.shipments}
    taken: Counter[Leg] = Counter()
    for part in parts:
        shipment = shipments[part.shipment]
        taken.update({leg: part.volume * shipment.room_taken(leg) for leg in part.route.legs})
    return taken


def room(problem: RouteProblem, leg: Leg) -> float:
    """A leg's free slots, or the limit of its offer."""
    if isinstance(leg, Service):
        return problem.free[leg.id]
    return float("inf") if leg.limit is None else leg.limit


def overfull(problem: RouteProblem, parts: Iterable[Assignment]) -> tuple[Leg, int, int] | None:
    """A leg that is asked to take too much, with its load and its room."""
    for leg, volume in loads(problem, parts).items():
        if volume > room(problem, leg):
            return leg, volume, int(room(problem, leg))
    return None


def _journey(words: Words, legs: Iterable[Leg]) -> str:
    return ", then ".join(_ride(words, ride) for ride in rides(legs))


def _ride(words: Words, legs: Sequence[Leg]) -> str:
    if isinstance(legs[0], Offer):
        return f"truck ({legs[0].operator}) to {words.node(legs[0].destination)}"
    return words.ride([leg for leg in legs if isinstance(leg, Service)])
