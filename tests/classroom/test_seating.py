"""Seats, names, drafts and changes of phone."""

import re

import pytest
from classroom_kit import TEACHING, InProcess, all_by, until

import coplan
from coplan.classroom.game.game import seats_of
from coplan.classroom.server.api import seat as seat_api
from coplan.classroom.server.briefings import briefing, goal, seat_name, stake
from coplan.classroom.server.descriptions import describe_protocols
from coplan.classroom.server.serve import PROTOCOLS


@pytest.fixture
def server(tmp_path):
    with InProcess(tmp_path) as server:
        yield server


def place(server, token):
    seat = server.look(token)["seat"]
    return seat["group"], seat["party"]


def test_automatic_seating_spreads_students_over_the_groups_and_then_adds_one(server):
    server.teach("room", seating="automatic", seats=["port-trucks", "lsp"])
    server.teach("groups", count=2, protocol="auction", chat="open")
    tokens = [server.join(f"student {number}") for number in range(5)]
    assert [place(server, token) for token in tokens] == [
        ("Group 1", "port-trucks"),
        ("Group 2", "port-trucks"),
        ("Group 1", "lsp"),
        ("Group 2", "lsp"),
        ("Group 3", "port-trucks"),
    ]
    assert server.join("student 0") == tokens[0]  # a second tap
    assert server.groups()[2]["treatment"] == "auction, open chat"
    assert server.call("/api/teacher/room", server.token, seats=["nobody"]).status_code == 409


def test_students_of_one_name_are_told_apart(server):
    names = ["Kim", " kim\u200b", "Ｋｉｍ", "Kim (2)"]
    seats = [server.look(server.join(name, f"phone {i}"))["seat"] for i, name in enumerate(names)]
    assert [seat["student"] for seat in seats] == ["Kim", "kim (2)", "Ｋｉｍ (3)", "Kim (2) (2)"]
    assert len({seat["participant"] for seat in seats}) == 4


def test_a_freed_seat_waits_for_its_student_also_over_a_restart(tmp_path):
    with InProcess(tmp_path) as server:
        id, old = server.start_group("active", "lsp")
        question, me = server.question(old), server.look(old)["seat"]["participant"]
        values = all_by(question["sections"], "barge")
        server.call("/api/seat/preview", old, question=question["id"], values=values)
        for _ in range(2):
            server.teach("seats", action="free", group=id, party="lsp")
        server.teach("rules", timer=30, suggestions=True)
        assert server.call("/api/seat", old).status_code == 401
    with InProcess(tmp_path) as server:
        group = until(lambda: server.group(id)["question"] and server.group(id))
        assert (group["question"], group["seconds"]) == (question["id"], None)
        assert (group["seats"][0]["kept_for"], group["seats"][0]["awaited"]) == ("Kim", True)
        assert place(server, server.join("Sam")) == ("Group 1", "port-trucks")
        page = server.look(server.join("KIM", "the new phone"))
        assert (page["seat"]["participant"], page["seat"]["student"]) == (me, "Kim")
        assert page["question"] == question | {"draft": values}
        assert page["seconds"] > 0


def test_another_student_in_a_freed_seat_has_their_own_id_and_no_draft(server):
    id, old = server.start_group("active", "lsp")
    question, kim = server.question(old), server.look(old)["seat"]["participant"]
    values = all_by(question["sections"], "barge")
    server.call("/api/seat/preview", old, question=question["id"], values=values)
    server.teach("seats", action="free", group=id, party="lsp")
    page = server.look(server.sit(id, "lsp", "Sam", "another phone...").json()["token"])
    assert page["seat"]["participant"] != kim
    assert page["question"]["draft"] is None
    assert server.look(server.join("Kim"))["seat"]["participant"] == kim
    server.teach("seats", action="free", group=id, party="lsp")
    server.teach("seats", action="planner", group=id, party="lsp")
    until(lambda: server.group(id)["question"] != question["id"])


def test_the_timer_uses_the_last_possible_draft_and_no_untouched_form(server):
    def preview(token, words, **more):
        question = server.question(token)
        values = all_by(question["sections"], words)
        server.call("/api/seat/preview", token, question=question["id"], values=values, **more)
        return question, values

    (_, busy), (_, absent) = (server.start_group("active", "lsp") for _ in range(2))
    question, values = preview(busy, "T1")  # it has no room for all
    assert server.question(busy)["draft"] is None
    question, values = preview(busy, "Truck (rhine-trucks) to Duisburg")
    preview(busy, "T1")
    preview(absent, "barge", draft=False)
    server.teach("rules", timer=1, suggestions=True)
    until(lambda: server.look(busy)["last"] and server.look(absent)["last"])
    server.teach("rules", timer=0, suggestions=True)
    first, second = (group.match.decisions[0] for group in server.room.groups.values())
    assert (first.by, first.values, first.as_suggested) == ("draft", values, False)
    assert (second.by, second.values) == ("timer", None)
    assert "your draft was used" in server.answer(busy, question).text


def test_a_browsers_second_tap_does_not_answer_the_next_question(server, monkeypatch):
    monkeypatch.setattr(seat_api, "DOUBLE_TAP", 600)
    _, lsp = server.start_group("active", "lsp")
    server.http.headers["Origin"] = server.url
    first = server.question(lsp)
    assert [server.answer(lsp, first).status_code for _ in range(2)] == [200, 200]
    second = server.question(lsp)
    assert "new question" in server.answer(lsp, second).text
    assert server.question(lsp) == second
    del server.http.headers["Origin"]  # a script
    assert server.answer(lsp, second).status_code == 200


@pytest.mark.parametrize("name", ["teaching", "rivals"])
def test_every_seat_is_briefed_without_unexplained_jargon(name):
    scenario = coplan.load_scenario(name)
    rules = " ".join(describe_protocols(scenario, PROTOCOLS).values())
    for party, role in seats_of(scenario).items():
        seat = scenario, party, role
        text = " ".join([*briefing(*seat), *goal(*seat), stake(*seat), rules, seat_name(party)])
        assert not re.search("epoch|FSO|SSO", text)
        assert re.search(r"provider(, or | \()$", text.partition("LSP")[0])


def test_a_stake_is_in_the_partys_own_figures_and_own_protocols_are_explained(tmp_path):
    assert "brings in 49.5 to 231." in stake(TEACHING, "rhine-trucks", "fso")
    assert "56 slots to sell, at fares of 30 to 100." in stake(TEACHING, "river-rail", "sso")
    assert "24 containers. Each hour that you agree to wait costs you 2.5" in stake(
        TEACHING, "acme", "shipper"
    )
    (tmp_path / "own.py").write_text(
        "from coplan.protocols.active import Active\n"
        'class Own(Active):\n    """FSOs wave at each epoch."""\n'
    )
    (text,) = describe_protocols(TEACHING, [f"{tmp_path}/own.py:Own"]).values()
    assert re.fullmatch("FSOs wave at each epoch. An FSO is a truck operator. An epoch is .*", text)
