"""A yardstick: one planner knows all that any party knows, but nothing of the future."""

from collections import Counter, defaultdict
from dataclasses import replace

from pydantic import Field

from coplan import Behaviour, Flow, Fso, Lsp, Message, Tick, on
from coplan.bundle import Bundle
from coplan.messages import Decline, TransportRequest
from coplan.orders import Cargo
from coplan.planning.joint import Carrier, Demand, Need, Option, plan_jointly
from coplan.planning.options import cheapest_plan, duties, route_options
from coplan.planning.roads import RoadMap
from coplan.planning.routes import Leg, Offer
from coplan.planning.trucks import Move, TruckPlan, Trucks
from coplan.scenario import OUTSIDE, Road

from .active import Active


class Means(Message):
    """An FSO's roads at its own costs, and the terms of its trucks."""

    roads: tuple[Road, ...]
    truck_capacity: int
    handling_cost: float


class FleetState(Message):
    """Where an FSO's trucks and cargo are, and its jobs."""

    trucks: tuple[Trucks, ...]
    cargo: tuple[Cargo, ...]
    jobs: tuple[TransportRequest, ...]


class Instructions(Message):
    """The central plan for an FSO's trucks."""

    moves: tuple[Move, ...]


class Disclose(Behaviour[Fso]):
    def disclose(self) -> None:
        fso = self.agent
        if fso.now_step == 0:
            fso.send(Means(fso.roads.roads, fso.terms.truck_capacity, fso.terms.handling_cost))
        under_way = dict.fromkeys(cargo.job for cargo in fso.fleet.cargo)
        fso.send(
            FleetState(fso.fleet.trucks, fso.fleet.cargo, tuple(fso.jobs[id] for id in under_way))
        )

    @on(Instructions)
    def obey(self, instructions: Instructions, sender: str) -> None:
        self.agent.adopt(TruckPlan(instructions.moves))


class CentralPlanner(Behaviour[Lsp]):
    """Sits with the LSP, which already has the requests and the timetables."""

    def setup(self) -> None:
        self.carriers: dict[str, Carrier] = {}
        self.states: dict[str, FleetState] = {}

    @on(Means)
    def note_means(self, means: Means, sender: str) -> None:
        lsp = self.agent
        lanes = frozenset(
            (x.origin, x.destination) for x in lsp.lanes.values() if sender in lsp.tariffs[x.id]
        )
        roads = RoadMap(means.roads, lsp.clock)
        self.carriers[sender] = Carrier(
            roads, (), means.truck_capacity, means.handling_cost, lanes, ()
        )

    @on(FleetState)
    def note_state(self, state: FleetState, sender: str) -> None:
        self.states[sender] = state

    def carrier(self, name: str, waiting: bool) -> Carrier:
        lsp, state = self.agent, self.states[name]
        jobs = {job.job: replace(job, volume=0) for job in state.jobs}
        jobs |= {id: job for id, job in lsp.jobs.items() if lsp.operators[id] == name}
        departures = {(service.origin, service.departure) for service in lsp.services.values()}
        bound = duties(lsp.clock, jobs, state.cargo, departures, waiting)
        return replace(self.carriers[name], trucks=state.trucks, duties=bound)

    def plan(self) -> None:
        """Choose all routes together with the trucks that they need."""
        lsp = self.agent
        lsp.merge()
        problem = lsp.problem()
        choices = route_options(lsp, problem, self.protocol.options)
        for bundle in lsp.bundles:
            lsp.assign(bundle, ())
        if choices:
            carriers = [self.carrier(name, waiting=False) for name in self.carriers]
            demands = [Demand(b.volume, tuple(option for _, option in own)) for b, own in choices]
            plan = plan_jointly(lsp.clock, lsp.now_step, carriers, demands, problem.free)
            lsp.flag(plan.note)
            shares: dict[Need, Counter[str]] = defaultdict(Counter)
            for name, trips in zip(self.carriers, plan.trips, strict=True):
                for trip, need in trips:
                    if need:
                        shares[need][name] += trip.volume
            for (bundle, own), volumes in zip(choices, plan.volumes, strict=True):
                for (route, option), volume in zip(own, volumes, strict=True):
                    self.assign(bundle, volume, route.legs, option, shares)
        lsp.route(
            [
                b
                for b in lsp.bundles
                if not b.route and b.node != lsp.requests[b.request].destination
            ]
        )

    def assign(
        self,
        bundle: Bundle,
        volume: int,
        legs: tuple[Leg, ...],
        option: Option,
        shares: dict[Need, Counter[str]],
    ) -> None:
        """Put containers on a route, each truck leg with an FSO whose trucks the plan uses for it."""
        lsp = self.agent
        while volume:
            count, needs, own, used = volume, iter(option.needs), list(legs), []
            for index, leg in enumerate(legs):
                if isinstance(leg, Offer) and leg.operator != OUTSIDE:
                    name, share = leg.operator, shares[next(needs)]
                    for name, most in (+share).most_common(1):
                        count = min(count, most)
                    used.append((share, name))
                    # Binding: the FSOs have left their decisions to the planner.
                    own[index] = replace(
                        leg, operator=name, price=lsp.tariffs[leg.lane][name], binding=True
                    )
            for share, name in used:
                share[name] -= count
            lsp.assign(lsp.split(bundle, count), tuple(own))
            volume -= count

    def instruct(self) -> None:
        lsp = self.agent
        for name in self.carriers:
            carrier = self.carrier(name, waiting=True)
            if carrier.duties:
                plan = cheapest_plan(lsp.clock, lsp.now_step, carrier)
                lsp.flag(plan.note)
                lsp.send(Instructions(plan.moves), name)


class Central(Active):
    """Everyone discloses everything to one planner, which has no foresight."""

    options: int = Field(default=10, ge=1, le=100, description="routes weighed for each bundle")

    flows = (Flow(Fso, Lsp, Means), Flow(Fso, Lsp, FleetState), Flow(Lsp, Fso, Instructions))
    behaviours = (Disclose, CentralPlanner)

    def agree(self, tick: Tick) -> None:
        sent = tick.do(Disclose.disclose, CentralPlanner.plan, Lsp.request_trucks)
        while Decline in sent:
            sent = self.plan(tick)
        tick.do(CentralPlanner.instruct)
