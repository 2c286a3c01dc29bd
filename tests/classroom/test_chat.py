"""Who may write to whom, and who reads it."""

import pytest
from classroom_kit import InProcess

import coplan
from coplan.classroom.server import chat

PARTIES = "lsp", "rhine-trucks", "port-trucks", "acme"


@pytest.fixture
def server(tmp_path):
    with InProcess(tmp_path) as server:
        yield server


def seated(server, mode, parties=PARTIES):
    server.teach("groups", count=1, protocol="active", chat=mode)
    id = server.groups()[-1]["id"]
    return [server.sit(id, party).raise_for_status().json()["token"] for party in parties]


def texts(server, token):
    return [line["text"] for line in server.look(token)["chat"]["lines"]]


def test_without_chat_nobody_writes(server):
    lsp, *_ = seated(server, "off")
    assert server.look(lsp)["chat"] is None
    assert "no chat" in server.say(lsp, "hello", to="acme").text


def test_partners_write_in_pairs_and_nobody_else_reads_it(server):
    lsp, rhine, port, acme = seated(server, "partners")
    (stranger,) = seated(server, "partners", ["rhine-trucks"])
    server.say(lsp, "forty?", to="rhine-trucks").raise_for_status()
    server.say(rhine, "fifty", to="lsp").raise_for_status()
    for token, to in (rhine, "port-trucks"), (rhine, ""), (acme, "rhine-trucks"), (lsp, "lsp"):
        assert server.say(token, "psst", to=to).status_code == 409
    assert server.say(lsp, "a planner reads nothing", to="river-rail").status_code == 409
    assert texts(server, lsp) == texts(server, rhine) == ["forty?", "fifty"]
    for token in port, acme, stranger:
        assert "forty?" not in str(server.look(token))
        assert server.look(token)["chat"]["received"] == 0
    assert "forty?" not in str(server.projected())
    assert server.call("/api/teacher/chat/1", lsp).status_code == 401
    assert [line["student"] for line in server.teach("chat/1").json()] == ["Kim", "Kim (2)"]


def test_rival_lsps_and_their_shippers_are_no_partners(tmp_path):
    rivals = coplan.load_scenario("rivals")
    with InProcess(tmp_path, rivals) as server:
        first, *_ = seated(server, "partners", [*rivals.lsps, *rivals.shippers])
        own = {order.shipper for order in rivals.requests if order.lsp == rivals.lsps[0]}
        assert {party for party, _ in server.look(first)["chat"]["to"]} == own


def test_open_chat_reaches_the_group_and_a_private_line_one_seat(server):
    lsp, rhine, port, _ = seated(server, "open")
    (stranger,) = seated(server, "open", ["lsp"])
    server.say(rhine, " <b>hi</b>\n\u202eall ").raise_for_status()
    server.say(rhine, "keep prices up", to="port-trucks").raise_for_status()
    assert texts(server, port) == ["<b>hi</b> all", "keep prices up"]
    assert (texts(server, lsp), texts(server, stranger)) == (["<b>hi</b> all"], [])


def test_chat_is_bounded_and_a_repeat_counts_once(server, monkeypatch):
    monkeypatch.setattr(chat, "SECONDS_EACH", 600)
    lsp, rhine, *_ = seated(server, "open")
    assert server.say(lsp, "x" * (chat.MOST_CHARACTERS + 1)).status_code == 422
    assert server.say(lsp, " \t").status_code == server.say(lsp, "old", game=99).status_code == 409
    sent = [server.say(lsp, "hi", key=str(n // 2)).status_code for n in range(2 * chat.BURST + 1)]
    assert sent == [200] * 2 * chat.BURST + [429]
    assert len(texts(server, rhine)) == chat.BURST
    monkeypatch.setattr(chat, "MOST_LINES", 1)
    assert [server.say(rhine, "hi", key=key).status_code for key in "01"] == [200, 409]


def test_muting_follows_the_student_and_a_new_game_has_a_new_chat(server):
    lsp, rhine, *_ = seated(server, "open")
    server.say(lsp, "spam").raise_for_status()
    server.teach("seats", action="mute", group=1, party="lsp")
    server.next_round(round={"rotate": True}).raise_for_status()
    assert "muted" in server.say(lsp, "more").text
    server.say(rhine, "peace").raise_for_status()
    assert texts(server, lsp) == ["peace"]
    server.teach("seats", action="unmute", group=1, party=server.look(lsp)["seat"]["party"])
    server.say(lsp, "sorry").raise_for_status()
    assert [len(game.chat) for game in server.room.results.played()] == [1, 2]
