"""Chooses among routing options and plans the trucks for them, in one program at real costs.

Unlike (18), it weighs lateness at the true fee and looks ahead to the due times. To afford that,
steps beyond the next epoch are rounded up to a coarser grid.
"""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from coplan.clock import Clock
from coplan.planning.program import Program
from coplan.planning.roads import RoadMap
from coplan.planning.truck_flow import Haul, TruckFlow
from coplan.planning.trucks import Trip, TruckProblem, Trucks

GAP = 0.02
EARLY = float(os.environ.get("SW", 0.001))
NEAR = float(os.environ.get("NEAR", 5))
LOOK_AHEAD = 48.0  # hours
MISSED = 200.0  # the cost of a connection that is promised and then missed


@dataclass(frozen=True)
class Need:
    """A truck leg. With ``connects``, it must be there by ``due`` for a barge or train."""

    job: str
    origin: str
    destination: str
    ready: float
    due: float
    delay_cost: float
    connects: bool


@dataclass(frozen=True)
class Option:
    """One way to move a container: its truck legs, and what the rest of it costs."""

    needs: tuple[Need, ...]
    cost: float
    services: tuple[str, ...] = ()


@dataclass(frozen=True)
class Demand:
    volume: int
    options: tuple[Option, ...]


@dataclass(frozen=True)
class Carrier:
    """One FSO's means, and the (need, containers) pairs that it is bound to carry."""

    roads: RoadMap
    trucks: tuple[Trucks, ...]
    capacity: int
    handling_cost: float
    lanes: frozenset[tuple[str, str]]
    duties: tuple[tuple[Need, int], ...]


@dataclass(frozen=True)
class JointPlan:
    volumes: list[list[int]]  # by demand and option; what fits no option is left out
    trips: list[list[tuple[Trip, Need | None]]]  # by carrier; empty trips have no need
    prices: dict[Need, float]  # the marginal cost of each need, lateness included
    note: str


def plan_jointly(
    clock: Clock,
    now: int,
    carriers: Sequence[Carrier],
    demands: Sequence[Demand] = (),
    free: Mapping[str, int] | None = None,
) -> JointPlan:
    needs = dict.fromkeys(
        n for demand in demands for option in demand.options for n in option.needs
    )
    duties = [need for carrier in carriers for need, _ in carrier.duties]
    grid = _Grid(clock, now, carriers, [*needs, *duties])
    program = Program()
    rows = {need: program.row(0, 0) for need in needs}
    for need, row in rows.items():
        grid.add_leftover(program, need, row, optional=True)

    slots: dict[str, int] = {}
    columns = []
    for demand in demands:
        row = program.row(demand.volume, demand.volume)
        columns.append([])
        for option in demand.options:
            for id in option.services:
                if free and id not in slots:
                    slots[id] = program.row(most=free[id])
            entries = [(row, 1.0), *((rows[need], -1.0) for need in option.needs)]
            entries += [(slots[id], 1.0) for id in option.services]
            columns[-1].append(program.column(option.cost, entries))
        program.column(max(o.cost for o in demand.options) + 10 * grid.dearest + 1e4, [(row, 1)])

    flows, served = [], {}
    for carrier in carriers:
        hauls = [
            grid.haul(need, row, carrier.handling_cost, optional=True)
            for need, row in rows.items()
            if (need.origin, need.destination) in carrier.lanes
        ]
        for need, volume in carrier.duties:
            row = program.row(volume, volume)
            served[row] = need
            grid.add_leftover(program, need, row, optional=False)
            hauls.append(grid.haul(need, row, 0.0, optional=False))
        problem = TruckProblem(
            carrier.roads,
            grid.start,
            grid.end,
            carrier.trucks,
            (),
            carrier.capacity,
            0.0,
            float(os.environ.get("EW", 0.001)),
        )
        flows.append(TruckFlow(program, problem, hauls, grid.snap))
    served |= {row: need for need, row in rows.items()}

    solution = program.solve(GAP, nodes=1)
    return JointPlan(
        [[solution.values[column] for column in own] for own in columns],
        [
            [(t, served[h.row] if h else None) for t, h in flow.trips(solution.values)]
            for flow in flows
        ],
        {need: solution.duals[row] for need, row in rows.items()},
        solution.note,
    )


class _Grid:
    """The horizon and the steps within it, and the costs of a need on them."""

    def __init__(
        self, clock: Clock, now: int, carriers: Sequence[Carrier], needs: list[Need]
    ) -> None:
        self._clock, self.start, self._fine = clock, now + 1, now + clock.steps_per_epoch
        self._cheapest: dict[tuple[str, str], float] = {}
        reach, self.dearest = 1, 0.0
        lanes = {(need.origin, need.destination) for need in needs}
        for carrier in carriers:
            stands = {trucks.node for trucks in carrier.trucks} | {to for _, to in lanes}
            for lane in lanes:
                for trip in carrier.roads.paths(*lane)[:1]:
                    self._cheapest[lane] = min(trip.cost, self._cheapest.get(lane, math.inf))
                    for run in (p for stand in stands for p in carrier.roads.paths(stand, lane[0])):
                        reach = max(reach, run.steps + trip.steps)
                        self.dearest = max(self.dearest, run.cost + trip.cost)
        last = max((clock.ceil(max(need.ready, need.due)) for need in needs), default=0)
        span = min(max(0, last - self._fine), clock.ceil(LOOK_AHEAD)) + reach
        self._stride = max(1, round(float(os.environ.get("ST", 0.6)) / clock.step), span // 100)
        self._near = self._fine + clock.ceil(NEAR)
        self._reach = reach + 4 * self._stride
        self.end = self.snap(self._fine + span) + 4 * self._stride + 1

    def snap(self, step: int) -> int:
        if step <= self._fine:
            return step
        stride = self._stride if step <= self._near else 2 * self._stride
        return -(-step // stride) * stride

    def haul(self, need: Need, row: int, handling: float, optional: bool) -> Haul:
        clock, due = self._clock, self._clock.floor(need.due)

        def cost(departure: int, arrival: int) -> float:
            waited = EARLY * (departure - self.start)
            return handling + waited + (self._lateness(need, arrival) if arrival > due else 0.0)

        deadline = None
        if optional:  # an option that would be later still is priced as a leftover
            deadline = (
                due if need.connects else max(due, clock.ceil(need.ready), self._fine) + self._reach
            )
        return Haul(
            need.job, need.origin, need.destination, clock.ceil(need.ready), deadline, cost, row
        )

    def add_leftover(self, program: Program, need: Need, row: int, optional: bool) -> None:
        """Let containers stay beyond the horizon: dearer than any trip if they are due within it."""
        if (cost := self._cheapest.get((need.origin, need.destination))) is None:
            return
        if self._clock.ceil(max(need.ready, need.due)) >= self.end:
            program.column(2 * cost, [(row, 1)])
        elif not (need.connects and optional):
            late = self._lateness(need, 2 * self.end - self.start)
            program.column(late + 2 * self.dearest + 100, [(row, 1)])

    def _lateness(self, need: Need, arrival: int) -> float:
        return (
            need.delay_cost * max(0.0, arrival * self._clock.step - need.due)
            + MISSED * need.connects
        )
