"""Roles that a protocol brings along, and what any party can reach."""

import gc
import types

import pytest
from coplan.protocols import Active
from kit import FOUR_ORDERS, audited, example, profits, request, said, scenario, train, violations

import coplan
from coplan import Behaviour, Flow, Fso, Lsp, Message, Party, Simulation, Sso, YardView, before, on
from coplan.errors import ImpossibleOrder, InputError, ProtocolError
from coplan.parties.commands import Hold
from coplan.testing import check_protocol


def waiting(**settings):
    return scenario(
        [("A", "B", 9)], [request("r", "AB", 3, 20)], [train("t", "AB", 4, 6)], **settings
    )


class Bill(Message):
    amount: float


class Terminal(Party):
    class Terms(coplan.Terms):
        rate: float = 2.0

    observes = (YardView,)

    @classmethod
    def private_data(cls, scenario, name):
        return scenario.nodes[0].name

    @classmethod
    def yards(cls, scenario, name):
        return [scenario.nodes[0].id]

    def setup(self):
        self.seen = []

    def observe(self, view):
        self.seen.append(view)

    def step(self):
        for view in self.seen:
            self.send(Bill(self.terms.rate * view.containers), view.lsp)
            self.spend(0.5 * view.containers, f"yard at {self.data}")
        self.seen = []


class PayBills(Behaviour[Lsp]):
    @on(Bill)
    def pay(self, bill, sender):
        self.agent.pay(sender, bill.amount, "yard")


class Forgotten(Active):
    flows = [Flow(Terminal, Lsp, Bill)]
    behaviours = [PayBills]


class YardFees(Forgotten):
    parties = {"quay": Terminal}

    @before("agree")
    def bill(self, tick):
        tick.do(Terminal.step)


def test_a_new_role_has_its_own_data_view_terms_and_account():
    result = audited(waiting(parties__quay__rate=3), YardFees)
    container_epochs = 3 * 5
    assert profits(result)["quay"] == container_epochs * (3 - 0.5)
    assert result.summary["cost_other"] == container_epochs * 0.5
    assert set(result.expenses.reason) == {"yard at A"}
    assert result.accounts.profit.sum() == -result.summary["cost_actual"]
    check_protocol(YardFees, [waiting()])


def test_a_new_party_is_a_mesa_agent_and_is_copied_with_the_rest():
    simulation = Simulation(waiting(), YardFees)
    simulation.step()
    twin = simulation.copy()
    assert twin.parties["quay"] in twin.agents
    assert twin.parties["quay"] is not simulation.parties["quay"]
    assert sorted(agent.unique_id for agent in twin.agents) == [1, 2, 3, 4, 5]


def test_a_role_that_nobody_plays_is_refused_by_a_run_and_by_the_check():
    with pytest.raises(ProtocolError, match='no party has it.*parties = {"terminal": Terminal}'):
        coplan.run(waiting(), Forgotten)
    with pytest.raises(AssertionError, match="nobody would receive"):
        check_protocol(Forgotten)


def test_terms_are_checked_against_the_role():
    with pytest.raises(InputError, match="parties.quay.rat: extra.*has the keys .*rate"):
        coplan.run(waiting(parties__quay__rat=3), YardFees)


def test_terms_for_a_party_that_is_not_there_draw_a_warning(caplog):
    result = coplan.run(waiting(parties__qay__rate=3), YardFees)
    assert result.summary["warnings"] == [
        "parties.qay had no effect: yard-fees brings no such party"
    ]
    assert caplog.text.count("parties.qay") == 1


def test_a_name_or_a_role_of_the_scenario_cannot_be_brought():
    class Namesake(YardFees):
        parties = {"Rail": Terminal}

    with pytest.raises(InputError, match="brings a party named 'Rail'"):
        coplan.run(waiting(), Namesake)
    with pytest.raises(ProtocolError, match="whose parties come from the scenario"):

        class Extra(Active):
            parties = {"newcomer": Fso}


def test_a_party_gives_only_the_commands_of_its_role():
    class Meddler(Party):
        def meddle(self):
            self.outbox.append(Hold("t", 1.0))

    class Meddling(Active):
        parties = {"meddler": Meddler}

        def agree(self, tick):
            tick.do(Meddler.meddle)

    with pytest.raises(ImpossibleOrder, match="not among the commands of the role meddler"):
        coplan.run(waiting(), Meddling)


class Hello(Message):
    pass


class Greet(Behaviour[Fso]):
    def greet(self):
        self.agent.send(Hello(), Fso)

    @on(Hello)
    def hear(self, hello, sender):
        pass


class Greetings(Active):
    flows = [Flow(Fso, Fso, Hello)]
    behaviours = [Greet]

    @before("agree")
    def greet(self, tick):
        tick.do(Greet.greet)


def test_a_message_that_nobody_receives_is_caught():
    result = coplan.run(waiting(), Greetings)
    assert result.summary["warnings"] == [
        "nobody receives the Hello that trucker sends to the role fso"
    ]
    assert any("Hello" in violation for violation in violations(result))
    with pytest.raises(AssertionError, match="nobody receives the Hello"):
        check_protocol(Greetings, [waiting()])


def test_a_message_that_is_heard_once_there_are_rivals_passes_the_check():
    assert said(audited(FOUR_ORDERS, Greetings), "Hello")
    check_protocol(Greetings, [waiting(), FOUR_ORDERS])


def test_no_chain_of_references_leads_from_an_agent_to_the_world_or_another_agent():
    simulation = Simulation(FOUR_ORDERS, example("freight_platform:SpotMarket"))
    while simulation.now < 8:
        simulation.step()
    for agent in simulation.parties.values():
        secrets = {simulation, simulation.world, simulation.bus, *simulation.parties.values()}
        reached, pending = {}, [agent]
        while pending:
            thing = pending.pop()
            if id(thing) not in reached and not isinstance(thing, type | types.FunctionType):
                reached[id(thing)] = thing
                pending += gc.get_referents(thing)
        assert [s for s in secrets if id(s) in reached] == [agent]
        assert id(simulation.world.scenario) not in reached
        with pytest.raises(AttributeError, match="cannot see the world"):
            _ = agent.model.world
        assert agent.model.steps == 8
        assert 0 <= agent.random.random() < 1


def watching(where, sees=(YardView,)):
    class Watcher(Party):
        observes = sees

        @classmethod
        def yards(cls, scenario, name):
            return where

        def observe(self, view):
            self.spend(view.containers, "guards")

    class Watched(Active):
        parties = {"watcher": Watcher}

    return Watched


def test_a_yard_that_would_never_be_seen_is_refused():
    with pytest.raises(ProtocolError, match="'a', which is no terminal.*A, B"):
        Simulation(waiting(), watching(["a"]))
    with pytest.raises(ProtocolError, match="does not see them"):
        Simulation(waiting(), watching(["A"], sees=()))


def test_one_yard_or_view_needs_no_tuple_and_none_is_seen_twice():
    ways = watching(["A"]), watching("A", sees=YardView), watching(["A", "A"])
    (cost,) = {audited(waiting(), way).summary["cost_other"] for way in ways}
    assert cost > 0


def at_start(role, act):
    class Acts(Behaviour[role]):
        def act(self):
            if self.agent.now_step == 0:
                act(self.agent)

    class Once(Active):
        behaviours = [Acts]

        @before("agree")
        def begin(self, tick):
            tick.do(Acts.act, Sso.answer_bookings)

    return Once


@pytest.mark.parametrize(
    "act, words",
    [
        (lambda lsp: lsp.pay("rail", "fee", 1), "cannot pay fee"),
        (lambda lsp: lsp.spend(None, "fee"), "cannot spend None"),
        (lambda lsp: lsp.book_ahead("t", 3.5), "slots are whole"),
    ],
)
def test_an_amount_of_the_wrong_kind_is_refused(act, words):
    with pytest.raises(ImpossibleOrder, match=words):
        coplan.run(waiting(), at_start(Lsp, act))


def test_fares_for_the_whole_role_are_fares_for_all():
    simulation = Simulation(waiting(), at_start(Sso, lambda sso: sso.set_fares({"t": 4.0}, Lsp)))
    simulation.step()
    assert simulation.parties["rail"].services["t"].cost == 4
