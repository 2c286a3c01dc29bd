"""People in talks, with discounts and on the exchange, and what a seat sees while it waits."""

import json
import random
from contextlib import closing
from dataclasses import replace

import pytest
from classroom_kit import TEACHING, any_decision, assert_same_run, first, form, play
from kit import example, request, said, scenario, train

import coplan
from coplan.audit import audit_run
from coplan.classroom.forms.fields import Refused
from coplan.classroom.game import referee
from coplan.classroom.game.game import Game
from coplan.classroom.game.views import views
from coplan.scenario import Event

# The train costs the LSP 25 a container, and the trucks that stand ready cost their FSO 16.
TWO_BOXES = scenario(
    [("A", "B", 1)],
    [request("r", "AB", 2, due=30)],
    [train("t", "AB", 12, 14, cost=25)],
    [("trucker", "A", 2)],
    protocol__empty_runs=0,
)


def move(question, action, **terms):
    (talk,) = question.forms
    values = {f"talk0#{name}": value for name, value in terms.items()}
    return values | {"talk0#move": talk.actions.index(action)}


def script(**moves):
    """Each party makes these moves in talks, and then takes the suggestions."""
    asked = []

    def choose(question):
        if question.kind != "talks":
            return None
        asked.append(question)
        if not moves.get(question.party):
            return None
        action, terms = moves[question.party].pop(0)
        return move(question, action, **terms)

    return choose, asked


def test_two_people_haggle_to_a_deal_on_their_own_terms(tmp_path):
    choose, asked = script(
        lsp=[("offer", {"price": 10}), ("offer", {"price": 21, "later": 2})],
        trucker=[("offer", {"price": 29.5}), ("accept", {})],
    )
    game, result = play("bargain", choose, TWO_BOXES)
    (job,) = result.transport_requests.query("carried > 0").itertuples()
    assert (job.price, job.drop_off, job.carried) == (21, 32, 2)
    assert audit_run(result.save(tmp_path)) == []

    (counter,), (last,) = form(asked[2]), form(asked[3])
    assert counter["news"] == "trucker asks 29.5 each."
    assert counter["figures"] == [("Worth to you", "25 each"), ("Accepting loses you", "9")]
    assert ("Accepting earns you", "10") in last["figures"]
    (history,) = last["tables"]
    assert history["columns"] == ["LSP", "You", "LSP"]
    assert history["rows"] == [["10 each", "29.5 each", "21 each by hour 32"]]
    deal = next(d for d in game.decisions if d.answer == [["accept", None]])
    numbers = {row["name"]: row["value"] for row in deal.numbers}
    assert numbers == {
        "accept": 1,
        "offer": 0,
        "walk_away": 0,
        "price": 21,
        "drop_off": 32,
        "containers": 2,
        "limit": 16,
        "gain": 10,
    }
    assert "Deal on trucking 2 containers from A to B: 21 each" in str(
        views(game)["lsp"]["happened"]
    )


def test_neither_side_sees_the_others_limit():
    def sellers_form(fare):
        case = replace(TWO_BOXES, services=(replace(TWO_BOXES.services[0], cost=fare),))
        with closing(Game(case, "bargain")) as game:
            while "trucker" not in game.questions:
                game.play(first(game).decide(None, "student"))
            return form(first(game)), views(game)["trucker"]

    assert sellers_form(25) == sellers_form(28)


@pytest.mark.parametrize(
    ("terms", "refusal"),
    [({"price": -1}, "from 0"), ({"volume": 3}, "from 1 to 2"), ({"later": -31}, "from .30")],
)
def test_an_impossible_offer_is_explained_but_does_not_stop_a_walk_away(terms, refusal):
    choose, asked = script()
    play("bargain", choose, TWO_BOXES)
    with pytest.raises(Refused, match=refusal):
        asked[0].read(move(asked[0], "offer", **terms))
    assert asked[0].read(move(asked[0], "walk away", **terms)).action == "walk away"


def test_who_stands_firm_is_asked_only_at_the_end_and_a_repeated_talk_is_no_news():
    choose, asked = script(
        lsp=[("offer", {"price": 5, "firm": 1}), ("walk away", {})],
        trucker=[("offer", {"price": 40, "firm": 1})],
    )
    _, result = play("bargain", choose, TWO_BOXES)
    assert [(q.party, len(q.problem.history)) for q in asked] == [
        ("lsp", 0),
        ("trucker", 1),
        ("lsp", 12),
    ]
    assert {content["terms"]["price"] for content in said(result, "CounterOffer")} == {5, 40}
    assert len(said(result, "Opening")) == 1  # though the LSP could try again at 4 and 8 h


def test_who_stands_firm_accepts_a_price_as_good():
    choose, _ = script(
        lsp=[("offer", {"price": 20, "firm": 1})], trucker=[("offer", {"price": 19})]
    )
    _, result = play("bargain", choose, TWO_BOXES)
    assert [content["terms"]["price"] for content in said(result, "Acceptance")] == [19]


def test_a_long_day_of_talks_can_be_left_to_the_planner_and_need_not_be():
    def talks(choose):
        game, result = play("bargain", choose, case)
        return sum(decision.kind == "talks" for decision in game.decisions), result

    def keep_all(question):
        if question.kind != "talks":
            return None
        kept = {field.id: 0 for field in question.sections[0].fields if field.id.endswith("rest")}
        return move(question, "walk away") | kept

    orders = [request(f"r{n}", "AB", 1, due=20 + n) for n in range(6)]
    case = replace(TWO_BOXES, requests=tuple(orders))
    asked, result = talks(lambda question: None)
    assert_same_run(result, coplan.run(case, "bargain"))
    assert asked <= 12 < len(said(result, "CounterOffer"))
    assert talks(keep_all)[0] == len(orders)


def test_a_discount_of_ones_own_wins_the_load_and_stands():
    offer = {"0#offer": 1, "0#price": 17, "0#volume": 2}
    game, result = play(
        "capped-quotes", lambda q: offer if q.kind == "discounts" else None, TWO_BOXES
    )
    assert result.transport_requests.query("price == 17")["carried"].sum() == 2
    assert [d.kind for d in game.decisions].count(
        "discounts"
    ) == 2  # again when it costs more than 17


def test_a_trade_lies_half_way_between_two_peoples_limits():
    prices = {"hand-over": 200, "take-over": 100}
    _, result = play("exchange", lambda q: {"price": prices[q.kind]} if q.kind in prices else None)
    assert result.transport_requests.query("parent != ''")["price"].iloc[0] == 150
    _, result = play("exchange", lambda q: {"offer": 0} if q.kind in prices else None)
    assert not said(result, "Trade")


NEW = ["bargain", "capped-quotes", "exchange", "round-table"]


@pytest.mark.slow
@pytest.mark.parametrize("protocol", NEW)
def test_a_game_that_was_stored_before_there_were_such_forms_keeps_its_past(protocol):
    game = Game(TEACHING, protocol)
    while first(game).time < 22 or first(game).kind not in ("routes", "dispatch"):
        game.play(first(game).decide(None, "student"))
    kinds = "routes", "dispatch", "promises", "sales"
    decisions = [decision for decision in game.decisions if decision.kind in kinds]
    lines = [x for x in game.recording.lines[1:] if json.loads(x)["about"][3] in kinds]
    assert len(decisions) < len(game.decisions)
    for _ in range(2):  # as it was stored then, and as it is stored from now on
        with closing(
            referee.replay(referee.History(TEACHING, protocol, decisions, lines))
        ) as again:
            assert (again.decisions, again.simulation.bus.log) == (
                decisions,
                game.simulation.bus.log,
            )
            lines = again.recording.lines
    game.close()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("protocol", NEW)
def test_thoughtless_players_get_through_and_are_played_again(protocol, seed, tmp_path):
    case, rng = coplan.load_scenario("teaching", {"demand.requests": 7}), random.Random(seed)
    game = Game(case, protocol)
    while game.questions:
        game.play(any_decision(rng.choice([*game.questions.values()]), rng))
    assert game.error is None
    result = game.simulation.result()
    assert audit_run(result.save(tmp_path)) == []
    assert json.dumps([views(game), [d.numbers for d in game.decisions]], allow_nan=False)
    assert_same_run(
        result, Game(case, protocol, game.decisions, game.recording.lines).simulation.result()
    )


def closed(game):
    return [(x["order"], x["reason"], x["text"]) for x in views(game)["lsp"]["closed"]]


def test_the_lsp_is_told_why_a_route_closed_and_nobody_else():
    asked = []
    game, _ = play("coplanning", lambda question: asked.append(question))
    order, reason, text = closed(game)[-1]
    assert (order, reason) == ("steel", "truck late")
    assert "too late for barge B1, as rhine-trucks has no truck before Mon 11:00" in text
    assert any(text.removeprefix("steel") in s.news for q in asked for s in q.sections)
    assert not any(view["closed"] for party, view in views(game).items() if party != "lsp")


@pytest.mark.parametrize(
    ("case", "values", "why"),
    [
        (replace(TWO_BOXES, events=(Event("t", cancelled=True),)), None, "cancelled"),
        (TWO_BOXES, {"sale#0": 0}, "refused"),
    ],
)
def test_a_cancelled_or_refused_departure_is_named(case, values, why):
    game, _ = play("active", lambda q: values if q.kind == "sales" else None, case)
    ((order, reason, text),) = closed(game)
    assert (order, reason) == ("r", why)
    assert "train t " in text


def test_sharing_out_slots_that_are_booked_ahead_closes_no_route_and_asks_nothing():
    orders = [request(name, "AB", 3, due=30) for name in "ab"]
    case = scenario([("A", "B", 1)], orders, [train("t", "AB", 12, 14, capacity=6)])
    game, _ = play(f"{example('take_or_pay:TakeOrPay')},slots=2", scenario=case)
    assert [decision.kind for decision in game.decisions].count("routes") == 1
    assert closed(game) == []


def test_slots_that_a_rival_got_are_sold_out():
    rivals = [request(name, "AB", 4, 20, lsp=name) for name in ("lsp", "rival")]
    rivals[1] = replace(rivals[1], volume=5)
    case = scenario([("A", "B", 1)], rivals, [train("t", "AB", 2, 4, cost=5, capacity=6)])
    assert [reason for _, reason, _ in closed(play("active", scenario=case)[0])] == ["sold out"]


def test_a_job_that_is_declined_is_named():
    case = scenario(
        [("A", "B", 1)],
        [request("r", "AB", 2, due=9)],
        fleets=[("x", "A", 1), ("y", "A", 1)],
        fso__operators={"x": {"max_backlog": 0}, "y": {"markup": 1}},
    )
    game, _ = play("active", scenario=case)
    assert closed(game) == [("r", "declined", "r: x has declined the job.")]
