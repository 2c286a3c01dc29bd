"""The default FSO planner: model (18)-(25) with each loaded trip as one arc."""

from coplan.planning.program import Program
from coplan.planning.truck_flow import Haul, TruckFlow
from coplan.planning.trucks import Load, TruckPlan, TruckProblem, moves_of

GAP = 0.005
NODES = 50


def plan_trips(problem: TruckProblem) -> TruckPlan:
    program = Program()
    hauls = [_haul(program, problem, load) for load in problem.loads if load.ready < problem.end]
    flow = TruckFlow(program, problem, hauls)
    if len(program.costs) == len(hauls):  # no truck can reach any load
        return TruckPlan()
    solution = program.solve(GAP, NODES)
    trips = (trip for trip, _ in flow.trips(solution.values))
    return TruckPlan(moves_of(problem.roads, trips), solution.note)


def _haul(program: Program, problem: TruckProblem, load: Load) -> Haul:
    """(22) and (24) in one row: each container makes one trip, or is left beyond the horizon."""
    since = max(load.ready, problem.start)

    def cost(departure: int, arrival: int) -> float:
        return problem.stacking_weight * (departure - since) + problem.lateness(load, arrival)

    row = program.row(load.volume, load.volume)
    left = cost(problem.end, problem.end) + problem.remainder(load.node, load.destination)
    program.column(left, [(row, 1)])
    return Haul(load.job, load.node, load.destination, load.ready, None, cost, row)
