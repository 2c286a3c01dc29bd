"""Sealed bids for each transport request."""

import random
from collections import Counter, defaultdict
from dataclasses import replace
from typing import Literal

from pydantic import Field

from coplan import Behaviour, Flow, Fso, Lever, Lsp, Message, Protocol, Tick, on
from coplan.bundle import Bundle
from coplan.messages import TransportRequest
from coplan.planning.choices import BidProblem, Tier
from coplan.planning.loading import room_for
from coplan.planning.money import tidy
from coplan.planning.routes import Offer, RouteProblem, leg_id
from coplan.planning.trucks import Outlook
from coplan.registry import find
from coplan.scenario import OUTSIDE, slots_of

from .coplanning import Coplanning

__all__ = ["Adaptive", "Auction", "Auctioneer", "Award", "Bid", "Bidding", "CostPlus", "Tender"]

_POSTED = "posted"  # the tag of an offer at the posted price, where the bids fall short


class Tender(Message):
    """An LSP asks for bids.

    Attributes:
        job: The job. Its price is not set.
    """

    job: TransportRequest


class Bid(Message):
    """An FSO's sealed bid.

    Attributes:
        tender: The id of the tender's job.
        steps: Prices and arrival times by volume. No tiers means no bid.
    """

    tender: str
    steps: tuple[Tier, ...]


class Award(Message):
    """The LSP tells a bidder what it has won, and nothing of other bids.

    Attributes:
        tender: The id of the tender's job.
        volume: The containers won, which may be none.
    """

    tender: str
    volume: int


class CostPlus:
    """Bids its marginal cost plus a fixed mark-up. Derive a bidder of your own from it.

    Args:
        markup: The FSO's ``markup``, where 0.1 adds 10%.

    Attributes:
        markup: The share that it adds now.
    """

    def __init__(self, markup: float) -> None:
        self.markup = markup

    def bid(self, problem: BidProblem) -> tuple[Tier, ...]:
        """The tiers to bid for a ``problem``, which holds the FSO's own costs."""
        return tuple(replace(s, price=tidy(s.price * (1 + self.markup))) for s in problem.costs)

    def learn(self, won: bool) -> None:
        """Called after each of its bids, with whether it ``won`` any container."""


class Adaptive(CostPlus):
    """Raises its mark-up after a win, and lowers it after a loss, down to cost."""

    def learn(self, won: bool) -> None:
        """Move the mark-up: by 4 points up if it ``won``, and else by 2 down."""
        self.markup = max(0.0, self.markup + (0.04 if won else -0.02))


def _penalty(protocol: Protocol, job: TransportRequest, arrival: float) -> float:
    """What the FSO will pay the LSP for one container's lateness."""
    return protocol.late_share * job.delay_cost * max(0.0, arrival - job.drop_off)


def _is_bid(offer: Offer, bundle: Bundle) -> bool:
    """Another contract's offers may be limited too."""
    quoted = offer in bundle.quotes.get(offer.lane, ())
    return bool(offer.limit) and quoted and offer.tag != _POSTED


class Bidding(Behaviour[Fso]):
    """Works out what a job would cost it, and lets its bidder name the price."""

    names_prices_to = Lsp

    def setup(self) -> None:
        self.bidder = find("bidders", self.agent.terms.bidder)(self.agent.terms.markup)

    @on(Tender)
    def bid(self, tender: Tender, sender: str) -> None:
        """Answer a tender with a sealed bid."""
        problem = BidProblem(tender.job, self.costs(tender.job), self.protocol.price == "second")
        tiers: tuple[Tier, ...] = ()
        if problem.costs:
            tiers = self.agent.decide(problem, suggest=lambda: tuple(self.bidder.bid(problem)))
        self.agent.send(Bid(tender.job.job, tiers), sender)

    @on(Award)
    def learn(self, award: Award, sender: str) -> None:
        """Tell the bidder whether it won."""
        self.bidder.learn(award.volume > 0)

    def costs(self, job: TransportRequest) -> tuple[Tier, ...]:
        """What it costs to fit in one fleet load of a ``job``, two, and all of it."""
        fso, handling = self.agent, self.agent.terms.handling_cost
        each = room_for(slots_of(job.size), boxes=(), trucks=1, capacity=fso.terms.truck_capacity)
        fleet = each * sum(trucks.count for trucks in fso.fleet.trucks)
        most = int(min(job.volume, fso.room()))
        span = fso.clock.hours(fso.problem([job]).end) - fso.now
        until = min(max(job.pick_up + span, job.drop_off + fso.clock.epoch), fso.now + 4 * span)
        tiers: list[Tier] = []
        done, before = 0, self.total(fso.outlook((), until))
        for volume in sorted({min(most, fleet), min(most, 2 * fleet), most} - {0}):
            outlook = fso.outlook([replace(job, volume=volume)], until)
            after, last, more = self.total(outlook), outlook.of(job.job)[-1], volume - done
            price = handling + max(0.0, after - before) / more
            arrival = fso.clock.hours(last.step)
            if last.departure is None:  # too far ahead to plan, so it goes by the tariff
                price = fso.prices[job.lane] / (1 + fso.terms.markup)
                arrival = job.drop_off if job.drop_off > until else arrival
            price = tidy(price + _penalty(self.protocol, job, arrival))
            while tiers and price < tiers[-1].price:  # a later tier must not undercut an earlier
                cheaper = tiers.pop()
                price = (price * more + cheaper.price * cheaper.volume) / (more + cheaper.volume)
                more, arrival = more + cheaper.volume, max(arrival, cheaper.arrival)
            tiers.append(Tier(more, price, arrival))
            done, before = volume, after
        return tuple(tiers)

    def total(self, outlook: Outlook) -> float:
        """The driving in an ``outlook``, and the delay fees of the jobs in hand."""
        fso = self.agent
        return outlook.driving + sum(
            a.volume * job.delay_cost * max(0.0, fso.clock.hours(a.step) - job.drop_off)
            for a in outlook.arrivals
            if (job := fso.jobs.get(a.job)) and a.departure is not None
        )


class Auctioneer(Behaviour[Lsp]):
    """Takes one bundle at a time, so that each bid knows the awards before it.

    Posted prices serve as estimates for lanes that have not been put out to tender, and as the way
    out for containers that draw no acceptable bid.
    """

    def setup(self) -> None:
        self.queue: list[list[Bundle]] = []
        self.parts: list[Bundle] = []  # of the bundle whose turn it is
        self.tenders: dict[str, tuple[TransportRequest, list[Offer]]] = {}
        self.counts: Counter[str] = Counter()  # by lane, so that an FSO learns nothing of others
        self.tendered: dict[tuple[str, str], float] = {}  # when, by request and lane
        self.failed: dict[tuple[str, str], float] = {}  # the same, where posted prices hold instead
        self.won: Counter[str] = Counter()

    def review(self) -> None:
        """Reopen the lanes whose bids have expired unused, and those whose winner has slipped."""
        lsp, validity = self.agent, self.protocol.validity
        self.failed = {key: time for key, time in self.failed.items() if lsp.now < time + validity}
        for bundle in lsp.bundles:
            used, kept = set(map(leg_id, bundle.route)), {}
            for lane, offers in bundle.quotes.items():
                slipped = any(
                    bundle.bounds.get((lane, offer.operator), 0.0)
                    > offer.earliest + self.protocol.slip
                    for offer in offers
                )
                fresh = lsp.now < self.tendered[bundle.request, lane] + validity
                if fresh or (offers and lane in used and not slipped):
                    kept[lane] = offers
            bundle.quotes = kept

    def line_up(self) -> None:
        """Parts of a request that are in the same place go out to tender together."""
        lsp, lots = self.agent, defaultdict(list)
        for bundle in lsp.bundles:
            if self.open_leg(bundle) is not None:
                lots[bundle.request, bundle.node].append(bundle)
                lsp.assign(bundle, ())
        self.queue = list(lots.values())

    def open_leg(self, bundle: Bundle) -> int | None:
        """The position of the first truck leg of a ``bundle`` that has yet to go out to tender."""
        for index, leg in enumerate(bundle.route):
            if isinstance(leg, Offer) and not (
                leg.lane in bundle.quotes
                or (bundle.request, leg.lane) in self.failed
                or leg.binding
                or leg.limit
                or leg.operator == OUTSIDE
            ):
                return index
        return None

    def call(self) -> None:
        """Put the next truck leg out to tender, once the routes so far are settled."""
        lsp = self.agent
        while self.parts or self.queue:
            self.parts = self.parts or lsp.route(self.queue.pop(0))
            for bundle in self.parts:
                if (index := self.open_leg(bundle)) is not None:
                    job = lsp.job_for(bundle, bundle.route, index)
                    self.counts[job.lane] += 1
                    id = f"{job.lane}#{self.counts[job.lane]}"
                    volume = sum(part.volume for part in self.parts)
                    job = replace(job, job=id, volume=volume, price=0.0)
                    self.tenders[job.job] = job, []
                    self.tendered[bundle.request, job.lane] = lsp.now
                    for operator in lsp.tariffs[job.lane]:
                        lsp.send(Tender(job), operator)
                    return
            self.settle()
            lsp.request_trucks()

    @on(Bid)
    def collect(self, bid: Bid, sender: str) -> None:
        """Keep each tier of a bid as an offer."""
        job, offers = self.tenders[bid.tender]
        lane = self.agent.lanes[job.lane]
        for tier in bid.steps:
            refund = min(tier.price, _penalty(self.protocol, job, tier.arrival))
            offers.append(
                Offer.on(
                    lane,
                    sender,
                    price=tier.price - refund,
                    earliest=tier.arrival - lane.hours,
                    limit=tier.volume,
                    premium=refund,
                )
            )

    def weigh(self) -> None:
        """The planner chooses among the bids and all other routes, and may split the bundle."""
        if not self.tenders:
            return  # only a rival has called for bids
        job, offers = next(reversed(self.tenders.values()))
        draws = random.Random(f"{self.agent.seed}/{self.counts.total()}")
        lots = {operator: draws.random() for operator in self.agent.tariffs[job.lane]}
        volumes: Counter[Offer] = Counter()  # equal tiers of one bidder are one offer
        choices = self.choices(job, offers)
        for offer in sorted(choices, key=lambda o: (self.won[o.operator], lots[o.operator])):
            volumes[replace(offer, limit=None)] += offer.limit or 0
        # A bidder that is late on this lane is as late on its others out of the terminal. Without
        # that, the planner would try them one by one at their posted prices.
        late = {
            (lane.id, offer.operator): offer.earliest
            for offer in sorted(offers, key=lambda offer: offer.earliest)
            if offer.earliest + offer.hours > job.drop_off
            for lane in self.agent.lanes.values()
            if lane.origin == job.origin
        }
        for part in self.parts:
            bounds = {**part.bounds, **{k: t for k, t in late.items() if k[0] not in part.quotes}}
            part.bounds = {key: bound for key, bound in bounds.items() if key[0] != job.lane}
            part.quotes = {
                **part.quotes,
                job.lane: tuple(replace(o, limit=n) for o, n in volumes.items()),
            }
            if len(self.tenders) >= self.protocol.tenders:  # choose among the bids in hand
                closed = [lane for lane in self.agent.lanes if lane not in part.quotes]
                part.quotes = {**part.quotes, **dict.fromkeys(closed, ())}
                self.tendered |= {(part.request, lane): self.agent.now for lane in closed}
        self.parts = self.agent.route(self.parts)

    def choices(self, job: TransportRequest, bids: list[Offer]) -> list[Offer]:
        """The bids within the ceiling, and the posted prices for the containers that they leave.

        The penalty that a bid covers may be as much again. It has a limit too, since a bidder
        could name a late arrival and then come on time.
        """
        lane, posted = self.agent.lanes[job.lane], self.agent.tariffs[job.lane]
        most = tidy(self.protocol.ceiling * min(posted.values()))
        choices = [
            bid
            for bid in bids
            if tidy(bid.price) <= most and 0 <= tidy(bid.price + bid.premium) <= 2 * most
        ]
        if (left := job.volume - sum(bid.limit or 0 for bid in choices)) > 0:
            for operator, price in posted.items():
                choices.append(Offer.on(lane, operator, price=price, limit=left, tag=_POSTED))
        return choices

    def settle(self) -> None:
        """Tell the bidders, and bind each part to its winners."""
        lsp = self.agent
        won: Counter[tuple[str, str]] = Counter()
        for part in self.parts:
            won.update(
                {
                    (x.lane, x.operator): part.volume
                    for x in part.route
                    if isinstance(x, Offer) and _is_bid(x, part)
                }
            )
        premiums = {key: self.premium(*key, volume) for key, volume in won.items()}
        for job, offers in self.tenders.values():
            for operator in dict.fromkeys(offer.operator for offer in offers):
                self.won[operator] += won[job.lane, operator]
                lsp.send(Award(job.job, won[job.lane, operator]), operator)
        for part in self.parts:
            quotes = {**part.quotes, **{job.lane: () for job, _ in self.tenders.values()}}
            legs = list(part.route)
            for index, leg in enumerate(legs):
                if isinstance(leg, Offer) and _is_bid(leg, part):
                    room = self.protocol.reserve * lsp.lanes[leg.lane].cost - leg.price
                    premium = tidy(max(0.0, min(premiums[leg.lane, leg.operator], room)))
                    legs[index] = offer = replace(leg, limit=None, premium=leg.premium + premium)
                    quotes[leg.lane] = (offer,)
                elif isinstance(leg, Offer) and leg.tag == _POSTED:
                    legs[index] = replace(leg, limit=None, tag="")
                    self.failed[part.request, leg.lane] = lsp.now
                    del quotes[leg.lane]
            part.quotes = quotes
            lsp.assign(part, tuple(legs))
        self.parts, self.tenders = [], {}

    def premium(self, lane: str, operator: str, volume: int) -> float:
        """Under second price: what the best plan without a bid costs more per container.

        Args:
            lane: The id of the lane tendered.
            operator: The name of the bidder.
            volume: The containers that it has won.
        """
        if self.protocol.price == "first":
            return 0.0
        problem = self.agent.problem(self.parts)
        shipments = tuple(
            replace(
                s, offers=tuple(o for o in s.offers if (o.lane, o.operator) != (lane, operator))
            )
            for s in problem.shipments
        )
        return (self.cost(replace(problem, shipments=shipments)) - self.cost(problem)) / volume

    def cost(self, problem: RouteProblem) -> float:
        """The cost of the best plan for a ``problem``, which is huge if that leaves any out."""
        plan = self.agent.solve(problem)
        left = sum(s.volume for s in problem.shipments) - sum(a.volume for a in plan.assignments)
        return plan.cost + 1e6 * left * max(lane.cost for lane in self.agent.lanes.values())


class Auction(Coplanning):
    """FSOs bid a marginal cost and an arrival time for each job, and the LSP's planner picks."""

    price: Literal["first", "second"] = Field(
        default="first",
        description="first: a winner gets its bid; second: the next best plan's cost",
    )
    reserve: float = Field(
        default=1.5, ge=0, description="a second price stops at this multiple of the lane's cost"
    )
    ceiling: float = Field(
        default=3.0,
        ge=0,
        description="the LSP refuses bids above this multiple of the lane's lowest posted price",
    )
    tenders: int = Field(default=3, ge=1, description="lanes that a bundle may try in one go")
    validity: float = Field(
        default=3.0, gt=0, description="hours before the same job may go out to tender again"
    )
    slip: float = Field(
        default=1.0, ge=0, description="hours past its promise at which a winner's job is reopened"
    )

    flows = [Flow(Lsp, Fso, Tender), Flow(Fso, Lsp, Bid), Flow(Lsp, Fso, Award)]
    behaviours = [Bidding, Auctioneer]
    levers = [
        Lever(Fso, "bidder", ["cost-plus", "adaptive"]),
        Lever(Lsp, "ceiling", [0.5, 0.75, 1.0, 1.5, 3.0]),
    ]

    def plan(self, tick: Tick) -> set[type[Message]]:
        """Plan at posted prices, and then put the truck legs out to tender one by one."""
        sent = tick.do(Auctioneer.review, Lsp.plan_all, Auctioneer.line_up, Lsp.request_trucks)
        while Tender in (called := tick.do(Auctioneer.call)):
            sent |= called | tick.do(Auctioneer.weigh)
        return sent | called
