"""The books follow what buyers and sellers have agreed."""

from dataclasses import replace

import pytest
from coplan.protocols import Active, Coplanning, Intermodal, Passive
from coplan.protocols.live_eta import LiveEta
from kit import (
    FOUR_ORDERS,
    audited,
    example,
    profits,
    request,
    rode,
    said,
    scenario,
    train,
    violations,
)

import coplan
from coplan import Behaviour, Flow, Fso, Lsp, Protocol, Sso, after, before
from coplan.errors import ImpossibleOrder, ProtocolError
from coplan.messages import Booking, Release, Tariff, Timetable, TransportRequest
from coplan.planning.choices import Sale
from coplan.planning.routes import Offer
from coplan.testing import check_protocol

each_base = pytest.mark.parametrize("base", [Intermodal, Passive, Active, Coplanning])


def at(hour, role, act, side=before):
    """A contract in which each party of a role does something at an hour."""

    class Act(Behaviour[role]):
        def act(self):
            if self.agent.now == hour:
                act(self.agent)

    class Once(Protocol):
        behaviours = [Act]

        @side("agree")
        def let_act(self, tick):
            tick.do(Act.act)

    return Once


def both(*contracts, **body):
    return type("Both", contracts, {"__module__": __name__, **body})


def by_train(volume=4, **settings):
    trains = [train("t", "AB", 5, 7, capacity=10)]
    return scenario([("A", "B", 1)], [request("r", "AB", volume, 20)], trains, **settings)


def test_shippers_pay_a_price_and_an_sso_keeps_its_margin():
    trains = [train("t", "AB", 5, 7, cost=10, unit_cost=4)]
    result = audited(
        scenario([("A", "B", 9)], [request("r", "AB", 3, 6, price=25)], trains), "none"
    )
    assert profits(result) == {"shipper": -75, "lsp": 75 - 30 - 30, "rail": 18, "trucker": 0}
    assert result.summary["cost_actual"] == 3 * 4 + 30


def resend(sso):
    sso.send(Timetable((replace(sso.services["t"], cost=15.0),)))


@pytest.mark.parametrize("change", [lambda sso: sso.set_fares({"t": 15.0}), resend])
@pytest.mark.parametrize(("base", "fare"), [(Passive, 10), (Active, 15)])
def test_a_slot_costs_the_fare_that_stood_when_it_was_booked(change, base, fare):
    result = audited(by_train(), both(at(2, Sso, change), base))
    assert list(result.bookings.price) == [fare]
    assert (profits(result)["lsp"], profits(result)["rail"]) == (-4 * fare, 4 * (fare - 10))
    assert result.summary["cost_actual"] == 40


def test_a_fare_that_is_too_high_sends_the_containers_by_truck():
    contract = both(at(2, Sso, lambda sso: sso.set_fares({"t": 31.0})), Active)
    assert rode(audited(by_train(), contract)) == {"AB": 4}


@each_base
@pytest.mark.parametrize(
    "book", [lambda lsp: lsp.book_ahead("t", 6), lambda lsp: lsp.send(Booking("mine", "t", 6))]
)
@pytest.mark.parametrize(("volume", "paid"), [(4, 6), (6, 6), (9, 9)])
def test_slots_booked_ahead_are_used_first_and_paid_for_in_any_case(base, book, volume, paid):
    case = by_train(volume)
    case = replace(case, requests=(replace(case.requests[0], announce=2, release=2),))
    result = audited(case, both(at(0, Lsp, book), base))
    assert rode(result) == {"t": volume}
    assert (profits(result)["lsp"], result.summary["cost_missed"]) == (
        -10 * paid,
        10 * (paid - volume),
    )


def test_slots_that_are_paid_for_beat_a_cheaper_truck():
    trains = [train("t", "AB", 5, 7, cost=40)]
    case = scenario([("A", "B", 1)], [request("r", "AB", 5, 20, 2, announce=2)], trains)
    contract = both(at(0, Lsp, lambda lsp: lsp.book_ahead("t", 3)), Active)
    assert rode(audited(case, contract)) == {"t": 3, "AB": 2}


def test_slots_are_refunded_at_their_own_fares_the_last_first():
    contract = both(
        at(0, Lsp, lambda lsp: lsp.book_ahead("t", 5)),
        at(1, Sso, lambda sso: sso.set_fares({"t": 20.0})),
        at(2, Lsp, lambda lsp: lsp.book_ahead("t", 2)),
        at(3, Lsp, lambda lsp: lsp.send(Release("t", 3))),
        Active,
    )
    rows = audited(by_train(), contract).bookings[["slots", "price"]].to_numpy().tolist()
    assert rows == [[5, 10], [2, 20], [-2, 20], [-1, 10]]


@pytest.mark.parametrize(
    ("role", "act", "error", "reason"),
    [
        (Lsp, lambda lsp: lsp.book_ahead("u", 1), ProtocolError, "knows of no departure 'u'"),
        (Lsp, lambda lsp: lsp.book_ahead("t", 0), ImpossibleOrder, "at least one slot"),
        (Lsp, lambda lsp: lsp.send(Release("t", 1)), ProtocolError, "0 spare slots on t"),
        (Sso, lambda sso: sso.set_fares({"t": -1}), ImpossibleOrder, "cannot have the fare -1"),
        (Sso, lambda sso: sso.sell([Sale("x", "t", 2, 99)]), ImpossibleOrder, "never agreed"),
        (Fso, lambda fso: fso.subcontract("j", "b", 1), ProtocolError, "0 waiting containers"),
    ],
)
def test_a_deal_that_cannot_be_is_named(role, act, error, reason):
    with pytest.raises(error, match=reason):
        coplan.run(by_train(), both(at(1, role, act), Active))


def test_a_price_that_the_fso_never_named_is_a_warning_and_fails_the_audit_and_the_check():
    def invent(lsp):
        lsp.offer(Offer.on(lsp.lanes["AB"], "trucker", price=1.0))

    contract = both(at(0, Lsp, invent), Coplanning)
    result = coplan.run(by_train(), contract)
    (warning,) = result.summary["warnings"]
    assert "at 1, a price that was never agreed: trucker has asked at least 30" in warning
    assert any(
        "trucker/1" in fault or "transport_requests" in fault for fault in violations(result)
    )
    with pytest.raises(AssertionError, match="fails the audit"):
        check_protocol(contract, [by_train()])


def hand_over(volume=None, chain=("a", "b")):
    def act(fso):
        if fso.name in chain[:-1]:
            (job,) = (id for id, job in fso.jobs.items() if job.volume)
            fso.subcontract(job, chain[chain.index(fso.name) + 1], 35.0, volume)

    flows = {"flows": [Flow(Fso, Fso, TransportRequest), Flow(Fso, Fso, Tariff)]}
    post = at(0, Fso, lambda fso: fso.send(Tariff((("AB", 35.0),)), Fso))
    return both(post, at(0, Fso, act, after), **flows, behaviours=[HearTariff])


class HearTariff(Behaviour[Fso]):
    @coplan.on(Tariff)
    def hear(self, tariff, sender):
        pass


def three_fsos(due=9, **settings):
    fleets = [("a", "A", 1), ("b", "A", 3), ("c", "A", 3)]
    dearer = {f"fso__operators__{name}__markup": 0.5 for name in "bc"}
    loads = [request("r", "AB", 3, due)]
    return scenario([("A", "B", 1)], loads, fleets=fleets, **dearer | settings)


@pytest.mark.parametrize("base", [Intermodal, Passive, Active, Coplanning, LiveEta])
def test_an_fso_hands_part_of_a_job_to_another_and_pays_for_it(base):
    result = audited(three_fsos(), both(hand_over(2), base))
    jobs = result.transport_requests[["buyer", "operator", "parent", "carried", "subcontracted"]]
    assert jobs.to_numpy().tolist() == [["lsp", "a", "", 1, 2], ["a", "b", "a/1", 2, 0]]
    own = profits(result)
    assert (own["lsp"], own["a"], own["b"]) == (-90, 90 - 70 - 16, 70 - 32)
    assert result.summary["cost_estimated"] == 90
    assert not [
        m
        for m in result.messages
        if m["sender"] == "b" and "job" in m["content"] and m["receiver"] != "a"
    ]


@each_base
def test_a_job_may_be_handed_on_twice_and_each_link_answers_for_its_lateness(base):
    case = three_fsos(due=1, protocol__late_share=1)
    result = audited(case, both(hand_over(chain="abc"), base))
    assert set(result.truck_moves.operator) == {"c"}
    late = result.payments.query("reason == 'lateness'")
    assert late[["payer", "payee"]].to_numpy().tolist() in (
        [],
        [["a", "lsp"], ["b", "a"], ["c", "b"]],
    )
    own = profits(result)
    assert (own["a"], own["b"]) == (90 - 105, 0)


def test_what_a_subcontractor_declines_comes_back():
    result = audited(three_fsos(fso__operators__b__max_backlog=1), both(hand_over(), Active))
    assert result.transport_requests.set_index("operator").carried.to_dict() == {"a": 2, "b": 1}


def test_feedback_covers_the_subcontracted_containers():
    case = replace(
        three_fsos(due=2),
        fleets=(
            three_fsos().fleets[0],
            replace(three_fsos().fleets[1], node="B"),
            three_fsos().fleets[2],
        ),
    )
    result = audited(case, both(hand_over(2), Coplanning))
    heard = [
        m["late"] for m in said(result, "Feedback") if m["receiver"] == "lsp" and m["time"] == 1
    ]
    assert heard[-1] == 2


def test_a_job_that_is_just_forwarded_is_refused_with_advice():
    def forward(fso):
        for job in fso.jobs.values():
            fso.send(job, "b")

    contract = both(at(0, Fso, forward, after), Active, flows=[Flow(Fso, Fso, TransportRequest)])
    with pytest.raises(ImpossibleOrder, match=r"call agent.subcontract\(job, to, price\)"):
        coplan.run(three_fsos(), contract)


def test_the_subcontracting_example_moves_work_on_a_network():
    result = audited(FOUR_ORDERS, f"{example('subcontract:Subcontracting')},rounds=1")
    assert result.transport_requests.subcontracted.sum() > 0


def test_a_run_warns_of_slots_that_were_sold_without_a_word_to_their_buyer():
    silent = scenario(
        [("A", "B", 1)],
        [request("r", "AB", 2, due=20)],
        [train("t", "AB", 3, 5)],
        sso__strategy="withhold,message=BookingReply",
    )
    (warning,) = coplan.run(silent, "active").summary["warnings"]
    assert "rail sold slots on t to lsp, and sent no BookingReply" in warning
