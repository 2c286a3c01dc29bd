"""The default FSO planner: model (18)-(25) with each loaded trip as one arc."""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace

from coplan.planning.program import Program
from coplan.planning.truck_flow import Haul, TruckFlow
from coplan.planning.trucks import Load, Trip, TruckPlan, TruckProblem, moves_of

NODES = 50
BUSY = 20  # past so many loads, containers on a truck drive straight on or wait for a later plan


def plan_trips(problem: TruckProblem) -> TruckPlan:
    # Loads that cost the same within the horizon share their row and columns.
    alike: dict[tuple[object, ...], list[Load]] = defaultdict(list)
    for load in sorted(problem.loads, key=lambda load: load.due):
        ready, due = max(load.ready, problem.start), max(load.due, problem.start)
        if ready < problem.end:
            urgency = (due, load.late_cost) if due < problem.end else ()
            alike[load.node, load.destination, ready, load.aboard, urgency].append(load)
    program = Program()
    hauls = [_haul(program, problem, loads) for loads in alike.values()]
    flow = TruckFlow(program, problem, hauls)
    if len(program.costs) == len(hauls):  # no truck can reach any load
        return TruckPlan()
    solution = program.solve(problem.gap, NODES)
    queues = {haul.row: deque(loads) for haul, loads in zip(hauls, alike.values(), strict=True)}
    trips: list[Trip] = []
    for trip, haul in flow.trips(solution.values):
        trips += _fill(trip, queues[haul.row]) if haul else [trip]
    return TruckPlan(moves_of(problem.roads, trips), solution.note)


def _haul(program: Program, problem: TruckProblem, loads: list[Load]) -> Haul:
    """(22) and (24) in one row: each container makes one trip, or is left beyond the horizon."""
    load, volume, end = loads[0], sum(load.volume for load in loads), problem.end
    since, due = max(load.ready, problem.start), max(load.due, problem.start)

    def cost(departure: int, arrival: int) -> float:
        late = problem.lateness(load, arrival) if arrival > due else 0.0
        return problem.stacking_weight * (departure - since) + late

    row = program.row(volume, volume)
    program.column(cost(end, end) + problem.remainder(load.node, load.destination), [(row, 1)])
    deadline = None
    if load.aboard and len(problem.loads) > BUSY:
        deadline = since + problem.roads.paths(load.node, load.destination)[0].steps
    return Haul("", load.node, load.destination, since, deadline, cost, row)


def _fill(trip: Trip, queue: deque[Load]) -> Iterator[Trip]:
    """Give a trip's places to the loads that are due first."""
    trucks, places = trip.trucks, trip.volume
    while places:
        load = queue.popleft()
        volume = min(places, load.volume)
        if volume < load.volume:
            queue.appendleft(replace(load, volume=load.volume - volume))
        yield Trip(trip.path, trip.step, trucks, load.job, volume)
        trucks, places = 0, places - volume
