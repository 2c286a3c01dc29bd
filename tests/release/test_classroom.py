"""The classroom of a release: one finished game and two half-played ones, in format 1."""

import hmac
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from classroom_kit import OTHER_PLANNERS, TEACHING, Server, until, with_terms

import coplan
from coplan.audit import audit_run
from coplan.classroom.game.referee import History, replay
from coplan.classroom.server.store import Store
from coplan.files import write_scenario
from coplan.output import read_table

pytestmark = pytest.mark.slow

SAMPLE = Path(__file__).with_name("a344cda") / "classroom"
TABLES = "settings", "groups", "seats", "games", "decisions"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SAMPLE, tmp_path / "classroom")


def rows(folder, query):
    with closing(sqlite3.connect(folder / "classroom.sqlite")) as database:
        return database.execute(query).fetchall()


def play_to_the_end(server, seats):
    """Returns the exported decisions."""
    for group in 2, 3:
        server.take_suggestions(group, *(token for id, _, token, _ in seats if id == group))
    page = server.call("/debrief", server.token).raise_for_status().text
    for label in "Group 1, active", "Group 2, coplanning", "Group 3, auction":
        assert label in page
    assert audit_run(server.folder / "runs") == []
    return read_table(server.folder / "decisions.csv")


def test_the_migration_loses_nothing(folder):
    before = {table: rows(folder, f"SELECT * FROM {table}") for table in TABLES}
    assert rows(folder, "PRAGMA user_version") == [(1,)]
    for _ in range(2):
        Store(folder, TEACHING).close()
    assert rows(folder, "PRAGMA user_version") == [(3,)]
    before["decisions"] = [(*row, 0) for row in before["decisions"]]
    assert {table: rows(folder, f"SELECT * FROM {table}") for table in TABLES} == before


def test_it_starts_with_the_same_links_and_seats_and_its_games_are_finished(folder):
    settings = {name: json.loads(value) for name, value in rows(folder, "SELECT * FROM settings")}
    seats = rows(folder, "SELECT group_id, party, token, student FROM seats")
    with Server(folder, "teaching") as server:  # the same command, whatever that is today
        signed = hmac.digest(settings["secret"].encode(), b'["teacher"]', "sha256")
        assert (server.token, server.code) == (signed[:16].hex(), settings["code"])
        for group, party, token, student in seats:
            seat = server.look(token)["seat"]
            assert (seat["group"], seat["party"], seat["student"]) == (
                f"Group {group}",
                party,
                student,
            )
        cost = coplan.load_run(folder / "runs" / "group-1-game-1").summary["cost_actual"]
        assert f"<b>{cost:,.0f}</b>" in server.call("/debrief", server.token).text
        assert not play_to_the_end(server, seats)["set_aside"].any()


@pytest.mark.parametrize(("id", "protocol"), [(1, "active"), (2, "coplanning"), (3, "auction")])
def test_its_decisions_outlast_the_truck_planner_and_are_recorded_from_then_on(
    folder, id, protocol
):
    with closing(Store(folder, TEACHING)) as store:
        decisions = [stored.record for stored in store.decisions(id)]
    other = with_terms(TEACHING, "fso", planner=f"{OTHER_PLANNERS}:one_truck", horizon_steps=30)
    with closing(replay(History(other, protocol, decisions, []))) as game:
        assert (game.decisions, game.error) == (decisions, None)
    with closing(replay(History(TEACHING, protocol, decisions, game.recording.lines))) as again:
        assert again.decisions == decisions
        assert again.simulation.bus.log == game.simulation.bus.log


@pytest.mark.parametrize(
    ("role", "planner", "whole"), [("fso", "one_truck", True), ("lsp", "roads_only", False)]
)
def test_its_games_go_on_with_another_planner_as_far_as_they_fit(folder, role, planner, whole):
    scenario = with_terms(TEACHING, role, planner=f"{OTHER_PLANNERS}:{planner}")
    write_scenario(scenario, folder / "scenario", overwrite=True)
    seats = rows(folder, "SELECT group_id, party, token, student FROM seats")
    stored = [
        json.loads(text)
        for (text,) in rows(folder, "SELECT decision FROM decisions WHERE game_id = 2 ORDER BY id")
    ]
    token = next(token for group, _, token, _ in seats if group == 2)
    with Server(folder, folder / "scenario") as server:
        until(lambda: server.group(2)["question"])
        notices = server.group(2)["notice"], server.look(token)["notice"]
        assert ["Set aside" in notice for notice in notices] == [not whole] * 2
        exported = play_to_the_end(server, seats).query("game == 2")[: len(stored)]
    assert list(exported["choice"]) == [decision["choice"] for decision in stored]
    aside = list(exported["set_aside"])
    assert (aside[0], aside[-1], sorted(aside)) == (False, not whole, aside)
    assert ("Set aside" in (folder / "debrief.html").read_text(encoding="utf-8")) != whole
