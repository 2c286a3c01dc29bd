"""The classroom's server, started as a teacher starts it."""

import asyncio
import io
import os
import signal
import sqlite3
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import ifaddr
import pytest
from classroom_kit import TEACHING, Server, all_by, assert_same_run, one_way_out, until

import coplan
from coplan.audit import audit_run
from coplan.classroom.server.guard import MOST_BYTES, Guesses
from coplan.classroom.server.room import Room
from coplan.classroom.server.serve import room_addresses
from coplan.classroom.server.store import Store
from coplan.classroom.server.workers import Worker
from coplan.cli import main
from coplan.errors import CoplanError, InputError
from coplan.files import write_scenario
from coplan.output import read_table


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("classroom")) as server:
        yield server


@pytest.fixture
def server(running):
    running.teach("rules", timer=0, suggestions=True)
    return running


def made(server, id):
    return sum(seat["decisions"] for seat in server.group(id)["seats"])


def test_it_listens_on_loopback_and_says_how_to_open_it(server):
    assert server.url.startswith("http://127.0.0.1:")
    assert "--host 0.0.0.0" in server.printed
    assert server.call("/qr.svg", server.token).text.count("<svg") == 1
    assert "default-src 'none'" in server.http.get("/").headers["Content-Security-Policy"]


@pytest.mark.slow
def test_a_group_that_takes_every_suggestion_exports_the_run_of_coplan_run(server, tmp_path):
    id, *tokens = server.start_group("coplanning", "lsp", "rhine-trucks", "port-trucks")
    last = server.sit(id, "river-rail", name="=1+1<script>").json()["token"]
    server.take_suggestions(id, *tokens, last)
    with zipfile.ZipFile(io.BytesIO(server.call("/export.zip", server.token).content)) as archive:
        archive.extractall(tmp_path)
    (run,) = tmp_path.glob(f"runs/group-{id}-*")
    assert_same_run(coplan.load_run(run), coplan.run(TEACHING, "coplanning"))
    assert audit_run(tmp_path / "runs") == []
    decisions = read_table(tmp_path / "decisions.csv").query(f"group == 'Group {id}'")
    assert len(decisions) == made(server, id)
    assert decisions["as_suggested"].all()
    assert ",'=1+1<script>," in (tmp_path / "decisions.csv").read_text()
    page = (tmp_path / "debrief.html").read_text()
    assert "=1+1&lt;script&gt;" in page
    assert "<script" not in page
    assert not list(tmp_path.glob("*.sqlite*"))


def test_a_token_reads_and_acts_for_its_own_seat_alone(server):
    id, lsp, fso = server.start_group("active", "lsp", "rhine-trucks")
    _, stranger = server.start_group("active", "lsp")
    question = server.question(lsp)
    assert "steel" not in str(server.look(fso))
    for token in fso, stranger:
        assert server.answer(token, question).status_code == 409
        values = all_by(question["sections"], "barge")
        preview = server.call("/api/seat/preview", token, question=question["id"], values=values)
        assert preview.json() == {"possible": False, "lines": ["That question is no longer open."]}
    assert server.sit(id, "lsp", device="another phone's text").status_code == 409
    for token in "wrong", server.key, server.token:
        assert server.call("/api/seat", token).status_code == 401
        assert server.answer(token, question).status_code == 401
    assert server.call("/api/lobby", "wrong").status_code == 401
    assert made(server, id) == 0


def test_the_teachers_actions_need_the_teachers_token(server):
    id, lsp = server.start_group("active", "lsp")
    (cookie,) = server.http.cookies.values()
    actions = {
        "/api/teacher": {},
        "/api/teacher/groups": {"count": 1, "protocol": "active"},
        "/api/teacher/rules": {"timer": 1, "suggestions": False},
        "/api/teacher/games": {"action": "pause", "games": [server.group(id)["game"]]},
        "/api/teacher/seats": {"action": "free", "group": id, "party": "lsp"},
    }
    for path, body in actions.items():
        for token in lsp, server.key, cookie:
            assert server.call(path, token, **body).status_code == 401
    server.http.cookies.clear()
    for path in "/debrief", "/export.zip", "/qr.svg":
        assert server.call(path, lsp).status_code == 401
    refused = server.call("/api/teacher/groups", server.token, count=1, protocol="own.py:Own")
    assert "Choose one of these protocols" in refused.json()["detail"]


def test_a_double_tap_counts_once(server):
    id, lsp = server.start_group("active", "lsp")
    assert server.sit(id, "lsp").json()["token"] == lsp
    question = server.question(lsp)
    with ThreadPoolExecutor(4) as pool:
        replies = list(pool.map(lambda _: server.answer(lsp, question), range(4)))
    later = server.question(lsp)
    replies.append(server.answer(lsp, question))
    assert [reply.status_code for reply in replies] == [200] * 5
    assert (made(server, id), server.question(lsp)["id"]) == (1, later["id"])


def test_students_hand_in_sealed_bids_at_the_same_time(server):
    id, *tokens = server.start_group("auction", "rhine-trucks", "port-trucks")
    questions = [server.question(token) for token in tokens]
    assert [question["title"] for question in questions] == ["Make a sealed bid"] * 2
    assert sum(seat["deciding"] for seat in server.group(id)["seats"]) == 2
    assert server.answer(tokens[0], questions[1]).status_code == 409
    with ThreadPoolExecutor(2) as pool:
        replies = list(pool.map(server.answer, tokens, questions))
    assert [reply.status_code for reply in replies] == [200, 200]
    server.take_suggestions(id, *tokens)
    (run,) = server.folder.glob(f"runs/group-{id}-*")
    assert_same_run(coplan.load_run(run), coplan.run(TEACHING, "auction"))


def test_an_impossible_choice_or_a_hidden_suggestion_leaves_the_question_open(server):
    server.teach("rules", timer=0, suggestions=False)
    _, lsp = server.start_group("active", "lsp")
    question = server.question(lsp)
    assert question["suggestion"] is None
    assert "hidden" in server.answer(lsp, question).json()["detail"]
    assert "room for 6" in server.answer(lsp, question, all_by(question["sections"], "T1")).text
    assert server.answer(lsp, question, all_by(question["sections"], "barge")).status_code == 200


def test_the_teacher_pauses_advances_hands_over_and_replays(server):
    id, lsp = server.start_group("active", "lsp")
    first = server.question(lsp)
    server.act(id, "pause")
    assert "paused" in server.answer(lsp, first).text
    for _ in range(2):  # the second tap finds the question gone
        server.act(id, "advance", question=first["id"])
    server.act(id, "start")
    assert server.question(lsp)["id"] != first["id"]
    assert server.look(lsp)["last"]["by"] == "teacher"
    assert "Too late" in server.answer(lsp, first).text
    server.teach("seats", action="planner", group=id, party="lsp")
    until(lambda: server.look(lsp)["state"] == "finished")
    server.teach("seats", action="student", group=id, party="lsp")
    server.act(id, "replay", protocol="passive")
    server.act(id, "start")
    server.question(lsp)
    assert server.look(lsp)["protocol"][0] == "passive"
    server.act(id, "finish")
    until(lambda: len(server.group(id)["results"]) == 2)
    server.teach("seats", action="free", group=id, party="lsp")
    assert server.call("/api/seat", lsp).status_code == 401


def test_the_timer_lets_the_planner_decide_while_no_page_is_open(server):
    id, lsp = server.start_group("active", "lsp")
    first = server.question(lsp)
    server.teach("rules", timer=1, suggestions=True)
    until(lambda: server.group(id)["question"] not in (None, first["id"]))
    assert server.look(lsp)["last"]["by"] == "timer"


def test_bad_requests_get_plain_refusals(server):
    id, lsp = server.start_group("active", "lsp")
    headers = {"Authorization": f"Bearer {lsp}", "Content-Type": "application/json"}

    def post(content):
        return server.http.post("/api/seat/answer", content=content, headers=headers).status_code

    assert post(b" " * (MOST_BYTES + 1)) == 413
    assert post(iter([b" " * MOST_BYTES, b" "])) == 413  # no length is declared
    for body in '{"question": "a", "values": {"x": NaN}}', '{"\\ud800": 1}', "[", "[" * 5000:
        assert post(body) in (400, 422)
    assert server.sit(id, "acme", name="x" * 41).status_code == 422
    assert "name" in server.sit(id, "acme", name=" \n").text
    assert server.sit(id, "nobody").status_code == server.sit(10**30, "lsp").status_code == 409


def test_guessing_is_limited_but_a_class_behind_one_address_gets_in(server):
    def join(code, number=0):
        headers = {"X-Forwarded-For": f"192.0.2.{number}"}
        return server.http.post("/api/join", json={"code": code}, headers=headers).status_code

    for _ in range(30):  # everyone mistypes once
        assert (join("WRONG"), join(f" {server.code.lower()}")) == (403, 200)
    assert 429 in [join("WRONG", number) for number in range(60)]
    assert server.call("/api/lobby", server.key).status_code == 200  # the QR code's way in


def test_guesses_are_limited_over_all_addresses_and_come_back():
    now = [0.0]
    guesses = Guesses(lambda: now[0])
    for _ in range(Guesses.BURST):
        guesses.wrong("one")
    assert (guesses.allowed("one"), guesses.allowed("other")) == (False, True)
    for number in range(Guesses.BURST * Guesses.ADDRESSES):
        guesses.wrong(str(number))
    assert not guesses.allowed("other")
    now[0] += 60
    assert guesses.allowed("one")


@pytest.mark.slow
def test_kill_9_loses_no_decision_and_a_dead_end_is_undone(tmp_path):
    write_scenario(one_way_out(), tmp_path / "scenario")
    with Server(tmp_path / "room", tmp_path / "scenario") as server:
        done, watcher = server.start_group("passive", "acme")
        id, fso, sso = server.start_group("active", "rhine-trucks", "river-rail")
        until(lambda: server.group(done)["state"] == "finished")
        ending, printed = server.look(watcher), server.printed
        server.answer(fso, server.question(fso), {"rhine-trucks/1#trucks": 5}).raise_for_status()
        server.process.kill()
    with Server(tmp_path / "room", tmp_path / "scenario") as server:
        assert server.token in printed
        assert server.code in printed
        assert server.look(watcher) == ending
        server.answer(sso, server.question(sso), {"sale#0": 0, "sale#1": 0}).raise_for_status()
        until(lambda: "Your choice at Mon 10:00 led to a dead end" in server.look(sso)["notice"])
        assert "steel" not in server.look(fso)["notice"]
        server.take_suggestions(id, sso)
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(30) == 0
    (run,) = tmp_path.glob(f"room/runs/group-{id}-*")
    assert coplan.load_run(run).truck_moves["trucks"][0] == 5


def test_a_folder_is_refused_if_busy_of_another_scenario_or_of_a_newer_format(tmp_path):
    with closing(Store(tmp_path, TEACHING)), pytest.raises(InputError, match="another coplan"):
        Store(tmp_path, TEACHING)
    with pytest.raises(InputError, match="another scenario"):
        Store(tmp_path, replace(TEACHING, requests=TEACHING.requests[:1]))
    Store(tmp_path, coplan.load_scenario(tmp_path / "scenario")).close()
    with closing(sqlite3.connect(tmp_path / "classroom.sqlite")) as database:
        database.execute("PRAGMA user_version = 4")
    with pytest.raises(InputError, match="has format 4"):
        Store(tmp_path, TEACHING)


def test_a_finished_game_opens_without_its_protocol(tmp_path):
    decision = """{"party": "lsp", "time": 6.0, "kind": "routes", "values": null, "answer": [],
        "choice": "By barge.", "suggestion": "By barge.", "as_suggested": true, "by": "student",
        "student": "Kim", "seconds": 3.5, "suggestion_shown": true}"""
    ending = '{"views": {"lsp": {}}, "time": 34.0, "delivered": 24, "cost": 2500.0}'
    with closing(Store(tmp_path, TEACHING)) as store:
        store.write("INSERT INTO groups VALUES (1, 'Group 1')")
        store.write("INSERT INTO seats VALUES (1, 'lsp', 'abc', 'Kim', 0)")
        store.write("INSERT INTO games VALUES (1, 1, 'gone.py:Gone', 'finished', ?)", ending)
        store.write("INSERT INTO decisions VALUES (1, 1, 'def', ?, 0, 0)", decision)
        group, seat = Room(store, TEACHING, {}).seats["abc"]
    assert (seat.student, group.match.position.cost) == ("Kim", 2500)
    assert group.match.run == tmp_path / "runs" / "group-1-game-1"
    assert [decision.choice for decision in group.match.decisions] == ["By barge."]


def test_a_worker_that_dies_is_replaced():
    with closing(Worker()) as worker:
        with pytest.raises(CoplanError, match="has died"):
            asyncio.run(worker.run(os._exit, 1))
        assert asyncio.run(worker.run(os.getppid)) == os.getpid()


def test_the_address_for_the_room_is_a_real_adapters(monkeypatch):
    adapters = {
        "lo": "127.0.0.1",
        "docker0": "172.17.0.1",
        "eth0": "169.254.0.9",
        "wifi": "10.0.0.7",
    }
    listed = [
        SimpleNamespace(nice_name=name, ips=[SimpleNamespace(ip=ip)])
        for name, ip in adapters.items()
    ]
    monkeypatch.setattr(ifaddr, "get_adapters", lambda: listed)
    assert room_addresses("0.0.0.0") == ["10.0.0.7", "172.17.0.1"]
    assert room_addresses("127.0.0.1") == []


def test_without_the_extra_the_command_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "segno", None)
    monkeypatch.setattr(sys, "argv", ["coplan", "classroom", "teaching"])
    with pytest.raises(SystemExit) as stop:
        main()
    assert stop.value.code == 2
    assert 'pip install ".[classroom]"' in capsys.readouterr().err
