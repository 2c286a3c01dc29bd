"""LSPs that compete for slots and trucks."""

import json
from dataclasses import replace

import pytest
from coplan.protocols import Active
from kit import FOUR_ORDERS, ROOT, audited, profits, request, rode, said, scenario, train

import coplan
from coplan import Behaviour, Flow, Fso, Lsp, Message, before, on
from coplan.errors import ProtocolError
from coplan.registry import registered
from coplan.testing import check_protocol

each_protocol = pytest.mark.parametrize("protocol", sorted(registered("protocols")))
RIVALS = [
    request("apples", "AB", 4, 20, shipper="orchard", lsp="north", price=50),
    request("bolts", "AB", 4, 20, shipper="foundry", lsp="south", price=60),
]


def teaching_with_two_lsps():
    base = coplan.load_scenario(FOUR_ORDERS)
    requests = (
        replace(r, lsp=("north", "south")[n % 2], shipper=f"firm-{r.id}")
        for n, r in enumerate(base.requests)
    )
    return replace(base, requests=tuple(requests))


@each_protocol
def test_scarce_slots_are_all_sold_and_none_twice(protocol):
    trains = [train("t", "AB", 2, 4, cost=5, capacity=6, unit_cost=2)]
    result = audited(scenario([("A", "B", 1)], RIVALS, trains, [("x", "A", 4)]), protocol)
    if protocol == "round-table":  # whole bundles are sold, at prices of their own
        assert rode(result) == {"t": 4, "AB": 4}
        return
    assert rode(result) == {"t": 6, "AB": 2}
    assert result.summary["cost_scheduled"] == 6 * 2
    own = profits(result)
    assert (own["rail"], own["orchard"], own["foundry"]) == (6 * (5 - 2), -200, -240)


@each_protocol
def test_an_lsp_hears_nothing_of_a_rivals_customers(protocol):
    case = teaching_with_two_lsps()
    result = audited(case, protocol)
    for lsp, rival in ("north", "south"), ("south", "north"):
        inbox = json.dumps([m for m in result.messages if m["receiver"] == lsp])
        assert all((r.id in inbox) == (r.lsp == lsp) for r in case.requests)
        assert rival not in inbox


@pytest.mark.parametrize(
    "protocol", ["central", "auction", f"{ROOT}/tests/release/a344cda/idle_trucks.py:IdleTrucks"]
)
def test_each_party_acts_on_its_own_inbox_alone(protocol):
    check_protocol(protocol, [teaching_with_two_lsps()])


def test_an_sso_publishes_what_rivals_have_left_and_never_its_own_cost():
    late = replace(RIVALS[1], announce=1, release=1)
    trains = [train("t", "AB", 5, 7, capacity=6, unit_cost=1.2345)]
    result = audited(scenario([("A", "B", 1)], [RIVALS[0], late], trains), "passive")
    assert [(m["receiver"], m["slots"]) for m in said(result, "FreeSlots")] == [("south", 2)]
    assert all(reply["accepted"] for reply in said(result, "BookingReply"))
    assert "1.2345" not in json.dumps(result.messages)


def test_no_lsp_wins_the_ties_by_its_name():
    trains, winners = [train("t", "AB", 2, 4, capacity=4)], set()
    for seed in range(8):
        result = coplan.run(scenario([("A", "B", 1)], RIVALS, trains, seed=seed), "active")
        winners |= set(result.bookings.buyer)
    assert winners == {"north", "south"}


def test_each_lsp_has_its_own_terms():
    trains = [train("t", "AB", 3, 5)]
    terms = {"lsp__storage_cost": 1, "lsp__operators__south__storage_cost": 2}
    result = audited(scenario([("A", "B", 9)], RIVALS, trains, **terms), "active")
    own = profits(result)
    assert (own["north"], own["south"]) == (4 * (50 - 10 - 3), 4 * (60 - 10 - 6))


def test_the_central_planner_pairs_the_loads_of_two_lsps():
    loads = [request("out", "AB", 1, 20, lsp="north"), request("back", "BA", 1, 20, lsp="south")]
    trains = [train("t", "AB", 2, 6, cost=40), train("u", "BA", 8, 12, cost=40)]
    result = audited(scenario([("A", "B", 3)], loads, trains), "central")
    assert rode(result) == {"AB": 1, "BA": 1}
    assert result.summary["parties"] == {"coordinator": "coordinator"}


def test_the_central_planner_weighs_slots_at_their_real_cost():
    trains = [train("t", "AB", 2, 6, cost=100, unit_cost=1)]
    case = scenario([("A", "B", 1)], [request("r", "AB", 1, 20)], trains)
    assert [rode(audited(case, name)) for name in ("active", "central")] == [{"AB": 1}, {"t": 1}]


class Jobs(Message):
    ids: tuple[str, ...]


class ListJobs(Behaviour[Fso]):
    def tell(self):
        self.agent.send(Jobs(tuple(self.agent.jobs)))


class Listen(Behaviour[Lsp]):
    @on(Jobs)
    def listen(self, message, sender):
        pass


class Indiscreet(Active):
    flows = [Flow(Fso, Lsp, Jobs)]
    behaviours = [ListJobs, Listen]

    @before("carry_out")
    def tell(self, tick):
        tick.do(ListJobs.tell)


def test_a_message_on_the_jobs_of_two_lsps_needs_an_address():
    with pytest.raises(ProtocolError, match="about the business of north and south"):
        coplan.run(scenario([("A", "B", 1)], RIVALS), Indiscreet)
