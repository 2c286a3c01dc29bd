"""Prices and arrival times for the options that the LSP asks about.

This is column generation across the counter. The LSP proposes the columns: for each bundle, the
truck legs of its best routes and how much dearer the rest of each route is. The FSO fits them into
its own plan and answers from the duals. The LSP's planner then chooses, and splits bundles to suit.
"""

import os
from collections import Counter, defaultdict
from dataclasses import replace

from pydantic import Field

from coplan import Behaviour, Flow, Fso, Lsp, Message, Tick, on
from coplan.bundle import Bundle
from coplan.planning.choices import Step
from coplan.planning.joint import Carrier, Demand, Need, Option, plan_jointly
from coplan.planning.options import cheapest_plan, duties, route_options
from coplan.planning.routes import Offer, leg_id

from .active import Active


class Enquiry(Message):
    """So many containers can go by any of these options. Each cost is relative to the lowest."""

    volume: int
    options: tuple[Option, ...]


class Quote(Message):
    """Prices and arrival times by volume for one truck leg of an enquiry."""

    need: Need
    steps: tuple[Step, ...]


class Quoting(Behaviour[Fso]):
    def setup(self) -> None:
        self.demands: list[Demand] = []
        self.connections: set[tuple[str, float]] = set()

    @on(Enquiry)
    def collect(self, enquiry: Enquiry, sender: str) -> None:
        self.demands.append(Demand(enquiry.volume, enquiry.options))
        needs = (need for option in enquiry.options for need in option.needs)
        self.connections |= {(need.destination, need.due) for need in needs if need.connects}

    def carrier(self, waiting: bool) -> Carrier:
        fso = self.agent
        lanes = frozenset((fso.lanes[id].origin, fso.lanes[id].destination) for id in fso.prices)
        bound = duties(fso.clock, fso.jobs, fso.fleet.cargo, self.connections, waiting)
        return Carrier(
            fso.roads,
            fso.fleet.trucks,
            fso.terms.truck_capacity,
            fso.terms.handling_cost,
            lanes,
            bound,
        )

    def quote(self) -> None:
        fso, demands, self.demands = self.agent, self.demands, []
        if not demands:
            return
        plan = plan_jointly(fso.clock, fso.now_step, [self.carrier(False)], demands)
        fso.flag(plan.note)
        arrivals: dict[Need, Counter[float]] = defaultdict(Counter)
        for trip, need in plan.trips[0]:
            if need in plan.prices:
                arrival = fso.clock.hours(trip.step + trip.path.steps)
                arrivals[need][max(arrival, 0 if need.connects else 0)] += trip.volume
        for need, volumes in arrivals.items():
            steps = []
            for arrival, volume in sorted(volumes.items()):
                # The dual includes lateness, which the LSP weighs by itself.
                cost = plan.prices[need] - need.delay_cost * max(0.0, arrival - need.due)
                price = max(0.0, cost * float(os.environ.get("SH", 1)) - 0.1) * (
                    1 + fso.terms.markup
                )
                steps.append(Step(volume, round(price, 2), arrival))
            fso.send(Quote(need, tuple(steps)))

    def plan(self) -> None:
        """Drive as was quoted: by real costs, not by the weights of (18)."""
        fso = self.agent
        if os.environ.get("OWN"):
            return
        fso.adopt(cheapest_plan(fso.clock, fso.now_step, self.carrier(True)))


class Enquiring(Behaviour[Lsp]):
    def setup(self) -> None:
        self.asked: dict[str, Bundle] = {}

    def enquire(self) -> None:
        lsp = self.agent
        lsp.merge()
        for bundle in lsp.bundles:
            bundle.quotes = {}
        self.asked = {}
        unquoted = {
            x.id: tuple(
                Offer(
                    x.id,
                    name,
                    x.origin,
                    x.destination,
                    x.hours,
                    float(os.environ.get("UQ", 3)) * price,
                )
                for name, price in lsp.tariffs[x.id].items()
            )
            for x in lsp.lanes.values()
        }
        for bundle, choices in route_options(lsp, lsp.problem(), self.protocol.options):
            id = f"e{len(self.asked) + 1}"
            lanes = {leg_id(leg) for route, _ in choices for leg in route.legs}
            self.asked[id] = bundle
            bundle.quotes = {
                lane: offers if lane in lanes else () for lane, offers in unquoted.items()
            }
            costs: dict[tuple[Need, ...], float] = {}
            for _, option in choices:
                needs = tuple(replace(need, job=id) for need in option.needs)
                costs[needs] = min(option.cost, costs.get(needs, option.cost))
            if any(costs):
                least = min(costs.values())
                options = tuple(
                    Option(needs, round(cost - least, 2)) for needs, cost in costs.items()
                )
                lsp.send(Enquiry(bundle.volume, options), Fso)

    @on(Quote)
    def note(self, quote: Quote, sender: str) -> None:
        lsp, need = self.agent, quote.need
        bundle = self.asked[need.job]
        lane = next(
            x
            for x in lsp.lanes.values()
            if (x.origin, x.destination) == (need.origin, need.destination)
            and sender in lsp.tariffs[x.id]
        )
        offers = []
        for step in quote.steps:
            hours = min(lane.hours, step.arrival - max(need.ready, lsp.now + lsp.clock.step))
            offers.append(
                Offer(
                    lane.id,
                    sender,
                    lane.origin,
                    lane.destination,
                    hours,
                    step.price,
                    step.arrival - hours,
                    limit=step.volume,
                    tag=need.job,
                )
            )
        bundle.quotes = {**bundle.quotes, lane.id: (*offers, *bundle.quotes[lane.id])}


class Quotes(Active):
    """The FSO quotes its marginal costs for the LSP's options, and the LSP splits bundles to suit."""

    options: int = Field(default=10, ge=1, le=100, description="routes asked about for each bundle")

    flows = (Flow(Lsp, Fso, Enquiry), Flow(Fso, Lsp, Quote))
    behaviours = (Quoting, Enquiring)

    def agree(self, tick: Tick) -> None:
        tick.do(Enquiring.enquire, Quoting.quote)
        self.propose(tick)
        tick.do(Quoting.plan)
