"""What a truck job is worth to an LSP and what it costs an FSO, each by its own planner."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from coplan.bundle import Bundle
from coplan.errors import InputError
from coplan.messages import TransportRequest
from coplan.planning.money import tidy
from coplan.planning.routes import Assignment, Leg, RoutePlan, Shipment
from coplan.planning.trucks import TruckPlan, TruckProblem, follow
from coplan.roles import Fso, Lsp
from coplan.scenario import QUIET, Lane, Service
from coplan.voyages import boardings

_HAUL = "haul"  # its id in the problems of both planners
_YEAR = 365 * 24.0  # no FSO plans further ahead


@dataclass(frozen=True)
class JobTerms:
    """What an LSP and an FSO bargain over.

    Attributes:
        price: Per container.
        drop_off: The hour by which they are dropped off.
        volume: How many containers.
    """

    price: float
    drop_off: float
    volume: int


@dataclass(frozen=True)
class Haul:
    """The subject of a talk: containers that an LSP may have trucked.

    Attributes:
        lane: The id of the lane.
        volume: How many there are.
        pick_up: The hour from which they are ready.
        drop_off: The hour by which the LSP would like them there.
        delay_cost: The fee per container and hour late.
        connects: Whether they have a barge or train to catch.
        replaces: The jobs that they would leave, which the same FSO holds for them now.
        size: Their length in feet.
    """

    lane: str
    volume: int
    pick_up: float
    drop_off: float
    delay_cost: float
    connects: bool
    replaces: tuple[str, ...] = ()
    size: int = field(default=20, metadata=QUIET)

    def check(self, terms: JobTerms) -> None:
        """Raise InputError unless the ``terms`` are for these containers."""
        if terms.volume > self.volume:
            raise InputError(f"the talks are about {self.volume} containers, not {terms.volume}")
        if terms.drop_off < self.pick_up:
            raise InputError(f"the drop-off cannot come before the pick-up at {self.pick_up:g} h")


class Worth(NamedTuple):
    """What a haul saves per container before its price, and the legs that would follow it."""

    saving: float
    onward: tuple[Leg, ...]


class LspLimits:
    """Compares an LSP's best plan for a bundle with and without a haul by one FSO.

    The other bundles keep their routes.
    """

    def __init__(self, lsp: Lsp, bundle: Bundle, operator: str) -> None:
        self._lsp, self._problem = lsp, lsp.problem([bundle])
        self._operator, self._jobs = operator, [lsp.jobs[id] for id in bundle.jobs.values()]
        (self._shipment,) = self._problem.shipments
        self._leaves = max(lsp.ready_for_truck(bundle), lsp.first_truck)
        self._without = self._plan(self._shipment)
        self._known: dict[tuple[str, float, int], Worth | None] = {}

    def earliest(self, lane: Lane) -> float:
        """The first time at which the bundle could be at the end of a lane."""
        arrival = self._lsp.terminals.drop_off(
            lane.origin, lane.destination, self._leaves, lane.hours
        )
        return round(arrival, 9)

    def worth(self, lane: Lane, drop_off: float, volume: int) -> Worth | None:
        """The worth of having so many containers at a lane's end by a time, if that is of use."""
        if (key := (lane.id, drop_off, volume)) not in self._known:
            self._known[key] = self._worth(lane, max(drop_off, self.earliest(lane)), volume)
        return self._known[key]

    def _worth(self, lane: Lane, arrival: float, volume: int) -> Worth | None:
        whole = self._shipment
        if self._without is None or volume > whole.volume or lane.destination in whole.avoid:
            return None
        parts = [replace(whole, volume=whole.volume - volume)] if volume < whole.volume else []
        each = self._problem.storage_cost * (arrival - lane.hours - whole.ready)
        each += self._lsp.terminals.lift(whole.origin) if whole.aboard else 0.0
        each += self._lsp.protocol.withdrawal_share * sum(
            job.price
            for job in self._jobs
            if (job.lane, self._lsp.operators[job.job]) != (lane.id, self._operator)
        )
        if lane.destination == whole.destination:
            each += whole.delay_cost * max(0.0, arrival - whole.due)
        else:
            hauled = replace(whole, id=_HAUL, origin=lane.destination, ready=arrival, volume=volume)
            avoid = whole.avoid | {whole.origin}
            parts.append(replace(hauled, avoid=avoid, transfers=True, aboard=None))
        if (plan := self._plan(*parts)) is None:
            return None
        onward = [part for part in plan.assignments if part.shipment == _HAUL]
        if len(onward) > 1 or not all(map(self._may_follow, onward)):
            return None
        saving = tidy((self._without.cost - plan.cost) / volume - each)
        return Worth(saving, onward[0].route.legs if onward else ())

    def _may_follow(self, part: Assignment) -> bool:
        """A haul ends at the destination, or at a barge or train."""
        legs = boardings(part.route.legs)
        return bool(legs) and isinstance(legs[0], Service) and len(legs) < self._problem.max_legs

    def _plan(self, *shipments: Shipment) -> RoutePlan | None:
        problem = replace(self._problem, shipments=shipments)
        plan = self._lsp.solve(problem) if shipments else RoutePlan(())
        return None if +problem.unrouted(plan) else plan


class Cost(NamedTuple):
    """What a haul costs an FSO per container, and when the last of them would arrive."""

    each: float
    arrival: float


class _Outcome(NamedTuple):
    cost: float  # of the driving, and of the empty runs after it
    fees: float  # for delays, on the jobs that the haul leaves alone
    arrival: float | None  # of the haul


def can_plan(fso: Fso, haul: object) -> bool:
    """Whether a haul is on a lane that an FSO serves, and has figures that make sense."""
    return (
        isinstance(haul, Haul)
        and haul.lane in fso.prices
        and 0 <= haul.pick_up <= haul.drop_off < fso.now + _YEAR
        and 0 <= haul.delay_cost < math.inf
        and isinstance(haul.volume, int)
    )


class FsoLimits:
    """Compares an FSO's plan with and without a haul.

    A plan ends with its last job, and leaves out the empty runs to the jobs after that. So each
    truck is also charged ``empty_runs`` times the mean drive from where it ends to the terminals
    at which the FSO gets its loads: ``picked_up`` so far, or waiting.

    Attributes:
        held: The job under which it has these containers on the same lane already, if any.
        latest: The latest drop-off that it plans for: a round trip after the one asked.
    """

    def __init__(
        self, fso: Fso, haul: Haul, picked_up: Mapping[str, int], empty_runs: float
    ) -> None:
        self._fso, self._haul, self._empty_runs = fso, haul, empty_runs
        self._lane = fso.lanes[haul.lane]
        self._replaced = [fso.jobs[id] for id in haul.replaces if id in fso.jobs]
        self.held = next((job for job in self._replaced if job.lane == haul.lane), None)
        self.latest = round(haul.drop_off + 2 * self._lane.hours, 9)
        origins = Counter(picked_up)
        for job in fso.jobs.values():
            origins[job.origin] += job.volume
        self._origins = +origins or Counter([self._lane.origin])
        whole = self._problem(self.latest, haul.volume)
        self._end = max(whole.end, fso.clock.ceil(self.latest) + 1)
        self._known: dict[tuple[float, int], Cost | None] = {}

    def most(self) -> int:
        """The containers for which its backlog has room."""
        freed = max((job.volume for job in self._replaced), default=0)
        return int(min(self._haul.volume, freed + self._fso.room()))

    def cost(self, drop_off: float, volume: int) -> Cost | None:
        """The cost of so many containers that are due by a time, if it finds trucks for them."""
        if (drop_off, volume) not in self._known:
            cost = self._known[drop_off, volume] = self._cost(drop_off, volume)
            if cost and cost.arrival > self._haul.drop_off:  # the same plan serves for that time
                self._known.setdefault((cost.arrival, volume), cost)
        return self._known[drop_off, volume]

    def _cost(self, drop_off: float, volume: int) -> Cost | None:
        if volume > self.most():
            return None
        if self.held and drop_off == self.held.drop_off and volume <= self.held.volume:
            return Cost(each=self.held.price, arrival=drop_off)  # only the price would change
        after = self._outcome(self._problem(min(drop_off, self.latest), volume))
        if after.arrival is None:
            return None
        before, handling = self._without, self._fso.terms.handling_cost
        lost = sum(min(old.volume, volume) * (old.price - handling) for old in self._replaced)
        added = after.cost - before.cost + max(0.0, after.fees - before.fees) + lost
        return Cost(each=tidy(max(0.0, handling + added / volume)), arrival=after.arrival)

    @cached_property
    def _without(self) -> _Outcome:
        return self._outcome(self._fso.problem())

    def _problem(self, drop_off: float, volume: int) -> TruckProblem:
        job = TransportRequest(
            job=_HAUL,
            lane=self._lane.id,
            origin=self._lane.origin,
            destination=self._lane.destination,
            volume=volume,
            pick_up=self._haul.pick_up,
            drop_off=drop_off,
            delay_cost=self._haul.delay_cost,
            price=0.0,
            size=self._haul.size,
        )
        rest = [replace(old, volume=max(0, old.volume - volume)) for old in self._replaced]
        return self._fso.problem([*rest, job])

    def _outcome(self, problem: TruckProblem) -> _Outcome:
        fso = self._fso
        problem = replace(problem, end=self._end, estimate=True)
        plan: TruckPlan = TruckPlan() if problem.is_empty else fso.planner(problem)
        outlook = follow(problem, plan)
        fees = sum(
            part.volume * job.delay_cost * max(0.0, fso.clock.hours(part.step) - job.drop_off)
            for part in outlook.arrivals
            if (job := fso.jobs.get(part.job)) and job not in self._replaced
        )
        hauled = outlook.of(_HAUL)
        planned = hauled and all(part.departure is not None for part in hauled)
        return _Outcome(
            cost=outlook.driving + self._empty_runs * self._runs_after(problem, plan),
            fees=fees,
            arrival=fso.clock.hours(hauled[-1].step) if planned else None,
        )

    def _runs_after(self, problem: TruckProblem, plan: TruckPlan) -> float:
        """What it costs on average to get all trucks from where they end to their next load."""
        ends: Counter[str] = Counter()
        for trucks in problem.trucks:
            ends[trucks.node] += trucks.count
        for move in plan.moves:
            ends[move.origin] -= move.trucks
            ends[move.destination] += move.trucks
        drives = sum(
            count * weight * path.cost
            for node, count in ends.items()
            for origin, weight in self._origins.items()
            for path in problem.roads.paths(node, origin)[:1]
        )
        return drives / self._origins.total()
