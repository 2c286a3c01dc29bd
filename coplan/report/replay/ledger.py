"""Every cost and payment of a run at the time when it arose, worked out from the run's tables.

Nothing is entered sooner than the world's books had it, so an account so far shows no party more
than it knew. At the end the costs are those of the summary, and the accounts those of the run.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from coplan.report.drives import DRIVE, driving
from coplan.report.stays import deliveries, rows, stays, unloaded
from coplan.report.strokes import missed_departures
from coplan.runs.record import Run
from coplan.scenario import OUTSIDE
from coplan.terminals import Terminals
from coplan.voyages import fixed_costs
from coplan.world import records

PAYMENT = "payment"


class Entry(NamedTuple):
    """A real cost of one of the report's ``PARTS``, or a ``PAYMENT`` to a ``payee``.

    It grows evenly from its ``start`` to its ``end``. ``request`` is the one that caused it, if
    that can be told.
    """

    start: float
    end: float
    party: str
    part: str
    amount: float
    request: str = ""
    payee: str = ""


def ledger(result: Run) -> list[Entry]:
    """The entries of a run, in order of time."""
    books = _Books(result)
    sums: dict[Entry, float] = defaultdict(float)
    for enter in (
        books.trucks,
        books.jobs,
        books.slots,
        books.sailings,
        books.yards,
        books.contracts,
    ):
        for entry in enter():
            sums[entry._replace(amount=0.0)] += entry.amount
    return [key._replace(amount=amount) for key, amount in sorted(sums.items()) if amount]


def imbalance(result: Run, entries: list[Entry]) -> str:
    """A warning if the entries do not come to the run's actual cost. It is empty if they do."""
    found = math.fsum(entry.amount for entry in entries if entry.part != PAYMENT)
    stated = result.summary["cost_actual"]
    if math.isclose(found, stated, rel_tol=1e-9, abs_tol=1e-4):
        return ""
    return (
        f"its tables give a cost of {found:,.2f}, and its summary {stated:,.2f}. "
        "coplan audit tells what is amiss"
    )


def _cost(time: float, party: str, part: str, amount: float, request: str = "") -> Entry:
    return Entry(start=time, end=time, party=party, part=part, amount=amount, request=request)


def _payment(time: float, payer: str, payee: str, amount: float) -> Entry:
    return Entry(start=time, end=time, party=payer, part=PAYMENT, amount=amount, payee=payee)


class _Books:
    """Each public method yields the entries of one kind of business."""

    def __init__(self, result: Run) -> None:
        self._result, self._scenario = result, result.scenario
        self._settings, self._carbon = result.scenario.settings, result.scenario.settings.co2.charge
        self._requests = {request.id: request for request in result.scenario.requests}
        self._services = {service.id: service for service in result.scenario.services}
        self._moves = rows(result, records.ContainerMove)
        self._jobs = {job.job: job for job in rows(result, records.JobRow)}

    def trucks(self) -> Iterator[Entry]:
        """Driving and its carbon. The requests aboard share the loaded trucks by their slots."""
        cargo: dict[tuple[object, ...], Counter[str]] = defaultdict(Counter)
        for move in self._moves:
            if move.job:
                drive = tuple(getattr(move, column) for column in DRIVE)
                cargo[drive][move.request] += move.volume * self._requests[move.request].slots
        for row in driving(self._result).to_dict("records"):
            slots = cargo[tuple(row[column] for column in DRIVE)] or Counter({"": 1})
            shares = [("loaded", id, row["loaded"] * n / slots.total()) for id, n in slots.items()]
            for part, id, trucks in *shares, ("empty", "", row["empty"]):
                cost = _cost(row["departure"], row["operator"], part, trucks * row["cost"], id)
                yield (cost := cost._replace(end=row["reached"]))
                yield cost._replace(part="carbon", amount=self._carbon("truck", trucks * row["km"]))

    def jobs(self) -> Iterator[Entry]:
        """What is due at a drop-off: handling or outside haulage, and each buyer's price."""
        lanes = {lane.id: lane for lane in self._scenario.lanes}
        for move in self._moves:
            job = self._jobs.get(move.job)
            if job is None or move.destination != job.destination:
                continue
            if job.operator == OUTSIDE:
                carbon = self._carbon("truck", lanes[job.lane].km)
                each = {"outside": job.price - carbon, "carbon": carbon}
            else:
                each = {"handling": self._settings.fso.terms(job.operator).handling_cost}
            for part, cost in each.items():
                yield _cost(move.arrival, job.operator, part, cost * move.volume, move.request)
            for _ in self._jobs:  # no chain of subcontracts is longer
                yield _payment(move.arrival, job.buyer, job.operator, job.price * move.volume)
                if (job := self._jobs.get(job.parent)) is None:
                    break

    def slots(self) -> Iterator[Entry]:
        """Fares when they are booked or refunded, holds, and the slots that leave empty."""
        for row in rows(self._result, records.BookingRow):
            yield _payment(row.time, row.buyer, row.operator, row.slots * row.price)
        for time, _, sso, change, hours in rows(self._result, records.ServiceChange):
            if change == "held":
                yield _cost(time, sso, "holding", self._settings.sso.terms(sso).hold_cost * hours)
        for service, slots in missed_departures(self._result).items():
            yield _cost(service.departure, service.operator, "missed", slots * service.real_cost)

    def sailings(self) -> Iterator[Entry]:
        """Slots filled with their carbon, lifts, and fixed costs as the LSPs come to share them."""
        lift, fixed = Terminals.of(self._scenario).lift, fixed_costs(self._scenario.services)
        filled: dict[str, Counter[str]] = defaultdict(Counter)  # by sailing and LSP
        for move, off in zip(self._moves, unloaded(self._scenario, self._moves), strict=True):
            if not move.service:
                continue
            service, request = self._services[move.service], self._requests[move.request]
            time, sso, slots = move.departure, service.operator, move.volume * request.slots
            yield _cost(time, sso, "scheduled", slots * service.real_cost, request.id)
            carbon = self._carbon(service.mode, slots * service.km)
            yield _cost(time, sso, "carbon", carbon, request.id)
            lifted = lift(move.origin) * (move.volume - move.stayed)
            yield _cost(time, request.lsp, "lifts", lifted, request.id)
            yield _cost(
                move.arrival, request.lsp, "lifts", lift(move.destination) * off, request.id
            )
            if cost := fixed.get(service.sailing):
                before = filled[service.sailing]
                after = filled[service.sailing] = before + Counter({request.lsp: slots})
                yield _cost(time, sso, "fixed", 0.0 if before else cost)
                for lsp, own in after.items():
                    more = own / after.total() - before[lsp] / (before.total() or 1)
                    yield _payment(time, lsp, sso, cost * more)

    def yards(self) -> Iterator[Entry]:
        """Storage when containers leave a terminal, and what is due when a request ends."""
        terminals = {node.id for node in self._scenario.nodes if node.kind == "terminal"}
        rates = {lsp: self._settings.lsp.terms(lsp).storage_cost for lsp in self._scenario.lsps}
        for stay in stays(self._result):
            if stay.node in terminals and not stay.left_behind and stay.end < math.inf:
                lsp, hours = self._requests[stay.request].lsp, stay.volume * (stay.end - stay.start)
                yield _cost(stay.end, lsp, "storage", rates[lsp] * hours, stay.request)
        for lot in rows(self._result, records.Unserved):
            request = self._requests[lot.request]
            loss = lot.volume * (request.unserved_cost or 0.0)
            yield _cost(lot.time, request.shipper, "unserved", loss, request.id)
            yield _payment(lot.time, request.lsp, request.shipper, loss)
        yield from self._deliveries()

    def _deliveries(self) -> Iterator[Entry]:
        """Prices and delay fees. A due time that is put off pays back part of the fees so far."""
        put_off = rows(self._result, records.DueChange)
        events = [(row.time, row.request, 0, row.hours) for row in put_off]
        events += [(x.arrival, x.request, x.volume, 0.0) for x in deliveries(self._result)]
        due = {id: request.due for id, request in self._requests.items()}
        delivered: dict[str, list[tuple[float, int]]] = defaultdict(list)
        fees: dict[str, float] = defaultdict(float)
        for time, id, volume, hours in sorted(events):
            request = self._requests[id]
            due[id] += hours
            delivered[id].append((time, volume))
            fee = request.delay_cost * sum(n * max(0.0, at - due[id]) for at, n in delivered[id])
            more, fees[id] = fee - fees[id], fee
            yield _cost(time, request.shipper, "delay", more, id)
            yield _payment(time, request.lsp, request.shipper, more)
            yield _payment(time, request.shipper, request.lsp, request.price * volume)
            if hours:
                share = self._settings.shipper_terms(request.shipper).extension_cost
                loss = share * request.delay_cost * request.volume * hours
                yield _cost(time, request.shipper, "extension", loss, id)

    def contracts(self) -> Iterator[Entry]:
        """A contract's own payments and expenses."""
        for row in rows(self._result, records.Payment):
            yield _payment(row.time, row.payer, row.payee, row.amount)
        for expense in rows(self._result, records.Expense):
            yield _cost(expense.time, expense.party, "other", expense.amount)
