"""Discounts on the truck legs that the LSP asks about. The posted prices always stay open.

The LSP ignores a discount that is too small, and keeps one that it has taken. The FSO declines a
job below the posted price that it has not offered. So each side enforces its own half.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

from pydantic import Field

from coplan import Behaviour, Flow, Fso, Lever, Lsp, Message, Party, Tick, on
from coplan.bundle import Bundle
from coplan.clock import EPS
from coplan.errors import InputError
from coplan.messages import Decline, TransportRequest
from coplan.planning.dispatch import marginal_costs
from coplan.planning.money import tidy
from coplan.planning.prices import PriceProblem
from coplan.planning.real_costs import TruckLeg, TruckSupply
from coplan.planning.routes import Offer, leg_id

from .active import Active
from .coplanning import Feedback, GiveFeedback, HeedFeedback
from .quotes import Enquiry, Quoting
from .truck_legs import needs_of, route_options

__all__ = ["AskedLeg", "CappedQuotes", "Discount", "DiscountProblem", "PriceCut"]

DEAREST = 4.0  # multiple of the posted price at which an estimate of a cost is cut off


class Discount(Message):
    """An FSO's answer to an enquiry: less than the posted price, for some containers.

    Attributes:
        lane: The id of the lane.
        number: That of the enquiry.
        price: Per container.
        volume: The most containers.
        drop_off: The hour by which they would be there.
    """

    lane: str
    number: int
    price: float
    volume: int
    drop_off: float


@dataclass(frozen=True)
class AskedLeg:
    """A leg that an LSP has asked about, as the FSO sees it. Money is per container.

    Attributes:
        buyer: The name of the LSP.
        lane: The id of the lane.
        ready: The hour from which the containers can leave.
        due: The hour by which they are wanted.
        drop_off: Later than ``due`` where waiting saves more than the delay costs.
        delay_fee: What that lateness costs the buyer.
        cost: What one more container costs the FSO.
        posted: The posted price.
        highest: The buyer ignores a price above this.
        ordered: The containers ordered at the posted price that this leg may be about.
        delay_cost: The buyer's fee per container and hour of lateness.
    """

    buyer: str
    lane: str
    ready: float
    due: float
    drop_off: float
    delay_fee: float
    cost: float
    posted: float
    highest: float
    ordered: int
    delay_cost: float = 0.0


@dataclass(frozen=True)
class PriceCut:
    """A discount that an FSO decides on.

    Attributes:
        leg: The place of the leg in the problem, from 0.
        price: What it asks per container.
        volume: The most containers at that price.
    """

    leg: int
    price: float
    volume: int


@dataclass(frozen=True)
class DiscountProblem:
    """An FSO is to name its discounts. Its answer is a tuple of PriceCut.

    Attributes:
        legs: Those of one round. One that the answer leaves out gets no discount.
        volume: The containers that the FSO's discounts usually hold for.
    """

    legs: tuple[AskedLeg, ...]
    volume: int = 1

    def check(self, answer: object) -> None:
        """Raise InputError unless each cut in ``answer`` is for another leg, and deep enough."""
        if not isinstance(answer, tuple) or not all(isinstance(x, PriceCut) for x in answer):
            raise InputError("give a tuple of PriceCut")
        for cut in answer:
            if not isinstance(cut.leg, int) or not 0 <= cut.leg < len(self.legs):
                raise InputError(f"there is no leg {cut.leg}: count from 0 to {len(self.legs) - 1}")
            leg = self.legs[cut.leg]
            if not (cut.price >= 0 and tidy(cut.price) <= leg.highest):
                raise InputError(
                    f"the price on {leg.lane} must be from 0 to {leg.highest:g}, not {cut.price:g}"
                )
            if not isinstance(cut.volume, int) or cut.volume < 1:
                raise InputError(f"offer one whole container or more, not {cut.volume}")
        if len({cut.leg for cut in answer}) < len(answer):
            raise InputError("give each leg one price at most")

    def prices(self, answer: tuple[PriceCut, ...]) -> list[tuple[PriceProblem, float]]:
        """For a learner: each leg with its price, which is the posted one without a discount."""
        return [
            (
                PriceProblem(
                    kind="discount",
                    limit=leg.cost,
                    partner=leg.buyer,
                    lane=leg.lane,
                    volume=cut.volume,
                    ready=leg.ready,
                    due=leg.due,
                    arrival=leg.drop_off,
                    delay_cost=leg.delay_cost,
                    highest=leg.posted,
                ),
                cut.price,
            )
            for leg, cut in zip(self.legs, self._all_legs(answer), strict=True)
        ]

    def with_prices(
        self, answer: tuple[PriceCut, ...], prices: list[float]
    ) -> tuple[PriceCut, ...]:
        """The discounts at these prices. One that is too small to count is not offered."""
        return tuple(
            replace(cut, price=price)
            for leg, cut, price in zip(self.legs, self._all_legs(answer), prices, strict=True)
            if tidy(price) <= leg.highest and price < leg.posted
        )

    def _all_legs(self, answer: tuple[PriceCut, ...]) -> list[PriceCut]:
        cuts = {cut.leg: cut for cut in answer}
        return [
            cuts.get(index) or PriceCut(leg=index, price=leg.posted, volume=self.volume)
            for index, leg in enumerate(self.legs)
        ]


class _Deal(NamedTuple):
    """The terms on which an FSO has given a discount."""

    buyer: str
    lane: str
    drop_off: float
    price: float


class Discounting(Quoting):
    """Offers less than the posted price where that pays, and holds the buyer to the terms."""

    def setup(self) -> None:
        super().setup()
        self.least_discount = _least_discount(self.agent, self.protocol)
        self.granted: Counter[_Deal] = Counter()  # containers that may wait on these terms

    def lapse(self) -> None:
        """A discount holds beyond its epoch only for the containers that were ordered on it."""
        self.granted &= self._waiting()

    def quote(self) -> None:
        """Decide on the discounts for all open enquiries, from one plan."""
        fso, asked = self.agent, list(zip(self.enquiries, self.askers, strict=True))
        self.enquiries, self.askers = [], []
        # An LSP that asks again keeps what it has ordered. What else it was offered lapses.
        buyers = {buyer for _, buyer in asked}
        self.granted = Counter({k: n for k, n in self.granted.items() if k.buyer not in buyers})
        self.granted.update({k: n for k, n in self._waiting().items() if k.buyer in buyers})
        if not (legs := self._priced(asked)):
            return
        problem = DiscountProblem(tuple(leg for _, leg in legs), self.protocol.step)
        for cut in fso.decide(problem, suggest=lambda: self._suggest(problem)):
            enquiry, leg = legs[cut.leg]
            discount = Discount(
                lane=leg.lane,
                number=enquiry.number,
                price=tidy(cut.price),
                volume=cut.volume,
                drop_off=leg.drop_off,
            )
            fso.send(discount, leg.buyer)

    def note_sent(self, message: Message, to: str) -> None:
        """It is bound by a discount as that went out."""
        if isinstance(message, Discount) and message.volume > 0:
            deal = _Deal(to, message.lane, round(message.drop_off, 9), message.price)
            self.granted[deal] += message.volume

    @on(TransportRequest)
    def check_terms(self, job: TransportRequest, sender: str) -> None:
        """Decline the containers below the posted price that no discount covers."""
        fso, deal = self.agent, _Deal(sender, job.lane, job.drop_off, job.price)
        if fso.contacts.get(sender) != Lsp.role or job.binding:
            return
        if job.price < fso.prices.get(job.lane, 0.0):
            excess = min(self._waiting()[deal] - self.granted[deal], fso.jobs[job.job].volume)
            if excess > 0:
                fso.decline(job.job, excess)

    def _waiting(self) -> Counter[_Deal]:
        fso = self.agent
        waiting: Counter[_Deal] = Counter()
        for job in fso.jobs.values():
            waiting[_Deal(fso.buyers[job.job], job.lane, job.drop_off, job.price)] += job.volume
        return waiting

    def _priced(self, asked: list[tuple[Enquiry, str]]) -> list[tuple[Enquiry, AskedLeg]]:
        """The enquiries that it can serve, each with its costs."""
        fso = self.agent
        asked = [(enquiry, buyer) for enquiry, buyer in asked if self._is_sound(enquiry)]
        if not asked or not fso.room():  # the buyer would drop other work for a job to be declined
            return []
        needs = (enquiry.need for enquiry, _ in asked)
        costs = marginal_costs(fso.clock, fso.now_step, self._as_dispatched(), needs)
        ordered = self._ordered(asked)
        last, self.last, legs = self.last, {}, []
        for enquiry, buyer in asked:
            need, posted = enquiry.need, fso.prices[enquiry.lane]
            cost, arrival = costs.get(need, (0.0, None))
            if arrival is None:
                continue
            fee = need.delay_cost * max(0.0, arrival - need.due)
            cost = min(max(0.0, cost - fee), DEAREST * posted)
            soon = need.ready <= fso.next_epoch + fso.clock.epoch  # then it moves with the clock
            key = enquiry.lane, 0.0 if soon else need.ready, need.due, need.size
            cost = self.last[key] = cost + self.protocol.damping * (last.get(key, cost) - cost)
            start = max(fso.clock.ceil(need.ready), fso.now_step + 1)
            ends, hours = (need.origin, need.destination), fso.lanes[enquiry.lane].hours
            soonest = fso.terminals.drop_off(*ends, fso.clock.hours(start), hours)
            leg = AskedLeg(
                buyer=buyer,
                lane=enquiry.lane,
                ready=need.ready,
                due=need.due,
                drop_off=round(max(need.due, arrival), 9),
                delay_fee=tidy(need.delay_cost * max(0.0, arrival - max(need.due, soonest))),
                cost=tidy(max(cost, fso.terms.handling_cost)),
                posted=posted,
                highest=tidy((1 - self.least_discount) * posted),
                ordered=ordered[enquiry, buyer],
                delay_cost=need.delay_cost,
            )
            legs.append((enquiry, leg))
        return legs

    def _ordered(self, asked: list[tuple[Enquiry, str]]) -> Counter[tuple[Enquiry, str]]:
        """The containers ordered at the posted price that each enquiry may be about.

        An order whose time fits no enquiry counts for all on its lane. Or else a buyer would get
        discounts on what it has ordered by asking with another due time.
        """
        ordered: Counter[tuple[Enquiry, str]] = Counter()
        for deal, volume in self._waiting().items():
            if deal.price >= self.agent.prices.get(deal.lane, math.inf):
                own = [x for x, buyer in asked if (buyer, x.lane) == (deal.buyer, deal.lane)]
                fitting = [x for x in own if abs(x.need.due - deal.drop_off) <= EPS]
                ordered.update({(x, deal.buyer): volume for x in fitting or own})
        return ordered

    def _is_sound(self, enquiry: Enquiry) -> bool:
        fso, need = self.agent, enquiry.need
        if enquiry.lane not in fso.prices:
            return False
        lane = fso.lanes[enquiry.lane]
        figures = need.ready, need.due, need.delay_cost
        same_way = (need.origin, need.destination) == (lane.origin, lane.destination)
        return same_way and all(0 <= figure < math.inf for figure in figures)

    def _as_dispatched(self) -> TruckSupply:
        """Its commitments. If it drives to be on time, it will not delay them to save a drive."""
        fso, supply = self.agent, self.carrier()
        if fso.terms.objective == "real-cost":
            return supply
        fee = max(fso.prices.values())
        bound = ((replace(x, delay_cost=max(x.delay_cost, fee)), n) for x, n in supply.commitments)
        return replace(supply, commitments=tuple(bound))

    def _suggest(self, problem: DiscountProblem) -> tuple[PriceCut, ...]:
        """Keep a share of what a leg saves on the posted price, if that is worth the risk."""
        terms, cuts = self.protocol, []
        for index, leg in enumerate(problem.legs):
            if not leg.posted or leg.ordered:
                continue  # a discount would win nothing
            price = leg.cost + terms.margin * (leg.posted - leg.delay_fee - leg.cost)
            if terms.grain:
                grains = math.floor(round(price / leg.posted / terms.grain, 6) + 0.5)
                price = grains * terms.grain * leg.posted
            price = min(tidy(price), leg.highest)
            gain = round((price - leg.cost) / leg.posted, 6)
            if gain >= terms.least_margin and tidy(price + leg.delay_fee) < leg.posted:
                cuts.append(PriceCut(leg=index, price=price, volume=terms.step))
        return tuple(cuts)


class Shopping(Behaviour[Lsp]):
    """Asks for discounts, and opens those that keep the rule beside the posted prices."""

    def setup(self) -> None:
        self.least_discount = _least_discount(self.agent, self.protocol)
        self.asked: dict[tuple[str, int], tuple[TruckLeg, list[Bundle]]] = {}  # by lane and number
        self.orders: object = None  # at the last enquiry

    def lapse(self) -> None:
        """Containers that have lost their route have no claim to the last epoch's discounts."""
        for bundle in self.agent.bundles:
            if not bundle.route:
                bundle.quotes = {}

    def enquire(self) -> None:
        """Ask about the truck legs of each bundle's best routes."""
        lsp = self.agent
        before, self.orders = self.orders, (lsp.now, dict(lsp.jobs))
        if self.orders == before:
            return  # the last round moved nothing
        taken = self._taken()
        for bundle in lsp.bundles:
            bundle.quotes = {}
        lsp.merge()
        wanted: dict[tuple[str, TruckLeg], dict[Bundle, None]] = defaultdict(dict)
        for bundle, options in route_options(lsp, lsp.problem(), self.protocol.options).items():
            for option in options:
                for index, need in option.needs.items():
                    wanted[leg_id(option.legs[index]), need][bundle] = None
        for bundle in lsp.bundles:
            for offer, volume in taken[bundle.request].items():
                self._open(bundle, replace(offer, limit=volume))
        self.asked = {}
        counts: Counter[str] = Counter()
        for (lane, need), bundles in wanted.items():
            self.asked[lane, counts[lane]] = need, list(bundles)
            for operator in lsp.tariffs[lane]:
                lsp.send(Enquiry(lane=lane, number=counts[lane], need=need), operator)
            counts[lane] += 1

    @on(Discount)
    def note(self, discount: Discount, sender: str) -> None:
        """Open a discount to the bundles that it was asked for, unless it breaks the rule."""
        lsp = self.agent
        if (discount.lane, discount.number) not in self.asked:
            return
        lane, (need, bundles) = lsp.lanes[discount.lane], self.asked[discount.lane, discount.number]
        highest = tidy((1 - self.least_discount) * lsp.tariffs[lane.id].get(sender, -math.inf))
        figures = discount.price, discount.drop_off, discount.volume - 1
        if not all(0 <= figure < math.inf for figure in figures) or not discount.price <= highest:
            return
        if discount.drop_off < need.due - EPS:
            return  # nobody needs it sooner, so that could only hide a late arrival
        last = discount.drop_off - lane.hours
        for bundle in bundles:
            # The FSO may use all the time that it has named. Only a delivery in time can ignore it.
            request = lsp.requests[bundle.request]
            final = lane.destination == request.destination
            offer = Offer.on(
                lane,
                sender,
                price=discount.price,
                earliest=0.0 if final and discount.drop_off <= request.due + EPS else last,
                latest=max(last, self._first_departure(need)),
                drop_off=discount.drop_off,
                limit=int(discount.volume),
                tag=str(discount.number),
            )
            self._open(bundle, offer)

    @on(Decline)
    def drop_declined(self, decline: Decline, sender: str) -> None:
        """A lane without discounts is back under the usual rules for an FSO that is full."""
        for bundle in self.agent.bundles:
            bundle.quotes = {
                lane: offers
                for lane, offers in bundle.quotes.items()
                if any(x.limit and (lane, x.operator) not in bundle.declined for x in offers)
            }

    def _taken(self) -> dict[str, Counter[Offer]]:
        """The discounts at which containers are ordered, by request. They hold until pick-up."""
        lsp = self.agent
        taken: dict[str, Counter[Offer]] = defaultdict(Counter)
        for bundle in lsp.bundles:
            for index, need in needs_of(lsp, bundle, bundle.route).items():
                leg = bundle.route[index]
                if isinstance(leg, Offer) and leg.limit and leg.lane in bundle.jobs:
                    latest = max(leg.latest, self._first_departure(need))
                    offer = replace(leg, latest=latest, limit=None, tag=f"{bundle.request}/taken")
                    taken[bundle.request][offer] += bundle.volume
        return taken

    def _first_departure(self, need: TruckLeg) -> float:
        lsp = self.agent
        ready = max(lsp.clock.hours(lsp.clock.ceil(need.ready)), lsp.first_truck)
        return lsp.terminals.open_from(need.origin, ready)

    def _open(self, bundle: Bundle, offer: Offer) -> None:
        """A bundle's quotes replace the posted prices of a lane, so these go in with the first."""
        lsp, lane = self.agent, self.agent.lanes[offer.lane]
        if (lane.id, offer.operator) in bundle.declined:
            return
        if not (offers := bundle.quotes.get(lane.id)):
            holder = lsp.operators.get(bundle.jobs.get(lane.id, ""))  # wins among equal prices
            tariffs = sorted(lsp.tariffs[lane.id].items(), key=lambda item: item[0] != holder)
            offers = tuple(Offer.on(lane, name, price=price) for name, price in tariffs)
        bundle.quotes = {**bundle.quotes, lane.id: (*offers, offer)}


def _least_discount(party: Party, protocol: "CappedQuotes") -> float:
    """The agreed value, which a party cannot set for itself."""
    if any("least_discount" in str(item) for item in party.terms.protocol.items()):
        raise InputError(
            f"in the terms of {party.name}: both sides agree on least_discount in advance, so one "
            "cannot set it for itself. Set protocol.least_discount."
        )
    return protocol.least_discount


class CappedQuotes(Active):
    """The LSP can always buy at the posted price, and the FSO offers less where that pays."""

    least_discount: float = Field(
        default=0.3, ge=0, le=1, description="agreed share off the posted price that a quote needs"
    )
    rounds: int = Field(
        default=2, ge=1, le=100, description="rounds of quotes, and of feedback, per epoch"
    )
    options: int = Field(default=4, ge=1, le=100, description="routes asked about for each bundle")
    margin: float = Field(
        default=0.4, ge=0, le=1, description="the FSO's share of a saving on the posted price"
    )
    least_margin: float = Field(
        default=0.2, ge=0, le=1, description="share of the posted price that a discount must earn"
    )
    step: int = Field(default=2, ge=1, description="containers that a discount holds for")
    damping: float = Field(default=0.5, ge=0, lt=1, description="weight of the last cost estimate")
    grain: float = Field(
        default=0.05, ge=0, le=1, description="share of the posted price that quotes are rounded to"
    )

    flows = [Flow(Lsp, Fso, Enquiry), Flow(Fso, Lsp, Discount), Flow(Fso, Lsp, Feedback)]
    behaviours = [Discounting, Shopping, GiveFeedback, HeedFeedback]
    levers = [
        Lever(Fso, "margin", [0.2, 0.4, 0.6, 0.8, 1.0]),
        Lever(Fso, "least_margin", [0.1, 0.2, 0.4]),
    ]

    def agree(self, tick: Tick) -> None:
        """Orders at the posted prices, rounds of discounts, and then co-planning's feedback.

        It is not built on Coplanning, whose other contracts' prices the FSO would decline.
        """
        tick.do(Discounting.lapse, Shopping.lapse, Lsp.plan_new, Lsp.request_trucks)
        for number in tick.rounds(self.rounds):
            if not tick.do(Shopping.enquire) and number > 1:
                break
            tick.together(Discounting.quote)
            self.propose(tick)
        for number in tick.rounds(self.rounds):
            if not self.propose(tick) and number > 1:
                break
            tick.together(GiveFeedback.report)
