"""One FSO's trucks, and the containers in its care."""

from typing import Any

from coplan.errors import ImpossibleOrder
from coplan.parties.commands import Dispatch
from coplan.parties.observations import FleetView
from coplan.planning.crews import has_drivers
from coplan.planning.loading import Boxes, room_for, waiting_trucks
from coplan.planning.trucks import Cargo, Move
from coplan.scenario import Scenario, by_direction
from coplan.world import disturbances
from coplan.world.books import Books
from coplan.world.jobs import Job, Jobs
from coplan.world.pool import Pool
from coplan.world.records import ContainerMove, Records, TruckMove
from coplan.world.roster import Roster
from coplan.world.stock import Stock, at_most, waited
from coplan.world.yards import Yards


class Haulage:
    """Drives the moves of one FSO, and refuses those that cannot be driven."""

    def __init__(
        self,
        operator: str,
        scenario: Scenario,
        *,
        yards: Yards,
        jobs: Jobs,
        books: Books,
        records: Records,
    ) -> None:
        self._operator, self._settings, self._clock = operator, scenario.settings, scenario.clock
        self._yards, self._jobs, self._books, self._records = yards, jobs, books, records
        self._terms = scenario.settings.fso.terms(operator)
        self._roads = by_direction(scenario.roads)
        self._cargo: Stock[tuple[str, str]] = Stock()  # by job and node
        self._inbound: list[Cargo] = []  # on the last road of their job
        self._picked_up: list[Cargo] = []
        self._dropped_off: list[Cargo] = []
        self._delayed = False
        self.trucks = (
            Roster(operator, scenario, records)
            if has_drivers(scenario, operator)
            else Pool(operator, scenario)
        )

    def begin(self) -> None:
        """A new epoch starts."""
        self._picked_up, self._dropped_off, self._delayed = [], [], False

    def view(self, step: int) -> FleetView:
        """What the FSO sees of its trucks and cargo."""
        cargo = [Cargo(*place, self._clock.ceil(time), count) for place, time, count in self._cargo]
        return FleetView(
            self.trucks.view(step),
            (*cargo, *self._inbound),
            tuple(self._picked_up),
            tuple(self._dropped_off),
        )

    def dispatch(self, command: Dispatch, step: int) -> None:
        """Drive the moves of the epoch that starts at a step."""
        last = step + self._clock.steps_per_epoch
        self._jobs.settle(self._operator, self._clock.hours(step))
        roads = {(move.step, move.origin, move.destination, move.truck) for move in command.moves}
        if len(roads) < len(command.moves):
            raise ImpossibleOrder("a plan has one move per road and step")
        for move in sorted(command.moves, key=lambda move: move.step):
            if not step < move.step <= last:
                raise ImpossibleOrder(f"trucks leave at steps {step + 1} to {last} in this epoch")
            self._drive(move)
        self.trucks.end_epoch(last + 1)
        self._dropped_off += [cargo for cargo in self._inbound if cargo.step <= last]
        self._inbound = [cargo for cargo in self._inbound if cargo.step > last]

    def _drive(self, move: Move) -> None:
        ends, leaves = (move.origin, move.destination), self._clock.hours(move.step)
        if ends not in self._roads:
            raise ImpossibleOrder(f"no road leads from {move.origin} to {move.destination}")
        if not (trucks := self.trucks.take(move, self._delayed)):
            return
        delay = self._clock.ceil(disturbances.road_delay(self._settings, *ends, leaves))
        arrival = self.trucks.drive(move, delay)
        cargo: list[tuple[Job, int]] = []
        for id, volume in move.cargo:
            job = self._jobs.own(self._operator, id)
            slots = self._yards.requests[job.request].slots
            room = room_for(slots, self._boxes(cargo), trucks, self._terms.truck_capacity)
            fitting = at_most(volume, room, "places on the trucks", self._delayed)
            if loaded := self._load(job, fitting, move):
                cargo.append((job, loaded))
        self._arrive(move, trucks, cargo, arrival)
        each = self._roads[ends].cost * self._terms.cost_factor
        self._books.bear(self._operator, "driving", each * trucks)
        if carbon := self._settings.co2.charge("truck", self._roads[ends].km * trucks):
            self._books.bear(self._operator, "carbon", carbon)
        self._delayed |= delay > 0

    def _arrive(self, move: Move, trucks: int, cargo: list[tuple[Job, int]], step: int) -> None:
        """Trucks with containers for a closed terminal wait at its gate. The others are free."""
        opens = self._yards.rules.open_step(move.destination, step)
        if opens == step:
            self._record(move, trucks, cargo, step)
            return
        ending = [part for part in cargo if part[0].terms.destination == move.destination]
        passing = [part for part in cargo if part not in ending]
        capacity = self._terms.truck_capacity
        waiting = waiting_trucks(self._boxes(ending), self._boxes(passing), trucks, capacity)
        if waiting < trucks:
            self._record(move, trucks - waiting, passing, step)
        if waiting:
            self._record(move, waiting, ending if waiting < trucks else cargo, opens)

    def _record(self, move: Move, trucks: int, cargo: list[tuple[Job, int]], step: int) -> None:
        drive: dict[str, Any] = {
            "operator": self._operator,
            "origin": move.origin,
            "destination": move.destination,
            "departure": self._clock.hours(move.step),
            "arrival": self._clock.hours(step),
        }
        for job, volume in cargo:
            id = job.terms.job
            self._unload(job, Cargo(id, move.destination, step, volume))
            self._records.container_moves.append(
                ContainerMove(
                    request=job.request, volume=volume, mode="truck", service="", job=id, **drive
                )
            )
        self.trucks.release(move, trucks, step)
        containers = sum(volume for _, volume in cargo)
        self._records.truck_moves.append(TruckMove(trucks=trucks, containers=containers, **drive))

    def _boxes(self, cargo: list[tuple[Job, int]]) -> list[Boxes]:
        return [(self._yards.requests[job.request].slots, volume) for job, volume in cargo]

    def _load(self, job: Job, volume: int, move: Move) -> int:
        """Take a job's containers: those already in care, then new ones at its origin."""
        id, node, time = job.terms.job, move.origin, self._clock.hours(move.step)
        in_care, new = self._cargo.available((id, node), time), 0
        what = f"containers of {id} at {node} at {time:g} h"
        if node == job.terms.origin and move.step >= self._clock.ceil(job.terms.pick_up):
            if self._yards.rules.open_step(node, move.step) == move.step:
                new = min(job.free(), self._yards.available(job.request, node, time))
            else:
                what += ", when its gate is closed"
        volume = at_most(volume, in_care + new, what, self._delayed)
        lots = self._cargo.take((id, node), time, min(volume, in_care))
        if node in self._yards.terminals:
            self._yards.charge_storage(job.request, waited(lots, time))
        if (new := volume - in_care) > 0:
            self._yards.take(job.request, node, time, new)
            job.pick_up(new)
            self._picked_up.append(Cargo(id, node, move.step, new))
        return volume

    def _unload(self, job: Job, cargo: Cargo) -> None:
        time = self._clock.hours(cargo.step)
        if cargo.node == job.terms.destination:
            self._jobs.drop_off(job, cargo.volume, time)
            self._books.bear(self._operator, "handling", self._terms.handling_cost * cargo.volume)
            self._yards.put(job.request, cargo.node, time, cargo.volume)
            self._inbound.append(cargo)
        else:
            self._cargo.add((cargo.job, cargo.node), time, cargo.volume)
