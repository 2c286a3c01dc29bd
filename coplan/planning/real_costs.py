"""Trucks at their real costs, for contracts that trade on them.

Lateness counts at its true fee, and the horizon reaches the due times. Truck legs that nobody has
ordered yet enter the flow of trucks as optional loads.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from coplan.clock import Clock
from coplan.errors import ProtocolError
from coplan.messages import TransportRequest
from coplan.planning.drivers import NEVER
from coplan.planning.generation import GrowingProgram
from coplan.planning.objectives import MISSED, WAITING, to_due_times
from coplan.planning.roads import RoadMap
from coplan.planning.tour_flow import TourFlow
from coplan.planning.truck_flow import Commodity, TruckFlow
from coplan.planning.trucks import Cargo, Load, Trip, TruckProblem, Trucks
from coplan.scenario import QUIET, slots_of

GAP = 0.02
EARLY = 0.001  # prefers the earlier of two equal plans


@dataclass(frozen=True)
class TruckLeg:
    """A truck leg that an LSP might want, with its times in hours.

    Attributes:
        origin: The terminal of the pick-up.
        destination: The terminal of the drop-off.
        ready: When its containers can leave.
        due: When they are wanted.
        delay_cost: The fee per container and hour late.
        connects: Whether it must be there by ``due`` for a barge or train.
        job: The id of its job, once an FSO is bound to carry it.
        size: The length of its containers in feet.
        picked_up: Whether the FSO has them already.
    """

    origin: str
    destination: str
    ready: float
    due: float
    delay_cost: float
    connects: bool
    job: str = ""
    size: int = field(default=20, metadata=QUIET)
    picked_up: bool = field(default=False, metadata=QUIET)


@dataclass(frozen=True)
class TruckSupply:
    """One FSO's means, and the (leg, containers) pairs that it is bound to carry."""

    roads: RoadMap
    trucks: tuple[Trucks, ...]
    capacity: int
    handling_cost: float
    lanes: frozenset[tuple[str, str]]
    commitments: tuple[tuple[TruckLeg, int], ...]


def commitments(
    clock: Clock,
    waiting: Iterable[TransportRequest],
    cargo: Iterable[tuple[TransportRequest, Cargo]],
    connections: Collection[tuple[str, float]],
) -> tuple[tuple[TruckLeg, int], ...]:
    """Jobs as legs. ``connections`` are the terminals and times of known departures."""
    lots = [(job, job.origin, job.pick_up, job.volume, False) for job in waiting]
    lots += [(job, lot.node, clock.hours(lot.step), lot.volume, True) for job, lot in cargo]
    legs: Counter[TruckLeg] = Counter()
    for job, node, ready, volume, picked_up in lots:
        if volume and node != job.destination:
            leg = TruckLeg(
                origin=node,
                destination=job.destination,
                ready=ready,
                due=job.drop_off,
                delay_cost=job.delay_cost,
                connects=(job.destination, job.drop_off) in connections,
                job=job.job,
                size=job.size,
                picked_up=picked_up,
            )
            legs[leg] += volume
    return tuple(legs.items())


def real_cost_problem(
    clock: Clock, now: int, supply: TruckSupply, optional: Sequence[TruckLeg] = ()
) -> tuple[TruckProblem, list[Load]]:
    """The problem of an FSO's commitments at the step ``now``, and a load for each optional leg."""
    legs = [*supply.commitments, *((leg, 1) for leg in optional)]
    loads = [
        Load(
            job=leg.job,
            node=leg.origin,
            destination=leg.destination,
            ready=max(now + 1, clock.ceil(leg.ready)),
            due=clock.floor(leg.due),
            volume=volume,
            late_cost=leg.delay_cost * clock.step,
            slots=slots_of(leg.size),
            picked_up=leg.picked_up,
        )
        for leg, volume in legs
    ]
    bound = len(supply.commitments)
    bare = TruckProblem(
        roads=supply.roads,
        start=now + 1,
        end=now + 1,
        trucks=supply.trucks,
        loads=tuple(loads[:bound]),
        capacity=supply.capacity,
        stacking_weight=0.0,
        early_weight=EARLY,
        driven=clock.steps_per_epoch,
    )
    problem, drive = to_due_times(bare, loads[bound:])
    loads = [
        replace(load, miss_cost=MISSED * drive * leg.connects)
        for load, (leg, _) in zip(loads, legs, strict=True)
    ]
    problem = replace(problem, loads=tuple(loads[:bound]), stacking_weight=WAITING * drive)
    return problem, loads[bound:]


class RealCostFlows:
    """Adds FSOs to a program. Each container carried for an optional leg adds 1 to its row.

    ``dearest`` is what the dearest drive of any of them costs.
    """

    def __init__(
        self,
        program: GrowingProgram,
        clock: Clock,
        now: int,
        supplies: Sequence[TruckSupply],
        optional: Mapping[TruckLeg, int],
    ) -> None:
        self.dearest = 0.0
        self._flows: list[tuple[TruckFlow | TourFlow, list[TruckLeg], list[Commodity]]] = []
        for supply in supplies:
            legs = [leg for leg in optional if (leg.origin, leg.destination) in supply.lanes]
            problem, loads = real_cost_problem(clock, now, supply, legs)
            self.dearest = max(self.dearest, problem.left_cost / 2)
            commodities = [
                Commodity(
                    load=load,
                    row=optional[leg],
                    extra_cost=supply.handling_cost,
                    deadline=load.due if leg.connects else NEVER,
                )
                for leg, load in zip(legs, loads, strict=True)
            ]
            for leg, load in zip(legs, loads, strict=True):
                if not leg.connects:  # one that finds no truck within the horizon gets one later
                    cost = problem.left_behind(load, load.node, load.ready) + supply.handling_cost
                    program.column(cost, [(optional[leg], 1)])
            for load in sorted(problem.loads, key=problem.order):
                row = program.row(load.volume, load.volume)
                program.column(problem.left_behind(load, load.node, load.ready), [(row, 1)])
                commodities.append(Commodity(load, row, most=load.volume))
            model = TourFlow if problem.drivers else TruckFlow
            self._flows.append((model(program, problem, commodities), legs, commodities))

    def carried(self, supply: int, values: Sequence[int]) -> Iterator[tuple[TruckLeg, int, int]]:
        """The optional legs that one FSO serves, each with its containers and their arrival."""
        flow, legs, _ = self._flows[supply]
        for commodity, volume, arrival in flow.carried(values):
            if commodity < len(legs):
                yield legs[commodity], volume, arrival

    def trips(self, supply: int, values: Sequence[int]) -> list[tuple[Trip, TruckLeg | None]]:
        """The trips of an FSO without drivers, each with the optional leg that it serves."""
        flow, legs, commodities = self._flows[supply]
        if not isinstance(flow, TruckFlow):
            raise ProtocolError("trucks with drivers take tours, not trips; use carried()")
        return [
            (
                Trip(
                    path=drive.path,
                    step=drive.step,
                    trucks=drive.trucks,
                    job=commodities[drive.commodity].load.job if drive.volume else "",
                    volume=drive.volume,
                ),
                legs[drive.commodity] if 0 <= drive.commodity < len(legs) else None,
            )
            for drive in flow.drives(values)
        ]
