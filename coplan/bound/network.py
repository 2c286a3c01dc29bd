"""The time-expanded network on which containers and trucks move.

A container stands on the timeline of a node. It leaves that for a service, an outside haul, or a
copy of the road network that stands for a job. Moves use *resources*: the slots of a service, and
the trucks of a pool at a node and tick. A move uses trucks where it starts and gives them back
where it ends.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coplan.bound.grid import Floats, Grid, Ints
from coplan.bound.moves import Arcs
from coplan.bound.pools import Pool
from coplan.bound.timetable import lead, may_slip, ready_times
from coplan.clock import EPS
from coplan.planning.costing import outside_prices, road_costs, timetable
from coplan.planning.crews import has_drivers
from coplan.scenario import Request, Scenario, Service, by_direction
from coplan.terminals import Terminals
from coplan.voyages import fixed_costs


class Sailing(NamedTuple):
    """A voyage or departure that supplies ``slots`` of some ``resources`` only at a fixed cost."""

    cost: float
    resources: Ints
    slots: Floats


class _Drive(NamedTuple):
    """A road in one direction. ``ends`` has the tick of arrival for each tick of departure."""

    origin: str
    destination: str
    ends: Ints
    cost: float


class Network:
    """The moves of containers and of empty trucks, and the ``supply`` of each resource.

    The slots of the ``sailings`` are not in the supply. They can be bought, also in part.
    """

    def __init__(self, scenario: Scenario, pools: list[Pool], grid: Grid) -> None:
        self.scenario, self.grid = scenario, grid
        self.vertices = 0
        self._arcs, self._empty = Arcs(), Arcs()
        self._terminals, self._ready = Terminals.of(scenario), ready_times(scenario)
        charged = not why_no_storage(scenario, grid)
        self._stores = {node.id: charged and node.kind == "terminal" for node in scenario.nodes}
        self._supply, self.sailings = _slots(scenario)
        self._opens = {node.id: self._open_ticks(node.id) for node in scenario.nodes}
        self.times = self._event_times()
        self.timeline = {node: self._new_timeline(node) for node in self.times}
        # Containers that start at a terminal need no transfer there, so they wait apart.
        origins = {request.origin for request in scenario.requests}
        self._released = {
            x: self._new_timeline(x) for x in self._terminals.transfers if x in origins
        }
        self._add_services()
        self._add_outside_hauls()
        for pool in pools:
            self._add_pool(pool)
        self.supply = np.array(self._supply)
        self.container_moves = self._arcs.moves()
        self.empty_moves = self._empty.moves()

    def start(self, request: Request) -> tuple[int, float]:
        """The vertex where a request can first move, and the hours that it is stored until then."""
        node, ready = request.origin, self._ready[request]
        stored = self._stores[node] * max(0.0, ready - request.release)
        return int(self._released.get(node, self.timeline[node])[self._index(node, ready)]), stored

    def _new(self, count: int) -> Ints:
        self.vertices += count
        return np.arange(self.vertices - count, self.vertices)

    def _new_timeline(self, node: str) -> Ints:
        line = self._new(len(self.times[node]))
        self._arcs.add(line[:-1], line[1:], stored=self._stores[node] * np.diff(self.times[node]))
        return line

    def _index(self, node: str, hours: ArrayLike) -> Ints:
        """The last place on a timeline at or before each time, or -1."""
        return np.searchsorted(self.times[node], self.grid.moment(hours) + EPS, "right") - 1

    def _arrive(self, node: str, hours: ArrayLike) -> Ints:
        return self.timeline[node][self._index(node, hours)]

    def _leave(
        self, node: str, heads: Ints, earliest: Floats, latest: Floats, *, cutoff: float = 0.0
    ) -> Iterator[tuple[Ints, Ints, Floats]]:
        """The tails, heads and hours stored of the arcs onto vehicles that leave between two times.

        Containers must be there ``cutoff`` hours before, and have had their transfer.
        """
        lines = [(self.timeline[node], max(cutoff, self._terminals.transfer(node)))]
        if node in self._released:
            lines.append((self._released[node], cutoff))
        for line, hours in lines:
            index = self._index(node, latest - hours)
            wait = np.maximum(self.grid.moment(earliest) - self.times[node][index], 0.0)
            made = index >= 0
            yield line[index[made]], heads[made], self._stores[node] * wait[made]

    def _pick_up(self, node: str, heads: Ints, cost: float) -> None:
        """Arcs from a terminal onto trucks, at the ticks in which its gate is open."""
        grid = self.grid
        latest = np.append(grid.hours[1:] - grid.clock.step, np.inf)
        gate = self._opens[node] == grid.ticks
        for tail, head, stored in self._leave(node, heads[gate], grid.hours[gate], latest[gate]):
            self._arcs.add(tail, head, cost, stored=stored)

    def _open_ticks(self, node: str) -> Ints:
        """For each tick, the first from then on that has a step at which the gate is open."""
        grid = self.grid
        if node not in self._terminals.gates:
            return grid.ticks
        steps = [self._terminals.open_step(node, tick * grid.stride) for tick in range(grid.last)]
        ticks: Ints = np.append(steps, grid.last * grid.stride) // grid.stride
        return ticks.clip(max=grid.last)

    def _hauled(self, destination: str, hours: float) -> Floats:
        """For each tick, when the outside haulier drops off if it leaves then."""
        times = self.grid.hours + hours
        if destination not in self._terminals.gates:
            return times
        return np.array([self._terminals.open_from(destination, time) for time in times.tolist()])

    def _event_times(self) -> dict[str, Floats]:
        scenario, hours = self.scenario, self.grid.hours
        times = {node.id: list(hours) for node in scenario.nodes}
        for service in scenario.services:
            times[service.origin].append(service.departure)
            times[service.destination].append(service.arrival)
        for request in scenario.requests:
            times[request.origin].append(self._ready[request])
        if scenario.settings.outside.price_factor is not None:
            for lane in scenario.lanes:
                times[lane.destination].extend(self._hauled(lane.destination, lane.hours))
        return {node: np.unique(self.grid.moment(events)) for node, events in times.items()}

    def _add_services(self) -> None:
        """A leg is a vertex. One that may slip has a further vertex for each later tick."""
        slipping, lift = may_slip(self.scenario), self._terminals.lift
        legs: dict[tuple[str, int], tuple[Service, int, Floats, Ints]] = {}
        for resource, leg in enumerate(timetable(self.scenario)):
            if not leg.capacity:
                continue
            leaves = latest = np.array([leg.departure])
            if leg.id in slipping:
                leaves = np.append(leaves, self.grid.hours[self.grid.hours > leg.departure + EPS])
                latest = np.append(leaves[1:] - 3 * EPS, np.inf)  # then the next one takes over
            aboard = self._new(len(leaves))
            self._arcs.add(aboard[:-1], aboard[1:])
            boardings = self._leave(leg.origin, aboard, leaves, latest, cutoff=lead(leg))
            for tail, head, stored in boardings:
                self._ride(tail, head, leg, resource, lift=lift(leg.origin), stored=stored)
            arrives = self._arrive(leg.destination, leg.arrival + (leaves - leg.departure))
            self._arcs.add(aboard, arrives, lift(leg.destination))
            if leg.call:
                legs[leg.voyage, leg.call] = leg, resource, leaves - leg.departure, aboard
        for (voyage, call), (leg, resource, slips, aboard) in legs.items():
            if (voyage, call - 1) in legs:
                _, _, slips_before, before = legs[voyage, call - 1]
                stays = aboard[np.searchsorted(slips, slips_before + EPS, "right") - 1]
                self._ride(before, stays, leg, resource, lift=0.0, stored=0.0)

    def _ride(
        self, tail: Ints, head: Ints, leg: Service, resource: int, *, lift: float, stored: ArrayLike
    ) -> None:
        """Arcs onto a leg, each of which takes one of its slots, or two for a long container."""
        cost = leg.real_cost
        self._arcs.add(
            tail, head, cost + lift, takes=resource, stored=stored, surcharge=cost, bulk=2
        )

    def _add_outside_hauls(self) -> None:
        if prices := outside_prices(self.scenario):
            for lane in self.scenario.lanes:
                arrives = self._arrive(lane.destination, self._hauled(lane.destination, lane.hours))
                self._pick_up(lane.origin, arrives, prices[lane.id])

    def _add_pool(self, pool: Pool) -> None:
        roads = by_direction(road_costs(self.scenario, pool.cost_factor))
        drives = [
            _Drive(origin, destination, ends=self.grid.after_drive(road.hours), cost=road.cost)
            for (origin, destination), road in roads.items()
        ]
        trucks = self._add_trucks(pool, drives)
        self._add_jobs(pool, drives, trucks)

    def _add_trucks(self, pool: Pool, drives: list[_Drive]) -> dict[str, Ints]:
        """The waits and empty drives. Returns the resources: the trucks by node and tick."""
        trucks = {}
        first_tick = min(1 // self.grid.stride, self.grid.last)  # none leaves at time 0
        for node in self.timeline:
            trucks[node] = line = len(self._supply) + self.grid.ticks
            self._supply += [0.0] * len(line)
            self._supply[line[first_tick]] = pool.trucks[node]
            self._empty.add(line[:-1], line[1:], takes=line[:-1], frees=line[1:])
        for drive in drives:
            here, there = trucks[drive.origin], trucks[drive.destination][drive.ends]
            self._empty.add(here, there, drive.cost, takes=here, frees=there)
        return trucks

    def _add_jobs(self, pool: Pool, drives: list[_Drive], trucks: dict[str, Ints]) -> None:
        """A copy of the roads for each group of lanes, on which containers ride the trucks."""
        hours, gates = self.grid.hours, self._terminals.gates
        share, bulk = 1 / pool.capacity, min(2, pool.capacity)
        for origins, destinations in pool.jobs:
            job = {node: self._new(len(hours)) for node in self.timeline}
            for node, line in job.items():
                self._arcs.add(line[:-1], line[1:], stored=self._stores[node] * np.diff(hours))
            for node in origins:
                self._pick_up(node, job[node], pool.handling_cost)
            for node in destinations:
                if node not in gates:
                    self._arcs.add(job[node], self._arrive(node, hours), 0.0)
            for a, b, ends, cost in drives:
                arrivals, opens = [(job[b], ends)], self._opens[b][ends]
                if b in gates and b in destinations:  # the truck waits with its load
                    arrivals.append((self._arrive(b, hours), opens))
                if b in gates and pool.capacity > 1:  # so may containers that only pass by
                    arrivals.append((job[b], opens))
                for line, ticks in arrivals:
                    self._arcs.add(
                        tail=job[a],
                        head=line[ticks],
                        cost=cost * share,
                        takes=trucks[a],
                        frees=trucks[b][ticks],
                        share=share,
                        surcharge=cost * share * (bulk - 1),
                        bulk=bulk,
                    )


def _slots(scenario: Scenario) -> tuple[list[float], list[Sailing]]:
    """The slots of each service that are there in any case, and those that have a fixed cost."""
    unit = math.gcd(*(request.slots for request in scenario.requests))
    wanted = sum(request.volume * request.slots for request in scenario.requests)
    slots = np.array([service.capacity // unit * unit for service in scenario.services], float)
    legs = defaultdict(list)
    for index, service in enumerate(scenario.services):
        legs[service.sailing].append(index)
    sailings = []
    for name, cost in fixed_costs(scenario.services).items():
        sailings.append(Sailing(cost, np.array(legs[name]), np.minimum(slots[legs[name]], wanted)))
        slots[legs[name]] = 0.0
    return slots.tolist(), sailings


def storage_rates(scenario: Scenario) -> list[float]:
    """For each request, what its LSP pays per container and hour at a terminal."""
    rates = {lsp: scenario.settings.lsp.terms(lsp).storage_cost for lsp in scenario.lsps}
    return [rates[request.lsp] for request in scenario.requests]


def why_no_storage(scenario: Scenario, grid: Grid) -> str:
    """The reason for which storage cannot be charged in a valid bound, or "" if it can."""
    drawn = scenario.settings.disturbances
    if any(has_drivers(scenario, operator) for operator in scenario.fsos):
        return "a driver's stop on the road can save it"
    if drawn.road_delay_chance or drawn.service_delay_chance:
        return "a delay on the way can save it"
    return "the times are rounded down" if grid.stride > 1 else ""
