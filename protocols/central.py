"""A yardstick: one planner knows all that any party knows, but nothing of the future.

The planner sits with the LSP. Among several LSPs it is a party of its own, the coordinator, so
that none of them hears of another's customers.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from typing import TypeVar

from pydantic import Field

from coplan import Behaviour, Flow, Fso, Lsp, Message, Party, Sso, Tick, on
from coplan.bundle import Bundle
from coplan.errors import ProtocolError
from coplan.messages import Decline, Tariff, TransportRequest
from coplan.planning.dispatch import cheapest_plan
from coplan.planning.joint import FixedCost, JointPlan, Shares, Way, Ways, plan_jointly
from coplan.planning.real_costs import TruckLeg, TruckSupply, commitments
from coplan.planning.roads import RoadMap
from coplan.planning.routes import Offer, RouteProblem, Shipment
from coplan.planning.trucks import Cargo, Move, TruckPlan, Trucks
from coplan.scenario import QUIET, Road, Service

from .active import Active
from .truck_legs import Option, route_options

__all__ = ["Central", "CentralPlanner", "Disclose", "FleetState", "Instructions", "Means"]

P = TypeVar("P", bound=Party)


class Coordinator(Party):
    """The central planner, where several LSPs compete."""


class Means(Message):
    """An FSO tells the central planner what it has to work with.

    Attributes:
        roads: The roads at its own costs.
        truck_capacity: The slots on one truck.
        handling_cost: Its cost per container and job.
        planner: The name of the planner that dispatches its trucks.
    """

    roads: tuple[Road, ...]
    truck_capacity: int
    handling_cost: float
    planner: str = field(default="fast", metadata=QUIET)


class FleetState(Message):
    """An FSO tells the central planner where it stands in this epoch.

    Attributes:
        trucks: Where and when they are free.
        cargo: The containers that it has picked up.
        jobs: Those that it has in hand.
    """

    trucks: tuple[Trucks, ...]
    cargo: tuple[Cargo, ...]
    jobs: tuple[TransportRequest, ...]


class SlotCosts(Message):
    """What a slot really costs an SSO, by service, where that is not the fare."""

    costs: tuple[tuple[str, float], ...]


class Demands(Message):
    """An LSP's bundles with the routes that they could take, and the free slots by service."""

    bundles: tuple[Ways, ...]
    free: tuple[tuple[str, int], ...]
    fixed_costs: tuple[FixedCost, ...] = field(default=(), metadata=QUIET)


class Allocation(Message):
    """The containers on each of those routes, and on each truck leg those of each FSO."""

    volumes: tuple[tuple[int, ...], ...]
    shares: tuple[tuple[TruckLeg, str, int], ...]


class Workload(Message):
    """An LSP's waiting jobs by FSO, the departures by terminal, and the lanes by their ends."""

    jobs: tuple[tuple[str, TransportRequest], ...]
    departures: tuple[tuple[str, float], ...]
    lanes: tuple[tuple[str, str, str], ...]


class Instructions(Message):
    """The central plan for an FSO's trucks.

    Attributes:
        moves: What they are to drive.
    """

    moves: tuple[Move, ...]


class Disclose(Behaviour[Fso]):
    """Shows the planner everything, and drives as it is told."""

    def disclose(self) -> None:
        """Send its means at the start, and its state in every epoch."""
        fso = self.agent
        planner = Coordinator if fso.others(Coordinator) else Lsp
        if fso.now_step == 0:
            if planner is Coordinator:
                fso.send(Tariff(tuple(fso.prices.items())), planner)
            own = fso.terms
            fso.send(
                Means(fso.roads.roads, own.truck_capacity, own.handling_cost, own.planner), planner
            )
        jobs = tuple(fso.jobs[id] for id in dict.fromkeys(cargo.job for cargo in fso.fleet.cargo))
        fso.send(FleetState(fso.fleet.trucks, fso.fleet.cargo, jobs), planner)

    @on(Instructions)
    def obey(self, instructions: Instructions, sender: str) -> None:
        """Take the central plan for its own."""
        self.agent.adopt(TruckPlan(instructions.moves))


class DiscloseCosts(Behaviour[Sso]):
    """Lets routes be weighed at what they really cost."""

    def disclose(self) -> None:
        """Send its unit costs at the start."""
        sso = self.agent
        costs = tuple((id, c) for id, c in sso.unit_costs.items() if c != sso.services[id].cost)
        if costs and sso.now_step == 0:
            sso.send(SlotCosts(costs), Lsp)


class TruckPlanner(Behaviour[P]):
    """What the central planner knows of the FSOs, wherever it sits."""

    def setup(self) -> None:
        self.carriers: dict[str, TruckSupply] = {}
        self.states: dict[str, FleetState] = {}
        self.planners: dict[str, str] = {}

    def workload(self) -> Workload:
        """The jobs, departures and lanes of all LSPs."""
        raise NotImplementedError

    def serves(self, fso: str, lane: str) -> bool:
        """Whether an FSO has posted a price for a lane."""
        raise NotImplementedError

    @on(Means)
    def note_means(self, means: Means, sender: str) -> None:
        """Keep an FSO's roads and terms."""
        lanes, self.planners[sender] = self.workload().lanes, means.planner
        self.carriers[sender] = TruckSupply(
            roads=RoadMap(means.roads, self.agent.clock, self.agent.terminals),
            trucks=(),
            capacity=means.truck_capacity,
            handling_cost=means.handling_cost,
            lanes=frozenset((start, end) for id, start, end in lanes if self.serves(sender, id)),
            commitments=(),
        )

    @on(FleetState)
    def note_state(self, state: FleetState, sender: str) -> None:
        """Keep where an FSO's trucks and cargo are."""
        self.states[sender] = state

    def carrier(self, name: str, waiting: bool) -> TruckSupply:
        """The FSO of this ``name`` with its cargo and, with ``waiting``, its waiting jobs."""
        state, work = self.states[name], self.workload()
        under_way = {job.job: job for job in state.jobs}
        bound = commitments(
            self.agent.clock,
            waiting=(job for operator, job in work.jobs if waiting and operator == name),
            cargo=((under_way[cargo.job], cargo) for cargo in state.cargo),
            connections=set(work.departures),
        )
        return replace(self.carriers[name], trucks=state.trucks, commitments=bound)

    def solve(
        self, bundles: tuple[Ways, ...], free: Mapping[str, int], fixed: Sequence[FixedCost] = ()
    ) -> JointPlan:
        """One program for all routes and all trucks."""
        party = self.agent
        supplies = {name: self.carrier(name, waiting=False) for name in self.carriers}
        plan = plan_jointly(
            bundles, free, supplies, clock=party.clock, now=party.now_step, fixed_costs=fixed
        )
        party.flag(plan.note)
        return plan

    def instruct(self) -> None:
        """Plan each FSO's trucks for the jobs that it now has."""
        party = self.agent
        for name in self.carriers:
            supply = self.carrier(name, waiting=True)
            if supply.commitments:
                plan = cheapest_plan(party.clock, party.now_step, supply, self.planners[name])
                party.flag(plan.note)
                party.send(Instructions(plan.moves), name)


class CentralPlanner(TruckPlanner[Lsp]):
    """Lists the LSP's routes, and takes those that the joint plan gives it."""

    def setup(self) -> None:
        super().setup()
        self.slot_costs: dict[str, float] = {}
        self.options: dict[Bundle, list[Option]] = {}
        self.fixed_costs: tuple[FixedCost, ...] = ()

    def workload(self) -> Workload:
        lsp = self.agent
        return Workload(
            jobs=tuple((lsp.operators[id], job) for id, job in lsp.jobs.items()),
            departures=tuple((s.origin, lsp.terminals.deadline(s)) for s in lsp.services.values()),
            lanes=tuple((lane.id, lane.origin, lane.destination) for lane in lsp.lanes.values()),
        )

    def serves(self, fso: str, lane: str) -> bool:
        return fso in self.agent.tariffs[lane]

    @on(SlotCosts)
    def note_costs(self, message: SlotCosts, sender: str) -> None:
        """Keep an SSO's real costs."""
        self.slot_costs.update(message.costs)

    def report(self) -> None:
        """Tell the coordinator, if there is one, what the trucks have to do."""
        if self.agent.others(Coordinator):
            self.agent.send(self.workload(), Coordinator)

    def plan(self) -> None:
        """Open every route again, and have the best ones weighed."""
        lsp = self.agent
        lsp.merge()
        for bundle in lsp.bundles:
            lsp.assign(bundle, ())
            bundle.left = False
        problem = lsp.problem()
        real = (replace(s, cost=self.slot_costs.get(s.id, s.cost)) for s in problem.services)
        problem = replace(problem, services=tuple(real)) if self.slot_costs else problem
        if any(shipment.unserved_cost is not None for shipment in problem.shipments):
            problem = replace(problem, shipments=tuple(map(self.at_real_loss, problem.shipments)))
        self.fixed_costs = _fixed_costs(problem)
        self.choose(route_options(lsp, problem, self.protocol.options), problem.free)

    def at_real_loss(self, shipment: Shipment) -> Shipment:
        """The price that the LSP forgoes on a container left behind is no real cost."""
        if shipment.unserved_cost is None:
            return shipment
        bundle = next(bundle for bundle in self.agent.bundles if bundle.id == shipment.id)
        price = self.agent.requests[bundle.request].price
        return replace(shipment, unserved_cost=shipment.unserved_cost - price)

    def choose(self, options: dict[Bundle, list[Option]], free: Mapping[str, int]) -> None:
        """Solve the joint plan, or leave that to the coordinator.

        Args:
            options: The routes to weigh for each bundle.
            free: The slots left on each service.
        """
        self.options = options
        bundles = tuple(
            Ways(b.volume, tuple(map(_way, own)), slots=self.agent.requests[b.request].slots)
            for b, own in options.items()
        )
        if self.agent.others(Coordinator):
            self.agent.send(Demands(bundles, tuple(free.items()), self.fixed_costs), Coordinator)
        elif bundles:
            plan = self.solve(bundles, free, self.fixed_costs)
            self.follow(plan.volumes, plan.shares)
        else:
            self.follow((), {})

    @on(Allocation)
    def note_allocation(self, allocation: Allocation, sender: str) -> None:
        """Follow the coordinator's plan."""
        shares: Shares = defaultdict(Counter)
        for leg, fso, volume in allocation.shares:
            shares[leg][fso] = volume
        self.follow(allocation.volumes, shares)

    def follow(self, volumes: tuple[tuple[int, ...], ...], shares: Shares) -> None:
        """Take the routes of a joint plan. What found no room is left to the ordinary planner."""
        lsp = self.agent
        for (bundle, options), own in zip(self.options.items(), volumes, strict=True):
            for option, volume in zip(options, own, strict=True):
                while volume:
                    volume -= self.assign(bundle, volume, option, shares)
        left = (bundle for bundle in lsp.bundles if not (bundle.route or bundle.left))
        lsp.route([b for b in left if b.node != lsp.requests[b.request].destination])

    def assign(self, bundle: Bundle, volume: int, option: Option, shares: Shares) -> int:
        """Put containers on a route, as many as the plan carries with one FSO on each leg.

        Args:
            bundle: Where they are taken from.
            volume: How many.
            option: The route.
            shares: What the plan has each FSO carry on each truck leg.
        """
        lsp, legs = self.agent, list(option.legs)
        for index, need in option.needs.items():
            leg = legs[index]
            assert isinstance(leg, Offer)
            serving = (+shares[need]).most_common()
            name, most = next(
                (x for x in serving if x[0] in lsp.tariffs[leg.lane]), (leg.operator, volume)
            )
            volume = min(volume, most)
            # Binding, since the FSOs have left their decisions to this planner.
            legs[index] = replace(
                leg, operator=name, price=lsp.tariffs[leg.lane][name], binding=True
            )
        for index, need in option.needs.items():
            shares[need][legs[index].operator] -= volume
        lsp.assign(part := lsp.split(bundle, volume), tuple(legs))
        part.left = not legs
        return volume


class Coordinate(TruckPlanner[Coordinator]):
    """Plans for all LSPs at once, and tells each its own part alone."""

    def setup(self) -> None:
        super().setup()
        self.tariffs: dict[str, dict[str, float]] = {}
        self.workloads: dict[str, Workload] = {}
        self.demands: dict[str, Demands] = {}

    def workload(self) -> Workload:
        own = [work for _, work in sorted(self.workloads.items())]
        return Workload(
            jobs=tuple(job for work in own for job in work.jobs),
            departures=tuple(departure for work in own for departure in work.departures),
            lanes=own[0].lanes,
        )

    def serves(self, fso: str, lane: str) -> bool:
        return lane in self.tariffs[fso]

    @on(Tariff)
    def note_tariff(self, tariff: Tariff, sender: str) -> None:
        """Keep the lanes that an FSO serves."""
        self.tariffs[sender] = dict(tariff.prices)

    @on(Workload)
    def note_workload(self, work: Workload, sender: str) -> None:
        """Keep an LSP's jobs."""
        self.workloads[sender] = work

    @on(Demands)
    def note_demands(self, demands: Demands, sender: str) -> None:
        """Keep an LSP's bundles until all have sent theirs."""
        self.demands[sender] = demands

    def allocate(self) -> None:
        """Solve the joint plan, and share its trucks out over the LSPs."""
        demands, self.demands = sorted(self.demands.items()), {}
        free: dict[str, int] = {}
        for _, own in demands:
            free |= {id: min(slots, free.get(id, slots)) for id, slots in own.free}
        bundles = tuple(bundle for _, own in demands for bundle in own.bundles)
        # A fixed cost is paid once any LSP has used the sailing.
        owed = [{x.services: x for x in own.fixed_costs} for _, own in demands]
        fixed = (
            [x for legs, x in owed[0].items() if all(legs in own for own in owed)] if owed else []
        )
        plan = self.solve(bundles, free, fixed) if bundles else JointPlan((), {}, "")
        rest = iter(plan.volumes)
        for lsp, own in demands:
            volumes = tuple(next(rest) for _ in own.bundles)
            wanted: Counter[TruckLeg] = Counter()
            for bundle, on_each in zip(own.bundles, volumes, strict=True):
                for way, volume in zip(bundle.ways, on_each, strict=True):
                    wanted.update(dict.fromkeys(way.truck_legs, volume))
            self.agent.send(Allocation(volumes, _take(plan.shares, +wanted)), lsp)


class Central(Active):
    """Everyone discloses everything to one planner, which has no foresight."""

    options: int = Field(default=10, ge=1, le=100, description="routes weighed for each bundle")

    parties = {"coordinator": Coordinator}
    flows = [
        *(Flow(Fso, to, kind) for to in (Lsp, Coordinator) for kind in (Means, FleetState)),
        *(Flow(planner, Fso, Instructions) for planner in (Lsp, Coordinator)),
        Flow(Sso, Lsp, SlotCosts),
        Flow(Fso, Coordinator, Tariff),
        Flow(Lsp, Coordinator, Demands),
        Flow(Lsp, Coordinator, Workload),
        Flow(Coordinator, Lsp, Allocation),
    ]
    behaviours = [Disclose, DiscloseCosts, CentralPlanner, Coordinate]

    def bring_parties(self, roles: Mapping[str, str]) -> Mapping[str, type[Party]]:
        """The coordinator joins only where several LSPs compete."""
        alone = list(roles.values()).count(Lsp.role) == 1
        parties = super().bring_parties(roles).items()
        return {name: role for name, role in parties if not (alone and role is Coordinator)}

    def agree(self, tick: Tick) -> None:
        """Disclose, plan routes and trucks as one, and tell the trucks where to drive."""
        if Flow(Fso, Fso, TransportRequest) in self.flows:
            raise ProtocolError(
                f"under {self.name} one planner shares out the jobs, so FSOs cannot subcontract"
            )
        tick.do(CentralPlanner.report, DiscloseCosts.disclose, Disclose.disclose)
        sent = tick.do(CentralPlanner.plan, Coordinate.allocate, Lsp.request_trucks)
        while Decline in sent:
            sent = self.plan(tick)
        tick.do(CentralPlanner.report, TruckPlanner.instruct)


def _way(option: Option) -> Way:
    services = tuple(leg.id for leg in option.legs if isinstance(leg, Service))
    return Way(services, tuple(option.needs.values()), option.cost)


def _fixed_costs(problem: RouteProblem) -> tuple[FixedCost, ...]:
    legs: dict[str, list[str]] = defaultdict(list)
    for service in problem.services if problem.fixed_costs else ():
        if service.sailing in problem.fixed_costs:
            legs[service.sailing].append(service.id)
    return tuple(FixedCost(problem.fixed_costs[x], tuple(own)) for x, own in legs.items())


def _take(shares: Shares, wanted: Counter[TruckLeg]) -> tuple[tuple[TruckLeg, str, int], ...]:
    """One LSP's part of what each FSO carries. It is taken out of ``shares``."""
    taken = []
    for leg, volume in wanted.items():
        for fso, room in (+shares[leg]).most_common():
            if count := min(volume, room):
                taken.append((leg, fso, count))
                shares[leg][fso] -= count
                volume -= count
    return tuple(taken)
