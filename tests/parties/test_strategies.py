"""A strategy and terms of its own for any party."""

import pytest
from coplan.protocols import Active
from kit import (
    FOUR_ORDERS,
    audited,
    example,
    profits,
    request,
    rode,
    said,
    same_run,
    scenario,
    train,
)

import coplan
from coplan.errors import InputError
from coplan.testing import check_protocol

STRATEGIES = """
from dataclasses import replace
import coplan
from coplan.messages import Feedback, Tariff, Timetable, TransportRequest
from coplan.planning.choices import Choice

class Dearer(coplan.Strategy):
    factor: float = 2.0
    only: str = ""

    def outgoing(self, message, to):
        factor = self.factor if self.only in ("", to) else 1
        if isinstance(message, Tariff):
            return Tariff(tuple((lane, price * factor) for lane, price in message.prices))
        if isinstance(message, Timetable):
            return Timetable(tuple(replace(s, cost=s.cost * factor) for s in message.services))
        if isinstance(message, TransportRequest):
            return replace(message, price=message.price * factor)
        return message

class Silent(coplan.Strategy):
    def outgoing(self, message, to):
        return None if isinstance(message, Feedback) else message

class Refuse(coplan.Strategy):
    def decide(self, decision):
        return Choice(())

class Plain:
    pass
"""


@pytest.fixture(autouse=True)
def strategies(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.py").write_text(STRATEGIES)


def small(requests=None, **settings):
    requests = requests or [request("r", "AB", 2, 20)]
    return scenario([("A", "B", 1)], requests, [train("t", "AB", 2, 4)], **settings)


def test_one_fso_overstates_its_lateness_and_its_rival_stays_honest():
    own = {"fso.operators.rhine-trucks.strategy": example("overstated_lateness:Overstate,hours=6")}
    case = coplan.load_scenario(FOUR_ORDERS, own)
    result = audited(case, "coplanning")
    late = {name: [] for name in case.fsos}
    for feedback in said(result, "Feedback"):
        late[feedback["sender"]].append(feedback["late"] > 0)
    assert all(late["rhine-trucks"])
    assert not all(late["port-trucks"])
    check_protocol("coplanning", [case])


def test_a_party_is_paid_what_its_strategy_asked_of_each_buyer():
    loads = [request(name, "AB", 2, 20, lsp=name) for name in ("north", "south")]
    result = audited(small(loads, sso__strategy="s.py:Dearer,only=south"), "active")
    own = profits(result)
    assert (own["north"], own["south"], own["rail"]) == (-20, -40, 20)


@pytest.mark.parametrize("role", ["fso", "lsp"])
def test_a_job_costs_what_was_said_and_not_what_was_meant(role):
    case = scenario(
        [("A", "B", 1)], [request("r", "AB", 1, 9)], **{f"{role}__strategy": "s.py:Dearer"}
    )
    assert profits(audited(case, "active"))["trucker"] == 60 - 16


def test_a_withheld_message_is_neither_delivered_nor_logged():
    silent = coplan.run(coplan.load_scenario("case-study", {"fso.strategy": "s.py:Silent"}))
    assert not said(silent, "Feedback")
    assert silent.truck_moves.equals(coplan.run("case-study", "active").truck_moves)


def test_a_party_may_opt_out_of_its_roles_strategy():
    own = {"fso.strategy": "s.py:Silent", "fso.operators.trucker.strategy": "obedient"}
    assert same_run(coplan.run(coplan.load_scenario("case-study", own)), coplan.run("case-study"))


def test_a_strategy_makes_decisions_and_they_are_checked():
    assert rode(audited(small(sso__strategy="s.py:Refuse"), "passive")) == {"AB": 2}
    with pytest.raises(InputError, match="Decision of lsp at 0 h.*give a RoutePlan"):
        coplan.run(small(lsp__strategy="s.py:Refuse"))


@pytest.mark.parametrize(
    ("spec", "reason"),
    [
        ("s.py:Plain", "derive it from coplan.Strategy"),
        ("s.py:Dearer,factr=2", "no parameter factr. Its annotated attributes are: factor, only"),
        ("s.py:Dearer,factor=high", "factor = 'high': input should be a valid number"),
    ],
)
def test_a_bad_strategy_is_named_with_its_party(spec, reason):
    with pytest.raises(InputError, match=f"in the terms of trucker: .*{reason}"):
        coplan.run(small(fso__strategy=spec))


def test_a_party_has_its_own_value_of_a_contracts_parameter():
    own = {"fso__operators__a__protocol__discount": 0.5, "protocol__discount": 0.1}
    loads, fleets = [request(id, "AB", 1, 9) for id in "rs"], [("a", "B", 1), ("b", "B", 1)]
    case = scenario([("A", "B", 1)], loads, fleets=fleets, **own)
    result = audited(case, "backhaul")
    posted = {m["sender"]: dict(m["prices"]) for m in said(result, "Tariff")}
    shares = {
        (m["sender"], round(m["price"] / posted[m["sender"]][m["lane"]], 2))
        for m in said(result, "EmptyLeg")
    }
    assert shares == {("a", 0.5), ("b", 0.9)}


def test_one_fso_has_its_own_penalty_for_lateness():
    loads = [request("r", "AB", 2, 2)]
    case = scenario([("A", "B", 1)], loads, fso__operators__trucker__protocol__late_share=0.5)
    assert audited(case, "active").payments.amount.sum() == pytest.approx(0.5 * 10 * 1.2)


@pytest.mark.parametrize(
    ("key", "warning"),
    [("rounds", "protocol.rounds in the terms of trucker had no effect"), ("round", "mean rounds")],
)
def test_a_value_that_a_party_sets_in_vain_draws_a_warning(key, warning):
    (found,) = coplan.run(small(**{f"fso__protocol__{key}": 3})).summary["warnings"]
    assert warning in found


def test_a_value_out_of_range_is_refused_with_its_party():
    with pytest.raises(
        InputError, match="in the terms of trucker: backhaul: protocol.discount = 2"
    ):
        coplan.run(small(fso__protocol__discount=2), "backhaul")


def test_a_partys_own_value_may_be_read_through_the_protocols_helpers():
    class Spends(coplan.Behaviour[coplan.Fso]):
        def setup(self):
            self.agent.spend(self.protocol._half(), "dues")

    class Dues(Active):
        dues: float = 2.0
        behaviours = [Spends]

        @property
        def rounded(self):
            return round(self.dues)

        def _half(self):
            return self.rounded / 2

    own = {"fso__operators__trucker__protocol__dues": 6}
    small = scenario([("A", "B", 2)], [request("r", "AB", 1, 9)], **own)
    assert audited(small, Dues).summary["cost_other"] == 3


def test_an_error_names_the_messages_that_a_strategy_has_withheld(tmp_path):
    (tmp_path / "mute.py").write_text(
        "import coplan\n"
        "class Mute(coplan.Strategy):\n"
        "    def outgoing(self, message, to): return None\n"
    )
    mute = f"{tmp_path / 'mute.py'}:Mute"
    small = scenario([("A", "B", 2)], [request("r", "AB", 1, 9)], fso__strategy=mute)
    with pytest.raises(coplan.CoplanError, match=r"withheld messages of trucker \(Tariff\)"):
        coplan.run(small, "active")
