"""Rebates for shippers who accept a later due time."""

import math
from collections import defaultdict
from dataclasses import replace

from pydantic import Field, PositiveFloat

from coplan import Behaviour, Flow, Lever, Lsp, Message, Shipper, Tick, before, on
from coplan.planning.candidates import RouteFinder
from coplan.planning.choices import DueOffer
from coplan.planning.money import tidy

from .coplanning import Coplanning

__all__ = ["FlexibleDue", "LaterDue", "OfferRebates", "RebateOffers", "WeighRebates"]


class RebateOffers(Message):
    """An LSP offers a shipper rebates for later due times.

    Attributes:
        offers: Those to choose from.
    """

    offers: tuple[DueOffer, ...]


class LaterDue(Message):
    """The shipper takes an offer.

    Attributes:
        request: The id of the request.
        hours: How much later it is due.
        rebate: The sum for the whole request.
    """

    request: str
    hours: float
    rebate: float


class OfferRebates(Behaviour[Lsp]):
    """Buys later due times where they open a cheaper route."""

    def setup(self) -> None:
        self.asked: set[str] = set()
        self.offered: dict[tuple[str, float], float] = {}  # by request and hours

    def offer(self) -> None:
        """Offer each new request a share of what a later due time would save."""
        lsp = self.agent
        new = [bundle for bundle in lsp.bundles if bundle.request not in self.asked]
        if not new:
            return
        self.asked |= {bundle.request for bundle in new}
        problem = lsp.problem(new)
        finder = RouteFinder(problem)
        offers = defaultdict(list)
        for bundle, shipment in zip(new, problem.shipments, strict=True):
            best = finder.routes(shipment)
            saved = 0.0
            for hours in sorted(self.protocol.extensions) if best else ():
                route = finder.routes(replace(shipment, due=shipment.due + hours))[0]
                staying = math.inf if shipment.unserved_cost is None else shipment.unserved_cost
                saving = (min(best[0].cost, staying) - route.cost) * shipment.volume
                # Lateness on the same route would only be priced anew, not avoided.
                if saving > saved + 1e-6 * best[0].cost and route.legs != best[0].legs:
                    saved = saving
                    offer = DueOffer(bundle.request, hours, tidy(self.protocol.share * saving))
                    offers[lsp.requests[bundle.request].shipper].append(offer)
        for shipper, own in offers.items():
            lsp.send(RebateOffers(tuple(own)), shipper)

    def note_sent(self, message: Message, to: str) -> None:
        """It is bound by its offers as they went out."""
        if isinstance(message, RebateOffers):
            self.offered |= {(x.request, x.hours): x.rebate for x in message.offers}

    @on(LaterDue)
    def agree(self, answer: LaterDue, sender: str) -> None:
        """Note the new due time, and pay for it no more than it has offered."""
        request = self.agent.requests[answer.request]
        self.agent.requests[request.id] = replace(request, due=request.due + answer.hours)
        offered = self.offered.get((request.id, answer.hours), 0.0)
        self.agent.pay(sender, min(answer.rebate, offered), "rebate")


class WeighRebates(Behaviour[Shipper]):
    """Lets the shipper's planner weigh rebates."""

    @on(RebateOffers)
    def choose(self, message: RebateOffers, sender: str) -> None:
        """Answer with the offers that it takes."""
        for taken in self.agent.choose(message.offers):
            self.agent.send(LaterDue(taken.request, taken.hours, taken.rebate), sender)


class FlexibleDue(Coplanning):
    """The LSP offers rebates for later due times, and each shipper's planner chooses."""

    extensions: tuple[PositiveFloat, ...] = Field(
        default=(2.0, 4.0, 8.0, 12.0, 24.0), description="hours later that the LSP may ask for"
    )
    share: float = Field(default=0.5, ge=0, le=1, description="share of its saving that it offers")

    flows = [Flow(Lsp, Shipper, RebateOffers), Flow(Shipper, Lsp, LaterDue)]
    behaviours = [OfferRebates, WeighRebates]
    levers = [Lever(Lsp, "share", [0.1, 0.3, 0.5, 0.7, 0.9])]

    @before("agree")
    def offer_rebates(self, tick: Tick) -> None:
        """Due times are settled before routes are."""
        tick.do(OfferRebates.offer)
