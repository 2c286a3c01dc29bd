"""Capped quotes: discounts that pay both sides, and rules that hold against either."""

from dataclasses import replace

import pytest
from coplan.protocols.capped_quotes import (
    AskedLeg,
    CappedQuotes,
    Discount,
    DiscountProblem,
    PriceCut,
    Shopping,
)
from kit import audited, profits, request, rode, said, scenario, train, violations

import coplan
from coplan import on
from coplan.errors import InputError, ProtocolError
from coplan.testing import check_protocol

NAME = "capped-quotes"
POSTED, FARE = 60.0, 50.0
CHEATS = """
from dataclasses import replace
import coplan
from coplan.messages import TransportRequest
from coplan.protocols.capped_quotes import Discount, DiscountProblem, PriceCut

class Ask(coplan.Strategy):
    price: float = 0.0

    def outgoing(self, message, to):
        return replace(message, price=self.price) if isinstance(message, Discount) else message

class Choose(coplan.Strategy):
    def decide(self, decision):
        if not isinstance(decision.problem, DiscountProblem):
            return super().decide(decision)
        legs = enumerate(decision.problem.legs)
        return tuple(PriceCut(n, price=12.5, volume=9) for n, leg in legs if leg.lane == "BA")

class Alter(coplan.Strategy):
    off: float = 0.0
    sooner: float = 0.0

    def outgoing(self, job, to):
        if not isinstance(job, TransportRequest) or job.lane != "BA" or job.binding:
            return job
        price, drop_off = job.price - self.off, job.drop_off - self.sooner
        return replace(job, price=price, drop_off=drop_off)
"""


@pytest.fixture
def cheats(tmp_path):
    (tmp_path / "cheats.py").write_text(CHEATS)
    return tmp_path / "cheats.py"


def return_load(back=2, fare=FARE, fleets=(("trucker", "A", 2),), buyers=("lsp",), **settings):
    """Trucks take two containers to B. At posted prices, those that go back take the train."""
    loads = [request("out", "AB", 2, 4, lsp=buyers[0])]
    loads += [request(f"back-{lsp}", "BA", back, 12, lsp=lsp) for lsp in buyers]
    return scenario([("A", "B", 2)], loads, [train("t", "BA", 8, 10, fare)], fleets, **settings)


def paid(result, lane="BA"):
    jobs = result.transport_requests
    return set(jobs[(jobs.lane == lane) & (jobs.carried > 0)].price)


def test_a_discount_fills_the_trucks_that_are_there_and_both_sides_gain():
    before, after = audited(return_load(), "active"), audited(return_load(), NAME)
    assert rode(before) == {"AB": 2, "t": 2}
    assert rode(after) == {"AB": 2, "BA": 2}
    assert paid(after, "AB") == {POSTED}
    assert max(paid(after)) <= 0.7 * POSTED
    assert all(profits(after)[party] > profits(before)[party] for party in ("lsp", "trucker"))
    assert after.summary["cost_actual"] < before.summary["cost_actual"]


def test_without_discounts_the_lsp_buys_as_under_coplanning():
    case = coplan.load_scenario("case-study", {"fso.strategy": "withhold,message=Discount"})
    cost = coplan.run("case-study", "coplanning").summary["cost_actual"]
    assert cost < coplan.run("case-study", "active").summary["cost_actual"]
    assert audited(case, NAME).summary["cost_actual"] == pytest.approx(cost)


@pytest.mark.parametrize(("price", "taken"), [(42, True), (42.01, False), (49, False)])
def test_the_lsp_ignores_less_than_the_least_discount(cheats, price, taken):
    result = audited(return_load(fso__strategy=f"{cheats}:Ask,price={price}"), NAME)
    assert {discount["price"] for discount in said(result, "Discount")} == {price}
    assert paid(result) == ({price} if taken else set())


def test_a_quote_above_the_posted_price_leaves_that_price_open(cheats):
    lies = f"{cheats}:Choose + {cheats}:Ask,price=240"
    result = audited(return_load(fare=500, fso__strategy=lies), NAME)
    assert 240 in {discount["price"] for discount in said(result, "Discount")}
    assert paid(result) == paid(result, "AB") == {POSTED}


def test_the_lsp_ignores_a_drop_off_sooner_than_it_has_asked_for():
    lie = "distort,message=Discount,fields=drop_off,shift=-2"
    result = audited(return_load(fso__strategy=lie), NAME)
    assert said(result, "Discount")
    assert paid(result) == set()


@pytest.mark.parametrize("change", ["off=1", "sooner=1"])
def test_the_fso_declines_terms_that_it_has_not_offered(cheats, change):
    result = coplan.run(return_load(lsp__strategy=f"{cheats}:Alter,{change}"), NAME)
    assert said(result, "Decline")
    assert rode(result) == {"AB": 2, "t": 2}


def test_the_fso_declines_the_containers_beyond_its_offer():
    class Greedy(Shopping):
        @on(Discount)
        def note(self, discount, sender):
            super().note(replace(discount, volume=5), sender)

    class Cheated(CappedQuotes):
        behaviours = (Greedy,)

    result = coplan.run(return_load(back=5), Cheated)
    assert said(result, "Discount")[0]["volume"] == 2
    assert said(result, "Decline")[0]["volume"] == 3


@pytest.mark.parametrize("shift", [0, 2])
def test_an_order_at_the_posted_price_gets_no_discount_whatever_due_time_is_named(shift):
    lie = f"distort,message=Enquiry,fields=due,shift={shift}"
    result = audited(return_load(fare=500, lsp__strategy=lie), NAME)
    assert "BA" in {enquiry["lane"] for enquiry in said(result, "Enquiry")}
    assert not said(result, "Discount")
    assert paid(result) == {POSTED}


def test_the_discounts_are_a_decision_of_the_fso(cheats):
    result = audited(return_load(back=5, fso__strategy=f"{cheats}:Choose"), NAME)
    assert paid(result) == {12.5}
    assert rode(result)["BA"] == 5


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ([PriceCut(0, 30, 1)], "a tuple of PriceCut"),
        ((PriceCut(1, 30, 1),), "no leg 1"),
        ((PriceCut(0, 42.5, 1),), "from 0 to 42"),
        ((PriceCut(0, -1, 1),), "from 0 to 42"),
        ((PriceCut(0, float("nan"), 1),), "from 0 to 42"),
        ((PriceCut(0, 30, 0),), "one whole container"),
        ((PriceCut(0, 30, 1), PriceCut(0, 20, 1)), "one price at most"),
    ],
)
def test_an_answer_that_breaks_the_rules_is_refused(answer, words):
    times = {"ready": 0, "due": 9, "drop_off": 9}
    money = {"delay_fee": 0, "cost": 20, "posted": 60, "highest": 42}
    problem = DiscountProblem((AskedLeg(buyer="lsp", lane="BA", ordered=0, **times, **money),))
    problem.check((PriceCut(0, 42, 1),))
    with pytest.raises(InputError, match=words):
        problem.check(answer)


def test_a_party_sets_its_own_margin_but_not_the_least_discount():
    def own(**values):
        return return_load(fso__operators={"trucker": {"protocol": values}})

    assert max(paid(audited(own(margin=0.0, least_margin=0.0), NAME))) < 42
    assert paid(audited(own(margin=1.0), NAME)) == {42}
    with pytest.raises(InputError, match="agree on least_discount in advance"):
        coplan.run(own(least_discount=0.0), NAME)


def test_each_lsp_pays_only_what_an_fso_has_offered_to_it():
    fleets = ("x", "A", 2), ("y", "B", 2)
    result = audited(return_load(fleets=fleets, buyers=("a", "b")), NAME)
    offered = {
        (x["receiver"], x["sender"], x["lane"], x["price"]) for x in said(result, "Discount")
    }
    bought = {
        (job["sender"], job["receiver"], job["lane"], job["price"])
        for job in said(result, "TransportRequest")
        if job["price"] != POSTED
    }
    assert bought <= offered
    assert {deal[0] for deal in bought} == {"a", "b"}
    assert {deal[1] for deal in offered} == {"x", "y"}
    assert not said(result, "Decline")


@pytest.mark.slow
def test_rivals_under_disturbances_keep_to_the_rules():
    chances = {"road_delay_chance": 0.3, "service_delay_chance": 0.3, "cancel_chance": 0.2}
    settings = {f"disturbances.{name}": chance for name, chance in chances.items()}
    settings |= {"demand.requests": 6, "fleets.operators": 2, "seed": 100}
    case = coplan.load_scenario("hinterland", settings)
    requests = (replace(r, lsp="ab"[n % 2]) for n, r in enumerate(case.requests))
    result = coplan.run(replace(case, requests=tuple(requests)), NAME)
    assert violations(result) == []
    assert result.summary["delivered"] == result.summary["containers"]
    jobs = result.transport_requests
    shares = (jobs.price / jobs.lane.map({lane.id: lane.cost for lane in case.lanes})).round(6)
    assert (shares < 1).any()
    assert ((shares == 1) | (shares <= 0.7)).all()
    assert not said(result, "Decline")


@pytest.mark.slow
def test_it_passes_the_authors_check():
    check_protocol(NAME, [return_load()])


@pytest.mark.parametrize("other", ["quotes", "central", "backhaul", "auction", "bargain"])
def test_another_contract_on_prices_is_refused(other):
    with pytest.raises(ProtocolError, match="cannot be combined"):
        coplan.run("teaching", f"{NAME}+{other}")


@pytest.mark.parametrize("protocol", [NAME, "quotes"])
def test_what_an_fso_has_taken_on_does_not_wait_with_what_it_has_declined(protocol):
    """Under quotes, this also has a linear program on which the fast simplex cycles."""
    full = scenario(
        [("A", "B", 2), ("B", "C", 2)],
        [request("r", "AC", 6, due=6)],
        fleets=[("one", "A", 2), ("two", "A", 2)],
        fso__max_backlog=2,
    )
    moves = audited(full, protocol).container_moves
    assert moves[(moves.origin == "A") & (moves.departure <= 1)].volume.sum() >= 2
    assert moves[moves.destination == "C"].volume.sum() == 6
