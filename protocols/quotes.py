"""Prices and arrival times for the truck legs that the LSP asks about.

The FSO quotes the duals of its own plan. A dual holds for one more container only, and everyone
would rush to a low one. So a price holds for a few containers more than the FSO has now, and it
moves only part of the way from round to round.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace

from pydantic import Field

from coplan import Behaviour, Flow, Fso, Lsp, Message, Tick, on
from coplan.bundle import Bundle
from coplan.errors import InputError
from coplan.planning.dispatch import cheapest_plan, marginal_costs
from coplan.planning.money import tidy
from coplan.planning.prices import PriceProblem
from coplan.planning.real_costs import TruckLeg, TruckSupply, commitments
from coplan.planning.routes import Offer, leg_id

from .active import Active
from .truck_legs import needs_of, route_options

__all__ = ["Enquiring", "Enquiry", "Quote", "QuoteProblem", "Quotes", "Quoting", "TruckLeg"]

# Multiples of the posted price: the highest quote, and the extra on the containers beyond.
CEILING, SURCHARGE = 4.0, 0.5


class Enquiry(Message):
    """A truck leg that the LSP might want. It names no volume, customer or alternative.

    Attributes:
        lane: The id of its lane.
        number: Counts the enquiries on that lane.
        need: Its ends, times and delay fee.
    """

    lane: str
    number: int
    need: TruckLeg


class Quote(Message):
    """An FSO's answer to an enquiry.

    Attributes:
        lane: The id of its lane.
        number: That of the enquiry.
        more: The containers, on top of those ordered, for which ``price`` holds.
        price: Per container, for those.
        price_beyond: Per container, for any others.
        arrival: The hour of the drop-off, or None if it is too far ahead to plan.
    """

    lane: str
    number: int
    more: int
    price: float
    price_beyond: float
    arrival: float | None


@dataclass(frozen=True)
class QuoteProblem:
    """An FSO is to quote its prices. Its answer is a tuple with a price for each leg.

    Attributes:
        legs: Those of one round.
    """

    legs: tuple[PriceProblem, ...]

    def check(self, answer: object) -> None:
        """Raise InputError unless the ``answer`` has a price for each leg."""
        if not isinstance(answer, tuple) or len(answer) != len(self.legs):
            raise InputError(f"give a tuple of {len(self.legs)} prices, not {answer!r:.80}")
        for leg, price in zip(self.legs, answer, strict=True):
            leg.check(price)

    def prices(self, answer: tuple[float, ...]) -> list[tuple[PriceProblem, float]]:
        """For a learner: each leg with its price."""
        return list(zip(self.legs, answer, strict=True))

    def with_prices(self, answer: tuple[float, ...], prices: list[float]) -> tuple[float, ...]:
        """The answer that has these prices."""
        return tuple(prices)


class Quoting(Behaviour[Fso]):
    """Prices the truck legs that LSPs ask about, and drives accordingly."""

    names_prices_to = Lsp

    def setup(self) -> None:
        self.enquiries: list[Enquiry] = []
        self.askers: list[str] = []  # the sender of each
        self.last: dict[tuple[str, float, float, int], float] = {}

    @on(Enquiry)
    def collect(self, enquiry: Enquiry, sender: str) -> None:
        """Keep an enquiry for the next round of quotes."""
        self.enquiries.append(enquiry)
        self.askers.append(sender)
        if enquiry.need.connects:
            self.agent.connections.add((enquiry.need.destination, enquiry.need.due))

    def carrier(self) -> TruckSupply:
        """Its trucks and roads, and what it is bound to carry."""
        fso, terms = self.agent, self.agent.terms
        lanes = frozenset((fso.lanes[id].origin, fso.lanes[id].destination) for id in fso.prices)
        cargo = ((fso.jobs[lot.job], lot) for lot in fso.fleet.cargo)
        bound = commitments(fso.clock, fso.jobs.values(), cargo, self.agent.connections)
        return TruckSupply(
            roads=fso.roads,
            trucks=fso.fleet.trucks,
            capacity=terms.truck_capacity,
            handling_cost=terms.handling_cost,
            lanes=lanes,
            commitments=bound,
        )

    def quote(self) -> None:
        """Answer all open enquiries from one plan."""
        fso, enquiries, self.enquiries = self.agent, self.enquiries, []
        askers, self.askers = self.askers, []
        if not enquiries:
            return
        costs = marginal_costs(fso.clock, fso.now_step, self.carrier(), (e.need for e in enquiries))
        last, self.last = self.last, {}
        asked, legs, own = [], [], []
        for enquiry, asker in zip(enquiries, askers, strict=True):
            if enquiry.need not in costs:
                continue
            need, posted = enquiry.need, fso.prices[enquiry.lane]
            cost, arrival = costs[need]
            if arrival is not None:  # the LSP weighs lateness by itself
                cost -= need.delay_cost * max(0.0, arrival - need.due)
            price = min(max(0.0, cost), CEILING * posted) * (1 + fso.terms.markup)
            soon = need.ready <= fso.next_epoch + fso.clock.epoch  # then it moves with the clock
            key = enquiry.lane, 0.0 if soon else need.ready, need.due, need.size
            price = self.last[key] = price + self.protocol.damping * (last.get(key, price) - price)
            leg = PriceProblem(
                kind="quote",
                limit=max(0.0, cost),
                partner=asker,
                lane=enquiry.lane,
                volume=self.protocol.step,
                ready=need.ready,
                due=need.due,
                arrival=arrival,
                delay_cost=need.delay_cost,
            )
            asked.append(enquiry)
            legs.append(leg)
            own.append(price)
        prices = fso.decide(QuoteProblem(tuple(legs)), tuple(own)) if legs else ()
        for enquiry, leg, price in zip(asked, legs, prices, strict=True):
            quote = Quote(
                lane=enquiry.lane,
                number=enquiry.number,
                more=leg.volume,
                price=tidy(price),
                price_beyond=tidy(price + SURCHARGE * fso.prices[leg.lane]),
                arrival=leg.arrival,
            )
            fso.send(quote, leg.partner)

    def plan(self) -> None:
        """Drive as was quoted: by real costs, not by its own objective and horizon."""
        fso = self.agent
        fso.adopt(cheapest_plan(fso.clock, fso.now_step, self.carrier(), fso.terms.planner))


class Enquiring(Behaviour[Lsp]):
    """Asks for prices, and turns the quotes into offers for its planner."""

    def setup(self) -> None:
        self.asked: dict[str, list[tuple[TruckLeg, list[Bundle]]]] = {}  # by lane and number
        self.ordered: Counter[tuple[str, str, TruckLeg]] = Counter()  # by request and FSO
        self.asked_at = -1.0

    def enquire(self) -> None:
        """Ask about the truck legs of each bundle's best routes."""
        lsp = self.agent
        before, self.ordered = self.ordered, Counter()
        for bundle in lsp.bundles:
            for index, need in needs_of(lsp, bundle, bundle.route).items():
                self.ordered[bundle.request, bundle.route[index].operator, need] += bundle.volume
        if self.ordered == before and self.asked_at == lsp.now:
            return  # the last round moved nothing
        self.asked_at = lsp.now
        for bundle in lsp.bundles:
            bundle.quotes = {}
        lsp.merge()
        wanted: dict[tuple[str, TruckLeg], dict[Bundle, None]] = defaultdict(dict)
        for bundle, options in route_options(lsp, lsp.problem(), self.protocol.options).items():
            bundle.quotes = dict.fromkeys(lsp.lanes, ())
            for option in options:
                for index, need in option.needs.items():
                    wanted[leg_id(option.legs[index]), need][bundle] = None
        self.asked = defaultdict(list)
        for (lane, need), bundles in wanted.items():
            enquiry = Enquiry(lane, len(self.asked[lane]), need)
            self.asked[lane].append((need, list(bundles)))
            for operator in lsp.tariffs[lane]:
                lsp.send(enquiry, operator)

    @on(Quote)
    def note(self, quote: Quote, sender: str) -> None:
        """A quote becomes offers for one departure: for what is ordered, a few more, the rest."""
        lsp = self.agent
        lane, (need, bundles) = lsp.lanes[quote.lane], self.asked[quote.lane][quote.number]
        ready = lsp.clock.hours(max(lsp.clock.ceil(need.ready), lsp.now_step + 1))
        ready = lsp.terminals.open_from(lane.origin, ready)
        arrival = quote.arrival or ready + lane.hours
        hours = min(lane.hours, arrival - ready)
        offer = Offer.on(
            lane, sender, price=quote.price_beyond, departure=arrival - hours, hours=hours
        )
        # An FSO may already have trucks on the way for what it was given. So that goes to a rival,
        # or to another route, only for a clear saving.
        loyalty = self.protocol.loyalty * lane.cost
        for bundle in bundles:
            more = replace(
                offer, price=quote.price, limit=quote.more, tag=f"{bundle.id}/{quote.number}"
            )
            offers = [more, offer]
            if ordered := self.ordered[bundle.request, sender, need]:
                saving = min(loyalty, quote.price)
                offers.append(
                    replace(
                        more,
                        price=quote.price - saving,
                        premium=saving,
                        limit=ordered,
                        tag=f"{more.tag}+",
                    )
                )
            bundle.quotes = {**bundle.quotes, lane.id: (*bundle.quotes[lane.id], *offers)}


class Quotes(Active):
    """The FSO quotes its marginal costs for the LSP's options, and the LSP splits to suit."""

    rounds: int = Field(default=2, ge=1, le=100, description="rounds of quotes per epoch")
    options: int = Field(default=4, ge=1, le=100, description="routes asked about for each bundle")
    step: int = Field(default=3, ge=1, description="more containers that a price holds for")
    loyalty: float = Field(
        default=0.2, ge=0, description="saving needed to move a job, as a share of the lane's cost"
    )
    damping: float = Field(default=0.5, ge=0, lt=1, description="weight of the last price quoted")

    real_costs: bool = Field(
        default=False, description="FSOs also dispatch at real costs, not by their own objective"
    )

    flows = [Flow(Lsp, Fso, Enquiry), Flow(Fso, Lsp, Quote)]
    behaviours = [Quoting, Enquiring]

    def agree(self, tick: Tick) -> None:
        """Rounds of enquiries and quotes, until the orders stay as they are."""
        tick.do(Lsp.plan_new, Lsp.request_trucks)
        for number in tick.rounds(self.rounds):
            if not tick.do(Enquiring.enquire, Quoting.quote) and number > 1:
                break
            self.propose(tick)
        if self.real_costs:
            tick.together(Quoting.plan)
