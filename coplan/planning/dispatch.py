"""One FSO's cheapest truck plan, and what one more container would add to its cost."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from coplan.clock import Clock
from coplan.planning.generation import GrowingProgram
from coplan.planning.real_costs import RealCostFlows, TruckLeg, TruckSupply, real_cost_problem
from coplan.planning.trucks import TruckPlan
from coplan.registry import find_planner

_SLIVER = 1e-3  # of a container: too little to change the plan, enough to fix the dual


def cheapest_plan(clock: Clock, now: int, supply: TruckSupply, planner: str = "fast") -> TruckPlan:
    """What an FSO's planner makes of its commitments at real costs, from the step ``now``."""
    problem = real_cost_problem(clock, now, supply)[0]
    legs = [leg for leg, _ in supply.commitments]
    waited = max((now - clock.ceil(leg.ready) for leg in legs), default=0)
    if waited > problem.end - problem.start and not any(leg.picked_up for leg in legs):
        # A job after another truck leg is put off for as long as that leg waits. Trucks that stand
        # by for it would never start, so a fleet that has stalled serves the work at hand first.
        at_hand = tuple(load for load in problem.loads if load.ready <= problem.start)
        problem = replace(problem, loads=at_hand, margin=None)
    return TruckPlan() if problem.is_empty else find_planner("fso", planner, TruckPlan)(problem)


def marginal_costs(
    clock: Clock, now: int, supply: TruckSupply, legs: Iterable[TruckLeg]
) -> dict[TruckLeg, tuple[float, float | None]]:
    """The cost of one more container, lateness included, for each leg that can be served.

    With it comes its arrival time, or None if the fleet is busy beyond the horizon.
    """
    program, rank = GrowingProgram(), supply.roads.rank
    in_order = sorted(
        dict.fromkeys(legs),
        key=lambda x: (
            x.ready,
            x.due,
            x.delay_cost,
            x.connects,
            rank(x.origin),
            rank(x.destination),
            x.size,
        ),
    )
    rows = {leg: program.row(0, 0) for leg in in_order}
    flows = RealCostFlows(program, clock, now, supplies=[supply], optional=rows)
    refusal = 10 * (max(program.costs, default=0.0) + flows.dearest)
    refusals = {leg: program.column(refusal, [(row, 1)]) for leg, row in rows.items()}
    # Legs from different origins are priced apart, or one would be the other's return load.
    origins = dict.fromkeys(leg.origin for leg in in_order)
    asked = [[leg for leg in in_order if leg.origin == origin] for origin in origins]
    changes = ({rows[leg]: _SLIVER for leg in own} for own in asked)
    costs = {}
    for own, (values, duals) in zip(asked, program.relaxations(changes), strict=True):
        used = (np.array(values) > _SLIVER / 100).astype(int).tolist()
        arrivals = {leg: arrival for leg, _, arrival in flows.carried(0, used)}
        for leg in (leg for leg in own if not used[refusals[leg]]):
            costs[leg] = duals[rows[leg]], clock.hours(arrivals[leg]) if leg in arrivals else None
    return costs
