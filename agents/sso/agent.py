"""A scheduled-service operator publishes its timetable and sells slots."""

import random
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

import mesa

from coplan import messages as m
from coplan import voyages
from coplan.clock import EPS
from coplan.errors import ProtocolError
from coplan.parties.briefs import Brief
from coplan.parties.commands import Hold, Reserve
from coplan.parties.observations import Observation, TimetableView
from coplan.parties.party import on
from coplan.planning.choices import Choice, Sale, SalesProblem
from coplan.registry import find_planner
from coplan.roles import Lsp, Sso


class SsoAgent(mesa.Agent, Sso):  # type: ignore[misc]
    """``coplan.roles.Sso`` describes it."""

    def __init__(self, model: mesa.Model, brief: Brief) -> None:
        mesa.Agent.__init__(self, model, brief)
        self.planner = find_planner("sso", self.terms.planner, Choice)
        self.services = {service.id: replace(service, unit_cost=None) for service in brief.data}
        self.unit_costs = {service.id: service.real_cost for service in brief.data}
        self.free = {service.id: service.capacity for service in brief.data}
        self.promised = set()
        self._fares: dict[tuple[str, str], float] = {}  # by service and LSP, where they differ
        self._sold: Counter[tuple[str, str]] = Counter()  # by service and LSP
        self._held = dict.fromkeys(self.services, 0.0)
        self._cancelled: set[str] = set()
        self._news: list[m.Message] = [m.Timetable(tuple(self.services.values()))]
        self._bookings: list[tuple[m.Booking, Sale]] = []

    def observe(self, observation: Observation) -> None:
        assert isinstance(observation, TimetableView)
        for update in observation.updates:
            self._update(update)
            self._news.append(update)

    def publish(self) -> None:
        for news in self._news:
            self.send(news, Lsp)
        self._news = []

    def set_fares(self, fares: Mapping[str, float], to: str | None = None) -> None:
        for id in fares.keys() - self.services.keys():
            raise ProtocolError(f"{self.name} has no service {id!r} to set a fare for")
        if isinstance(to, type) and issubclass(to, Lsp):  # the role, as send() takes it
            to = None
        self.publish()  # or the first timetable would come after this one, and undo it
        changed = {id: replace(self.services[id], cost=fare) for id, fare in fares.items()}
        if to is None:
            self.services |= changed
        for lsp in self.others(Lsp) if to is None else [to]:
            self._fares |= {(id, lsp): fare for id, fare in fares.items()}
        if changed:
            self.send(m.Timetable(tuple(changed.values())), to or Lsp)

    def answer_bookings(self) -> None:
        bookings, self._bookings = self._bookings, []
        sales = [sale for _, sale in bookings]
        if len({sale.buyer for sale in sales}) > 1:  # so that no LSP wins the ties by its name
            random.Random(f"{self.seed}/{len(sales)}/{self._sold.total()}").shuffle(sales)
        sold = {sale.id for sale in self.sell(sales)}
        for booking, sale in bookings:
            self.send(m.BookingReply(booking.id, booking.service, sale.id in sold), sale.buyer)

    def sell(self, sales: Iterable[Sale]) -> tuple[Sale, ...]:
        most = self.terms.max_hold + EPS
        possible = tuple(sale for sale in sales if self._held[sale.service] + sale.hold <= most)
        if not possible:
            return ()
        free = {sale.service: self.free[sale.service] for sale in possible}
        problem = SalesProblem(possible, free)
        choice: Choice[Sale] = self.decide(problem, suggest=partial(self.planner, problem))
        for sale in choice.accepted:
            if sale.slots:
                self._reserve(sale.service, sale.slots, self._buyer(sale))
            if sale.hold:
                self._hold(sale.service, sale.hold)
        return choice.accepted

    @on(m.Booking)
    def _collect(self, booking: m.Booking, sender: str) -> None:
        """A published fare is honoured even at a loss, so a cost counts only below the fare."""
        id = booking.service
        if (promise := (sender, id, booking.slots)) in self.promised:
            self.promised.remove(promise)
            if booking.slots <= self.free[id]:
                self._reserve(id, booking.slots, sender)
                self.send(m.BookingReply(booking.id, id, accepted=True), sender)
                return
        fare, cost = self._fares.get((id, sender), self.services[id].cost), self.unit_costs[id]
        sale = Sale(
            id=booking.id if len(self.others(Lsp)) == 1 else f"{sender}/{booking.id}",
            service=id,
            slots=booking.slots,
            revenue=booking.slots * fare,
            cost=booking.slots * cost if cost < fare else 0.0,
            buyer=sender,
        )
        self._bookings.append((booking, sale))

    @on(m.Release)
    def _release(self, release: m.Release, sender: str) -> None:
        if release.service not in self._cancelled:  # or else they are refunded already
            self._reserve(release.service, -release.slots, sender)

    def _buyer(self, sale: Sale) -> str:
        lsps = self.others(Lsp)
        buyer = sale.buyer or (lsps[0] if len(lsps) == 1 else self.answering)
        if buyer is None or buyer not in lsps:
            raise ProtocolError(f"{self.name} must name an LSP as the buyer of the sale {sale.id}")
        return buyer

    def _reserve(self, id: str, slots: int, buyer: str) -> None:
        """The buyer's rivals hear what is left to them, and not who has taken the rest."""
        self.free[id] -= slots
        self._sold[id, buyer] += slots
        self.outbox.append(Reserve(id, slots, buyer))
        for lsp in self.others(Lsp):
            if lsp != buyer:
                self.send(m.FreeSlots(id, self.free[id] + self._sold[id, lsp]), lsp)

    def _hold(self, id: str, hours: float) -> None:
        self._held[id] += hours
        self.outbox.append(Hold(id, hours))
        for leg in voyages.held(self.services.values(), self.services[id], hours):
            update = m.ServiceUpdate(leg.id, leg.departure, leg.arrival, leg.id in self._cancelled)
            self._update(update)
            self.send(update, Lsp)

    def _update(self, update: m.ServiceUpdate) -> None:
        service = self.services[update.service]
        self.services[service.id] = service.moved(update.departure, update.arrival)
        if update.cancelled:
            self.free[service.id] = 0
            self._cancelled.add(service.id)
