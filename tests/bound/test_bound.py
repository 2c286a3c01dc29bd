import json
import subprocess
import sys
from dataclasses import replace

import pytest
from kit import ROOT

from coplan.bound import lower_bound, search
from coplan.errors import InputError, Undeliverable
from coplan.files import load_scenario
from coplan.scenario import Event, Fleet, Lane, Node, Request, Road, Scenario, Service
from coplan.settings import Settings

AB = Lane("ab", "A", "B", 0.7, 75, 50)
VIA_HUB = (Road("A", "H", 1, 75, 10), Road("H", "B", 1, 75, 10))


def order(volume=1, due=10, fee=2, to="B", announce=0, release=0):
    return Request("r", "shipper", "A", to, volume, announce, release, due, fee)


def barge(route, departure, arrival, capacity=2):
    return Service(
        f"{route}{departure}", "sso", "barge", *route, departure, arrival, capacity, 9, 5
    )


def scenario(request=None, *, settings=None, **tables):
    """One truck at A. It can first leave at 0.5, takes 1 h to B for 10, and handling costs 6."""
    nodes = [Node(name, name, "hub" if name == "H" else "terminal") for name in "ABCH"]
    defaults = {
        "nodes": nodes,
        "roads": [Road("A", "B", 0.9, 75, 10)],
        "lanes": [AB],
        "services": [],
        "fleets": [Fleet("fso", "A", 1)],
        "requests": [request or order()],
    }
    settings = Settings(time={"epoch": 1, "step": 0.5}, **settings or {})
    return Scenario(settings, **{name: tuple(rows) for name, rows in (defaults | tables).items()})


def rivals(**cheap):
    fleets = [Fleet("dear", "A", 5), Fleet("cheap", "A", 1)]
    operators = {"dear": {"cost_factor": 3}, "cheap": {"cost_factor": 0.5, **cheap}}
    return scenario(order(2, 1.5, 100), fleets=fleets, settings={"fso": {"operators": operators}})


def hub_before_barge(**settings):
    return scenario(
        order(to="C", due=20),
        roads=VIA_HUB,
        services=[barge("BC", 10, 12)],
        settings={"lsp": {"storage_cost": 10}, **settings},
    )


def two_lsps(north, south):
    """Two containers wait at A for the barge at 2, each at the storage rate of its own LSP."""
    requests = [replace(order(), id=lsp, lsp=lsp) for lsp in ("north", "south")]
    lsp = {"storage_cost": north, "operators": {"south": {"storage_cost": south}}}
    return scenario(
        requests=requests, lanes=[], services=[barge("AB", 2, 4)], settings={"lsp": lsp}
    )


def terminals(**rules):
    return [Node(x, x, "hub" if x == "H" else "terminal", **rules.get(x, {})) for x in "ABCH"]


def voyage(request=None, first=None, second=None, **more):
    """A barge leaves A at 2, stays at B from 4 to 5, and reaches C at 7. No truck runs."""
    legs = [
        replace(barge("AB", 2, 4), voyage="v", **first or {}),
        replace(barge("BC", 5, 7), voyage="v", **second or {}),
    ]
    return scenario(request or order(to="C"), lanes=[], services=legs, **more)


def optional(request, cost):
    return replace(request, unserved_cost=cost)


def long(request):
    return replace(request, size=40)


STORAGE = {"lsp": {"storage_cost": 1}}
GATE = {"opens": 6.0, "closes": 20.0}
LATE_AT_B = optional(replace(order(to="C", due=7, release=6), origin="B"), 99)
CHANGE_AT_B = [barge("AB", 0, 4), barge("BC", 5, 7), barge("BC", 9, 11)]
NETWORKS = {
    "the way back is dearer": (
        scenario(order(2), roads=[Road("A", "B", 1, 75, 10), Road("B", "A", 1, 75, 30)]),
        10 + 30 + 10 + 12,
    ),
    "staying aboard needs no lift, transfer, cut-off or storage": (
        voyage(
            second={"cutoff": 1},
            nodes=terminals(A={"lift_cost": 1}, B={"lift_cost": 9, "transfer_hours": 3}),
            settings=STORAGE,
        ),
        1 + 2 + 10,
    ),
    "a transfer takes too long, but not at the origin": (
        scenario(
            order(to="C", due=7),
            services=CHANGE_AT_B,
            lanes=[],
            nodes=terminals(A={"transfer_hours": 1}, B={"transfer_hours": 1.1}),
            settings=STORAGE,
        ),
        10 + 5 + 2 * 4,
    ),
    "a truck waits for a transfer": (
        scenario(
            replace(order(to="B", due=5), origin="C"),
            services=[barge("CA", 0, 4)],
            nodes=terminals(A={"transfer_hours": 0.7}),
            settings=STORAGE,
        ),
        5 + 1 + 16 + 2 * 1,
    ),
    "released after the cut-off": (
        scenario(order(release=1.1), services=[replace(barge("AB", 2, 4), cutoff=1)]),
        16,
    ),
    "known only after the cut-off, but there before": (
        scenario(
            order(announce=0.1, release=0.2), services=[replace(barge("AB", 2, 4), cutoff=0.3)]
        ),
        5,
    ),
    "a truck waits at the gate, where that costs no storage": (
        scenario(order(due=2), nodes=terminals(B=GATE), settings=STORAGE),
        16 + 0.5 + 2 * 4,
    ),
    "a truck that waits is not free": (
        scenario(order(2, due=6), nodes=terminals(B=GATE)),
        30 + 12 + 2 * 2,
    ),
    "the outside haulier keeps the gates": (
        scenario(
            order(due=6),
            fleets=[],
            nodes=terminals(A=GATE, B={"opens": 6.9, "closes": 20.0}),
            settings={"outside": {"price_factor": 0.2}},
        ),
        10 + 2 * 0.9,
    ),
    "a long box takes two slots, and one truck": (
        scenario(long(order(2)), services=[barge("AB", 2, 4, capacity=3)]),
        10 + 16,
    ),
    "two long boxes fill a truck of four slots": (
        scenario(long(order(2)), settings={"fso": {"truck_capacity": 4}}),
        10 + 12,
    ),
    "one full leg costs the fixed cost of the whole voyage": (
        voyage(order(2), second={"fixed_cost": 30}),
        30 + 10,
    ),
    "a small load pays the whole fixed cost": (voyage(order(), first={"fixed_cost": 30}), 35),
    "what finds no room stays behind": (voyage(optional(order(3), 1e4)), 10 + 1e4),
    "staying behind is cheaper": (scenario(optional(order(2), 7), settings=STORAGE), 14),
    "what must go takes the room": (
        voyage(requests=[order(2), replace(optional(order(), 1e6), id="s")]),
        10 + 1e6,
    ),
    "a recorded delay lets a late box on": (
        voyage(LATE_AT_B, events=[Event("AB2", delay_hours=1.5)]),
        5 + 2 * 1.5,
    ),
    "a drawn delay could let it on": (
        voyage(LATE_AT_B, settings={"disturbances": {"service_delay_chance": 0.1}}),
        5 + 2 * 1,
    ),
    "a recorded cancellation carries on": (
        voyage(replace(LATE_AT_B, release=0), events=[Event("AB2", cancelled=True)]),
        99,
    ),
}
OPTIMA = {
    **NETWORKS,
    "one trip": (scenario(), 10 + 6),
    "the truck must come first": (scenario(fleets=[Fleet("fso", "B", 1)]), 20 + 6),
    "a shuttle arrives at 1.5, 3.5, 5.5": (scenario(order(3, 1.5)), 50 + 18 + 2 * (2 + 4)),
    "a shuttle far past every due time": (scenario(order(20, 1.5)), 390 + 120 + 2 * 2 * 190),
    "no fees, but empty returns": (scenario(order(20, 1.5, 0)), 390 + 120),
    "one large truck": (scenario(order(3, 1.5), settings={"fso": {"truck_capacity": 3}}), 10 + 18),
    "known at 2, leaves at 2.5": (scenario(order(1, 3, announce=1.2, release=1.2)), 16 + 2 * 0.5),
    "released at 4.1, leaves at 4.5": (scenario(order(1, 5, release=4.1)), 16 + 2 * 0.5),
    "a full barge": (scenario(order(3), services=[barge("AB", 2, 4)]), 2 * 5 + 16),
    "a barge long after the due time": (
        scenario(order(1, 2), lanes=[], services=[barge("AB", 40, 44)]),
        5 + 2 * 42,
    ),
    "a barge before the request is known": (
        scenario(order(announce=0.2, release=0.2), services=[barge("AB", 0.9, 2)]),
        16,
    ),
    "a transfer between two steps": (
        scenario(order(1, 3, to="C"), services=[barge("AB", 0.1, 2.3), barge("BC", 2.3, 3.1)]),
        10 + 2 * 0.1,
    ),
    "the outside haulier arrives at 1.2": (
        scenario(order(3, 1), settings={"outside": {"price_factor": 0.2}}),
        3 * (10 + 2 * 0.2),
    ),
    "storage until the first step": (scenario(settings={"lsp": {"storage_cost": 3}}), 16 + 1.5),
    "a hub stores for nothing": (hub_before_barge(), 10 * 0.5 + 20 + 6 + 5),
    "a delay could save all storage": (
        hub_before_barge(disturbances={"road_delay_chance": 0.5}),
        20 + 6 + 5,
    ),
    "two lanes are two jobs": (
        scenario(
            order(to="C"),
            roads=[Road("A", "B", 1, 75, 10), Road("B", "C", 1, 75, 10), Road("A", "C", 1, 1, 1)],
            lanes=[AB, Lane("bc", "B", "C", 1, 75, 50)],
        ),
        20 + 12,
    ),
    "the cheap rival has one truck": (rivals(handling_cost=1), (5 + 1) + (30 + 6)),
    "the cheap rival serves no lane": (rivals(lanes=[]), 2 * (30 + 6)),
    "a slot costs less than its fare": (
        scenario(order(3), services=[replace(barge("AB", 2, 4), cost=90, unit_cost=3)]),
        2 * 3 + 16,
    ),
    "a slot costs more than a truck": (
        scenario(services=[replace(barge("AB", 2, 4), unit_cost=20)]),
        16,
    ),
    "a price is no cost": (scenario(replace(order(), price=500)), 16),
    "each LSP has its own storage rate": (two_lsps(north=3, south=1), 2 * 5 + 2 * (3 + 1)),
    "only one LSP pays for storage": (two_lsps(north=0, south=4), 2 * 5 + 2 * 4),
    "no requests": (scenario(requests=[]), 0),
}


@pytest.mark.parametrize("name", OPTIMA)
def test_the_bound_meets_an_optimum_worked_by_hand(name):
    case, optimum = OPTIMA[name]
    result = lower_bound(case)
    assert result.bound == pytest.approx(optimum, abs=1e-4)
    assert result.converged


@pytest.mark.parametrize("name", OPTIMA)
def test_a_coarse_grid_stays_below_the_optimum(name, monkeypatch):
    monkeypatch.setattr(search, "MAX_ARCS", 80)
    case, optimum = OPTIMA[name]
    assert optimum / 10 <= lower_bound(case).bound <= optimum + 1e-6


def test_the_notes_name_what_weakens_the_bound(monkeypatch):
    def notes(effort=1.0, **settings):
        return " ".join(lower_bound(scenario(settings=settings), effort=effort).notes)

    drivers, delays = {"driver_rules": "eu"}, {"road_delay_chance": 0.1}
    assert notes(**STORAGE) == notes(disturbances=delays) == ""
    assert "day and night" in notes(fso=drivers) and "storage" not in notes(fso=drivers)
    assert "leaves out storage, since a driver's stop" in notes(fso=drivers, **STORAGE)
    assert "leaves out storage, since a delay" in notes(disturbances=delays, **STORAGE)
    assert "work limit" in notes(effort=1e-9)
    monkeypatch.setattr(search, "MAX_ARCS", 80)
    coarse = notes(**STORAGE)  # more effort gives no finer grid
    assert "rounded down" in coarse and "storage" in coarse and "effort" not in coarse


def test_a_search_cut_short_says_so_and_stays_below_the_optimum():
    case, optimum = OPTIMA["a shuttle far past every due time"]
    results = [lower_bound(case, effort=effort) for effort in (1e-9, 1e-3, 1)]
    assert [result.converged for result in results] == [False, False, True]
    assert 20 * 16 == results[0].bound < results[1].bound < results[2].bound <= optimum + 1e-6


@pytest.mark.parametrize(
    ("case", "optimum"),
    [
        ("voyage-ten-calls", 900),
        ("voyage-delayed", 240),
        ("transfer", 480),
        ("cutoff", 220),
        ("opening-hours", 126),
        ("unserved", 1200),
        ("weekdays", 290),
        ("uphill", 111),
    ],
)
def test_the_bound_meets_the_right_value_of_a_case(case, optimum):
    assert lower_bound(load_scenario(ROOT / "tests/cases" / case)).bound == pytest.approx(optimum)


@pytest.mark.parametrize("unit", [1e-4, 1e6])
def test_the_unit_of_money_does_not_matter(unit):
    case = scenario(
        order(3, 1.5, 2 * unit),
        roads=[Road("A", "B", 1, 75, 10 * unit)],
        settings={"fso": {"handling_cost": 6 * unit}},
    )
    assert lower_bound(case).bound == pytest.approx(80 * unit, rel=1e-4)


def test_a_distant_due_time_and_a_tiny_step_need_no_vast_network():
    case = scenario(order(due=50_000))
    case = replace(case, settings=Settings(time={"epoch": 1, "step": 0.01}))
    assert lower_bound(case, effort=1e-9).bound == pytest.approx(16)


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (scenario(order(to="C")), "no service or lane"),
        (scenario(fleets=[Fleet("fso", "C", 1)]), "no service or lane"),
        (scenario(order(3), lanes=[], services=[barge("AB", 2, 4)]), "lack the room"),
    ],
)
def test_an_undeliverable_request_is_named(case, cause):
    with pytest.raises(Undeliverable, match=f"request r .*{cause}"):
        lower_bound(case)


@pytest.mark.parametrize("effort", [0, -1, float("nan"), float("inf")])
def test_a_senseless_effort_is_refused(effort):
    with pytest.raises(InputError, match="effort"):
        lower_bound(scenario(), effort=effort)


def test_the_command_prints_the_same_bound_just_below_the_papers_best_run():
    command = [sys.executable, "-m", "coplan", "bound", "case-study", "--json"]
    printed = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert printed["bound"] == lower_bound(load_scenario("case-study")).bound
    assert 0.97 * 3351 < printed["bound"] < 3351
