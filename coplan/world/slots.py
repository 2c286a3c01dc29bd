"""The register of slots. Each booking is an agreement between an LSP and an SSO, at a fare."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from coplan.errors import ImpossibleOrder
from coplan.messages import Booking, BookingReply, Message, Release, Timetable, is_standard
from coplan.scenario import Scenario, Service
from coplan.voyages import fixed_costs
from coplan.world.books import Books
from coplan.world.records import BookingRow, Records


class Slots:
    """The SSO agrees to a fare by publishing it, and the LSP by booking while that fare stands."""

    def __init__(self, scenario: Scenario, books: Books, records: Records) -> None:
        self._books, self._records = books, records
        self._services = {service.id: service for service in scenario.services}
        self.booked: Counter[str] = Counter()
        self.loaded: Counter[str] = Counter()
        self._fixed_costs = fixed_costs(scenario.services)
        self._aboard: dict[str, Counter[str]] = defaultdict(Counter)  # by sailing and LSP
        # All by service and LSP:
        self._fares: dict[tuple[str, str], float] = {}
        self._asked: dict[tuple[str, str], dict[str, tuple[int, float]]] = defaultdict(dict)
        self._released: Counter[tuple[str, str]] = Counter()
        self._lots: dict[tuple[str, str], list[tuple[int, float]]] = defaultdict(list)
        self._filled: Counter[tuple[str, str]] = Counter()
        self._unconfirmed: Counter[tuple[str, str]] = Counter()  # bookings sold, less those told
        self._in_talks: set[tuple[str, str]] = set()  # LSP and SSO, in this epoch

    def begin(self) -> None:
        """A new epoch starts."""
        self._in_talks = set()

    def witness_sso(self, sso: str, lsp: str, message: Message) -> None:
        """Note what an SSO tells an LSP."""
        if isinstance(message, Timetable):
            for service in message.services:
                self._check_operator(sso, service.id)
                if not 0 <= service.cost < math.inf:
                    raise ImpossibleOrder(f"{service.id} cannot have the fare {service.cost}")
                self._fares[service.id, lsp] = service.cost
        elif isinstance(message, BookingReply):
            self._asked[message.service, lsp].pop(message.id, None)
            self._unconfirmed[message.service, lsp] -= bool(message.accepted)

    def unconfirmed(self) -> Iterator[tuple[str, str, str]]:
        """The SSO, LSP and service of each sale since the last call that its buyer was not told."""
        sales, self._unconfirmed = +self._unconfirmed, Counter()
        for service, buyer in sales:
            yield self._services[service].operator, buyer, service

    def witness_lsp(self, lsp: str, sso: str, message: Message) -> None:
        """Note what an LSP asks of an SSO."""
        if isinstance(message, Booking | Release):
            self._check_operator(sso, message.service)
            if message.slots < 1:
                raise ImpossibleOrder(f"it needs at least one slot, not {message.slots}")
            if message.slots % 1:
                raise ImpossibleOrder(f"slots are whole, and {message.slots} is not")
        if isinstance(message, Booking):
            fare = self._fare(message.service, lsp)
            self._asked[message.service, lsp][message.id] = message.slots, fare
        elif isinstance(message, Release):
            self._released[message.service, lsp] += message.slots
        elif not is_standard(message):
            self._in_talks.add((lsp, sso))

    def reserve(self, service: Service, buyer: str, slots: int, now: float) -> None:
        """An SSO sells slots, or takes them back if negative."""
        key = service.id, buyer
        if self.booked[service.id] + slots > service.capacity or self._spare(key) + slots < 0:
            raise ImpossibleOrder(
                f"{service.id} has {self.booked[service.id]} of {service.capacity} slots booked, "
                f"and {buyer} has {self._spare(key)} to spare, which cannot change by {slots}"
            )
        if slots > 0:
            fare = self._agreed_fare(service, buyer, slots)
            self._lots[key].append((slots, fare))
            self._enter(now, key, slots, fare, "booked")
        elif self._released[key] < -slots:
            raise ImpossibleOrder(f"{buyer} has not given back {-slots} slots on {service.id}")
        else:
            self._released[key] += slots
            self._take_back(now, key, -slots, "released")

    def cancel(self, service: str, now: float) -> None:
        """A departure is cancelled, and all its fares are refunded."""
        for key in [key for key in self._lots if key[0] == service]:
            self._take_back(now, key, self._spare(key), "cancelled")

    def fill(self, service: str, lsp: str, slots: int) -> None:
        """An LSP's containers take so many of its slots."""
        if slots > self._spare((service, lsp)):
            raise ImpossibleOrder(f"it has only {self._spare((service, lsp))} slots on {service}")
        self._filled[service, lsp] += slots
        self.loaded[service] += slots
        self._charge_costs(service)
        self._share_fixed_cost(self._services[service], lsp, slots)

    def _check_operator(self, sso: str, service: str) -> None:
        if service not in self._services or self._services[service].operator != sso:
            raise ImpossibleOrder(f"{sso} has no service {service!r}")

    def _fare(self, service: str, lsp: str) -> float:
        if (service, lsp) not in self._fares:
            raise ImpossibleOrder(f"{lsp} has been told no fare for {service}")
        return self._fares[service, lsp]

    def _agreed_fare(self, service: Service, buyer: str, slots: int) -> float:
        """The LSP has asked by a Booking or, in this epoch, by a message of the contract's own."""
        asked = self._asked[service.id, buyer]
        for id, (wanted, fare) in asked.items():
            if wanted == slots:
                del asked[id]
                self._unconfirmed[service.id, buyer] += 1
                return fare
        if (buyer, service.operator) not in self._in_talks:
            raise ImpossibleOrder(
                f"{buyer} has not asked for {slots} slots on {service.id}, so their price was "
                "never agreed. Let it call agent.book_ahead(service, slots)."
            )
        return self._fare(service.id, buyer)

    def _spare(self, key: tuple[str, str]) -> int:
        return sum(slots for slots, _ in self._lots[key]) - self._filled[key]

    def _take_back(self, now: float, key: tuple[str, str], slots: int, reason: str) -> None:
        """The last slots booked go first, each at its own fare."""
        lots = self._lots[key]
        refunds: Counter[float] = Counter()
        while slots:
            count, fare = lots.pop()
            if count > slots:
                lots.append((count - slots, fare))
            refunds[fare] += min(count, slots)
            slots -= min(count, slots)
        for fare, count in refunds.items():
            self._enter(now, key, -count, fare, reason)

    def _enter(
        self, now: float, key: tuple[str, str], slots: int, fare: float, reason: str
    ) -> None:
        service, buyer = key
        operator = self._services[service].operator
        self.booked[service] += slots
        self._records.bookings.append(
            BookingRow(
                time=now,
                service=service,
                operator=operator,
                slots=slots,
                reason=reason,
                buyer=buyer,
                price=fare,
            )
        )
        owed = math.fsum(count * price for count, price in self._lots[key])
        self._books.pay(buyer, operator, owed, key=("fares", service))
        self._charge_costs(service)

    def _share_fixed_cost(self, service: Service, lsp: str, slots: int) -> None:
        """The SSO bears it, and the LSPs pay it by the slots that they fill on all its legs."""
        if cost := self._fixed_costs.get(service.sailing):
            aboard, key = self._aboard[service.sailing], ("fixed", service.sailing)
            aboard[lsp] += slots
            self._books.bear(service.operator, "fixed", cost, key=key)
            for payer, own in aboard.items():
                self._books.pay(payer, service.operator, cost * own / aboard.total(), key=key)

    def _charge_costs(self, id: str) -> None:
        """A slot that is sold costs its operator the same, filled or not."""
        service, loaded = self._services[id], self.loaded[id]
        self._books.bear(service.operator, "scheduled", loaded * service.real_cost, key=id)
        empty = self.booked[id] - loaded
        self._books.bear(service.operator, "missed", empty * service.real_cost, key=id)
