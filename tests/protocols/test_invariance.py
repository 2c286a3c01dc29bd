"""Other names, another order of rows, another day or another unit of money change no cost."""

from dataclasses import replace

import pytest
from all_rules import all_rules
from disguises import DISGUISES, with_carbon
from kit import FOUR_ORDERS
from random_networks import network

import coplan
from coplan.registry import registered

PROTOCOLS = sorted(registered("protocols"))


def two_lsps():
    scenario = coplan.load_scenario(FOUR_ORDERS, {"co2.price": 85})
    requests = (replace(r, lsp="ab"[n % 2], price=90.0) for n, r in enumerate(scenario.requests))
    return replace(scenario, requests=tuple(requests))


def in_shifts():
    rules = {"break_after": 1, "break_hours": 0.4, "rest_after": 4, "rest_hours": 6}
    shifts = {"fleets.shift_start": "02:00", "fleets.shift_end": "20:00"}
    return coplan.load_scenario(two_lsps(), shifts | {"fso.driver_rules": rules})


SCENARIOS = {
    "drivers": in_shifts,
    "two-lsps": two_lsps,
    "all-rules": all_rules,
    "random": lambda: with_carbon(network(1), 400),
    "hinterland": lambda: coplan.load_scenario("hinterland", {"demand.requests": 10, "seed": 3}),
    "rivals": lambda: coplan.load_scenario("rivals", {"demand.requests": 6, "seed": 1}),
}


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * (n != "two-lsps")) for n in SCENARIOS]
)
def test_a_disguise_changes_no_cost(name, protocol):
    scenario = SCENARIOS[name]()
    cost = coplan.run(scenario, protocol).summary["cost_actual"]
    for disguise in DISGUISES:
        other, factor = disguise(scenario, PROTOCOLS.index(protocol))
        assert other != scenario
        found = coplan.run(other, protocol).summary["cost_actual"]
        assert found / factor == pytest.approx(cost, rel=1e-7), disguise.__name__
