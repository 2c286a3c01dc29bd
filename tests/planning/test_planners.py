"""Each planner against an optimum that is worked out another way."""

import itertools
import random
from dataclasses import replace

import pytest
from arc_model import arc_optimum
from coplan.agents.fso.planner import plan_trips
from coplan.agents.fso.reference import plan_as_printed
from coplan.agents.lsp.planner import plan_routes
from coplan.agents.shipper.planner import choose_rebates
from coplan.agents.sso.planner import choose_sales
from kit import ROOT, request, scenario, train

import coplan
from coplan.clock import Clock
from coplan.errors import SolverError, Undeliverable
from coplan.planning import program
from coplan.planning.choices import Rebate, RebateProblem, Sale, SalesProblem
from coplan.planning.roads import RoadMap
from coplan.planning.routes import Offer, RouteProblem, Shipment
from coplan.planning.trucks import Load, TruckProblem, Trucks, follow
from coplan.scenario import Road

GUO = ROOT.parent / "shared" / "guo2020"
PAIRS = list(itertools.permutations("ABCD", 2))
both = pytest.mark.parametrize("planner", [plan_trips, plan_as_printed])


@pytest.mark.parametrize("seed", range(12))
def test_the_route_model_equals_the_arc_model(seed):
    draw = random.Random(seed)
    services = [
        train(
            f"s{i}", draw.choice(PAIRS), start, start + draw.randint(1, 5), draw.randint(5, 30), 12
        )
        for i, start in enumerate(sorted(draw.choices(range(15), k=14)))
    ]
    lanes = [Offer(a + b, "", a, b, draw.randint(1, 4), draw.randint(20, 90)) for a, b in PAIRS]
    shipments = [
        Shipment(
            f"r{i}",
            *draw.choice(PAIRS[:3]),
            volume=draw.randint(4, 12),
            ready=draw.randint(0, 4),
            due=draw.randint(5, 20),
            delay_cost=draw.randint(0, 8),
            offers=tuple(replace(o, earliest=draw.choice([0, 0, 9])) for o in lanes),
        )
        for i in range(5)
    ]
    free = {service.id: service.capacity for service in services}
    problem = RouteProblem(tuple(shipments), tuple(services), free, 0.2, 3, 0.0)
    assert plan_routes(problem).cost == pytest.approx(arc_optimum(problem), abs=1e-3)


def truck_problem(roads, trucks, loads, capacity=1, stacking=0.0, end=40):
    roads = RoadMap((Road(a, b, hours, 1, cost) for a, b, hours, cost in roads), Clock(1, 1))
    return TruckProblem(roads, 0, end, tuple(trucks), tuple(loads), capacity, stacking, 0.0)


@both
@pytest.mark.parametrize("seed", range(6))
def test_one_truck_serves_its_loads_in_the_best_of_all_orders(planner, seed):
    draw = random.Random(seed)
    loads = [
        Load(
            f"j{i}",
            *draw.sample("AB", 2),
            draw.randint(0, 6),
            draw.randint(3, 12),
            1,
            draw.randint(5, 30),
        )
        for i in range(4)
    ]

    def cost(order):
        place, time, total = "A", 0, 0.0
        for load in order:
            empty = place != load.node
            leaves = max(time + 3 * empty, load.ready)
            place, time = load.destination, leaves + 3
            total += 7 * (1 + empty) + 0.5 * (leaves - load.ready)
            total += load.late_cost * max(0, time - load.due)
        return total

    problem = truck_problem([("A", "B", 3, 7)], [Trucks("A", 0, 1)], loads, stacking=0.5)
    best = min(map(cost, itertools.permutations(loads)))
    assert follow(problem, planner(problem)).objective == pytest.approx(best)


@both
@pytest.mark.parametrize(("due", "cost"), [(4, 10), (1, 25)])
def test_the_dear_fast_road_is_for_loads_that_would_be_late(planner, due, cost):
    roads = [("A", "H", 2, 5), ("H", "B", 2, 5), ("A", "B", 1, 25)]
    problem = truck_problem(roads, [Trucks("A", 0, 1)], [Load("j", "A", "B", 0, due, 1, 100)])
    assert follow(problem, planner(problem)).objective == pytest.approx(cost)


@both
@pytest.mark.parametrize(("capacity", "drives"), [(1, 9), (2, 5), (3, 3), (5, 1)])
def test_jobs_share_a_truck_up_to_its_capacity(planner, capacity, drives):
    loads = [Load("j1", "A", "B", 0, 20, 3, 100), Load("j2", "A", "B", 0, 20, 2, 100)]
    problem = truck_problem([("A", "B", 2, 7)], [Trucks("A", 0, 1)], loads, capacity)
    plan = planner(problem)
    assert follow(problem, plan).objective == pytest.approx(7 * drives)
    assert all(sum(n for _, n in move.cargo) <= capacity * move.trucks for move in plan.moves)


def test_an_overbooked_sso_takes_the_bookings_that_earn_most():
    sales = tuple(Sale(str(slots), "s", slots, 10.0 * slots) for slots in (7, 6, 4))
    assert [s.slots for s in choose_sales(SalesProblem(sales, {"s": 10})).accepted] == [6, 4]


def test_an_sso_holds_once_and_only_at_a_gain():
    sales = (
        Sale("a", "s", 0, 90, 50, 0.5),
        Sale("b", "s", 0, 170, 100, 1),
        Sale("c", "t", 0, 9, 10, 1),
    )
    assert [s.id for s in choose_sales(SalesProblem(sales, {"s": 0, "t": 0})).accepted] == ["b"]


def test_a_shipper_takes_one_rebate_a_request_within_its_limit():
    rebates = (
        Rebate("a", 8, 2, 100, 10),
        Rebate("b", 5, 2, 60, 10),
        Rebate("b", 5, 4, 90, 20),
        Rebate("c", 5, 2, 40, 10),
        Rebate("d", 1, 2, 5, 10),
    )
    assert choose_rebates(RebateProblem(rebates, 11)).accepted == rebates[2:4]


@pytest.mark.skipif(not GUO.is_dir(), reason="the Guo et al. (2020) instances are not here")
@pytest.mark.parametrize(
    ("size", "best", "tolerance"),
    [
        (5, 4385.9, 0.1),
        (10, 25988.2, 0.1),
        (20, 44210.6, 0.1),
        (30, 65157.4, 0.1),
        (1600, 1018528, 2037),
    ],
)
def test_the_one_off_plan_finds_the_known_optima(size, best, tolerance):
    plan = coplan.plan(GUO / f"eu-{size}")
    assert plan["cost"] == pytest.approx(best, abs=tolerance)
    assert plan["cost"] * (1 - plan["gap"]) <= best + 0.1
    assert sum(route["cost"] for route in plan["routes"]) == pytest.approx(plan["cost"])


def test_the_one_off_plan_names_a_request_too_large_to_stay_whole():
    trains = [train("t1", "BC", 1, 2, capacity=4), train("t2", "BC", 2, 3, capacity=4)]
    with pytest.raises(Undeliverable, match="whole of big"):
        coplan.plan(scenario([("A", "B", 1)], [request("big", "BC", 6, 9)], trains))


class Broken:
    def __init__(self, *arguments):
        raise Exception("SCIP: error in LP solver!")


def contested():
    requests = [request(f"r{volume}", "AB", volume, 20) for volume in (7, 6, 5)]
    return scenario([("A", "B", 1)], requests, [train("t", "AB", 3, 5, capacity=10)])


def test_a_run_goes_on_and_says_so_when_branching_fails(monkeypatch):
    monkeypatch.setattr(program.pyscipopt, "quicksum", Broken)
    summary = coplan.run(contested(), "passive").summary
    assert summary["delivered"] == 18
    assert summary["solver_limits"][0]["party"] == "lsp"
    assert "error in LP solver" in summary["solver_limits"][0]["note"]


def test_a_run_stops_clearly_when_scip_finds_nothing(monkeypatch):
    monkeypatch.setattr(program.pyscipopt, "quicksum", Broken)
    monkeypatch.setattr(program.Simplex, "optimum", lambda lp: float("inf"))
    with pytest.raises(SolverError, match="without a feasible plan"):
        coplan.run(contested(), "passive")


@both
def test_two_trucks_meet_half_way_when_that_is_the_only_way_to_be_on_time(planner):
    roads = [("A", "H", 2, 1), ("H", "B", 2, 1)]
    trucks = [Trucks("A", 0, 1), Trucks("B", 1, 1)]
    problem = truck_problem(roads, trucks, [Load("j", "A", "B", 0, 8, 2, 100)])
    assert follow(problem, planner(problem)).objective == pytest.approx(6)
