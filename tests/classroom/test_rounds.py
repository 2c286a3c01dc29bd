"""Rounds, treatments, fresh orders, surprises, and what the projector shows of them."""

import random
from collections import Counter
from dataclasses import replace

import pytest
from classroom_kit import (
    FIRST_TEACHING,
    TEACHING,
    InProcess,
    Server,
    all_by,
    assert_same_run,
    one_way_out,
    until,
)

import coplan
from coplan.audit import audit_run
from coplan.classroom.server import rounds
from coplan.classroom.server.orders import Wanted, redrawn, settle_orders
from coplan.errors import CoplanError, InputError
from coplan.scenario import Event

LESSON = """format = 1
seats = ["lsp", "rhine-trucks"]
seed = 5
[[rounds]]
protocol = "active"
timer = 600
treatments = [{ chat = "partners" }, { chat = "open", suggestions = false }]
surprise = { service = "T3", cancelled = true }
[[rounds]]
title = "The other way"
protocol = "coplanning"
treatments = [{ chat = "partners" }, { chat = "open" }]
assign = "swap"
rotate = true
"""
SHORT = replace(TEACHING, requests=TEACHING.requests[:2])


@pytest.fixture
def lesson(tmp_path):
    (tmp_path / "lesson.toml").write_text(LESSON)
    return tmp_path / "lesson.toml"


def chats(server):
    return [group["chat"] for group in server.groups()]


def test_a_lesson_draws_balanced_lots_by_its_seed_then_swaps_and_rotates(tmp_path, lesson):
    lots = []
    for folder in tmp_path / "a", tmp_path / "b":
        with InProcess(folder, lesson=lesson) as server:
            tokens = [server.join(f"student {number}") for number in range(7)]
            lots.append(chats(server))
    assert lots[0] == lots[1]
    assert Counter(lots[0]) == {"partners": 2, "open": 2}
    with InProcess(tmp_path / "b") as server:  # the folder has the lesson
        before = [server.look(token)["seat"] for token in tokens]
        assert server.teach().json()["timer"] == 600
        for _ in range(2):  # a second tap
            server.teach("rounds", after=1, step=2)
        assert all(a != b for a, b in zip(lots[0], chats(server), strict=True))
        pages = [server.look(token) for token in tokens]
        assert [page["seat"]["party"] for page in pages] == ["rhine-trucks", "lsp"] * 3 + [
            "rhine-trucks"
        ]
        for seat, page in zip(before, pages, strict=True):
            assert all(page["seat"][k] == seat[k] for k in ("participant", "student", "group"))
            assert (page["round"]["number"], page["round"]["title"]) == (2, "The other way")
        assert server.next_round(step=3).status_code == 409


@pytest.mark.slow
def test_lots_are_balanced_among_the_groups_with_students_and_differ_by_seed(tmp_path):
    lots = set()
    with InProcess(tmp_path, replace(TEACHING, requests=TEACHING.requests[:1])) as server:
        server.teach("groups", count=4, protocol="active")
        server.sit(1, "lsp"), server.sit(2, "lsp")
        two = {"protocol": "active", "treatments": [{"chat": "off"}, {"chat": "open"}]}
        for seed in range(5):
            server.room.store.settings["seed"] = seed
            server.next_round(round=two).raise_for_status()
            lot = chats(server)
            assert lot[0] != lot[1] and lot[2] != lot[3]
            lots.add(lot[0])
    assert lots == {"off", "open"}


@pytest.mark.slow
def test_a_stored_lesson_may_change_in_its_later_rounds_alone(tmp_path, lesson):
    with InProcess(tmp_path / "room", lesson=lesson) as server:
        server.join("Kim")
    lesson.write_text(LESSON.replace('"coplanning"', '"auction"'))
    with InProcess(tmp_path / "room", lesson=lesson) as server:
        assert "auction" in rounds.lesson_of(server.room).protocols
    lesson.write_text(LESSON.replace('"active"', '"passive"'))
    with pytest.raises(InputError, match="has reached round 1"):
        InProcess(tmp_path / "room", lesson=lesson)


@pytest.mark.slow
def test_a_round_is_stored_whole_or_not_at_all(tmp_path, lesson, monkeypatch):
    def fail_half_way(room, group, rotate=rounds.rotate):
        if group.id == 2:
            raise CoplanError("the disk is full")
        rotate(room, group)

    monkeypatch.setattr(rounds, "rotate", fail_half_way)
    with InProcess(tmp_path / "room", lesson=lesson) as server:
        tokens = [server.join(f"student {number}") for number in range(4)]
        assert server.next_round(step=2).status_code == 409
    with InProcess(tmp_path / "room") as server:
        assert [server.look(token)["seat"]["party"] for token in tokens[:2]] == [
            "lsp",
            "rhine-trucks",
        ]
        assert [(group["game"], group["state"]) for group in server.groups()] == [
            (1, "ready"),
            (2, "ready"),
        ]


def test_replay_all_keeps_each_groups_treatment_unless_it_names_another(tmp_path):
    with InProcess(tmp_path) as server:
        server.teach("groups", count=1, protocol="active")
        server.teach("groups", count=1, protocol="auction", chat="open")
        server.act_on_all("replay")
        played = [(group["game"], group["treatment"]) for group in server.groups()]
        assert played == [(3, "active, no chat"), (4, "auction, open chat")]
        server.act_on_all("replay", protocol="passive")
        assert [g["treatment"] for g in server.groups()] == [
            "passive, no chat",
            "passive, open chat",
        ]


@pytest.mark.parametrize("name", ["teaching", "hinterland", "rivals"])
def test_redrawn_orders_keep_their_total_their_terminals_and_their_prices(name):
    own = coplan.load_scenario(name).requests
    drawn = redrawn(own, random.Random(1), reach=1)
    assert drawn != own
    assert sum(order.volume for order in drawn) == sum(order.volume for order in own)
    for new, old in zip(drawn, own, strict=True):
        assert new.volume >= 1 and 0 <= new.announce <= new.release < new.due
        times = {"announce": old.announce, "release": old.release, "due": old.due}
        assert replace(new, volume=old.volume, **times) == old


def test_fresh_orders_are_ones_that_the_planners_deliver_at_a_like_cost():
    tight = one_way_out()  # a later release misses the only barge
    wanted = Wanted(
        scenario=tight, protocols=("active",), event=None, seed="1", known=[tight.requests]
    )
    orders = settle_orders(wanted)
    assert orders != tight.requests
    costs = [
        coplan.run(replace(tight, requests=r), "active").summary for r in (orders, tight.requests)
    ]
    assert costs[0]["cost_actual"] == pytest.approx(costs[1]["cost_actual"], rel=0.3)
    with pytest.raises(CoplanError, match="cannot deliver these orders after the round's surprise"):
        settle_orders(replace(wanted, seed=None, event=Event("B1", cancelled=True)))


@pytest.mark.slow
def test_a_surprise_is_in_the_games_own_scenario_and_meets_the_planners_too(tmp_path):
    with InProcess(tmp_path, SHORT) as server:
        (early, lsp), (late, other) = (server.start_group("active", "lsp") for _ in range(2))
        server.answer(lsp, server.question(lsp)).raise_for_status()
        before = server.question(lsp)
        server.take_suggestions(late, other)
        reply = server.surprise(early, late, service="B2", cancelled=True).json()
        assert reply["done"] == ["Group 1"]
        assert reply["refused"]["Group 2"].startswith("Too late")
        assert "already" in server.surprise(early, service="B2", delay_hours=1).text
        assert "no departure" in server.surprise(early, service="B9", cancelled=True).text
        assert (server.question(lsp), server.look(lsp)["surprises"]) == (before, [])
        server.take_suggestions(early, lsp)
        page = server.look(lsp)
    assert page["surprises"] == ["Surprise: barge B2 is cancelled."]
    assert page["result"]["profit"] == page["result"]["planner"]
    assert audit_run(tmp_path / "runs") == []
    alone = coplan.run(replace(SHORT, events=(Event("B2", cancelled=True),)), "active")
    assert_same_run(coplan.load_run(tmp_path / "runs" / "group-1-game-1"), alone)
    assert "cancelled" in set(alone.service_changes["change"])


def test_a_surprise_that_is_too_late_or_would_strand_containers_is_refused(tmp_path):
    with InProcess(tmp_path, one_way_out()) as server:
        id, sso = server.start_group("active", "river-rail")  # first asked as B1 leaves
        server.question(sso)
        assert "Too late: it is Mon 10:00" in server.surprise(id, service="B1", delay_hours=1).text
        id, fso = server.start_group("active", "rhine-trucks")
        assert "would strand" in server.surprise(id, service="B1", cancelled=True).text
        assert server.group(id)["surprises"] == []
        server.take_suggestions(id, fso)


@pytest.mark.slow
def test_the_projector_and_the_end_screens_tell_no_more_than_is_due(tmp_path):
    with InProcess(tmp_path, SHORT) as server:
        assert server.projected()["stage"] == "join"
        (one, good), (two, poor), (three, slow) = (
            server.start_group("active", "lsp") for _ in "abc"
        )
        question = server.question(poor)
        server.answer(
            poor, question, all_by(question["sections"], "Truck (rhine-trucks) to Duisburg")
        )
        server.take_suggestions(one, good)
        server.take_suggestions(two, poor)
        result, best = server.look(poor)["result"], server.look(good)["result"]
        accounts = coplan.load_run(tmp_path / "runs" / "group-2-game-2").accounts
        assert result["profit"] == accounts.set_index("party")["profit"]["lsp"] < result["planner"]
        assert (result["place"], result["of"], best["place"]) == (2, 2, 1)
        assert result["others"] == [{"group": "Group 1", "profit": result["planner"]}]
        assert server.look(slow)["result"] is None

        server.teach("room", projector="replay")
        shown = server.projected()
        assert (shown["stage"], shown["results"], shown["replay"]) == ("play", [], 0)
        places = [(row["student"], row["place"], row["score"]) for row in shown["ranking"]]
        assert places == [("Kim", 1, None), ("Kim (2)", 2, None)]
        assert server.http.get("/projector/replay").status_code == 409

        server.act(three, "finish")
        shown = until(lambda: server.projected()["results"] and server.projected())
        assert [name for name, _ in shown["results"][0]["groups"]] == ["Group 1", "Group 2"]
        assert shown["ranking"][1]["score"] == result["profit"] - result["planner"]
        assert shown["stage"] == "replay"
        server.next_round(round={"orders": "same"}).raise_for_status()
        assert (server.projected()["results"], server.projected()["replay"]) == ([], 0)
        server.next_round(round={"orders": "fresh"}).raise_for_status()
        assert server.projected()["results"] == shown["results"]


def test_the_projectors_credential_only_reads_the_projector(tmp_path):
    with InProcess(tmp_path) as server:
        _, seat = server.start_group("active", "lsp")
        token = server.room.projector_token
        server.http.cookies.clear()
        for other in "wrong", seat, server.key:
            for path in "/api/projector", "/projector/replay", "/qr.svg":
                assert server.call(path, other).status_code == 401
        assert server.call("/api/projector", token).status_code == 200
        assert server.http.get("/qr.svg").status_code == 200  # by its cookie
        private = "/api/teacher", "/api/teacher/chat/1", "/debrief", "/replays/class.html"
        for path in *private, "/export.zip", "/api/seat", "/api/lobby":
            assert server.call(path, token).status_code == 401
        for path in "room", "rounds", "surprise", "games":
            assert server.call(f"/api/teacher/{path}", token, any=1).status_code == 401


@pytest.mark.slow
def test_kill_9_loses_no_round_rotation_surprise_draft_or_chat(tmp_path, lesson):
    lesson.write_text(LESSON + 'orders = "fresh"\n')
    command = tmp_path / "room", FIRST_TEACHING, "--lesson", str(lesson)
    with Server(*command) as server:
        tokens = [server.join(f"student {number}") for number in range(4)]
        server.next_round(step=2).raise_for_status()
        server.act_on_all("start")
        lsp = tokens[1]
        question = server.question(lsp)
        server.question(tokens[3])
        assert server.surprise(1, 2, service="T3", cancelled=True).json()["refused"] == {}
        values = all_by(question["sections"], "Truck (rhine-trucks) to Duisburg")
        server.call("/api/seat/preview", lsp, question=question["id"], values=values)
        server.say(tokens[0], "deal?", to="lsp").raise_for_status()
        before = server.look(lsp)
    with Server(*command) as server:
        server.question(lsp)
        assert server.look(lsp) | {"seconds": None} == before | {"seconds": None}
        assert (before["question"]["draft"], len(before["chat"]["lines"])) == (values, 1)
        for id in 1, 2:
            server.take_suggestions(id, *tokens)
        until(lambda: all(server.look(token)["result"] for token in tokens))
    first, second = (coplan.load_run(run).scenario for run in tmp_path.glob("room/runs/group-*"))
    assert first == second
    assert (first.events, first.requests != TEACHING.requests) == ((Event("T3", 0, True),), True)
    assert audit_run(tmp_path / "room" / "runs") == []
