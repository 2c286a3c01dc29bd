"""The LSP bargains with an FSO, an SSO and a shipper at once."""

from dataclasses import replace

import pytest
from coplan.protocols.negotiation import Move, MoveProblem
from coplan.protocols.round_table import TableProblem
from kit import audited, profits, request, rode, said, scenario, train

import coplan
from coplan.errors import ProtocolError
from coplan.scenario import Event

TABLE = "round-table,empty_runs=0"


def case(*requests, **settings):
    """A truck is posted at 30 and costs 16. The train is 4 h late for a due time of 10."""
    rail = [train("t", "AB", 4, 14, cost=8, unit_cost=4)]
    terms = {"shipper__extension_cost": 0.1} | settings
    return scenario([("A", "B", 1)], requests, rail, [("x", "A", 4)], **terms)


def deals(result):
    return [content["terms"]["price"] for content in said(result, "Acceptance")]


def test_an_order_is_put_off_for_a_rebate_and_then_gets_its_slots_at_the_agreed_fare():
    result = audited(case(request("r", "AB", 2, due=10)), TABLE)
    rebate, fare = deals(result)
    assert 4 < rebate < 22  # what waiting costs, and what the train saves on a truck
    assert 4 < fare < 8
    assert (rode(result), list(result.due_changes["hours"])) == ({"t": 2}, [4])
    assert list(result.bookings["price"]) == [fare]
    assert profits(result)["shipper"] == pytest.approx(2 * (rebate - 4))
    assert said(result, "Timetable")[-1]["services"][0]["cost"] == 8


def test_a_shipper_that_may_not_wait_is_not_put_off_and_a_truck_gets_the_deal():
    result = audited(case(request("r", "AB", 2, due=10), shipper__max_late=1), TABLE)
    (price,) = deals(result)
    assert 16 < price < 30
    assert result.due_changes.empty
    assert list(result.transport_requests["price"]) == [price]


def test_a_cancelled_departure_refunds_the_agreed_fare_and_no_more():
    cancelled = replace(case(request("r", "AB", 2, due=20)), events=(Event("t", cancelled=True),))
    result = audited(cancelled, TABLE)
    assert deals(result)
    assert profits(result)["rail"] == 0


class Stubborn(coplan.Strategy):
    def decide(self, decision):
        assert not isinstance(decision.problem, TableProblem)
        return (
            Move.walk_away() if isinstance(decision.problem, MoveProblem) else decision.suggestion
        )


class Silent(coplan.Strategy):
    def outgoing(self, message, to):
        return None if type(message).__name__ in ("CounterOffer", "Acceptance") else message


ORDERS = [request(f"r{n}", "AB", 1, due=due) for n, due in enumerate((3, 10, 10, 20))]


@pytest.mark.parametrize("strategy", [Stubborn, Silent])
def test_without_a_deal_everything_goes_as_under_active(strategy):
    result = audited(case(*ORDERS, lsp__strategy=strategy), TABLE)
    assert said(result, "Opening")
    plain = coplan.run(case(*ORDERS), "active")
    assert profits(result) == profits(plain)


def test_all_partners_are_asked_together_and_the_lsp_answers_them_in_one_decision():
    simulation = coplan.Simulation(case(*ORDERS), TABLE)
    first = simulation.advance()
    assert {decision.party for decision in first} == {"shipper", "rail", "x"}
    for decision in first:
        simulation.answer(decision, decision.suggestion)
    (own,) = simulation.advance("lsp")
    assert {talk.partner for talk in own.problem.talks} == {"shipper", "rail", "x"}
    with pytest.raises(coplan.errors.InputError, match="3 moves"):
        simulation.answer(own, Move.accept())
    simulation.close()


@pytest.mark.parametrize("other", ["bargain", "auction", "capped-quotes"])
def test_it_is_not_combined_with_other_ways_to_price_trucks(other):
    with pytest.raises(ProtocolError, match="cannot be combined"):
        coplan.run(case(*ORDERS), f"round-table+{other}")
