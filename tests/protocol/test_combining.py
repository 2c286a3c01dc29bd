"""Contracts combine, or are refused with the reason."""

from itertools import combinations

import pytest
from coplan.protocols import Active, Coplanning
from coplan.protocols.auction import Auction
from coplan.protocols.backhaul import Backhaul
from coplan.protocols.deadline import Deadline
from coplan.protocols.flexible_due import FlexibleDue
from coplan.protocols.hold_departure import HoldDeparture
from coplan.protocols.priority import Priority
from coplan.protocols.quotes import Quotes
from kit import FOUR_ORDERS, ROOT, audited, example, said, same_run

import coplan
from coplan import Behaviour, Lsp, Protocol, after, before
from coplan.errors import InputError, ProtocolError
from coplan.planning.routes import Offer
from coplan.protocol import make_protocol
from coplan.protocol.parameters import parameters_of
from coplan.protocol.specs import split_contracts

ADDITIONS = [
    "deadline",
    "live-eta",
    "priority",
    "backhaul",
    "flexible-due",
    "hold-departure",
    "auction",
]


def own_messages(protocol):
    flows = set(make_protocol(protocol).flows) - set(Coplanning.flows)
    return {flow.message.__name__ for flow in flows}


@pytest.mark.parametrize(("one", "other"), list(combinations(ADDITIONS, 2)))
def test_any_two_additions_to_coplanning_run_together(one, other):
    result = audited(FOUR_ORDERS, f"{one}+{other}")
    assert result.summary["protocol"] == f"{one}+{other}"
    sent = {message["type"] for message in result.messages}
    for talkative in {one, other} & {"live-eta", "backhaul", "auction"}:
        assert sent & own_messages(talkative)


def test_a_plus_is_a_class_derived_from_both():
    class Both(Backhaul, Deadline):
        pass

    assert same_run(coplan.run(FOUR_ORDERS, Both), coplan.run(FOUR_ORDERS, "backhaul+deadline"))
    assert same_run(coplan.run(FOUR_ORDERS, "active+backhaul"), coplan.run(FOUR_ORDERS, "backhaul"))


@pytest.mark.parametrize(
    ("spec", "reason"),
    [
        ("quotes+backhaul", r"quotes and backhaul \(through coplanning\) each hold the talks"),
        ("central+coplanning", "central and coplanning each hold the talks"),
        ("none+active", r"none \(through passive\) and active each hold the talks"),
        ("backhaul+backhaul", "names a contract twice"),
        (type("Both", (Quotes, Backhaul), {"__module__": ""}), "each hold the talks"),
        (type("Both", (Backhaul, Quotes), {"__module__": ""}), "each hold the talks"),
        (type("Both", (Auction, Priority), {"__module__": ""}), "Put Priority before Auction"),
    ],
)
def test_contracts_of_which_one_would_not_act_are_refused(spec, reason):
    with pytest.raises(ProtocolError, match=reason):
        coplan.run(FOUR_ORDERS, spec)


def test_a_class_that_says_how_two_share_the_talks_is_taken_at_its_word():
    class InTurn(Quotes, Backhaul):
        def agree(self, tick):
            Quotes.agree(self, tick)
            Backhaul.agree(self, tick)

    result = coplan.run(FOUR_ORDERS, InTurn)
    assert said(result, "Quote")
    assert said(result, "Feedback")


def test_additions_run_around_their_phase_the_first_named_outermost():
    def contract(name):
        class One(Protocol):
            @before("agree")
            def first(self, tick):
                order.append(f"{name} before")

            @after("agree")
            def last(self, tick):
                order.append(f"{name} after")

            @after("close_epoch")
            def close(self, tick):
                order.append(f"{name} closes")

        return One

    order = []
    kind = type("Both", (contract("a"), contract("b"), Active), {"__module__": ""})
    coplan.Simulation(FOUR_ORDERS, kind).step()
    assert order == ["a before", "b before", "b after", "a after", "b closes", "a closes"]


def test_a_subclass_may_override_an_addition():
    class Tolerant(Deadline):
        def drop_late_work(self, tick):
            pass

    assert said(coplan.run("case-study", Deadline(tolerance=0, rounds=1)), "Decline")
    assert not said(coplan.run("case-study", Tolerant(tolerance=0, rounds=1)), "Decline")


def test_an_unknown_phase_is_named():
    with pytest.raises(ProtocolError, match="takes the name of a phase: 'open_epoch', 'agree'"):
        before("talks")


@pytest.mark.parametrize("order", [1, -1])
def test_no_contract_wipes_anothers_offers(order):
    class Stand(Behaviour[Lsp]):
        def stand(self):
            lsp = self.agent
            if lsp.now == 0:
                lsp.specials.append(Offer.on(lsp.lanes["RTM-DUI"], "port-trucks", price=999.0))

        def look(self):
            for shipment in self.agent.problem().shipments:
                seen.append(999.0 in {offer.price for offer in shipment.offers})

    class Standing(Coplanning):
        behaviours = [Stand]

        def agree(self, tick):
            tick.do(Stand.stand)
            super().agree(tick)
            tick.do(Stand.look)

    seen = []
    wiping = type(make_protocol(f"{ROOT}/tests/release/a344cda/idle_trucks.py:IdleTrucks"))
    coplan.run(FOUR_ORDERS, type("All", (Standing, Backhaul, wiping)[::order], {"__module__": ""}))
    assert seen
    assert all(seen)


def test_parameters_of_the_same_name_stay_apart():
    spec = f"backhaul+{example('idle_trucks:IdleTrucks')}"
    result = audited(FOUR_ORDERS, spec)
    values = result.summary["parameters"]
    assert (values["backhaul.discount"], values["idle-trucks.discount"]) == (0.8, 0.4)
    lanes = {m["sender"]: dict(m["prices"]) for m in said(result, "Tariff")}
    asked = said(result, "TransportRequest")
    paid = {round(m["price"] / lanes[m["receiver"]][m["lane"]], 2) for m in asked}
    legs = said(result, "EmptyLeg")
    assert 0.6 in paid
    assert {round(m["price"] / lanes[m["sender"]][m["lane"]], 2) for m in legs} == {0.2}


class Generous(FlexibleDue, HoldDeparture):
    pass


@pytest.mark.parametrize(
    ("spec", "settings", "shares"),
    [
        ("flexible-due,share=0.2+hold-departure", {}, (0.2, 0.5)),
        ("flexible-due+hold-departure,share=0.2", {}, (0.5, 0.2)),
        ("flexible-due+hold-departure,flexible-due.share=0.2", {"share": 0.9}, (0.2, 0.9)),
        ("flexible-due+hold-departure", {"hold-departure.share": 0.1, "share": 0.9}, (0.9, 0.1)),
        (Generous, {"hold-departure": {"share": 0.1}}, (0.5, 0.1)),
        (Generous(share=0.3), {"hold-departure.share": 0.1}, (0.3, 0.3)),
    ],
)
def test_each_contract_gets_the_value_meant_for_it(spec, settings, shares):
    protocol = make_protocol(spec, settings)
    for again in (
        protocol,
        make_protocol(protocol),
        make_protocol(type(protocol), parameters_of(protocol)),
    ):
        values = parameters_of(again)
        assert (values["flexible-due.share"], values["hold-departure.share"]) == shares


@pytest.mark.parametrize(
    ("spec", "reason"),
    [
        ("backhaul,rounds=2+deadline,rounds=3", "gives rounds two values"),
        ("backhaul+deadline,discont=0.5", "Did you mean discount"),
        ("flexible-due+hold-departure,share=2", "hold-departure: protocol.share = 2"),
        ("backhaul+dedline", "Did you mean 'deadline'"),
        ("backhaul+", "unknown protocol ''"),
    ],
)
def test_a_bad_combination_is_explained(spec, reason):
    with pytest.raises(InputError, match=reason):
        make_protocol(spec)


def test_a_default_that_one_contract_changes_holds_in_the_combination():
    class Patient(Coplanning):
        rounds: int = 5

    assert make_protocol(type("Both", (Backhaul, Patient), {"__module__": ""})).rounds == 5


def test_a_plain_method_that_cannot_tell_namesakes_apart_is_refused():
    class Mine(Coplanning):
        discount: float = 0.1

        def agree(self, tick):
            assert self.discount == 0.1
            super().agree(tick)

    with pytest.raises(ProtocolError, match="Mine.agree cannot tell them apart"):
        make_protocol(type("Both", (Backhaul, Mine), {"__module__": ""}))


@pytest.mark.parametrize(
    "parts",
    [
        ["deadline,tolerance=1e+1", "backhaul"],
        ["c++/mine.py:X,label=a+b", "other.py:Y"],
        ["backhaul", "c++/mine.py:X"],
        ["backhaul,discount=0.5", "c++/mine.py:X"],
    ],
)
def test_a_plus_in_a_path_or_a_value_splits_nothing(parts, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "c++").mkdir()
    (tmp_path / "c++" / "mine.py").touch()
    assert split_contracts("+".join(parts)) == parts
