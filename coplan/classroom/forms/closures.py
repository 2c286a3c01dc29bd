"""Why a route that the LSP had planned has closed, from what the LSP itself knows."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from coplan.bundle import Bundle
from coplan.classroom.forms.question import Mail
from coplan.classroom.forms.route_form import loads, request_of, room, way
from coplan.clock import EPS
from coplan.planning.candidates import is_limited
from coplan.planning.routes import Assignment, Leg, Offer, RoutePlan, RouteProblem, Shipment
from coplan.report.phrases import Words, party
from coplan.roles import Lsp
from coplan.scenario import Service


class Closure(NamedTuple):
    """``reason`` is cancelled, departed, sold out, refused, truck late, declined or terms."""

    time: float
    order: str
    reason: str
    text: str


_Why = tuple[str, str]


class Closures:
    """``past`` has the routes that have closed so far, each once."""

    def __init__(self, lsp: Lsp, words: Words, mail: Mail) -> None:
        self._lsp, self._words, self._mail = lsp, words, mail
        self._read = 0
        self._cancelled: set[str] = set()
        self._left: dict[str, int] = {}  # the slots that rivals have left, by service
        self._refused: list[str] = []  # services, since the last problem
        self._planned: dict[str, list[Leg]] = {}  # in the last plan for each request
        self.past: list[Closure] = []

    def note(self, plan: RoutePlan) -> None:
        """The LSP has a new plan."""
        planned: dict[str, list[Leg]] = {}
        for part in plan.assignments:
            planned.setdefault(request_of(part.shipment), []).extend(part.route.legs)
        self._planned |= planned

    def explain(
        self,
        problem: RouteProblem,
        before: Mapping[str, tuple[Leg, ...] | None],
        standing: list[Assignment],
    ) -> dict[str, str]:
        """A sentence for each shipment whose route, as it was ``before``, is no longer open."""
        self._read_mail()
        bundles = {bundle.id: bundle for bundle in self._lsp.bundles}
        stands, taken, found = {p.shipment for p in standing}, loads(problem, standing), {}
        for s in problem.shipments:
            bundle, legs = bundles[s.id], before[s.id] or ()
            full = (leg for leg in legs if taken[leg] > self._room(problem, leg))
            why = self._missed(bundle) or self._turned_down(bundle, s) or self._sold_out(full)
            if not why and legs and s.id not in stands:
                why = self._broken(problem, s, bundle, legs)
            if why:
                found[s.id] = f"Your route has closed: {why[1]}"
                closure = Closure(
                    self._lsp.now, bundle.request, why[0], f"{bundle.request}: {why[1]}"
                )
                if all(closure[1:] != old[1:] for old in self.past):
                    self.past.append(closure)
        return found

    def _room(self, problem: RouteProblem, leg: Leg) -> float:
        """With the slots that are booked ahead, which the problem lists apart."""
        if isinstance(leg, Offer):
            return room(problem, leg)
        return problem.free.get(leg.id, 0) + problem.free.get(f"{leg.id}#{self._lsp.name}", 0)

    def _read_mail(self) -> None:
        news, self._read, self._refused = self._mail[self._read :], len(self._mail), []
        for line in news:
            match line["type"], line["content"]:
                case "ServiceUpdate", {"service": service, "cancelled": True}:
                    self._cancelled.add(service)
                case "FreeSlots", {"service": service, "slots": slots}:
                    self._left[service] = slots
                case "BookingReply", {"service": service, "accepted": False}:
                    self._refused.append(service)

    def _missed(self, bundle: Bundle) -> _Why | None:
        if not bundle.missed or not isinstance(service := bundle.missed[0], Service):
            return None
        name = self._words.service(service.id)
        if service.id in self._cancelled:
            return "cancelled", f"{name} is cancelled."
        if bundle.carrier or bundle.route:
            return "truck late", f"{name} has left before the containers got there."
        return "departed", f"{name} has left without them."

    def _turned_down(self, bundle: Bundle, s: Shipment) -> _Why | None:
        """A refusal or a decline leaves a bundle without any route."""
        if bundle.route:
            return None
        for leg in self._planned.get(bundle.request, ()):
            if isinstance(leg, Offer) and (leg.lane, leg.operator) in bundle.declined:
                return "declined", f"{party(leg.operator)} has declined the job."
            if isinstance(leg, Service) and leg.id in self._refused:
                if self._left.get(leg.id, leg.capacity) < max(s.volume * s.slots, leg.capacity):
                    return self._sold_out([leg])
                name = self._words.service(leg.id)
                return "refused", f"the booking on {name} was refused by {leg.operator}."
        return None

    def _sold_out(self, legs: Iterable[Leg]) -> _Why | None:
        for leg in legs:
            if isinstance(leg, Service):
                return "sold out", f"{self._words.service(leg.id)} has too few slots left."
            return "sold out", f"the offer of {leg.operator} is for fewer containers."
        return None

    def _broken(
        self, problem: RouteProblem, s: Shipment, bundle: Bundle, legs: tuple[Leg, ...]
    ) -> _Why | None:
        """Go along the route at today's times, up to the leg that fails."""
        words, time, told = self._words, s.ready, ""
        for leg in legs:
            if isinstance(leg, Offer):
                same = [offer for offer in s.offers if way([offer]) == way([leg])]
                if not same:
                    lane = [offer for offer in s.offers if offer.lane == leg.lane]
                    if any(offer.price <= leg.price or is_limited(offer) for offer in lane):
                        return None  # better prices, or bids, have taken its place
                    return "terms", f"{leg.operator} no longer offers that truck at that price."
                leaves = max(time, problem.first_truck)
                if (earliest := min(offer.earliest for offer in same)) > leaves:
                    told = f", as {leg.operator} has no truck before {words.time(earliest)}"
                time = max(leaves, earliest) + leg.hours
                continue
            name = words.service(leg.id)
            if leg.id in self._cancelled:
                return "cancelled", f"{name} is cancelled."
            if leg.id not in problem.free:
                return "departed", f"{name} has left."
            if self._room(problem, leg) < s.volume * s.slots:
                return "sold out", f"{name} has too few slots left."
            if time > problem.terminals.deadline(leg, True) + EPS:
                if bundle.carrier or isinstance(legs[0], Offer):
                    return "truck late", f"the truck would be too late for {name}{told}."
                return "departed", f"{name} leaves before the containers are there."
            time = leg.arrival
        return "terms", "its times no longer fit."
