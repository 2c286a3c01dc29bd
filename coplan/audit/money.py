"""Works out every cost and who bears it, and checks the payments and accounts against that."""

from collections import defaultdict
from collections.abc import Iterator

from coplan.audit.common import same_figure
from coplan.audit.containers import Journeys, hours_past
from coplan.audit.run import SUMMARY, Run
from coplan.scenario import LSP, OUTSIDE

COSTS = "scheduled missed driving handling storage delay outside holding extension"


class Ledger:
    def __init__(self, run: Run, journeys: Journeys) -> None:
        self.costs = dict.fromkeys(COSTS.split(), 0.0)
        self.revenue = dict.fromkeys(run.roles, 0.0)
        self.expenses = dict.fromkeys(run.roles, 0.0)
        self.job_prices = self.late_hours = 0.0
        self._bear(LSP, "storage", run.settings.lsp.storage_cost * journeys.terminal_hours)
        self._enter_services(run)
        self._enter_trucks(run)
        self._enter_due_times(run, journeys)
        for payment in run.payments:
            self._pay(payment.payer, payment.payee, payment.amount)

    def _bear(self, party: str, cost: str, amount: float) -> None:
        self.costs[cost] += amount
        self.expenses[party] += amount

    def _pay(self, payer: str, payee: str, amount: float) -> None:
        self.expenses[payer] += amount
        self.revenue[payee] += amount

    def _refund(self, party: str, cost: str, amount: float) -> None:
        """A real cost that the LSP makes good in full."""
        self._bear(party, cost, amount)
        self._pay(LSP, party, amount)

    def _enter_services(self, run: Run) -> None:
        empty: dict[str, int] = defaultdict(int)
        for booking in run.bookings:
            empty[booking.service] += booking.slots
        for move in run.container_moves:
            if service := run.services.get(move.service):
                empty[service.id] -= move.volume
                self._refund(service.operator, "scheduled", move.volume * service.cost)
        for name, slots in empty.items():
            self._refund(run.services[name].operator, "missed", slots * run.services[name].cost)
        for change in run.changes:
            if change.change == "held":
                rate = run.settings.sso.terms(change.operator).hold_cost
                self._bear(change.operator, "holding", change.hours * rate)

    def _enter_trucks(self, run: Run) -> None:
        for move in run.truck_moves:
            each = run.road(move).cost * run.terms[move.operator].cost_factor
            self._bear(move.operator, "driving", move.trucks * each)
        for job in run.jobs.values():
            if job.operator == OUTSIDE:
                self._refund(OUTSIDE, "outside", job.carried * job.price)
            else:
                handling = run.terms[job.operator].handling_cost
                self._bear(job.operator, "handling", job.carried * handling)
                self._pay(LSP, job.operator, job.carried * job.price)
                self.job_prices += job.carried * job.price

    def _enter_due_times(self, run: Run, journeys: Journeys) -> None:
        later: dict[str, float] = defaultdict(float)
        for change in run.due_changes:
            later[change.request] += change.hours
        for name, request in run.requests.items():
            late = hours_past(request.due + later[name], journeys.deliveries[name])
            self.late_hours += late
            self._refund(request.shipper, "delay", late * request.delay_cost)
            if later[name]:
                share = run.settings.shipper_terms(request.shipper).extension_cost
                loss = later[name] * request.volume * request.delay_cost * share
                self._bear(request.shipper, "extension", loss)


def check_accounts(run: Run, ledger: Ledger) -> Iterator[str]:
    listed = [account.party for account in run.accounts]
    for party in run.roles:
        if listed.count(party) != 1:
            yield f"accounts.csv has {listed.count(party)} rows for {party}"
    for account in run.accounts:
        party = account.party
        if account.role != run.roles[party]:
            yield account.fault(f"the role of {party} is {run.roles[party]}")
        revenue, cost = ledger.revenue[party], ledger.expenses[party]
        for name, derived in (("revenue", revenue), ("cost", cost), ("profit", revenue - cost)):
            stated = getattr(account, name)
            # A profit is a difference, so its rounding error is that of the larger figures.
            if not same_figure(stated + abs(cost), derived + abs(cost)):
                yield account.fault(
                    f"the {name} of {party} is {stated:.12g}, but the files give {derived:.12g}"
                )


def check_payments(run: Run, journeys: Journeys) -> Iterator[str]:
    parameters = run.summary.get("parameters")
    names = ("late_share", "withdrawal_share")
    shares = [parameters.get(name) for name in names] if isinstance(parameters, dict) else [None]
    numbers = [s for s in shares if isinstance(s, int | float) and same_figure(s, s)]
    if len(numbers) != len(names):
        yield f"{SUMMARY}: parameters must give {' and '.join(names)} as numbers"
        return
    late_share, withdrawal_share = numbers
    owed: dict[tuple[str, str, str], float] = defaultdict(float)
    for job in run.jobs.values():
        if job.operator != OUTSIDE:
            late = hours_past(job.drop_off, journeys.drop_offs[job.job])
            owed[job.operator, LSP, "lateness"] += late_share * job.delay_cost * late
            owed[LSP, job.operator, "withdrawal"] += withdrawal_share * job.price * job.withdrawn
    paid: dict[tuple[str, str, str], float] = defaultdict(float)
    for payment in run.payments:
        if payment.payer == payment.payee:
            yield payment.fault(f"{payment.payer} pays itself")
        if payment.reason in ("lateness", "withdrawal"):
            paid[payment.payer, payment.payee, payment.reason] += payment.amount
    for key in sorted(owed | paid):
        if not same_figure(paid[key], owed[key]):
            payer, payee, reason = key
            yield (
                f"payments.csv: {payer} pays {payee} {paid[key]:.12g} for {reason}, "
                f"but owes {owed[key]:.12g}"
            )
