from dataclasses import replace

import pytest
from debrief_kit import decision, game, outcome

from coplan.classroom.played import Sitting
from coplan.classroom.roster import complete
from coplan.classroom.standings import heats, ranking, scores


def alone(id, name, profit, planner=100, **given):
    given.setdefault("outcome", outcome({"lsp": profit}, {"lsp": planner}))
    return game(id, f"Group {name}", {"lsp": name}, **given)


def places(games):
    return {s.student: (s.place, s.of) for s in scores(games)}


def test_a_score_is_the_profit_less_the_planners_and_ties_share_a_place():
    games = [alone(1, "a", 90), alone(2, "b", 130), alone(3, "c", 130.001), alone(4, "d", 100)]
    assert [s.score for s in scores(games)] == [-10, 30, 30, 0]
    (heat,) = heats(scores(games)).values()
    assert [(s.student, s.place) for s in heat] == [("b", 1), ("c", 1), ("d", 3), ("a", 4)]
    table = ranking(scores(games))
    assert [s.place for s in table] == [1, 1, 3, 4]
    assert [s.points for s in table] == pytest.approx([250 / 3, 250 / 3, 100 / 3, 0])


@pytest.mark.parametrize(
    "other",
    [
        {"protocol": "bargain"},
        {"chat_mode": "open"},
        {"treatment": "no suggestions"},
        {"round": 2},
        {"outcome": outcome({"lsp": 500}, orders="fresh")},
        {"outcome": outcome({"lsp": 500}, events="no barge")},
    ],
)
def test_only_like_is_compared_with_like(other):
    games = [alone(1, "a", 90), alone(2, "b", 130), alone(3, "c", 500, **other)]
    assert places(games) == {"a": (2, 2), "b": (1, 2), "c": (1, 1)}
    assert [s.student for s in ranking(scores(games))] == ["b", "a"]


def test_under_rotation_a_seat_with_large_stakes_counts_no_more_than_another():
    def played(id, group, lsp, fso, profits):
        figures = outcome(dict(zip(("lsp", "fso"), profits, strict=True)))
        return game(id, group, {"lsp": lsp, "fso": fso}, outcome=figures)

    games = [
        played(1, "One", "a", "b", (9000, 2)),
        played(2, "Two", "c", "d", (1000, 1)),
        played(3, "One", "b", "a", (1001, 1)),
        played(4, "Two", "d", "c", (1000, 2)),
    ]
    points = {s.student: s.points for s in ranking(scores(games))}
    assert points == {"b": 100, "a": 50, "c": 50, "d": 0}


def test_empty_seats_idle_students_and_unfinished_games_take_no_place():
    games = [
        alone(1, "a", 90),
        alone(2, "draft", 80, decisions=[decision(by="draft", participant="Pdraft")]),
        alone(3, "idle", 100, decisions=[decision(by="timer", participant="Pidle")]),
        alone(4, "undone", 100, decisions=[decision(participant="Pundone", taken_back=True)]),
        game(5, "Empty", {}, outcome=outcome({"lsp": 100})),
        alone(6, "slow", 0, run=None, outcome=None),
    ]
    assert places(games) == {"a": (1, 2), "draft": (2, 2), "idle": (None, 2), "undone": (None, 2)}


def test_without_a_result_of_the_planners_there_is_no_score():
    (seat,) = scores([alone(1, "a", 0, outcome=outcome({"lsp": 90}, planners_cost=None))])
    assert (seat.profit, seat.score, seat.place) == (90, None, None)


def test_a_second_try_in_a_round_takes_no_place():
    games = [alone(1, "a", 90), alone(2, "b", 95), alone(3, "a", 200, round=1)]
    assert [s.place for s in scores(games)] == [2, 1, None]


def test_a_shared_seat_goes_to_whoever_decided_most():
    made = [decision(participant=id) for id in ("P1", "P1", "P2")]
    seats = tuple(Sitting(party="lsp", participant=id) for id in ("P1", "P2"))
    shared = replace(alone(1, "a", 90), seats=seats, decisions=made)
    assert [(s.participant, s.decisions) for s in scores([shared])] == [("P1", 2)]
    assert [s.participant for s in scores([replace(shared, decisions=made[1:])])] == ["P2"]


def test_old_games_get_rounds_and_ids_that_later_games_leave_alone():
    def old(id, group, **given):
        return game(id, group, {}, decisions=[decision(student="Kim")], **given)

    games = [old(1, "One"), old(2, "Two"), old(3, "One", run=None), old(4, "One")]
    whole = complete(reversed(games))
    assert [g.round for g in whole] == [1, 1, 2, 2]
    ids = [g.decisions[0].record.participant for g in whole]
    assert ids == [g.seats[0].participant for g in whole] == ["G1D1", "G2D1", "G1D1", "G1D1"]
    assert complete(games[:2]) == whole[:2]
    assert complete(whole) == whole
