"""Alternating offers on a truck job's price, drop-off time and volume.

The LSP first plans and orders at posted prices, and that plan is what walking away means to both.
The talks are about what it leaves undone: a load that would go by barge, train or rival though
this FSO has a cheap truck for it, and a job that would cost the FSO less if it were due later.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

from pydantic import Field

from coplan import Fso, Lever, Lsp, Message, Tick, after, on
from coplan.bundle import Bundle
from coplan.clock import EPS
from coplan.errors import ProtocolError
from coplan.messages import Decline, Tariff, TransportRequest, is_standard
from coplan.planning.money import tidy
from coplan.planning.routes import Offer
from coplan.scenario import Lane

from .coplanning import Coplanning
from .job_limits import FsoLimits, Haul, JobTerms, LspLimits, can_plan
from .negotiation import Negotiator, Opening, Talk, TalkMessage, negotiate, talk_flows

__all__ = ["Bargain", "Haul", "JobTerms"]

TACTICS = "tough", "conceding", "tit-for-tat"


@dataclass(frozen=True)
class _Lot:
    """What the LSP keeps to itself in a talk."""

    bundle: Bundle
    lane: Lane
    drop_off: float
    limits: LspLimits


class BuyHauls(Negotiator[Lsp]):
    """Takes one bundle to one FSO at a time, so that each talk knows the deals before it."""

    terms, buying = JobTerms, True

    def setup(self) -> None:
        self.queue: list[tuple[Bundle, str]] = []
        self.next_try: dict[tuple[str, str, str], float] = {}  # by request, terminal and FSO
        self.reopened: set[str] = set()  # the bundles whose own job has been talked about
        self.turn = 0

    def review(self) -> None:
        """Forget the deals whose containers have left."""
        for bundle in self.agent.bundles:
            if (deal := _deal(bundle)) and deal.origin != bundle.node:
                _drop(deal, bundle)

    @on(Decline)
    def note_decline(self, decline: Decline, sender: str) -> None:
        """A deal is off for the containers that the FSO hands back."""
        for bundle in self.agent.bundles:
            if (deal := _deal(bundle)) and (deal.lane, deal.operator) in bundle.declined:
                _drop(deal, bundle)

    def line_up(self) -> None:
        """List the waiting bundles, each with the FSOs that it has not been taken to of late."""
        lsp, self.queue = self.agent, []
        for bundle in filter(_is_open, lsp.bundles):
            operators = [
                name
                for name in lsp.others(Fso)
                if lsp.now + EPS >= self.next_try.get((bundle.request, bundle.node, name), 0.0)
            ]
            if operators:
                self.turn += 1  # FSOs take turns at being asked first
                first = self.turn % len(operators)
                self.queue += [(bundle, name) for name in operators[first:] + operators[:first]]

    def open_next(self) -> None:
        """Make the first offer for the next bundle that is worth one."""
        lsp = self.agent
        while self.queue:
            bundle, operator = self.queue.pop(0)
            self.next_try[bundle.request, bundle.node, operator] = lsp.now + self.protocol.retry
            if _is_open(bundle) and (lot := self.best_lot(bundle, operator)):
                haul = self.haul(lot, operator)
                if self.holder(bundle, lot.lane) == operator:
                    self.reopened.add(bundle.id)
                if self.start(operator, haul, notes=lot):
                    return

    def haul(self, lot: _Lot, operator: str) -> Haul:
        """What an FSO gets to see of a lot."""
        lsp, bundle = self.agent, lot.bundle
        request = lsp.requests[bundle.request]
        return Haul(
            lane=lot.lane.id,
            volume=bundle.volume,
            pick_up=lsp.ready_for_truck(bundle),
            drop_off=lot.drop_off,
            delay_cost=request.delay_cost,
            connects=lot.lane.destination != request.destination,
            replaces=tuple(id for id in bundle.jobs.values() if lsp.operators[id] == operator),
            size=request.size,
        )

    def best_lot(self, bundle: Bundle, operator: str) -> _Lot | None:
        """The FSO's lane that is worth most beyond the first offer, if any is worth more."""
        lsp = self.agent
        lanes = [lane for lane in lsp.lanes.values() if self.may_raise(bundle, lane, operator)]
        if not lanes:
            return None
        limits, lots = LspLimits(lsp, bundle, operator), []
        for lane in lanes:
            worth = limits.worth(lane, limits.earliest(lane), bundle.volume)
            if worth and worth.saving > (price := self.first_offer(lane, operator)):
                legs = (Offer.on(lane, operator, price=price), *worth.onward)
                drop_off = max(lsp.job_for(bundle, legs, 0).drop_off, limits.earliest(lane))
                rank = tidy(worth.saving - price), -lane.hours, -lane.km
                lots.append((rank, _Lot(bundle, lane, drop_off, limits)))
        return max(lots, key=lambda ranked: ranked[0])[1] if lots else None

    def may_raise(self, bundle: Bundle, lane: Lane, operator: str) -> bool:
        """A job that the FSO has already is raised once, and only if it could be due later."""
        lsp = self.agent
        if lane.origin != bundle.node or operator not in lsp.tariffs[lane.id]:
            return False
        if self.holder(bundle, lane) == operator:
            last_leg = lane.destination == lsp.requests[bundle.request].destination
            return last_leg and bundle.id not in self.reopened
        return (lane.id, operator) not in bundle.declined

    def holder(self, bundle: Bundle, lane: Lane) -> str | None:
        """The FSO that has a bundle's job on a lane."""
        return self.agent.operators.get(bundle.jobs.get(lane.id, ""))

    def first_offer(self, lane: Lane, operator: str) -> float:
        """It follows from the posted price, and so says nothing of the limit."""
        return tidy(self.protocol.opening * self.agent.tariffs[lane.id][operator])

    def options(self, talk: Talk) -> list[JobTerms]:
        """The FSO's time and volume if those leave room for a deal, and else its own."""
        lot: _Lot = talk.notes
        price = self.first_offer(lot.lane, talk.partner)
        if talk.history and (self.limit(talk, talk.history[-1]) or 0.0) > price:
            return [replace(talk.history[-1], price=price)]
        return [JobTerms(price=price, drop_off=lot.drop_off, volume=lot.bundle.volume)]

    def limit(self, talk: Talk, terms: JobTerms) -> float | None:
        """What its best plan without the deal costs more, per container."""
        lot: _Lot = talk.notes
        worth = lot.limits.worth(lot.lane, terms.drop_off, terms.volume)
        return worth.saving if worth else None

    def agreed(self, talk: Talk, terms: JobTerms) -> None:
        """Order the job. Its price no longer counts in the plans, so the bundle keeps to it."""
        lsp, lot = self.agent, talk.notes
        volume = min(terms.volume, lot.bundle.volume)
        worth = lot.limits.worth(lot.lane, terms.drop_off, volume)
        deal = Offer.on(
            lot.lane,
            talk.partner,
            price=0.0,
            premium=terms.price,
            earliest=round(terms.drop_off - lot.lane.hours, 9),
            drop_off=terms.drop_off,
        )
        part = lsp.split(lot.bundle, volume)
        part.quotes = {**part.quotes, deal.lane: (deal,)}
        part.bounds = {key: time for key, time in part.bounds.items() if key[1] != talk.partner}
        lsp.assign(part, (deal, *(worth.onward if worth else ())))
        lsp.request_trucks()


def _deal(bundle: Bundle) -> Offer | None:
    offers = (offer for own in bundle.quotes.values() for offer in own)
    return next((offer for offer in offers if offer.drop_off is not None), None)


def _drop(deal: Offer, bundle: Bundle) -> None:
    bundle.quotes = {lane: own for lane, own in bundle.quotes.items() if lane != deal.lane}


def _is_open(bundle: Bundle) -> bool:
    """Whether a bundle has further to go, from a known time on, and is not yet bound."""
    return bool(bundle.route) and not (bundle.carrier or bundle.booked or _deal(bundle))


class SellHauls(Negotiator[Fso]):
    """Opens at the posted price, comes down where its plan allows, and holds the LSP to a deal."""

    terms, buying = JobTerms, False

    def setup(self) -> None:
        self.picked_up: Counter[str] = Counter()  # by terminal
        self.deals: dict[tuple[str, str], list[JobTerms]] = defaultdict(list)  # by LSP and lane
        self.posted: dict[tuple[str, str], float] = {}  # the same, as it was told
        self.other_offers = False  # another contract has had it make some

    def count_loads(self) -> None:
        """Keep track of where its work comes from."""
        for cargo in self.agent.fleet.picked_up:
            self.picked_up[self.agent.jobs[cargo.job].origin] += cargo.volume

    def options(self, talk: Talk) -> list[JobTerms]:
        """All of the haul or half, as soon as asked or as it can. Of a job in hand, a later time.

        The delay fee for the extra hours comes off the opening price.
        """
        if (limits := self.limits(talk)) is None or not (most := limits.most()):
            return []
        haul, options = talk.subject, []
        time = limits.latest if limits.held else haul.drop_off
        for volume in dict.fromkeys([most, most if limits.held else math.ceil(most / 2)]):
            cost = limits.cost(time, volume)
            if cost and not (haul.connects and cost.arrival > haul.drop_off + EPS):
                drop_off = max(haul.drop_off, cost.arrival)
                fee = haul.delay_cost * (drop_off - haul.drop_off)
                price = tidy(max(0.0, self.agent.prices[haul.lane] - fee))
                options.append(JobTerms(price=price, drop_off=drop_off, volume=volume))
        return options

    def limit(self, talk: Talk, terms: JobTerms) -> float | None:
        """What the job adds to its plan, per container, if it can be on time."""
        limits = self.limits(talk)
        cost = limits.cost(terms.drop_off, terms.volume) if limits else None
        return cost.each if cost and cost.arrival <= terms.drop_off + EPS else None

    def limits(self, talk: Talk) -> FsoLimits | None:
        """Its plans for a talk, or None for a haul that it cannot do."""
        if talk.notes is None and can_plan(self.agent, talk.subject):
            weight = self.protocol.empty_runs
            talk.notes = FsoLimits(self.agent, talk.subject, self.picked_up, weight)
        limits: FsoLimits | None = talk.notes
        return limits

    def agreed(self, talk: Talk, terms: JobTerms) -> None:
        """The LSP's transport request follows."""
        if can_plan(self.agent, talk.subject):
            self.deals[talk.partner, talk.subject.lane].append(terms)

    def note_sent(self, message: Message, to: str) -> None:
        """Keep track of the prices that it has named outside the talks."""
        super().note_sent(message, to)
        if isinstance(message, Tariff):
            self.posted |= {(to, lane): price for lane, price in message.prices}
        elif not (is_standard(message) or isinstance(message, TalkMessage)):
            self.other_offers |= not hasattr(message, "job") or hasattr(message, "price")

    @on(TransportRequest)
    def check_price(self, job: TransportRequest, sender: str) -> None:
        """Decline a job below the posted price that no deal covers.

        The world takes any price that an FSO has once named as open to its buyer, and in talks it
        names low ones for other terms.
        """
        fso, key = self.agent, (sender, job.lane)
        if self.other_offers or job.price >= self.posted.get(key, 0.0):
            return
        deals = [x for x in self.deals[key] if abs(x.drop_off - job.drop_off) < EPS]
        if job.volume <= sum(deal.volume for deal in deals if deal.price <= job.price):
            return
        fault = f"{sender} asks {fso.name} for a job on terms that were never agreed"
        if job.binding:
            raise ProtocolError(f"{fault}: {job.job} at {job.price:g}, which it may not decline")
        fso.warn(f"{fault}, which it declines")
        if waiting := fso.jobs[job.job].volume:
            fso.decline(job.job, waiting)


class Bargain(Coplanning):
    """The LSP and an FSO make alternating offers on a truck job's price, time and volume."""

    max_offers: int = Field(
        default=12, ge=1, le=100, description="the deadline: offers by both sides in one talk"
    )
    opening: float = Field(
        default=0.25,
        ge=0,
        le=1,
        description="the LSP's first offer, as a share of the posted price",
    )
    retry: float = Field(
        default=4.0, gt=0, description="hours before the LSP takes a request to an FSO again"
    )
    empty_runs: float = Field(
        default=1.0, ge=0, description="weight that an FSO gives the empty runs after its plan"
    )

    flows = talk_flows(Lsp, Fso)
    behaviours = [BuyHauls, SellHauls]
    levers = [
        Lever(Lsp, "strategy", TACTICS),
        Lever(Fso, "strategy", TACTICS),
        Lever(Fso, "empty_runs", [0.0, 1.0, 2.0]),
    ]

    def plan(self, tick: Tick) -> set[type[Message]]:
        """Plan with the deals that still stand."""
        return tick.do(BuyHauls.review, Lsp.plan_all, Lsp.request_trucks)

    @after("agree")
    def hold_talks(self, tick: Tick) -> None:
        """Talks follow the plan at posted prices, which each side falls back on."""
        tick.do(BuyHauls.line_up)
        while Opening in (sent := negotiate(tick, BuyHauls.open_next)):
            if Decline in sent:
                self.propose(tick)

    @after("carry_out")
    def take_stock(self, tick: Tick) -> None:
        """FSOs note where they have picked up."""
        tick.do(SellHauls.count_loads)
