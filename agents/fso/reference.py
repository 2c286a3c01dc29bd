"""Model (18)-(25) as printed: one commodity per transport request on every road and step.

SCIP runs with its default settings. This is the yardstick for the default planner.
"""

from collections import Counter, defaultdict
from typing import Any

from coplan.errors import InputError
from coplan.planning.program import Program
from coplan.planning.trucks import Load, Move, TruckPlan, TruckProblem

Arc = tuple[int, str, str]


def plan_as_printed(problem: TruckProblem, settings: dict[str, Any] | None = None) -> TruckPlan:
    """``settings`` are SCIP parameters; by default only the number of nodes is limited."""
    if problem.is_empty:
        return TruckPlan()
    long = problem.capacity > 1 and any(load.slots > 1 for load in problem.loads)
    if long or problem.drivers or problem.roads.terminals.gates:
        raise InputError(
            "fso.planner = reference is the paper's model, which knows neither opening hours, nor "
            "drivers, nor trucks that mix sizes of container. Use fso.planner = fast."
        )
    program = Program()
    steps = range(problem.start, problem.end)
    room = {
        (step, *ends): program.row(most=0) for step in steps for ends in problem.roads.arcs
    }  # (25)
    trucks = _add_trucks(program, problem, room)
    jobs: dict[str, list[Load]] = defaultdict(list)
    for load in problem.loads:
        jobs[load.job].append(load)
    cargo = {job: _add_containers(program, problem, room, loads) for job, loads in jobs.items()}
    limits = {"limits/totalnodes": 10_000} if settings is None else settings
    solution = program.optimize(limits)
    values = solution.values
    moves = (
        Move(
            *arc,
            values[v],
            tuple((j, values[x[arc]]) for j, x in cargo.items() if arc in x and values[x[arc]]),
        )
        for arc, v in trucks.items()
        if values[v]
    )
    return TruckPlan(tuple(moves), solution.note)


def _balance(
    program: Program, problem: TruckProblem, supply: Counter[tuple[str, int]]
) -> dict[tuple[str, int], int]:
    """A row per node and step: what leaves or stays equals what arrives. (19), (20)"""
    nodes = dict.fromkeys(origin for origin, _ in problem.roads.arcs)
    places = [(node, step) for step in range(problem.start, problem.end) for node in nodes]
    return {place: program.row(supply[place], supply[place]) for place in places}


def _link(rows: dict[tuple[str, int], int], *ends: tuple[str, int]) -> list[tuple[int, float]]:
    """The entries of a flow from one place to another, which may lie beyond the horizon."""
    return [(rows[end], sign) for end, sign in zip(ends, (1, -1), strict=True) if end in rows]


def _add_trucks(program: Program, problem: TruckProblem, room: dict[Arc, int]) -> dict[Arc, int]:
    supply: Counter[tuple[str, int]] = Counter()
    for trucks in problem.trucks:
        supply[trucks.node, max(trucks.step, problem.start)] += trucks.count
    rows = _balance(program, problem, supply)  # (23)
    for node, step in rows:
        program.column(0.0, _link(rows, (node, step), (node, step + 1)))  # rho
    columns = {}
    for (step, i, j), row in room.items():
        road = problem.roads.arcs[i, j]
        entries = [*_link(rows, (i, step), (j, step + road.steps)), (row, -problem.capacity)]
        columns[step, i, j] = program.column(road.cost * problem.weight(step), entries)  # v
    return columns


def _add_containers(
    program: Program, problem: TruckProblem, room: dict[Arc, int], loads: list[Load]
) -> dict[Arc, int]:
    job, goal = loads[0], loads[0].destination
    supply: Counter[tuple[str, int]] = Counter()
    for load in loads:
        supply[load.node, max(load.ready, problem.start)] += load.volume
    rows = _balance(program, problem, supply)  # (22)
    steps, due = range(problem.start, problem.end), max(job.due, problem.start)
    wanted = {step: sum(supply.values()) if step == due else 0 for step in steps}  # (21)
    demand = {(goal, step): program.row(wanted[step], wanted[step]) for step in steps}  # (24)
    for step in steps:
        late = job.late_cost + job.miss_cost * (step == due)
        program.column(late, _link(demand, (goal, step), (goal, step + 1)))  # psi
        program.column(0.0, [(rows[goal, step], 1), (demand[goal, step], 1)])  # e

    def beyond(node: str, step: int) -> float:
        reachable = step >= problem.end and problem.roads.paths(node, goal)
        return problem.remainder(node, goal) if reachable else 0.0

    for node, step in rows:
        cost = (problem.stacking_weight if node != goal else 0.0) + beyond(node, step + 1)
        program.column(cost, _link(rows, (node, step), (node, step + 1)))  # chi
    columns = {}
    for (step, i, j), row in room.items():
        if i != goal:  # a container is handed over when it first reaches its destination
            arrival = step + problem.roads.arcs[i, j].steps
            entries = [*_link(rows, (i, step), (j, arrival)), (row, 1)]
            columns[step, i, j] = program.column(beyond(j, arrival), entries)  # xi
    return columns
