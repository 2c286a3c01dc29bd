"""When the LSP has news, and how a person's routes hold while it has none."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from coplan.classroom.forms.closures import Closures
from coplan.classroom.forms.fields import CENT, Values
from coplan.classroom.forms.question import Desk
from coplan.classroom.forms.route_form import (
    RouteQuestion,
    Way,
    is_deal,
    loads,
    overfull,
    plan_of,
    request_of,
    room,
    route_section,
    routes_along,
    staying,
    way,
)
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
from coplan.roles import Lsp
from coplan.scenario import Service

SHOWN = 6  # routes per shipment, besides those in use or suggested

Planned = dict[str, tuple[Leg, ...] | None]
"""The legs of each shipment: none for those that stay behind, and None without a plan."""


class RouteDesk(Desk[Lsp, RouteProblem, RoutePlan]):
    """Asks when containers have no route, a route closes, or another has gained on it."""

    asks = RouteQuestion

    def setup(self) -> None:
        self.closures = Closures(self.agent, self.words, self.mail)
        # The person's own routes, with how much dearer than the cheapest each was when chosen.
        self._own: dict[tuple[str, Way], float] = {}
        self._given: list[Assignment] = []  # in this epoch
        self._left: set[tuple[str, int]] = set()  # the requests and volumes planned to stay behind
        self._routed: set[str] = set()  # the requests that have had a plan
        self._agreed: set[object] = set()  # changes of plan in which the person went along
        self._change: object = None  # the one now proposed

    def meet(self, problem: RouteProblem, suggestion: RoutePlan) -> RouteQuestion | RoutePlan:
        if +problem.unrouted(suggestion):  # the LSP will state it again, with more allowed
            return suggestion
        finder = RouteFinder(problem)
        before = self._planned(problem)
        standing, kept, news = self._review(problem, finder, before)
        closed = self.closures.explain(problem, before, standing)
        plan = self._around(problem, kept) or suggestion
        current = set(map(_key, standing))
        moved = {part.shipment for part in plan.assignments if _key(part) not in current}
        forced = overfull(problem, standing) or any(part.shipment in moved for part in kept)
        gain = plan_of(problem, standing).cost - plan_of(problem, plan.assignments).cost
        if self._in_all(plan.assignments) == self._in_all(standing):
            forced, gain = False, 0.0  # it only shares out the slots that are booked ahead
        # A planner may go back and forth between two plans. Each way is asked once.
        self._change = self._proposal(plan, moved | news.keys(), before)
        ways = ((request_of(id), way(before[id] or ())) for id in moved | news.keys())
        own = any(key in self._own for key in ways)
        known = self._change in self._agreed and not own
        if (news or forced or gain > CENT) and not known:
            news = dict.fromkeys(moved, "Prices, times or free slots have changed.") | news | closed
            parts = [*plan.assignments, *standing]
            routes = {s.id: _choices(problem, finder, s, parts) for s in problem.shipments}
            for part in standing:  # a person keeps to a deal for as long as the planner would
                if part.shipment not in news and any(map(is_deal, part.route.legs[:1])):
                    listed = routes[part.shipment]
                    routes[part.shipment] = [x for x in listed if x.legs[:1] == part.route.legs[:1]]
            if any(len(choices) > 1 for choices in routes.values()):
                now = {part.shipment: part.route for part in standing}
                sections = [
                    route_section(
                        self.words,
                        problem,
                        s,
                        routes=routes[s.id],
                        now=now.get(s.id),
                        news=news.get(s.id, ""),
                    )
                    for s in problem.shipments
                ]
                return RouteQuestion(
                    party=self.agent.name,
                    time=self.agent.now,
                    words=self.words,
                    problem=problem,
                    suggestion=plan,
                    sections=sections,
                    routes=routes,
                )
        self._remember(plan)
        return plan

    def close_epoch(self) -> None:
        self._given = []

    def _planned(self, problem: RouteProblem) -> Planned:
        bundles, planned = {bundle.id: bundle for bundle in self.agent.bundles}, Planned()
        for s in problem.shipments:
            bundle = bundles[s.id]
            # Others may have joined a bundle since it was to stay behind.
            if bundle.route or (bundle.left and (bundle.request, s.volume) in self._left):
                planned[s.id] = bundle.route
            else:
                legs = self._recall(s)
                planned[s.id] = legs and self._listed(legs)
        return planned

    def _listed(self, legs: tuple[Leg, ...]) -> tuple[Leg, ...]:
        """With the departures of the timetable in place of the slots booked ahead on them."""
        services, mark = self.agent.services, f"#{self.agent.name}"
        return tuple(
            services[leg.id.removesuffix(mark)]
            if isinstance(leg, Service) and leg.id not in services and leg.id.endswith(mark)
            else leg
            for leg in legs
        )

    def _in_all(self, parts: Iterable[Assignment]) -> Counter[tuple[str, Way]]:
        """The containers of each request on each way, whichever slots they take."""
        found: Counter[tuple[str, Way]] = Counter()
        for part in parts:
            found[request_of(part.shipment), way(self._listed(part.route.legs))] += part.volume
        return found

    def _price(
        self, problem: RouteProblem, s: Shipment, legs: tuple[Leg, ...], others: list[Assignment]
    ) -> Route | None:
        """A route at today's times and prices, if it is still open.

        It takes the slots that are booked ahead, where the others leave enough of them.
        """
        taken = loads(problem, others)
        paid = {
            self._listed((x,))[0]: x
            for x in problem.services
            if x.id not in self.agent.services
            and room(problem, x) - taken[x] >= s.volume * s.room_taken(x)
        }
        legs = tuple(paid.get(leg, leg) for leg in legs)
        same = routes_along(problem, s, way(legs))
        return next((route for route in same if route.legs == legs), same[0] if same else None)

    def _proposal(self, plan: RoutePlan, changed: set[str], before: Planned) -> object:
        """What a plan changes. One that routes new containers is like no other."""
        unrouted = {request_of(id) for id, legs in before.items() if legs is None}
        # Under discounts the parts of an order are joined in each epoch, and lose their routes.
        joined = unrouted <= self._routed and any(x["type"] == "Discount" for x in self.mail)
        if unrouted and not joined:
            return object()
        return frozenset(
            (request_of(p.shipment), p.volume, way(before[p.shipment] or ()), way(p.route.legs))
            for p in plan.assignments
            if p.shipment in changed
        )

    def _review(
        self, problem: RouteProblem, finder: RouteFinder, before: Planned
    ) -> tuple[list[Assignment], list[Assignment], dict[str, str]]:
        """The routes that still stand, the person's own among them, and the news by shipment."""
        bundles = {bundle.id: bundle for bundle in self.agent.bundles}
        standing: list[Assignment] = []
        kept, news = [], {}
        for s in problem.shipments:
            legs = before[s.id]
            route = None if legs is None else self._price(problem, s, legs, standing)
            if bundles[s.id].missed:
                news[s.id] = "These containers miss their departure."
            elif legs is None:
                news[s.id] = "These containers have no route yet."
            elif _has_bids(s, legs):
                news[s.id] = "The truck operators have named their prices."
            elif route is None:
                news[s.id] = "The route that you planned is no longer open on those terms."
            else:
                standing.append(Assignment(s.id, s.volume, route))
                accepted = self._own.get((request_of(s.id), way(legs)))
                if accepted is None:
                    continue
                others = finder.routes(s, prune=not problem.fixed_costs)
                if route.cost - _least([route, *others, *staying(s)]) > accepted + CENT:
                    news[s.id] = "Your route has become dearer, compared with the others."
                else:
                    kept.append(standing[-1])
        return standing, kept, news

    def _remember(self, plan: RoutePlan) -> None:
        self.closures.note(plan)
        self._routed |= {request_of(part.shipment) for part in plan.assignments}
        ids = {part.shipment for part in plan.assignments}
        self._given = [p for p in self._given if p.shipment not in ids] + list(plan.assignments)
        left = (part for part in plan.assignments if not part.route.legs)
        self._left |= {(request_of(part.shipment), part.volume) for part in left}

    def _recall(self, s: Shipment) -> tuple[Leg, ...] | None:
        """A route of this epoch that the protocol has wiped, as an auction does before tenders.

        Of a split shipment, the last part keeps the id and the others get new ones.
        """
        alike = [
            part
            for part in self._given
            if (request_of(part.shipment), part.volume) == (request_of(s.id), s.volume)
            and (legs[0].origin == s.origin if (legs := part.route.legs) else part.shipment == s.id)
        ]
        if not alike:
            return None
        same = [part for part in alike if part.shipment == s.id]
        part = same[-1] if same else alike[0]
        # Its siblings stay to be recalled, whatever is now decided under this id.
        self._given = [
            replace(other, shipment=f"{request_of(s.id)}/") if other.shipment == s.id else other
            for other in self._given
            if other is not part
        ]
        return part.route.legs

    def note(self, question: RouteQuestion, values: Values | None, answer: RoutePlan) -> None:
        self._remember(answer)
        suggested = set(map(_key, question.suggestion.assignments))
        differing = {p.shipment for p in answer.assignments if _key(p) not in suggested}
        if not differing:
            self._agreed.add(self._change)
        shipments = zip(question.problem.shipments, question.sections, strict=True)
        reopened = {s.id for s, section in shipments if section.news}
        before = dict(self._own)
        own = []
        for part in answer.assignments:
            key = request_of(part.shipment), way(self._listed(part.route.legs))
            if part.shipment in differing or (key in before and part.shipment not in reopened):
                own.append((key, part.route.cost - _least(question.routes[part.shipment])))
            else:
                self._own.pop(key, None)
        for (request, legs), extra in own:
            for start in range(len(legs) or 1):  # the choice outlasts the legs already travelled
                self._own[request, legs[start:]] = extra

    def _around(self, problem: RouteProblem, kept: list[Assignment]) -> RoutePlan | None:
        """The planner's routes for the other shipments, if all can go with the person's own."""
        if not kept:
            return None
        taken = loads(problem, kept)
        ids = {part.shipment for part in kept}

        def less(offer: Offer) -> Offer:
            return replace(offer, limit=offer.limit - taken[offer]) if offer.limit else offer

        rest = [s for s in problem.shipments if s.id not in ids]
        offers: dict[Leg, Leg] = {less(offer): offer for s in rest for offer in s.offers}
        paid = {leg.sailing for leg in taken if isinstance(leg, Service)}
        reduced = replace(
            problem,
            shipments=tuple(
                replace(s, offers=tuple(o for o in map(less, s.offers) if room(problem, o) > 0))
                for s in rest
            ),
            free={s.id: problem.free[s.id] - taken[s] for s in problem.services},
            fixed_costs={id: cost for id, cost in problem.fixed_costs.items() if id not in paid},
        )
        parts = kept + [
            replace(p, route=replace(p.route, legs=tuple(offers.get(x, x) for x in p.route.legs)))
            for p in (self.agent.solve(reduced).assignments if rest else ())
        ]
        complete = sum(p.volume for p in parts) == sum(s.volume for s in problem.shipments)
        return plan_of(problem, parts) if complete and not overfull(problem, parts) else None


def _has_bids(shipment: Shipment, legs: tuple[Leg, ...]) -> bool:
    """Whether a lane that was planned at an open price now has only offers of limited volume."""
    lanes = [leg_id(leg) for leg in legs if not is_limited(leg)]
    return any(
        {is_limited(offer) for offer in shipment.offers if offer.lane == lane} == {True}
        for lane in lanes
    )


def _choices(
    problem: RouteProblem, finder: RouteFinder, shipment: Shipment, parts: list[Assignment]
) -> list[Route]:
    """The cheapest routes, one that cannot fill up, and those that must be on the form.

    They are in order of what the shipment would pay alone, fixed costs included. Staying behind
    comes last.
    """

    def alone(route: Route) -> float:
        fixed = problem.fixed_cost([Assignment(shipment.id, shipment.volume, route)])
        return round(route.cost + fixed / shipment.volume, 6)

    routes = finder.routes(shipment, prune=False)
    roomy = [route for route in routes if not any(map(is_limited, route.legs))]
    best = sorted(routes, key=alone) if problem.fixed_costs else []
    used = [part.route for part in parts if part.shipment == shipment.id and part.route.legs]
    chosen = {route.legs: route for route in (*routes[:SHOWN], *roomy[:1], *best[:1], *used)}
    return sorted(chosen.values(), key=alone) + staying(shipment)


def _least(routes: list[Route]) -> float:
    """The least cost of a container, without fixed costs."""
    return min(route.cost for route in routes)


def _key(part: Assignment) -> tuple[str, int, Way]:
    return part.shipment, part.volume, way(part.route.legs)
