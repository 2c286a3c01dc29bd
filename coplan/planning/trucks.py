"""What an FSO's planner is given and what it returns. All times here are whole steps."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from coplan.errors import ImpossibleOrder, InputError
from coplan.planning.drivers import NEVER, Driver
from coplan.planning.fleet import Move, Trucks, after_move, check_way_home, truck_for
from coplan.planning.loading import Boxes, trucks_needed, waiting_trucks
from coplan.planning.roads import Path, RoadMap

__all__ = [
    "Arrival",
    "Cargo",
    "Load",
    "Move",
    "Outlook",
    "Trip",
    "TruckPlan",
    "TruckProblem",
    "Trucks",
    "follow",
    "moves_of",
]


@dataclass(frozen=True)
class Cargo:
    """Containers that an FSO has picked up.

    Attributes:
        job: The id of their job.
        node: Where they are, or next stop.
        step: From when on they are there.
        volume: How many.
    """

    job: str
    node: str
    step: int
    volume: int


@dataclass(frozen=True)
class Load:
    """Containers of one job at one place, as the planner sees them.

    Attributes:
        job: The id of the job.
        node: Where they wait, or next stop.
        destination: Where they are to be dropped off.
        ready: The step from which they can leave.
        due: The last step at which they are on time.
        volume: How many.
        late_cost: What the FSO's objective counts per container and step past ``due``.
        aboard: Whether they come on a truck, which may drive straight on.
        miss_cost: Counts once for each container that is late, as for a missed departure.
        slots: Those that each container takes.
        picked_up: Whether the FSO has them already, so that no gate holds them back.
    """

    job: str
    node: str
    destination: str
    ready: int
    due: int
    volume: int
    late_cost: float
    aboard: bool = False
    miss_cost: float = 0.0
    slots: int = 1
    picked_up: bool = False


@dataclass(frozen=True)
class TruckProblem:
    """Loads to move with a fleet of trucks. Its answer is a TruckPlan.

    Attributes:
        roads: Where trucks can drive, and at what cost.
        start: Trucks leave from this step on.
        end: They leave before this step, which is the horizon.
        trucks: Where and when they are free.
        loads: What is to be moved.
        capacity: The slots on one truck.
        stacking_weight: Counts per container and step of waiting.
        early_weight: The share by which driving gets dearer towards the horizon.
        estimate: Whether the plan is only priced and never driven, so that a rough one will do.
        driven: So many steps of the plan are driven before the next one is made.
        left_cost: Counts per container that is not on its last road by the end.
        margin: If set, an empty run waits for the next plan while its loads keep so many steps to
            spare.
    """

    roads: RoadMap
    start: int
    end: int
    trucks: tuple[Trucks, ...]
    loads: tuple[Load, ...]
    capacity: int
    stacking_weight: float
    early_weight: float
    estimate: bool = False
    driven: int = 1
    left_cost: float = 0.0
    margin: int | None = None

    @property
    def drivers(self) -> list[Driver]:
        """Its trucks, if they are individuals. Each move then names its truck and its stops."""
        return [trucks.driver for trucks in self.trucks if trucks.driver]

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to plan: no load, and no truck that must get home."""
        return not self.loads and all(driver.back_by is None for driver in self.drivers)

    @property
    def counted(self) -> int:
        """Up to when lateness counts. A rest can last far beyond the horizon, so it has no end."""
        return NEVER if self.trucks and self.trucks[0].driver else self.end

    def check(self, answer: object) -> None:
        """Raise InputError unless the ``answer`` is a TruckPlan that these trucks can drive."""
        if not isinstance(answer, TruckPlan):
            raise InputError(f"give a TruckPlan, not a {type(answer).__name__}")
        try:
            follow(self, answer)
            if self.drivers:
                self._check_tours(answer)
        except ImpossibleOrder as error:
            raise InputError(str(error)) from error
        loads = {load.job: load for load in self.loads}
        changes = [(trucks.node, trucks.step, trucks.count) for trucks in self.trucks]
        for move in sorted(answer.moves, key=lambda move: move.step):
            there = sum(n for node, step, n in changes if node == move.origin and step <= move.step)
            if move.step < self.start or not 0 <= move.trucks <= there:
                raise InputError(
                    f"{move.trucks} trucks cannot leave {move.origin} at step {move.step}: the "
                    f"plan starts at step {self.start}, and {there} are there"
                )
            cargo = [(loads[job], volume) for job, volume in move.cargo if volume]
            if trucks_needed(((x.slots, n) for x, n in cargo), self.capacity) > move.trucks:
                raise InputError(f"the trucks from {move.origin} at step {move.step} are overfull")
            arrival, (opens, waiting) = move.arrival(self.roads), self.at_gate(move, cargo)
            changes += [(move.origin, move.step, -move.trucks)]
            changes += [(move.destination, arrival, move.trucks - waiting)]
            changes += [(move.destination, opens, waiting)]

    def _check_tours(self, plan: "TruckPlan") -> None:
        trucks = {one.driver.name: one for one in self.trucks if one.driver}
        goals, next_plan = (
            {load.job: load.destination for load in self.loads},
            self.start + self.driven,
        )
        for move in sorted(plan.moves, key=lambda move: move.step):
            truck = after_move(self.roads, truck_for(trucks, move), move)
            if any(goals[job] == move.destination for job, volume in move.cargo if volume):
                truck = replace(truck, step=self.roads.terminals.open_step(truck.node, truck.step))
            trucks[move.truck] = truck
            check_way_home(self.roads, truck)
        planned = {move.truck for move in plan.moves if move.step >= next_plan}
        for name in trucks.keys() - planned:
            check_way_home(self.roads, trucks[name], next_plan)

    def at_gate(self, move: Move, cargo: Iterable[tuple[Load, int]]) -> tuple[int, int]:
        """The step at which a move can drop off, and how many of its trucks must wait for that."""
        arrival = move.arrival(self.roads)
        opens = self.roads.terminals.open_step(move.destination, arrival)
        if opens == arrival:
            return opens, 0
        boxes: dict[bool, list[Boxes]] = {True: [], False: []}
        for load, volume in cargo:
            boxes[load.destination == move.destination].append((load.slots, volume))
        return opens, waiting_trucks(boxes[True], boxes[False], move.trucks, self.capacity)

    def pick_up(self, load: Load, step: int) -> int:
        """The first step, from ``step`` on, at which a ``load`` is ready and its gate open."""
        step = max(step, load.ready)
        return step if load.picked_up else self.roads.terminals.open_step(load.node, step)

    def soonest(self, load: Load) -> int:
        """The step at which a ``load`` would be dropped off if a truck stood by."""
        fastest = self.roads.paths(load.node, load.destination)[-1]
        arrival = self.pick_up(load, self.start) + fastest.steps
        return self.roads.terminals.open_step(load.destination, arrival)

    def order(self, load: Load) -> tuple[Any, ...]:
        """A key that sorts loads by their figures, so that no name or row settles a tie."""
        ends = self.roads.rank(load.node), self.roads.rank(load.destination)
        return load.due, load.ready, ends, load.late_cost, load.miss_cost, load.volume, load.slots

    def weight(self, step: Any) -> Any:
        """The factor on the cost of a drive that starts at a ``step``. It rises to the horizon."""
        return 1 + self.early_weight * (step - self.start + 1) / (self.end - self.start)

    def lateness(self, load: Load, arrival: int) -> float:
        """What one container of a ``load`` counts for, with this ``arrival``, up to the horizon."""
        late = max(0, min(arrival, self.counted) - max(load.due, self.start))
        return load.late_cost * late + load.miss_cost * (late > 0)

    def remainder(self, node: str, destination: str) -> float:
        """What a container counts for that ends the plan at ``node``, bound for ``destination``."""
        way = (1 + self.early_weight) * self.roads.paths(node, destination)[0].cost
        return way + self.left_cost * (node != destination)

    def left_behind(self, load: Load, node: str, since: int) -> float:
        """All that a container costs which stands at a node from a step to the horizon."""
        stacking = self.stacking_weight * max(0, self.end - since)
        arrival = self.end
        if self.counted > self.end:
            arrival += self.roads.paths(node, load.destination)[-1].steps
        return stacking + self.lateness(load, arrival) + self.remainder(node, load.destination)


@dataclass(frozen=True)
class TruckPlan:
    """The answer to a TruckProblem.

    Attributes:
        moves: Those of this epoch are driven, and the rest is planned again.
        note: Set if the solver was cut short.
    """

    moves: tuple[Move, ...] = ()
    note: str = ""


@dataclass(frozen=True)
class Trip:
    """Trucks that drive a whole path. ``moves_of`` turns trips into the moves of a plan.

    Attributes:
        path: Their way, from ``RoadMap.paths``.
        step: When they leave.
        trucks: How many.
        job: The id of the job that they carry for, or empty.
        volume: The containers of that job on them.
    """

    path: Path
    step: int
    trucks: int
    job: str = ""
    volume: int = 0


def moves_of(roads: RoadMap, trips: Iterable[Trip]) -> tuple[Move, ...]:
    """Cut ``trips`` over these ``roads`` into moves, one per road and step, in order of time."""
    trucks: Counter[tuple[int, str, str]] = Counter()
    cargo: dict[tuple[int, str, str], Counter[str]] = defaultdict(Counter)
    for trip in trips:
        step = trip.step
        for ends in pairwise(trip.path.nodes):
            trucks[step, *ends] += trip.trucks
            if trip.volume:
                cargo[step, *ends][trip.job] += trip.volume
            step += roads.arcs[ends].steps
    return tuple(
        Move(
            step,
            origin,
            destination,
            trucks=count,
            cargo=tuple(sorted(cargo[step, origin, destination].items())),
        )
        for (step, origin, destination), count in sorted(trucks.items())
    )


@dataclass(frozen=True)
class Arrival:
    """When some containers of a job reach its destination.

    Attributes:
        job: The id of the job.
        volume: How many containers.
        departure: The step at which they leave where they are now; None if not within the plan.
        step: That of their arrival. For containers that the plan does not move, the earliest after
            its horizon.
    """

    job: str
    volume: int
    departure: int | None
    step: int


@dataclass(frozen=True)
class Outlook:
    """What follows from a truck plan.

    Attributes:
        arrivals: Those of all containers, in order of time.
        driving: The road cost of the plan, and of the shortest way for what it does not move.
        objective: What the planner minimises: driving, lateness and waiting, by the FSO's weights.
    """

    arrivals: tuple[Arrival, ...]
    driving: float
    objective: float

    def of(self, job: str) -> list[Arrival]:
        """The arrivals of the ``job`` with this id."""
        return [arrival for arrival in self.arrivals if arrival.job == job]

    def steps(self, job: str) -> list[int]:
        """The step of arrival of each container of a ``job``. Those still waiting are the last."""
        return [arrival.step for arrival in self.of(job) for _ in range(arrival.volume)]


@dataclass
class _Lot:
    load: Load
    volume: int
    since: int
    departure: int | None = None


def follow(problem: TruckProblem, plan: TruckPlan) -> Outlook:
    """Play any planner's ``plan`` for a ``problem`` through, to find its arrivals and its cost.

    Raises:
        coplan.errors.ImpossibleOrder: Where it takes containers that are not there, or a road that
            does not exist.
    """
    lots: dict[tuple[str, str], list[_Lot]] = defaultdict(list)
    for load in problem.loads:
        lots[load.job, load.node].append(_Lot(load, load.volume, max(load.ready, problem.start)))
    driving = objective = 0.0
    terminals = problem.roads.terminals
    gates, counted = terminals.gates, problem.counted
    left: list[tuple[str, _Lot]] | None = None  # where the containers are at the horizon
    for move in sorted(plan.moves, key=lambda move: move.step):
        if (arc := problem.roads.arcs.get((move.origin, move.destination))) is None:
            raise ImpossibleOrder(f"no road leads from {move.origin} to {move.destination}")
        driving += move.trucks * arc.cost
        if move.step < counted:
            objective += move.trucks * arc.cost * problem.weight(move.step)
        elif left is None:
            left = _snapshot(lots)
        closed = bool(gates) and terminals.open_step(move.origin, move.step) > move.step
        taken = [
            lot
            for job, volume in move.cargo
            for lot in _take(lots[job, move.origin], volume, move, job, closed)
        ]
        opens = arrival = move.arrival(problem.roads)
        waiting = 0
        if move.destination in gates:
            opens, waiting = problem.at_gate(move, ((lot.load, lot.volume) for lot in taken))
        for lot in taken:
            if move.step < counted:
                objective += problem.stacking_weight * lot.volume * (move.step - lot.since)
            departure = move.step if lot.departure is None else lot.departure
            waits = waiting == move.trucks or lot.load.destination == move.destination
            there = opens if waits else arrival
            lots[lot.load.job, move.destination].append(
                _Lot(lot.load, lot.volume, there, departure)
            )
    for node, lot in left or _snapshot(lots):
        if node == lot.load.destination:
            cost = problem.lateness(lot.load, lot.since)
        else:
            cost = problem.left_behind(lot.load, node, lot.since)
        objective += cost * lot.volume
    arrivals = []
    for node, lot in _snapshot(lots):
        step = lot.since
        if node != lot.load.destination:
            paths = problem.roads.paths(node, lot.load.destination)
            step = max(step, problem.end)
            if lot.departure is None:
                step = problem.pick_up(lot.load, step)
            step = terminals.open_step(lot.load.destination, step + paths[-1].steps)
            places = lot.volume * min(lot.load.slots, problem.capacity)
            driving += paths[0].cost * places / problem.capacity
        arrivals.append(Arrival(lot.load.job, lot.volume, lot.departure, step))
    return Outlook(tuple(sorted(arrivals, key=lambda a: a.step)), driving, objective)


def _snapshot(lots: dict[tuple[str, str], list[_Lot]]) -> list[tuple[str, _Lot]]:
    return [
        (node, _Lot(lot.load, lot.volume, lot.since, lot.departure))
        for (_, node), waiting in lots.items()
        for lot in waiting
        if lot.volume
    ]


def _take(waiting: list[_Lot], volume: int, move: Move, job: str, closed: bool) -> list[_Lot]:
    taken = []
    for lot in sorted(waiting, key=lambda lot: -lot.since):
        if closed and lot.departure is None and not lot.load.picked_up:
            continue
        if lot.since <= move.step and (count := min(volume, lot.volume)):
            lot.volume -= count
            volume -= count
            taken.append(_Lot(lot.load, count, lot.since, lot.departure))
    if volume:
        raise ImpossibleOrder(
            f"the plan takes {volume} containers of job {job} from {move.origin} "
            f"at step {move.step} {'while its gate is closed' if closed else 'that are not there'}"
        )
    return taken
