"""Playing parties through Simulation, and copying it."""

import copy
import gc
import random
import threading
import weakref
from dataclasses import replace

import pytest
from coplan.protocols import Active
from kit import FOUR_ORDERS, profits, request, rode, same_run, scenario, train

import coplan
from coplan import Behaviour, Fso, Simulation
from coplan.errors import InputError
from coplan.planning.choices import BidProblem, Choice, Sale, SalesProblem, Tier
from coplan.planning.routes import RoutePlan, RouteProblem
from coplan.planning.trucks import Move, TruckPlan, TruckProblem
from coplan.registry import registered

TEACHING = coplan.load_scenario(FOUR_ORDERS)
SMALL = scenario([("A", "B", 1)], [request("r", "AB", 2, 9)], [train("t", "AB", 2, 4, capacity=3)])


def until(simulation, kind):
    """The open decisions, once one is of a kind."""
    while not any(isinstance(d.problem, kind) for d in simulation.advance()):
        assert simulation.running
        for decision in simulation.decisions:
            simulation.answer(decision, decision.suggestion)
    return [decision for decision in simulation.decisions if isinstance(decision.problem, kind)]


def finish(simulation):
    while simulation.running:
        simulation.step()
    return simulation.result()


@pytest.mark.parametrize("protocol", sorted(registered("protocols")))
def test_suggestions_taken_one_by_one_in_any_order_give_the_plain_run(protocol):
    simulation, draws, threads = Simulation(FOUR_ORDERS, protocol), random.Random(0), []
    while decisions := simulation.advance():
        threads.append(threading.active_count())
        decision = draws.choice(decisions)
        simulation.answer(decision, decision.suggestion)
    assert same_run(simulation.result(), coplan.run(TEACHING, protocol))
    assert max(threads) <= threading.active_count()
    assert simulation.steps == simulation.now / TEACHING.clock.epoch


def test_sealed_bids_are_open_together_and_none_is_sent_before_all_are_in():
    simulation = Simulation(FOUR_ORDERS, "auction")
    first, second = until(simulation, BidProblem)
    assert {first.party, second.party} == set(TEACHING.fsos)
    simulation.answer(second, ())
    assert simulation.advance() == [first]
    assert "Bid" not in {message["type"] for message in simulation.bus.log}
    simulation.answer(first, (Tier(1, 7.0, first.problem.costs[0].arrival),))
    assert 7.0 in set(finish(simulation).transport_requests.price)


def test_only_the_parties_named_are_asked():
    simulation, asked = Simulation(FOUR_ORDERS, "active"), set()
    while decisions := simulation.advance("river-rail"):
        asked |= {decision.party for decision in decisions}
        simulation.answer(decisions[0], Choice(()))
    assert asked == {"river-rail"}
    assert simulation.result().bookings.empty
    with pytest.raises(InputError, match="'rail' is no party. Choose from acme, lsp"):
        simulation.advance(["rail"])


def test_a_planner_solves_only_if_its_suggestion_is_asked_for():
    simulation, solved = Simulation(SMALL, "active"), []
    planner = simulation.parties["lsp"].planner
    simulation.parties["lsp"].planner = lambda problem: solved.append(1) or planner(problem)
    (decision,) = simulation.advance("lsp")
    simulation.answer(decision, planner(decision.problem))
    (later,) = simulation.advance("lsp")
    assert solved == []
    assert later.suggestion is later.suggestion
    assert solved == [1]
    with pytest.raises(InputError, match="is answered, and its party has moved on"):
        _ = decision.suggestion


def on_the_train(decision, volume):
    (part,) = decision.suggestion.assignments
    return RoutePlan((replace(part, volume=volume),))


@pytest.mark.parametrize(
    ("kind", "answer", "reason"),
    [
        (RouteProblem, lambda d: None, "give a RoutePlan, not a NoneType"),
        (RouteProblem, lambda d: on_the_train(d, 3), "1 containers more than r/1 has"),
        (TruckProblem, lambda d: TruckPlan((Move(1, "B", "A", 1),)), "0 are there"),
        (TruckProblem, lambda d: TruckPlan((Move(1, "A", "C", 1),)), "no road leads"),
        (SalesProblem, lambda d: Choice((Sale("x", "t", 1, 1.0),)), "is not on offer"),
    ],
)
def test_an_unfit_answer_is_refused_and_nothing_is_lost(kind, answer, reason):
    simulation = Simulation(SMALL, "active")
    (decision,) = until(simulation, kind)
    with pytest.raises(InputError, match=reason):
        simulation.answer(decision, answer(decision))
    assert simulation.decisions == [decision]
    assert same_run(finish(simulation), coplan.run(SMALL, "active"))


def test_a_decision_is_answered_once():
    simulation = Simulation(SMALL, "active")
    (decision,) = simulation.advance("lsp")
    simulation.answer(decision, decision.suggestion)
    with pytest.raises(InputError, match="is not open"):
        simulation.answer(decision, decision.suggestion)


def test_containers_that_a_player_leaves_out_wait_for_its_next_plan():
    simulation = Simulation(SMALL, "active")
    (decision,) = simulation.advance("lsp")
    simulation.answer(decision, on_the_train(decision, 1))
    assert simulation.advance("lsp")[0].time == 1
    assert rode(finish(simulation)) == {"t": 2}


@pytest.mark.parametrize("protocol", ["none", "backhaul", "auction", "quotes", "central"])
@pytest.mark.parametrize("clone", [Simulation.copy, copy.deepcopy])
def test_a_copy_goes_on_as_the_original_would_and_leaves_it_alone(protocol, clone):
    simulation = Simulation(FOUR_ORDERS, protocol)
    while simulation.now < 15:
        simulation.step()
    same, other = clone(simulation), clone(simulation)
    while decisions := other.advance("river-rail"):
        other.answer(decisions[0], Choice(()))
    plain = coplan.run(TEACHING, protocol)
    assert simulation.now == 15
    assert same_run(finish(same), plain)
    assert same_run(finish(simulation), plain)
    assert not same_run(other.result(), plain)
    assert set(same.agents) == set(same.parties.values())


def test_a_copy_within_an_epoch_is_refused_with_advice():
    simulation = Simulation(SMALL, "active")
    simulation.advance()
    with pytest.raises(InputError, match=r"advance\(one_epoch=True\)"):
        simulation.copy()
    while decisions := simulation.advance(one_epoch=True):
        simulation.answer(decisions[0], decisions[0].suggestion)
    assert simulation.copy().now == 1


def test_a_simulation_that_is_dropped_within_an_epoch_is_freed():
    simulation = Simulation(SMALL, "active")
    simulation.advance()
    alive = [weakref.ref(simulation.world), weakref.ref(simulation.parties["lsp"])]
    del simulation
    gc.collect()
    gc.collect()
    assert [ref() for ref in alive] == [None, None]


class Fail(Behaviour[Fso]):
    def fail(self):
        raise ValueError(self.agent.decide("what now?", "nothing"))


class Failing(Active):
    behaviours = [Fail]

    def agree(self, tick):
        tick.do(Fail.fail)


def test_an_error_after_an_answer_reaches_the_caller_and_ends_the_run():
    simulation = Simulation(SMALL, Failing)
    simulation.answer(simulation.advance()[0], "panic")
    with pytest.raises(ValueError, match="panic"):
        simulation.advance()
    with pytest.raises(InputError, match="cannot go on: it stopped within an epoch"):
        simulation.step()


def test_accounts_run_along():
    case = scenario([("A", "B", 1)], [request("r", "AB", 2, 9, price=50)])
    simulation, seen = Simulation(case, "active"), []
    while simulation.running:
        simulation.step()
        seen.append((simulation.parties["lsp"].account.profit, simulation.accounts.profit["lsp"]))
    assert seen[:2] == [(0, 20), (20, 20)]  # the party hears at the start of the next epoch
    assert simulation.accounts.profit.to_dict() == profits(simulation.result())
    assert profits(simulation.result())["lsp"] == 40


def test_a_step_after_the_end_changes_nothing():
    simulation = Simulation(scenario([("A", "B", 2)], [request("r", "AB", 1, 9)]))
    while simulation.running:
        simulation.step()
    end, result = simulation.now, simulation.result()
    simulation.step()
    assert simulation.now == end and same_run(result, simulation.result())


def test_a_role_is_not_taken_for_a_party():
    with pytest.raises(InputError, match="is no party"):
        Simulation(TEACHING).advance(Fso)
