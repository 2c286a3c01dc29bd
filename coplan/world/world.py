"""Takes the parties' commands, refuses the impossible, and shows each party what it can see."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real

from coplan.clock import EPS
from coplan.errors import ImpossibleOrder, ProtocolError
from coplan.messages import Message, ServiceUpdate, TransportRequest
from coplan.parties import commands as c
from coplan.parties.observations import DemandView, FleetView, Observation, TimetableView, YardView
from coplan.parties.party import Party
from coplan.planning.costing import outside_prices
from coplan.roles import ROLES, Fso, Lsp, Sso
from coplan.scenario import OUTSIDE, Request, Scenario
from coplan.world.books import Books
from coplan.world.haulage import Haulage
from coplan.world.jobs import Job, Jobs, Penalties
from coplan.world.records import ContainerMove, Expense, Payment, Records
from coplan.world.sailings import Sailings
from coplan.world.tariffs import Tariffs
from coplan.world.yards import Yards


class World:
    """``parties`` gives each party's role, and ``penalties`` the terms of each FSO's jobs."""

    def __init__(
        self,
        scenario: Scenario,
        parties: Mapping[str, type[Party]],
        penalties: Mapping[str, Penalties],
    ) -> None:
        self.scenario, self.clock, self._parties = scenario, scenario.clock, parties
        self.roles = {name: role.role for name, role in parties.items()}
        self.step = 0
        outside = {OUTSIDE: OUTSIDE} if scenario.settings.outside.price_factor else {}
        self.records, self.books = Records(), Books(self.roles | outside)
        self.jobs = Jobs(self.books, penalties)
        self.yards = Yards(scenario, self.books, self.records)
        self.sailings = Sailings(scenario, self.yards, self.books, self.records)
        self._haulage = {
            name: Haulage(
                name,
                scenario,
                yards=self.yards,
                jobs=self.jobs,
                books=self.books,
                records=self.records,
            )
            for name in scenario.fsos
        }
        self._tariffs = Tariffs()
        self._warnings: dict[object, str] = {}  # the first on each subject
        self._lanes = {lane.id: lane for lane in scenario.lanes}
        self._outside_prices = outside_prices(scenario)
        self._yards_of = {name: self._watched(name, role) for name, role in parties.items()}
        self._unannounced = sorted(scenario.requests, key=lambda r: r.announce)[::-1]
        self._announced: list[Request] = []
        self._news: list[tuple[str, ServiceUpdate]] = []

    @property
    def now(self) -> float:
        """The time of this epoch."""
        return self.clock.hours(self.step)

    @property
    def next_epoch(self) -> float:
        """The time of the next epoch."""
        return self.clock.hours(self.step + self.clock.steps_per_epoch)

    @property
    def warnings(self) -> list[str]:
        """The parties' warnings, and prices that were never agreed."""
        return list(self._warnings.values())

    def begin(self) -> None:
        """An epoch starts: requests appear, and disturbances strike."""
        self._announced = []
        while self._unannounced and self._unannounced[-1].announce <= self.now + EPS:
            request = self._unannounced.pop()
            self._announced.append(request)
            self.yards.release(request)
        self._news = self.sailings.disturb(self.now, self.next_epoch)
        self.sailings.slots.begin()
        for haulage in self._haulage.values():
            haulage.begin()

    def advance(self) -> None:
        """The epoch ends."""
        for sso, lsp, service in self.sailings.slots.unconfirmed():
            self._warnings.setdefault(
                (sso, lsp),
                f"at {self.now:g} h {sso} sold slots on {service} to {lsp}, and sent no "
                f"BookingReply that accepts them. So {lsp} pays for slots unknown to it.",
            )
        self.step += self.clock.steps_per_epoch

    def undelivered(self) -> dict[str, int]:
        """Containers that have neither set out on their last road or leg nor been left behind."""
        return self.yards.missing

    def has_trucks_out(self) -> bool:
        """Whether a truck with a shift has yet to set out on its last road home."""
        return any(own.trucks.is_out for own in self._haulage.values())

    def observe(self, party: str) -> list[Observation]:
        """What a party sees now, of the kinds that its role declares."""
        kinds = self._parties[party].observes
        seen: list[Observation] = []
        if FleetView in kinds and party in self._haulage:
            seen.append(self._haulage[party].view(self.step))
        if TimetableView in kinds and (updates := [u for sso, u in self._news if sso == party]):
            seen.append(TimetableView(tuple(updates)))
        if DemandView in kinds and (new := [r for r in self._announced if r.shipper == party]):
            seen.append(DemandView(tuple(new)))
        if YardView in kinds:
            seen += [view for at in self._yards_of[party] for view in self.yards.view(at, self.now)]
        return seen

    def witness(self, sender: str, receiver: str, message: Message) -> None:
        """Hear a message as it is delivered. An agreement holds as it was said, not as meant."""
        try:
            self._witness(sender, receiver, message)
        except ImpossibleOrder as error:
            raise self._refusal(f"the {type(message).__name__}", sender, error) from None

    def execute(self, party: str, command: c.Command) -> None:
        """Carry out a party's command, or raise ImpossibleOrder."""
        try:
            role = self._parties[party]
            if not isinstance(command, (*role.commands, c.ForAll)):
                raise ImpossibleOrder(f"that is not among the commands of the role {role.role}")
            self._execute(party, command)
        except ImpossibleOrder as error:
            raise self._refusal(f"the command {type(command).__name__}", party, error) from None

    def _watched(self, party: str, role: type[Party]) -> tuple[str, ...]:
        """The yards that a party sees. One that would stay empty by mistake is refused."""
        given = role.yards(self.scenario, party)
        yards = (given,) if isinstance(given, str) else tuple(dict.fromkeys(given))
        for yard in yards:
            if yard not in self.yards.terminals:
                raise ProtocolError(
                    f"{role.__name__}.yards gives {party} the yard {yard!r}, which is no terminal "
                    f"of the scenario. Choose from {', '.join(sorted(self.yards.terminals))}."
                )
        if yards and YardView not in role.observes:
            raise ProtocolError(
                f"{role.__name__} has yards, but does not see them. Set observes = (YardView,)."
            )
        return yards

    def _refusal(self, what: str, party: str, error: Exception) -> ImpossibleOrder:
        return ImpossibleOrder(f"at {self.now:g} h the world refused {what} of {party}: {error}")

    def _witness(self, sender: str, receiver: str, message: Message) -> None:
        roles = self._parties[sender], self._parties[receiver]
        if isinstance(message, TransportRequest):
            job = self.jobs.witness(sender, receiver, message)
            if job and (objection := self._tariffs.objection(job)):
                self._warnings.setdefault((sender, receiver), f"at {self.now:g} h {objection}")
        elif roles[0] is Fso:
            self._tariffs.witness(sender, receiver if roles[1] in ROLES else None, message)
        elif roles == (Sso, Lsp):
            self.sailings.slots.witness_sso(sender, receiver, message)
        elif roles == (Lsp, Sso):
            self.sailings.slots.witness_lsp(sender, receiver, message)

    def _execute(self, party: str, command: c.Command) -> None:
        if isinstance(command, c.ForLsps):
            self.yards.check_owner(party, command.request)
        match command:
            case c.Dispatch():
                if party not in self._haulage:
                    raise ImpossibleOrder("it has no trucks")
                self._haulage[party].dispatch(command, self.step)
            case c.Subcontract():
                self.jobs.subcontract(party, command)
            case c.Reserve():
                self.sailings.reserve(party, command, self.now)
            case c.Hold():
                self.sailings.hold(party, command, self.now)
            case c.Board():
                self.sailings.board(party, command, self.now, self.next_epoch)
            case c.Unload():
                self.sailings.unload(command)
            case c.Leave():
                self.yards.leave(command, self.now)
            case c.Consign():
                self.jobs.consign(party, command)
            case c.Hire():
                self._hire(party, command)
            case c.PutOff():
                self.yards.put_off(party, command, self.now)
            case c.Pay(payee, amount, reason):
                if payee not in self.roles or payee == party or not _is_money(amount):
                    raise ImpossibleOrder(f"it cannot pay {amount} to {payee!r}")
                self.records.payments.append(
                    Payment(time=self.now, payer=party, payee=payee, amount=amount, reason=reason)
                )
                self.books.pay(party, payee, amount)
            case c.Spend(amount, reason):
                if not _is_money(amount):
                    raise ImpossibleOrder(f"it cannot spend {amount}")
                self.records.expenses.append(Expense(self.now, party, amount, reason))
                self.books.bear(party, "other", amount)
            case c.Warn(text):
                self._warnings.setdefault(text, text)
            case c.SolverNote(note):
                self.records.solver_limits.append({"time": self.now, "party": party, "note": note})

    def _hire(self, lsp: str, command: c.Hire) -> None:
        factor, terms = self.scenario.settings.outside.price_factor, command.job
        if factor is None or not self.now < terms.pick_up <= self.next_epoch + EPS:
            raise ImpossibleOrder("no outside haulier can leave at that time")
        lane = self._lanes[terms.lane]
        gates, price = self.yards.rules, self._outside_prices[lane.id]
        if gates.open_from(lane.origin, terms.pick_up) > terms.pick_up:
            raise ImpossibleOrder(f"{lane.origin} is closed at {terms.pick_up:g} h")
        arrival = gates.open_from(lane.destination, round(terms.pick_up + lane.hours, 9))
        self.yards.take(command.request, lane.origin, terms.pick_up, terms.volume)
        self.yards.put(command.request, lane.destination, arrival, terms.volume)
        job = self.jobs.all[terms.job] = Job(
            terms=replace(terms, price=price),
            request=command.request,
            buyer=lsp,
            operator=OUTSIDE,
            placed=self.now,
        )
        self.jobs.drop_off(job, terms.volume, arrival)
        self.books.bear(OUTSIDE, "outside", lane.cost * factor * terms.volume)
        if carbon := self.scenario.settings.co2.charge("truck", lane.km * terms.volume):
            self.books.bear(OUTSIDE, "carbon", carbon)
        self.records.container_moves.append(
            ContainerMove(
                request=command.request,
                volume=terms.volume,
                mode="truck",
                service="",
                operator=OUTSIDE,
                origin=lane.origin,
                destination=lane.destination,
                departure=terms.pick_up,
                arrival=arrival,
                job=terms.job,
            )
        )


def _is_money(amount: object) -> bool:
    return isinstance(amount, Real) and 0 <= float(amount) < math.inf
