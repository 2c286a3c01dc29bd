"""Several FSOs: posted prices, declined work, the auction, and who pays whom."""

import pytest
from kit import audited, request, rode, said, scenario, train

import coplan

AB = [("A", "B", 2)]
TWO = [("one", "A", 10), ("two", "A", 10)]
each_protocol = pytest.mark.parametrize("protocol", ["none", "passive", "active", "coplanning"])


def shares(result):
    jobs = result.transport_requests
    return jobs[jobs.carried > 0].groupby("operator").carried.sum().to_dict()


def profit(result, party):
    return result.accounts.set_index("party").profit[party]


@each_protocol
def test_the_lowest_posted_price_wins(protocol):
    case = scenario(AB, [request("r", "AB", 4, 9)], [], TWO, fso__operators__one__markup=0.1)
    result = coplan.run(case, protocol)
    assert shares(result) == {"two": 4}
    assert profit(result, "two") == pytest.approx(4 * (60 - 20 - 6))
    assert not [message for message in result.messages if message["receiver"] == "one"]


@each_protocol
def test_equal_prices_share_the_work_evenly(protocol):
    requests = [request(f"r{i}", "AB", 2, 20, release=i, announce=i // 2) for i in range(6)]
    assert shares(coplan.run(scenario(AB, requests, [], TWO), protocol)) == {"one": 6, "two": 6}


def test_the_first_tie_goes_by_lot():
    cases = (scenario(AB, [request("r", "AB", 1, 9)], [], TWO, seed=seed) for seed in range(8))
    assert {winner for case in cases for winner in shares(coplan.run(case))} == {"one", "two"}


def test_feedback_moves_the_late_containers_to_a_dearer_rival():
    fleets = [("small", "A", 1), ("large", "A", 10)]
    case = scenario(AB, [request("r", "AB", 4, 3)], [], fleets, fso__operators__large__markup=0.1)
    runs = coplan.compare(case, ["active", "coplanning"])
    assert shares(runs["active"]) == {"small": 4}
    assert shares(runs["coplanning"]) == {"small": 1, "large": 3}


@pytest.mark.parametrize("protocol", ["none", "active", "auction"])
def test_what_nobody_wants_goes_to_the_outside_haulier(protocol):
    case = scenario(
        AB, [request("r", "AB", 7, 9)], [], TWO, fso__max_backlog=2, outside__price_factor=3
    )
    result = coplan.run(case, protocol)
    assert shares(result) == {"one": 2, "two": 2, "outside": 3}
    assert result.summary["cost_outside"] == pytest.approx(3 * 3 * 60)


@pytest.mark.parametrize("protocol", ["none", "active", "auction", "quotes", "central"])
def test_nothing_is_stranded_when_everyone_declines(protocol):
    case = scenario(AB, [request("r", "AB", 7, 9)], [], TWO, fso__max_backlog=0)
    assert coplan.run(case, protocol).summary["delivered"] == 7


def test_a_contract_says_who_pays_for_lateness_and_for_withdrawn_work():
    runs = coplan.compare("case-study", ["none,late_share=0.5", "active,withdrawal_share=0.1"])
    (lateness,) = runs["none"].payments.itertuples()
    assert (lateness.payer, lateness.amount) == ("trucker", pytest.approx(0.5 * 5 * 10 * 0.6))
    withdrawal = next(runs["active"].payments.itertuples())
    assert (withdrawal.payee, withdrawal.amount) == ("trucker", pytest.approx(0.1 * 16.95 * 10))


@pytest.mark.parametrize(("rule", "price"), [("first", 20 + 6), ("second", 40 + 6)])
def test_the_fso_that_is_there_wins_at_its_own_bid_or_the_next(rule, price):
    case = scenario(AB, [request("r", "AB", 2, 9)], [], [("here", "A", 2), ("away", "B", 2)])
    result = coplan.run(case, f"auction,price={rule}")
    assert shares(result) == {"here": 2}
    assert result.transport_requests.price.tolist() == [pytest.approx(price)]
    assert {m["type"] for m in result.messages if m["receiver"] == "away"} == {"Tender", "Award"}


def test_the_auction_weighs_lateness_and_splits_a_request():
    fleets = [("cheap", "A", 2), ("dear", "A", 9)]
    case = scenario(
        AB, [request("r", "AB", 5, 3, fee=50)], [], fleets, fso__operators__dear__markup=1
    )
    assert shares(coplan.run(case, "auction")) == {"cheap": 2, "dear": 3}


def test_the_auction_leaves_to_the_train_what_costs_more_by_truck():
    trains = [train("t", "AB", 5, 8, cost=65)]
    case = scenario(
        AB,
        [request("r", "AB", 2, 9)],
        trains,
        [("one", "B", 2)],
        fso__markup=0.05,
        fso__handling_cost=30,
    )
    runs = coplan.compare(case, ["coplanning", "auction"])
    assert (rode(runs["coplanning"]), rode(runs["auction"])) == ({"AB": 2}, {"t": 2})


def test_an_adaptive_bidder_raises_its_price_until_it_loses():
    requests = [request(f"r{i}", "AB", 1, i + 9, release=i, announce=i) for i in range(6)]
    terms = {"one": {"bidder": "adaptive"}, "two": {"markup": 0.1}}
    result = coplan.run(scenario(AB, requests, [], TWO, fso__operators=terms), "auction")
    bids = [bid["steps"][0]["price"] / 26 for bid in said(result, "Bid") if bid["sender"] == "one"]
    assert bids == pytest.approx([1, 1.04, 1.08, 1.12, 1.10, 1.08], abs=1e-3)


def test_a_bidding_strategy_loads_from_a_file(tmp_path):
    (tmp_path / "shy.py").write_text(
        "class Shy:\n    def __init__(self, markup): pass\n    def bid(self, problem): return ()\n"
    )
    terms = {"one": {"bidder": f"{tmp_path / 'shy.py'}:Shy"}, "two": {"markup": 0.5}}
    case = scenario(AB, [request("r", "AB", 2, 9)], [], TWO, fso__operators=terms)
    assert shares(coplan.run(case, "auction")) == {"two": 2}


BIDDERS = """
from dataclasses import replace
import coplan
from coplan.protocols.auction import Bid

class Names(coplan.Strategy):
    price: float = 999_999
    hours: float = 0

    def outgoing(self, message, to):
        if not isinstance(message, Bid):
            return message
        (tier,) = message.steps
        tier = replace(tier, price=self.price, arrival=tier.arrival + self.hours)
        return replace(message, steps=(tier,))

class Silent(coplan.Strategy):
    def outgoing(self, message, to):
        return None if isinstance(message, Bid) else message
"""


@pytest.fixture
def bidders(tmp_path):
    (tmp_path / "bidders.py").write_text(BIDDERS)
    return tmp_path / "bidders.py"


@pytest.mark.parametrize(
    ("strategy", "rule"), [("Names", "first"), ("Names,price=-1", "second"), ("Silent", "first")]
)
@pytest.mark.parametrize(
    ("fare", "outside", "way", "paid"),
    [(70, None, "AB", 60), (50, None, "t", 50), (70, 0.5, "AB", 30), (70, 2, "AB", 60)],
)
def test_without_a_fair_bid_the_lsp_takes_the_cheapest_other_way(
    bidders, strategy, rule, fare, outside, way, paid
):
    case = scenario(
        AB,
        [request("r", "AB", 2, 9)],
        [train("t", "AB", 5, 8, cost=fare)],
        [("one", "A", 2)],
        fso__strategy=f"{bidders}:{strategy}",
        outside__price_factor=outside,
    )
    result = audited(case, f"auction,price={rule}")
    assert rode(result) == {way: 2}
    assert profit(result, "lsp") == pytest.approx(-2 * paid)
    assert not any(award["volume"] for award in said(result, "Award"))


@pytest.mark.parametrize(("bid", "ceiling", "paid"), [(180, 3, 180), (181, 3, 60), (61, 1, 60)])
def test_each_lsp_sets_the_most_that_a_sole_bidder_gets(bidders, bid, ceiling, paid):
    terms = {"lsp": {"protocol": {"ceiling": ceiling}}}
    strategy = f"{bidders}:Names,price={bid}"
    case = scenario(AB, [request("r", "AB", 1, 9)], fso__strategy=strategy, lsp__operators=terms)
    assert profit(audited(case, "auction"), "lsp") == pytest.approx(-paid)


def test_a_late_arrival_that_is_made_up_does_not_lift_the_ceiling(bidders):
    strategy = f"{bidders}:Names,hours=200000"
    case = scenario(AB, [request("r", "AB", 1, 9)], fso__strategy=strategy)
    assert profit(audited(case, "auction,late_share=1"), "lsp") == pytest.approx(-60)


def test_a_posted_price_that_is_declined_leads_to_the_next(bidders):
    terms = {"one": {"max_backlog": 1}, "two": {"markup": 0.1}}
    settings = {"fso__strategy": f"{bidders}:Silent", "fso__operators": terms}
    case = scenario(AB, [request("r", "AB", 3, 9)], [], TWO, outside__price_factor=3, **settings)
    assert shares(audited(case, "auction")) == {"one": 1, "two": 2}


@each_protocol
def test_an_fso_that_is_full_for_now_is_asked_again(protocol):
    trains, fleets = [train("t", "AB", 100, 110)], [("one", "A", 2)]
    case = scenario(AB, [request("r", "AB", 4, 30, fee=50)], trains, fleets, fso__max_backlog=2)
    result = coplan.run(case, protocol)
    assert rode(result) == {"AB": 4}
    assert not any(job["binding"] for job in said(result, "TransportRequest"))


@pytest.mark.parametrize("protocol", ["coplanning", "auction", "quotes"])
def test_an_fso_hears_the_same_however_busy_its_rival_is(protocol):
    def inbox(others):
        requests = [request(f"b{i}", "BC", 1, 9) for i in range(others)]
        requests += [request(f"a{i}", "AB", 1, 9 + i, i, announce=i) for i in range(2)]
        terms = {"x": {"lanes": ["AB"]}, "y": {"lanes": ["BC"]}}
        fleets = [("x", "A", 2), ("y", "B", 5)]
        case = scenario([*AB, ("B", "C", 1)], requests, [], fleets, fso__operators=terms)
        return [m for m in coplan.run(case, protocol).messages if m["receiver"] == "x"]

    assert inbox(0) == inbox(4) != []


def test_a_bid_covers_the_penalty_that_the_bidder_expects():
    case = scenario(AB, [request("r", "AB", 1, 2.2, fee=100)], [], [("one", "B", 1)])
    result = coplan.run(case, "auction,late_share=1")
    assert result.payments.amount.sum() == pytest.approx(200)
    assert profit(result, "one") == pytest.approx(0)


def test_central_hires_the_outside_haulier_where_that_is_cheaper():
    case = scenario(AB, [request("r", "AB", 8, 3, fee=50)], outside__price_factor=1.5)
    assert shares(coplan.run(case, "central")) == {"trucker": 1, "outside": 7}
