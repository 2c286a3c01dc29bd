"""A fee for holding a barge or train until late containers are there."""

from dataclasses import dataclass, replace

from pydantic import Field, PositiveFloat

from coplan import Behaviour, Flow, Lever, Lsp, Message, Sso, Tick, after, on
from coplan.messages import ServiceUpdate
from coplan.planning.choices import Sale
from coplan.planning.money import tidy
from coplan.planning.routes import RouteProblem
from coplan.scenario import Service
from coplan.voyages import held

from .coplanning import Coplanning

__all__ = ["AskToHold", "HoldDeparture", "HoldFee", "HoldReply", "HoldRequest", "WeighHold"]


@dataclass(frozen=True)
class HoldFee:
    """What an LSP would pay for one hold.

    Attributes:
        hours: Its length.
        fee: The whole sum.
    """

    hours: float
    fee: float


class HoldRequest(Message):
    """An LSP asks an SSO to hold a departure.

    Attributes:
        service: Its id.
        offers: The holds to choose from.
    """

    service: str
    offers: tuple[HoldFee, ...]


class HoldReply(Message):
    """The SSO grants a hold, or refuses.

    Attributes:
        service: The id of the departure.
        hours: The length of the hold, which is 0 for a refusal.
        fee: What the LSP is to pay.
    """

    service: str
    hours: float
    fee: float


class AskToHold(Behaviour[Lsp]):
    """Buys holds that its planner finds worth the fee."""

    def setup(self) -> None:
        self.offered: dict[tuple[str, float], float] = {}  # by service and hours
        self.owed: dict[tuple[str, float], float] = {}  # the same, as it went out

    def ask(self) -> None:
        """Offer a share of what a hold would save, its cost to other containers included."""
        lsp = self.agent
        soon = [s for s in lsp.services.values() if s.departure <= lsp.now + self.protocol.notice]
        if not soon or not (problem := lsp.problem()).shipments:
            return
        plan = lsp.solve(problem)
        for service in soon:
            fees, saved = [], 0.0
            for hours in sorted(self.protocol.holds):
                then = lsp.solve(_with_hold(problem, service, hours))
                complete = sum(a.volume for a in then.assignments) == sum(
                    a.volume for a in plan.assignments
                )
                # The solver's gap must not pass for a saving.
                saving = plan.cost * (1 - plan.gap) - then.cost if complete else 0.0
                fee = tidy(self.protocol.share * saving)
                more = saving > saved + 1e-6 * plan.cost
                if more and fee > self.offered.get((service.id, hours), 0.0):
                    self.offered[service.id, hours] = fee
                    fees.append(HoldFee(hours, fee))
                saved = max(saved, saving)
            if fees:
                lsp.send(HoldRequest(service.id, tuple(fees)), service.operator)
                return  # the next saving depends on the answer

    def note_sent(self, message: Message, to: str) -> None:
        """It is bound by its offers as they went out."""
        if isinstance(message, HoldRequest):
            self.owed |= {(message.service, x.hours): x.fee for x in message.offers}

    @on(HoldReply)
    def pay(self, reply: HoldReply, sender: str) -> None:
        """Pay for a hold that is granted, and no more than it has offered."""
        if reply.hours:
            owed = self.owed.get((reply.service, reply.hours), 0.0)
            self.agent.pay(sender, min(reply.fee, owed), "hold")


class WeighHold(Behaviour[Sso]):
    """Lets the SSO's planner weigh holds."""

    @on(HoldRequest)
    def decide(self, request: HoldRequest, sender: str) -> None:
        """Grant the hold that earns most, if any covers its cost."""
        sso, id = self.agent, request.service
        sold = sso.sell(
            Sale(
                id=f"{id}+{x.hours:g}",
                service=id,
                slots=0,
                revenue=x.fee,
                cost=sso.terms.hold_cost * x.hours,
                hold=x.hours,
            )
            for x in request.offers
        )
        sso.send(HoldReply(id, sold[0].hold, sold[0].revenue) if sold else HoldReply(id, 0.0, 0.0))


class HoldDeparture(Coplanning):
    """The LSP asks an SSO to hold a departure for a fee, and the SSO's planner decides."""

    holds: tuple[PositiveFloat, ...] = Field(
        default=(0.5, 1.0, 2.0), description="hours that the LSP may ask for"
    )
    notice: float = Field(default=4.0, ge=0, description="it asks so many hours ahead at most")
    share: float = Field(default=0.5, ge=0, le=1, description="share of its saving that it offers")

    flows = [Flow(Lsp, Sso, HoldRequest), Flow(Sso, Lsp, HoldReply)]
    behaviours = [AskToHold, WeighHold]
    levers = [Lever(Lsp, "share", [0.1, 0.3, 0.5, 0.7, 0.9])]

    @after("agree")
    def ask_for_holds(self, tick: Tick) -> None:
        """After each hold, the talks are held again."""
        while HoldRequest in (sent := tick.do(AskToHold.ask)):
            if ServiceUpdate in sent:
                super().agree(tick)


def _with_hold(problem: RouteProblem, service: Service, hours: float) -> RouteProblem:
    later = {leg.id: leg for leg in held(problem.services, service, hours)}
    services = (later.get(other.id, other) for other in problem.services)
    return replace(problem, services=tuple(sorted(services, key=lambda s: s.departure)))
