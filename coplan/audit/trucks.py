"""The FSOs' trucks: none appears, speeds or is overloaded, and containers ride on real ones."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeVar

from coplan.audit.common import before, on_step, same_time
from coplan.audit.folder import RunFolder
from coplan.audit.gates import next_open_step
from coplan.audit.rows import ContainerMove, Move, TruckMove
from coplan.clock import EPS
from coplan.scenario import OUTSIDE

M = TypeVar("M", bound=Move)


def in_order(moves: Iterable[M]) -> list[tuple[bool, M]]:
    """Each move twice, as it leaves (True) and as it arrives. Arrivals come first in a tie."""
    events = [
        event
        for move in moves
        for event in ((move.departure, True, move), (move.arrival - 2 * EPS, False, move))
    ]
    return [(leaves, move) for _, leaves, move in sorted(events, key=lambda event: event[:2])]


def check_trucks(run: RunFolder) -> Iterator[str]:
    """Follows each FSO's trucks from where its fleet starts."""
    loads = Loads(run)
    for move in loads.cargo:
        yield from map(move.fault, _move_faults(run, move, loads))
    for move in run.truck_moves:
        if move.operator in run.with_drivers and move.trucks != 1:
            yield move.fault(f"with drivers, a row is for one truck, not {move.trucks}")
    standing: Counter[tuple[str, str]] = Counter()
    for fleet in run.scenario.fleets:
        standing[fleet.operator, fleet.node] += fleet.trucks
    for leaves, move in in_order(run.truck_moves):
        place = move.operator, move.origin if leaves else move.destination
        if leaves and move.trucks > standing[place]:
            yield move.fault(
                f"{move.trucks} trucks leave {move.origin} at {move.departure:g} h, "
                f"where {move.operator} has {standing[place]}"
            )
        standing[place] = max(0, standing[place] + (-move.trucks if leaves else move.trucks))
    yield from loads.faults


class Loads:
    """Puts each container move of an FSO on its truck move.

    Container moves name no truck. So with drivers, the rows of trucks that leave and arrive
    together are joined into one move, which has the number of the first.
    """

    def __init__(self, run: RunFolder) -> None:
        self._run = run
        self.faults: list[str] = []
        self._rows = _convoys(run)
        self._convoy = {row: convoy for convoy, rows in self._rows.items() for row in rows}
        self.cargo: dict[TruckMove, list[ContainerMove]] = {x: [] for x in self._rows}
        drives: dict[tuple[str, str, str, int], list[TruckMove]] = defaultdict(list)
        for drive in self.cargo:
            drives[self._arc(drive)].append(drive)
        for move in run.container_moves:
            if not move.service and move.operator != OUTSIDE:
                self.faults += map(move.fault, self._load(move, drives.get(self._arc(move), [])))
        for together in drives.values():
            first, *others = sorted(together, key=lambda drive: drive.arrival)
            if first.operator in run.with_drivers:  # each stops as its own driver must
                continue
            if others and self._waits_longer(first, others[-1]):
                others.pop()
            for drive in others:
                self.faults.append(
                    drive.fault(f"row {first.number} has the same arc and departure")
                )
        for drive, cargo in self.cargo.items():
            if drive.containers != (volume := sum(move.volume for move in cargo)):
                text = f"it carries {drive.containers} containers, but {ContainerMove.file} has"
                self.faults.append(drive.fault(f"{text} {volume}"))

    def long_containers(self, drive: TruckMove) -> int:
        """The containers of a move that take two slots."""
        return sum(self._run.slots(move) - move.volume for move in self.cargo[drive])

    def fewest_trucks(self, drive: TruckMove) -> int:
        """The trucks that a move's containers need. A truck always takes one, whatever its size."""
        capacity, long = self._run.terms[drive.operator].truck_capacity, self.long_containers(drive)
        if capacity == 1:
            return drive.containers
        by_slots = math.ceil((drive.containers + long) / capacity)
        return max(by_slots, math.ceil(long / (capacity // 2)))

    def arrival(self, drive: TruckMove, at_gate: float) -> float:
        """When trucks have arrived that reach a node at a time. They wait only to drop off."""
        if not self._ends_job(drive):
            return at_gate
        return next_open_step(self._run, drive.destination, at_gate)

    def drops_off(self, row: TruckMove) -> bool:
        """Whether the truck of a row may have a container whose job ends with this move."""
        return bool(row.containers) and self._ends_job(self._convoy[row])

    def fits_each_truck(self, drive: TruckMove) -> bool:
        """Whether single trucks can hold the containers that their rows state, the long too."""
        capacity = self._run.terms[drive.operator].truck_capacity
        counts = [row.containers for row in self._rows[drive]]
        long = sum(count if count == 1 else min(count, capacity - count) for count in counts)
        return max(counts) <= capacity and self.long_containers(drive) <= long

    def _ends_job(self, drive: TruckMove) -> bool:
        ends = (self._run.jobs[move.job].destination for move in self.cargo[drive])
        return drive.destination in ends

    def _waits_longer(self, first: TruckMove, last: TruckMove) -> bool:
        opens = self.arrival(last, at_gate=first.arrival)
        return before(first.arrival, opens) and same_time(last.arrival, opens)

    def _arc(self, move: Move) -> tuple[str, str, str, int]:
        return move.operator, move.origin, move.destination, self._run.clock.floor(move.departure)

    def _load(self, move: ContainerMove, drives: list[TruckMove]) -> Iterator[str]:
        if not drives:
            yield f"no truck of {move.operator} makes this move"
            return
        truck = min(drives, key=lambda drive: abs(drive.arrival - move.arrival))
        self.cargo[truck].append(move)
        if abs(move.departure - truck.departure) + abs(move.arrival - truck.arrival) > 4 * EPS:
            yield f"its trucks drive from {truck.departure:g} to {truck.arrival:g} h"


def _convoys(run: RunFolder) -> dict[TruckMove, list[TruckMove]]:
    """Each move of trucks that leave and arrive together, and the rows that it joins."""
    together: dict[object, list[TruckMove]] = defaultdict(list)
    for row in run.truck_moves:
        times = round(row.departure, 5), round(row.arrival, 5)
        way = row.operator, row.origin, row.destination, times
        together[way if row.operator in run.with_drivers else row].append(row)
    convoys = {}
    for rows in together.values():
        trucks, containers = sum(row.trucks for row in rows), sum(row.containers for row in rows)
        convoys[replace(rows[0], trucks=trucks, containers=containers)] = rows
    return convoys


def _move_faults(run: RunFolder, move: TruckMove, loads: Loads) -> Iterator[str]:
    clock, capacity = run.clock, run.terms[move.operator].truck_capacity
    needed, single = run.road_hours(move), move.operator in run.with_drivers
    taken = move.arrival - move.departure
    if not on_step(clock, move.departure) or before(move.departure, clock.step):
        yield f"trucks leave on whole steps after the start, not at {move.departure:g} h"
    if before(taken, needed):
        yield f"too fast: the road takes {needed:g} h, not {taken:g}"
    if not (single or run.settings.disturbances.road_delay_chance):
        most = loads.arrival(move, at_gate=move.departure + needed) - move.departure
        if before(most, taken):
            yield f"too slow: without road delays it takes {most:g} h, not {taken:g}"
    if not move.trucks:
        yield "a move needs a truck"
    if loads.fewest_trucks(move) > move.trucks:
        load = f"{move.containers} containers"
        load += (
            f", {loads.long_containers(move)} of them long" if loads.long_containers(move) else ""
        )
        yield f"{move.trucks} trucks of capacity {capacity} carry {load}"
    elif single and not loads.fits_each_truck(move):
        yield f"of the trucks that make this move, one has more than its capacity of {capacity}"
