"""People in the engine, without a server. COPLAN_EXAMPLES=200 plays more random games."""

import json
import os
import random
import tempfile
from collections import Counter
from contextlib import closing
from dataclasses import asdict, replace

import pytest
from classroom_kit import (
    OTHER_PLANNERS,
    TEACHING,
    all_by,
    any_decision,
    assert_same_run,
    first,
    form,
    one_way_out,
    play,
    with_terms,
)
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from strategies import scenarios

import coplan
from coplan.audit import audit_run
from coplan.classroom.forms.fields import Refused
from coplan.classroom.forms.numbers import MEANINGS
from coplan.classroom.forms.question import DecisionRecord
from coplan.classroom.game import referee
from coplan.classroom.game.game import Game
from coplan.classroom.game.views import views
from coplan.classroom.server.serve import PROTOCOLS

EVERYONE = {"lsp", *TEACHING.fsos, *TEACHING.ssos, *TEACHING.shippers}


def first_question(protocol, kind, scenario=TEACHING):
    with closing(Game(scenario, protocol)) as game:
        while first(game).kind != kind:
            game.play(first(game).decide(None, "student"))
        return first(game)


def once(kind, values):
    """A player who makes one choice of their own, at the first question of a kind."""
    pending = [values]
    return lambda q: pending.pop()(q) if pending and q.kind == kind else None


def said(result, kind, sender):
    return [m["content"] for m in result.messages if (m["type"], m["sender"]) == (kind, sender)]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_taking_every_suggestion_is_coplan_run_in_few_decisions_a_seat(protocol):
    game, result = play(protocol)
    assert_same_run(result, coplan.run(TEACHING, protocol))
    decisions = Counter(decision.party for decision in game.decisions)
    assert (
        5
        <= max(decisions.values())
        <= {"bargain": 40, "exchange": 15}.get(protocol.split(",")[0], 12)
    )


def test_the_teaching_scenario_shows_that_talking_pays():
    passive, active, coplanning = (
        coplan.run(TEACHING, name).summary["cost_actual"]
        for name in ("passive", "active", "coplanning")
    )
    assert coplanning < 0.85 * active < 0.85 * passive


@pytest.mark.parametrize("protocol", ["active", "coplanning", "auction"])
def test_a_split_of_ones_own_outlasts_later_suggestions(protocol):
    def split(question):
        if question.kind != "routes" or question.time > 6:
            return None
        steel = [s for s in form(question) if s["total"] == 8]
        if not steel:  # the bids for the three are in
            return all_by(form(question), "Truck (rhine-trucks) to Duisburg")
        train, truck = all_by(steel, "Train T1"), all_by(steel, ") to Duisburg")
        return {id: 5 * bool(train[id]) + 3 * bool(truck[id]) for id in train}

    game, result = play(protocol, split)
    moves = result.container_moves.query("request == 'steel' and destination == 'DUI'")
    assert moves.groupby("mode")["volume"].sum().to_dict() == {"train": 5, "truck": 3}
    assert not [d for d in game.decisions if d.kind == "routes" and 6 < d.time < 14]


def test_the_suggestion_for_a_new_order_leaves_an_earlier_choice_alone():
    def choose(question):
        if question.kind == "routes" and question.time == 22:
            return all_by(form(question), "barge B3")  # dearer than the train, as it is late
        return None

    game, result = play("active", choose)
    assert 24 in [d.time for d in game.decisions if d.kind == "routes"]
    services = result.container_moves.groupby("request")["service"].agg(set)
    assert (services["paper"], services["toys"]) == ({"", "B3"}, {"T3"})


def test_the_lsp_is_asked_again_when_feedback_spoils_its_own_route():
    def choose(question):
        asked.append(question)
        return all_by(form(question), "to Moerdijk, then truck") if len(asked) == 1 else None

    asked = []
    tight = replace(TEACHING, requests=(replace(TEACHING.requests[0], due=12),))
    play("coplanning", choose, tight)
    again = [question for question in asked if question.kind == "routes"][1]
    assert again.time == 6
    assert "dearer" in again.sections[0].news


def test_one_truck_shuttles_until_the_job_is_done_without_another_question():
    scenario = one_way_out()
    scenario = replace(
        scenario, services=(replace(scenario.services[0], departure=40, arrival=52),)
    )
    game, result = play(
        "active", once("dispatch", lambda q: {"rhine-trucks/1#trucks": 1}), scenario
    )
    assert [d.kind for d in game.decisions].count("dispatch") == 1
    assert list(result.truck_moves["trucks"]) == [1] * 15  # eight trips out, and seven back


@pytest.mark.parametrize("protocol", ["none", "active", "coplanning"])
def test_an_fso_that_never_dispatches_has_to_in_the_end(protocol, tmp_path):
    def stall(question):
        if question.kind != "dispatch":
            return None
        values = {f"{id}#trucks": 0 for id in question.jobs}
        while True:
            try:
                question.read(values)
                return values
            except Refused as refusal:
                refusals.append(str(refusal))
                values[f"{str(refusal).split()[0]}#trucks"] = 1

    refusals = []
    _, result = play(protocol, stall)
    assert "cannot wait any longer" in refusals[0]
    assert audit_run(result.save(tmp_path)) == []


def test_a_promise_is_repeated_as_given_even_if_untrue():
    _, result = play("coplanning", once("promises", lambda q: {"rhine-trucks/1#late": 0}))
    feedback = [c for c in said(result, "Feedback", "rhine-trucks") if c["job"] == "rhine-trucks/1"]
    assert len(feedback) > 1
    assert {content["late"] for content in feedback} == {0}


def test_a_bid_of_ones_own_is_sent_and_wins():
    _, result = play("auction", once("bid", lambda q: {"0#price": 1, "1#volume": 0, "2#volume": 0}))
    (step,) = said(result, "Bid", "port-trucks")[0]["steps"]
    assert (step["volume"], step["price"]) == (2, 1)
    assert result.transport_requests.query("price == 1")["carried"].sum() == 2


def test_a_shipper_may_save_its_limit_for_a_better_rebate():
    _, result = play(
        "flexible-due", lambda q: {"paper#due": 0} if "paper#due" in str(form(q)) else None
    )
    assert list(result.due_changes["request"]) == ["toys"]
    assert list(coplan.run(TEACHING, "flexible-due").due_changes["request"]) == ["paper"]


def test_an_sso_may_refuse_a_hold_that_its_planner_grants():
    assert "held" in set(coplan.run(TEACHING, "hold-departure").service_changes["change"])
    _, result = play("hold-departure", lambda q: {} if q.kind == "sales" else None)
    assert result.service_changes.empty


@pytest.mark.parametrize(
    ("protocol", "kind", "values", "explanation"),
    [
        ("active", "routes", lambda q: all_by(form(q), "Train T1"), "room for 6 on train T1"),
        ("active", "routes", lambda q: {}, "8 containers to route here, and you have placed 0"),
        ("active", "dispatch", lambda q: {"rhine-trucks/1#trucks": 5}, "whole number from 0 to 4"),
        ("active", "dispatch", lambda q: {"rhine-trucks/1#trucks": 1.5}, "whole number"),
        ("active", "dispatch", lambda q: {"rhine-trucks/1#trucks": float("nan")}, "whole number"),
        ("active", "dispatch", lambda q: {"j9#trucks": 1}, "another form"),
        ("coplanning", "promises", lambda q: {"rhine-trucks/1#hours": 0}, "by how many hours"),
        ("auction", "bid", lambda q: {"0#price": -1}, "give a number from 0"),
    ],
)
def test_an_impossible_choice_is_explained(protocol, kind, values, explanation):
    question = first_question(protocol, kind)
    with pytest.raises(Refused, match=explanation):
        question.decide(values(question), "student")


def test_limits_on_slots_holds_and_late_containers_are_explained():
    question = first_question("flexible-due", "rebates")
    question.problem = replace(question.problem, max_late=3)
    with pytest.raises(Refused, match="put off 3 more containers, and this would be 4"):
        question.read({"paper#due": 1})
    question = first_question("passive", "sales")
    (sale,) = question.problem.sales
    question.problem = replace(question.problem, free={sale.service: 7})
    with pytest.raises(Refused, match="7 slots left, and these bookings need 8"):
        question.read({"sale#0": 1})
    question.problem = replace(question.problem, sales=(replace(sale, slots=0, hold=1),) * 2)
    with pytest.raises(Refused, match="hold barge B1 once"):
        question.build({"sale#0": 1, "sale#1": 1})


def test_a_view_does_not_change_with_the_secrets_of_others():
    def first_views(scenario):
        with closing(Game(scenario, "active")) as game:
            return views(game), form(first(game))

    (before, form_before), (after, form_after) = map(
        first_views,
        (
            TEACHING,
            replace(
                TEACHING,
                fleets=(replace(TEACHING.fleets[0], node="VNL", trucks=9), TEACHING.fleets[1]),
                requests=(*TEACHING.requests[:-1], replace(TEACHING.requests[-1], volume=3)),
            ),
        ),
    )
    assert {party for party in before if before[party] != after[party]} == {"rhine-trucks"}
    assert form_before == form_after
    assert "Arnhem" in str(before["port-trucks"])
    assert "Arnhem" not in str(before["lsp"])  # a hub
    assert "steel" in str(before["lsp"])
    assert "steel" not in str([before["port-trucks"], before["river-rail"]])


def test_a_dead_end_goes_back_to_the_choice_that_led_into_it(tmp_path):
    scenario, decisions = one_way_out(), []
    choices = {"routes": None, "dispatch": {"rhine-trucks/1#trucks": 8}, "sales": {"sale#0": 0}}
    history = referee.History(scenario, "active", decisions, [])
    while (at := referee.advance(1, history, EVERYONE, tmp_path)).questions:
        (question,) = at.questions.values()
        decisions.append(question.decide(choices[question.kind], "student"))
    assert "steel" in at.error
    assert decisions[at.keep].kind == "sales"


def test_sealed_bids_are_open_together_and_their_order_changes_nothing():
    def bid(order):
        game = Game(TEACHING, "auction")
        game.play(first(game).decide(None, "student"))
        questions, seen = game.questions, views(game)
        assert {p: q.kind for p, q in questions.items()} == dict.fromkeys(TEACHING.fsos, "bid")
        game.play(questions[order[0]].decide({"0#price": 7}, "student"))
        assert game.questions[order[1]] is questions[order[1]]
        assert views(game) == seen
        game.play(questions[order[1]].decide({"0#price": 7}, "student"))
        while question := first(game):
            game.play(question.decide(None, "student"))
        return game.simulation.result()

    assert_same_run(bid(TEACHING.fsos), bid(TEACHING.fsos[::-1]))


@pytest.mark.slow
@settings(
    max_examples=int(os.environ.get("COPLAN_EXAMPLES", "12")),
    derandomize=True,
    database=None,
    phases=[Phase.generate],
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(scenarios(), st.sampled_from(PROTOCOLS), st.integers(0, 99), st.integers(0, 25))
def test_random_players_cannot_break_a_game(scenario, protocol, seed, patience):
    scenario, rng = coplan.load_scenario(scenario), random.Random(seed)
    game = Game(scenario, protocol)
    while game.questions:
        question, wild = rng.choice([*game.questions.values()]), len(game.decisions) < patience
        game.play(any_decision(question, rng) if wild else question.decide(None, "timer"))
        assert not game.unplayed
    assert game.error is None, repr(game.error)
    result = game.simulation.result()
    stored = [DecisionRecord(**json.loads(json.dumps(asdict(d)))) for d in game.decisions]
    other = with_terms(scenario, "fso", planner=f"{OTHER_PLANNERS}:one_truck")
    again = Game(other, protocol, stored, game.recording.lines)
    assert sorted(again.recording.lines) == sorted(game.recording.lines)
    assert_same_run(result, again.simulation.result())
    assert json.dumps(views(game), allow_nan=False)
    with tempfile.TemporaryDirectory() as folder:
        assert audit_run(result.save(folder)) == []
    if all(decision.values is None for decision in game.decisions):
        assert_same_run(result, coplan.run(scenario, protocol))


@pytest.mark.parametrize("protocol", ["auction", "flexible-due+hold-departure"])
def test_every_decision_has_its_figures_beside_the_planners(protocol):
    game, _ = play(protocol, once("routes", lambda q: all_by(form(q), ") to Duisburg")))
    for decision in game.decisions:
        assert {row["name"] for row in decision.numbers} <= MEANINGS.keys()
        assert decision.numbers
        assert decision.as_suggested == all(x["value"] == x["suggested"] for x in decision.numbers)
    row = {"subject": "steel", "name": "scheduled", "value": 0, "suggested": 8}
    assert row in game.decisions[0].numbers
