"""The running costs and accounts of a replay."""

import math
from collections import Counter
from dataclasses import replace

import pytest
from all_rules import all_rules
from kit import ROOT, profits, request, scenario, train
from random_networks import network
from rivals_kit import Marketplace, marketplace, two_lsps

import coplan
from coplan.report.costs import PARTS, cost_parts
from coplan.report.replay.ledger import PAYMENT, imbalance, ledger

CASES = ROOT / "tests" / "cases"
RELEASED = sorted((ROOT / "tests" / "release" / "a344cda" / "runs").iterdir())
PENALTIES = {"protocol.late_share": 0.5, "protocol.withdrawal_share": 0.5}
LATE = [request("r", "AB", 3, due=3)]

# Each run, and a figure without which it would not test what it is here for.
RUNS = {
    "all rules": (all_rules, "active", "fixed costs"),
    "drivers": (lambda: CASES / "driver-rest", "active", "delay fees"),
    "shifts": (lambda: CASES / "day-shift", "active", "empty driving"),
    "unserved": (lambda: CASES / "unserved", "active", "containers left behind"),
    "carbon": (lambda: CASES / "carbon", "active", "carbon"),
    "subcontracts": (marketplace, Marketplace, "other expenses"),
    "missed": (two_lsps, "passive", "missed bookings"),
    "penalties": (lambda: scenario([("A", "B", 2)], LATE, **PENALTIES), "active", "delay fees"),
    "outside": (
        lambda: scenario(
            [("A", "B", 2)], LATE, outside__price_factor=1.5, fso__max_backlog=1, co2__price=80
        ),
        "active",
        "outside haulage",
    ),
}


def so_far(entries, time):
    return sum(
        e.amount * (1 if time >= e.end else max(0, (time - e.start) / (e.end - e.start or 1)))
        for e in entries
        if e.part != PAYMENT
    )


def assert_balances(result):
    entries = ledger(result)
    assert so_far(entries, math.inf) == pytest.approx(result.summary["cost_actual"], abs=1e-6)
    assert imbalance(result, entries) == ""
    parts, spent, earned = Counter(), Counter(), Counter()
    for entry in entries:
        spent[entry.party] += entry.amount
        earned[entry.payee] += entry.amount
        if entry.part != PAYMENT:
            parts[PARTS[entry.part][0]] += entry.amount
    for party, revenue, cost in result.accounts[["party", "revenue", "cost"]].to_numpy():
        assert (earned[party], spent[party]) == pytest.approx((revenue, cost), abs=1e-5)
    stated = cost_parts({"": result}).iloc[0].to_dict()
    assert {name: x for name, x in parts.items() if x > 1e-6} == pytest.approx(stated)
    return stated


@pytest.mark.parametrize("name", RUNS)
def test_costs_and_accounts_end_at_those_of_the_run(name):
    source, protocol, part = RUNS[name]
    assert assert_balances(coplan.run(source(), protocol))[part] > 0


@pytest.mark.parametrize("folder", RELEASED, ids=lambda folder: folder.name)
def test_they_do_for_released_runs_with_their_contracts_payments(folder):
    assert_balances(coplan.load_run(folder))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_they_do_on_random_networks(seed):
    protocol = ("passive", "coplanning", "flexible-due", "hold-departure")[seed % 4]
    assert_balances(coplan.run(network(seed), protocol))


def test_each_cost_arises_at_its_time():
    """The truck drives from hour 1 to 3, and the train leaves at 10 and is an hour late for r."""
    orders = [request("r", "AC", 1, due=11, release=1.0, price=500.0)]
    case = scenario([("A", "B", 2)], orders, [train("t", "BC", 10, 12)], lsp__storage_cost=0.0)
    case = coplan.load_scenario(case, {"fso.handling_cost": 3.0})
    result = coplan.run(case, "active")
    start, entries = result.truck_moves.departure[0], ledger(result)
    times = start, start + 1, start + 2, 9.9, 10, 11.9, 12
    assert [so_far(entries, time) for time in times] == pytest.approx([0, 10, 23, 23, 33, 33, 43])
    assert {entry.request for entry in entries if entry.part != PAYMENT} == {"r"}
    paid = [(e.start, e.amount) for e in entries if (e.party, e.payee) == ("shipper", "lsp")]
    assert paid == [(12, 500)] and profits(result)["shipper"] == -500


def test_no_cost_shows_before_the_books_have_it():
    simulation, booked = coplan.Simulation(all_rules(), "passive"), {}
    while simulation.running:
        simulation.step()
        booked[len(booked)] = simulation.result().summary["cost_actual"]
    entries, epoch = ledger(simulation.result()), simulation.result().scenario.settings.time.epoch
    assert len(set(booked.values())) > 3
    for index, cost in booked.items():
        assert so_far(entries, (index + 1) * epoch - 1e-6) <= cost + 1e-6


def test_tables_that_do_not_come_to_the_summary_draw_a_warning():
    result = coplan.load_run(RELEASED[0])
    result = replace(result, summary=result.summary | {"cost_actual": 1.0})
    assert "and its summary 1.00" in imbalance(result, ledger(result))
