"""In the bundled lesson's games every seat has money at stake, and enough to decide."""

import runpy
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import pytest
from kit import ROOT

import coplan
from coplan.classroom.game.game import Game
from coplan.scenario import Event

lesson = SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks" / "lesson.py")))
ROUNDS = lesson.LESSON["rounds"]


def scenario_of(round, seed):
    scenario = lesson.orders(seed if round.get("orders") == "fresh" else 0)
    if surprise := round.get("surprise"):
        scenario = replace(scenario, events=(Event(surprise["service"], cancelled=True),))
    return scenario


def assert_everyone_plays(played):
    assert len(played.shares) == 5
    assert min(played.shares.values()) >= 1 / 3
    assert played.turns <= 30  # a quarter of an hour, at half a minute each


def test_with_the_planners_answers_every_seat_earns_or_saves_and_decides_a_third_of_the_time():
    scenario = lesson.orders(0)
    played = lesson.finish(Game(scenario, ROUNDS[0]["protocol"]), lesson.obedient)
    assert_everyone_plays(played)
    freight = sum(request.price * request.volume for request in scenario.requests)
    assert played.profits.pop("acme") > -freight
    assert min(played.profits.values()) > 0


@pytest.mark.slow
@pytest.mark.parametrize("player", lesson.PLAYERS)
@pytest.mark.parametrize("number", range(len(ROUNDS)))
def test_every_seat_decides_for_a_third_of_each_round(number, player):
    game = Game(scenario_of(ROUNDS[number], seed=100 + number), ROUNDS[number]["protocol"])
    assert_everyone_plays(lesson.finish(game, lesson.PLAYERS[player]))


@pytest.mark.slow
@pytest.mark.parametrize(("number", "player"), [(0, "obedient"), (1, "tough")])
def test_every_seat_has_four_decisions_that_change_its_profit(number, player):
    scenario, protocol = scenario_of(ROUNDS[number], seed=200), ROUNDS[number]["protocol"]
    played = lesson.finish(Game(scenario, protocol), lesson.PLAYERS[player])
    found = lesson.changing_profit(scenario, protocol, lesson.PLAYERS[player], played)
    assert found == Counter(dict.fromkeys(played.profits, 4))


def test_fresh_orders_come_at_the_same_times_with_other_volumes():
    own, fresh = lesson.orders(0).requests, lesson.orders(1).requests
    alike = {r.id: (r.origin, r.destination, r.announce, r.price) for r in own}
    assert {r.id: (r.origin, r.destination, r.announce, r.price) for r in fresh} == alike
    assert {(r.id, r.volume) for r in fresh} != {(r.id, r.volume) for r in own}
    more = coplan.load_scenario("teaching", {"demand.requests": len(own) + 1, "seed": 1}).requests
    assert {r.id for r in set(more) - set(fresh)} == {"steel-2"}
