"""The two models as the manual states them give what the planners give."""

import math
from collections import Counter
from dataclasses import replace

import pytest
from coplan.agents.fso.reference import plan_as_printed
from network_kit import corridor
from pyscipopt import Model, quicksum

import coplan
from coplan.planning.routes import RouteProblem
from coplan.planning.trucks import TruckProblem, follow
from coplan.scenario import Service


def decisions(scenario, protocol, kind, epochs):
    """The problems of one kind in the first epochs of a run, with their answers."""
    found = []

    def note(party, problem, answer):
        found.extend([(problem, answer)] * isinstance(problem, kind))
        return answer

    simulation = coplan.Simulation(scenario, protocol, note)
    for _ in range(epochs):
        simulation.step()
    return found


def stated_route(problem, shipment, legs):
    """The arrival and the cost of a route by (R1) to (R3) of docs/routing-model.md."""
    terminals, arrival, cost, before = problem.terminals, shipment.ready, 0.0, shipment.aboard
    cost += terminals.lift(shipment.origin) if before else 0.0  # unless it stays aboard
    for k, leg in enumerate(legs):
        lifts = terminals.lift(leg.origin), terminals.lift(leg.destination)
        ready = arrival + terminals.transfer(leg.origin) * (k > 0 or shipment.transfers)
        if isinstance(leg, Service) and leg.follows(before):
            cost, arrival = cost + shipment.slots * leg.cost - lifts[0] + lifts[1], leg.arrival
        elif isinstance(leg, Service):
            assert ready <= leg.departure + 1e-6 and arrival <= (leg.cutoff or math.inf) + 1e-6
            cost += shipment.slots * leg.cost + sum(lifts)
            cost += problem.storage_cost * (leg.departure - arrival)
            arrival = leg.arrival
        else:
            first = problem.onward_truck if k else problem.first_truck
            on_step = problem.step * math.ceil(ready / problem.step - 1e-6)
            leaves = max(leg.earliest, terminals.open_from(leg.origin, max(on_step, first)))
            assert leaves <= leg.latest + 1e-6
            cost += leg.price + problem.storage_cost * (leaves - arrival)
            arrival = terminals.open_from(leg.destination, leaves + leg.hours)
        before = leg
    return arrival, cost + shipment.delay_cost * max(0.0, arrival - shipment.due)


@pytest.mark.parametrize(
    ("source", "epochs"), [(corridor(), 30), ("hinterland", 12), ("rhine", 5)], ids="123"
)
def test_a_route_arrives_and_costs_as_stated(source, epochs):
    scenario = coplan.load_scenario(source, {"lsp.storage_cost": 0.7})
    routes = [
        (problem, shipment, part.route)
        for problem, plan in decisions(scenario, "coplanning", RouteProblem, epochs)
        for part in plan.assignments
        for shipment in problem.shipments
        if shipment.id == part.shipment and part.route.legs
    ]
    assert any(len(route.legs) > 1 for _, _, route in routes)
    for problem, shipment, route in routes:
        stated = stated_route(problem, shipment, route.legs)
        assert stated == pytest.approx((route.arrival, route.cost))


def stated_optimum(problem):
    """The optimum of (T1) to (T5) of docs/truck-model.md."""
    model, arcs, first, horizon = Model(), problem.roads.arcs, problem.start, problem.end
    steps, nodes = range(first, horizon), {origin for origin, _ in arcs}

    def flow(supply, goal=None):
        """The variables for leaving and staying, which keep to (T3) or (T4)."""
        moves = {(a, t): model.addVar(vtype="I") for a in arcs if a[0] != goal for t in steps}
        stays = {(u, t): model.addVar(vtype="I") for u in nodes for t in steps}
        for (u, t), stay in stays.items():
            leave = quicksum(moves.get((a, t), 0) for a in arcs if a[0] == u)
            come = quicksum(moves.get((a, t - arcs[a].steps), 0) for a in arcs if a[1] == u)
            model.addCons(leave + stay == stays.get((u, t - 1), 0) + come + supply[u, t])
        return moves, stays

    free = Counter()
    for trucks in problem.trucks:
        free[trucks.node, max(trucks.step, first)] += trucks.count
    (m, _), early, cargo = flow(free), problem.early_weight, []
    terms = [
        (1 + early * (t - first + 1) / (horizon - first)) * arcs[a].cost * m[a, t] for a, t in m
    ]
    for job in {load.job for load in problem.loads}:
        loads, ready = [load for load in problem.loads if load.job == job], Counter()
        for load in loads:
            ready[load.node, max(load.ready, first)] += load.volume
        goal, due, n = load.destination, max(load.due, first), ready.total()
        f, w = flow(ready, goal)
        cargo.append(f)
        for t in range(due, horizon):
            terms.append((load.late_cost + load.miss_cost * (t == due)) * (n - w[goal, t]))
        for u in nodes - {goal}:
            rest = (1 + early) * problem.roads.paths(u, goal)[0].cost + problem.left_cost
            coming = (f[a, t] for a, t in f if a[1] == u and t >= horizon - arcs[a].steps)
            terms.append(problem.stacking_weight * quicksum(w[u, t] for t in steps))
            terms.append(rest * (w[u, horizon - 1] + quicksum(coming)))
    for key, trucks in m.items():
        model.addCons(quicksum(f.get(key, 0) for f in cargo) <= problem.capacity * trucks)
    model.setObjective(quicksum(terms))
    model.hideOutput()
    model.optimize()
    return model.getObjVal()


@pytest.mark.slow
def test_the_reference_planner_solves_the_truck_model_as_stated():
    scenario = coplan.load_scenario("case-study", {"time.step": 1, "fso.horizon_steps": 8})
    problems = [x for x, _ in decisions(scenario, "active", TruckProblem, 30) if x.loads]
    assert len(problems) > 8
    for number, problem in enumerate(problems[::2]):
        if number % 2:
            loads = tuple(replace(load, late_cost=9.0, miss_cost=40.0) for load in problem.loads)
            problem = replace(problem, loads=loads, left_cost=30.0, capacity=2)
        planned = follow(problem, plan_as_printed(problem)).objective
        assert stated_optimum(problem) == pytest.approx(planned)
