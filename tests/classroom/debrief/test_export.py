"""The page and the tables, for a class on a scenario of one order."""

import base64
import csv
import io
import json
import re
import shutil
import zipfile
from dataclasses import replace
from random import Random

import pytest
from classroom_kit import TEACHING, any_decision, first
from debrief_kit import game

import coplan
from coplan.classroom import debrief
from coplan.classroom.debrief.choices import figures_of
from coplan.classroom.forms.numbers import MEANINGS
from coplan.classroom.forms.question import StoredDecision
from coplan.classroom.game.game import Game
from coplan.classroom.played import ChatLine
from coplan.errors import CoplanError
from coplan.files import write_scenario
from coplan.output import read_table
from coplan.scenario import Event

NAME, CHAT = "=Kim<img src=x>", '@all </td><script>x("\r\n")</script>'
OWN = coplan.load_scenario(replace(TEACHING, requests=TEACHING.requests[:1]))
STRUCK = coplan.load_scenario(replace(OWN, events=(Event("T1", cancelled=True),)))
RELEASED = (
    "game group protocol state party time kind choice suggestion as_suggested by student seconds "
    "suggestion_shown taken_back"
)


def dearest(question):
    """Sends everything by the dearest route, and else takes the suggestion."""
    if question.kind != "routes":
        return None
    (section,) = question.sections
    chosen = section.fields[-1]
    return {field.id: section.total * (field is chosen) for field in section.fields}


def played(folder, id, group, student, choose=lambda question: None, scenario=OWN, **given):
    match, seats = Game(scenario, "active"), {"lsp": student} if student else {}
    while question := first(match):
        if question.party in seats:
            record = question.decide(choose(question), "student")
            match.play(replace(record, student=student, participant=f"P{group[-1]}"))
        else:
            match.play(question.decide(None, "planner"))
    run = match.simulation.result().save(folder / "runs" / f"game-{id}")
    decisions = [StoredDecision(record, False, False) for record in match.decisions]
    return replace(game(id, group, {}, **given), run=run, decisions=decisions)


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    """The export of two rounds: the folder, the games and the page."""
    folder, out = tmp_path_factory.mktemp("room"), tmp_path_factory.mktemp("export")
    write_scenario(OWN, folder / "scenario")
    line = ChatLine(party="lsp", participant="P1", text=CHAT, time=6.0, sent=86400.5)
    games = [
        played(folder, 1, "Group 1", NAME),
        played(folder, 2, "Group 2", "Sam", dearest),
        played(folder, 3, "Group 3", ""),
        played(folder, 4, "Group 1", NAME, dearest, chat=(line,), chat_mode="open"),
        played(folder, 5, "Group 2", "Sam", scenario=STRUCK, surprises=("T1 is cancelled.",)),
    ]
    games.append(replace(games[1], id=6, state="running", run=None))
    page = debrief.write_debrief(folder, OWN, games)
    with zipfile.ZipFile(io.BytesIO(debrief.export(folder))) as archive:
        archive.extractall(out)
    return out, games, page


def rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_every_column_of_every_table_is_in_the_codebook_and_no_other(room):
    out, *_ = room
    files = [path for path in out.rglob("*.csv") if "runs" not in path.relative_to(out).parts]
    found = {(p.relative_to(out).as_posix(), name) for p in files for name in ["", *rows(p)[0]]}
    book = read_table(out / "research" / "codebook.csv", ["column", "code", "type", "meaning"])
    assert set(zip(book["file"], book["column"], strict=True)) == found
    assert book["meaning"].str.len().min() > 5
    assert set(read_table(out / "research" / "choices.csv")["name"]) <= set(book["code"])
    kinds = {"integer": r"-?\d+", "number": r"-?[\d.]+(e-\d+)?", "boolean": "True|False"}
    for entry in book[book["type"].isin(kinds)].itertuples():
        header, *body = rows(out / entry.file)
        for cell in filter(None, (row[header.index(entry.column)] for row in body)):
            assert re.fullmatch(kinds[entry.type], cell), entry


def test_the_released_columns_come_first_and_every_decision_has_a_row(room):
    out, games, _ = room
    assert rows(out / "decisions.csv")[0][:15] == RELEASED.split()
    table = read_table(out / "decisions.csv")
    assert list(table["choice"]) == [d.record.choice for g in games for d in g.decisions]
    assert table.drop(columns="student").equals(read_table(out / "research" / "decisions.csv"))


def test_each_game_is_measured_against_the_planners_on_its_own_scenario(room):
    out, *_ = room
    games = read_table(out / "research" / "games.csv").set_index("game")
    own, struck = (coplan.run(scenario, "active") for scenario in (OWN, STRUCK))
    costs = [result.summary["cost_actual"] for result in (own, struck)]
    assert costs[0] != costs[1]
    assert list(games["planners_cost"][:5]) == [costs[0]] * 4 + [costs[1]]
    assert coplan.load_run(out / games.at[5, "planners_run"]).scenario == STRUCK
    assert list(games["counted"]) == [True, True, False, True, True, False]
    assert list(games["round"]) == [1, 1, 1, 2, 2, 3]
    seats = read_table(out / "research" / "seats.csv")
    assert list(-seats.groupby("game")["profit"].sum()[:5]) == pytest.approx(
        list(games["cost"][:5])
    )
    lsp = seats.query("party == 'lsp'").set_index("game")
    profits = coplan.load_run(out / games.at[2, "run"]).accounts, own.accounts
    mine, planners = (table.set_index("party").at["lsp", "profit"] for table in profits)
    assert list(lsp.loc[[1, 2, 5], "score"]) == [0, pytest.approx(mine - planners), 0]
    assert mine != planners


def test_names_are_in_three_files_and_users_text_stays_text(room):
    out, _, page = room
    named = {p.name for p in out.rglob("*") if p.is_file() and b"=Kim" in p.read_bytes()}
    assert named == {"debrief.html", "decisions.csv", "names.csv"}
    assert not any(b"=Kim" in path.read_bytes() for path in (out / "research").iterdir())
    assert rows(out / "names.csv")[1] == ["P1", f"'{NAME}"]
    header, line = rows(out / "research" / "chat.csv")
    assert (line[-1], line[header.index("sent")]) == (f"'{CHAT}", "1970-01-02T00:00:00.500+00:00")
    assert "<script" not in page and "<img" not in page
    assert "=Kim&lt;img" in page and "&lt;script&gt;" in page
    saved = [base64.b64decode(x).decode() for x in re.findall(r'text/csv;base64,([^"]*)', page)]
    cells = [cell for text in saved for row in csv.reader(io.StringIO(text)) for cell in row]
    assert f"'{NAME}" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "@"))]


def test_the_page_names_games_by_round_leaves_out_empty_groups_and_spells_times_as_phones_do(room):
    out, games, page = room
    for played in games[:2] + games[3:5]:
        cost = coplan.load_run(played.run).summary["cost_actual"]
        assert re.search(rf'game-{played.id}.html">{played.group}</a>.*\n<td><b>{cost:,.0f}<', page)
    assert "Group 1, active, round 2" in page and "again" not in re.findall(r"\w+", page)
    assert "Round 1: active</th><td>2</td>" in page
    assert page.count("Group 3") == 1 and "decided anything: Group 3 in round 1" in page
    assert "too few groups to tell" in page and "Still playing: Group 2." in page
    text = re.sub(r"<[^>]*>", " ", page)
    assert "Mon" in text and not re.search(r"\d\sJan", text)
    links = set(re.findall(r'href="(replays/[^"]*)"', page))
    assert links == {f"replays/{path.name}" for path in (out / "replays").iterdir()}
    assert len(links) == 5


def test_a_damaged_run_is_named_and_a_class_without_games_has_every_file(room, tmp_path):
    out, games, _ = room
    write_scenario(OWN, tmp_path / "scenario")
    damaged = shutil.copytree(games[0].run, tmp_path / "runs" / "game-1")
    (damaged / "accounts.csv").unlink()
    page = debrief.write_debrief(tmp_path, OWN, [replace(games[0], run=damaged)])
    assert "Left out: Group 1, active, round 1" in page and "accounts.csv" in page
    assert "No group has finished" in debrief.write_debrief(tmp_path, OWN, [])
    with zipfile.ZipFile(io.BytesIO(debrief.export(tmp_path))) as archive:
        assert {f"research/{p.name}" for p in (out / "research").iterdir()} < {*archive.namelist()}


def test_a_game_without_students_shows_as_the_planners_and_not_as_a_group(room, tmp_path):
    _, games, with_students = room
    write_scenario(OWN, tmp_path / "scenario")
    page = debrief.write_debrief(tmp_path, OWN, [games[2]])
    cost = coplan.load_run(games[2].run).summary["cost_actual"]
    assert f"Round 1: active</th><td><b>{cost:,.0f}</b>" in page and "No group has finished" in page
    assert "by planners only" in page and "by planners only" not in with_students


@pytest.mark.slow
def test_where_the_planners_fail_there_are_results_and_no_scores(room, tmp_path, monkeypatch):
    def stuck(scenario, protocol):
        raise CoplanError("no route")

    monkeypatch.setattr(debrief.yardsticks, "run", stuck)
    write_scenario(OWN, tmp_path / "scenario")
    page = debrief.write_debrief(tmp_path, OWN, room[1][:5])
    assert "there are no scores for Group 1, active, round 1" in page
    assert "the planners give no result" in page
    seats = read_table(tmp_path / "research" / "seats.csv")
    assert seats["profit"].notna().all() and seats["score"].isna().all()


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["auction", "flexible-due+hold-departure"])
def test_the_figures_recovered_from_an_answer_are_those_that_would_have_been_stored(protocol):
    match, rng, checked = Game(TEACHING, protocol), Random(1), set()
    services = {service.id for service in TEACHING.services}
    while question := first(match):
        match.play(record := any_decision(question, rng))
        recovered = figures_of(replace(record, numbers=[]), services)
        for name in {row["name"] for row in recovered} - {"trucks"}:  # as asked for, not as used
            sums = [
                sum(row["value"] or 0 for row in rows if row["name"] == name)
                for rows in (recovered, record.numbers)
            ]
            under_way = (record.party, "dispatch") in checked and name == "containers"
            assert name in MEANINGS and (
                sums[0] == pytest.approx(sums[1]) or (under_way and sums[0] > sums[1])
            )
            checked.add((record.party, record.kind))
    assert {kind for _, kind in checked} >= {
        "routes",
        "dispatch",
        "sales",
        "bid" if protocol == "auction" else "rebates",
    }


def test_the_replay_of_the_class_opens_on_the_last_round_beside_its_own_planners(room):
    page = (room[0] / "replays" / "class.html").read_text(encoding="utf-8")
    data = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])["data"]
    best, planners = (data["runs"][index]["label"] for index in data["pair"])
    assert best.startswith("Group") and best.endswith("round 2")
    assert planners == "Planners alone, active, round 2"
