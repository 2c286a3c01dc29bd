"""Whole classes through the real server: every exported table against what the players did."""

import io
import re
import shutil
import zipfile
from collections import Counter
from pathlib import Path
from random import Random

import pytest
from classroom_kit import FIRST_TEACHING, Server, until

import coplan
from coplan.output import read_table

pytestmark = pytest.mark.slow

RELEASED = Path(__file__).parents[2] / "release" / "a344cda" / "classroom"
LESSON = """format = 1
seats = ["lsp", "rhine-trucks", "river-rail"]
seed = 3
[[rounds]]
protocol = "round-table"
treatments = [{ chat = "off" }, { chat = "open" }]
[[rounds]]
protocol = "round-table"
treatments = [{ chat = "off" }, { chat = "open" }]
assign = "swap"
orders = "fresh"
rotate = true
surprise = { service = "T3", cancelled = true, at_start = true }
"""


def exported(server, out):
    """The tables of research/, by name."""
    with zipfile.ZipFile(io.BytesIO(server.call("/export.zip", server.token).content)) as archive:
        archive.extractall(out)
    return {p.stem: read_table(p, ["participant"]) for p in (out / "research").glob("*.csv")}


def haggle(question, rng):
    """Names a price of its own in most talks, and else takes the suggestion."""
    fields = [field for section in question["sections"] for field in section["fields"]]
    prices = [field for field in fields if re.fullmatch(r"talk\d+#price", field["id"])]
    if not prices or rng.random() < 0.3:
        return None
    return {field["id"]: round(field["value"] * rng.uniform(0.7, 1.6) + 1, 2) for field in prices}


def play_round(server, tokens, rng):
    """Returns each answer, each line of chat and each end screen, with its game and participant."""
    server.act_on_all("start")
    groups = {group["name"]: group for group in server.groups()}
    seats = {token: server.look(token)["seat"] for token in tokens}
    who = {t: (groups[seat["group"]]["game"], seat["participant"]) for t, seat in seats.items()}
    answers, chat = [], []
    for token, seat in seats.items():
        if groups[seat["group"]]["chat"] == "open":
            server.say(token, text := f"-{rng.randint(10, 99)} <b>or nothing").raise_for_status()
            chat.append((*who[token], text))

    def finished():
        for token in tokens:
            if question := server.look(token)["question"]:
                values = haggle(question, rng)
                server.answer(token, question, values).raise_for_status()
                answers.append((*who[token], sorted((values or {}).values())))
        return all(group["state"] == "finished" for group in server.groups())

    while not finished():
        until(lambda: any(g["question"] or g["state"] == "finished" for g in server.groups()))
    ends = {who[t]: (seats[t], until(lambda t=t: server.look(t)["result"])) for t in tokens}
    return answers, chat, ends


def check_class(folder, scenario, lesson, students):
    rng = Random(0)
    (folder / "lesson.toml").write_text(lesson)
    with Server(folder / "room", scenario, "--lesson", str(folder / "lesson.toml")) as server:
        tokens = [server.join(f"Student {number}") for number in range(students)]
        one = play_round(server, tokens, rng)
        server.next_round(step=2).raise_for_status()
        two = play_round(server, tokens, rng)
        tables = exported(server, out := folder / "export")
        page = server.call("/debrief", server.token).text
        for link in set(re.findall(r'href="(replays/[^"]*)"', page)):
            assert server.call(f"/{link}", server.token).content == (out / link).read_bytes()
    answers, chat, ends = one[0] + two[0], one[1] + two[1], one[2] | two[2]

    def rows(table, *columns):
        return list(table[list(columns)].itertuples(index=False, name=None))

    assert rows(tables["chat"], "game", "participant", "text") == sorted(chat, key=lambda x: x[0])
    names = {seat["participant"]: seat["student"] for seat, _ in ends.values()}
    assert dict(rows(read_table(out / "names.csv"), "participant", "student")) == names
    assert dict(rows(tables["participants"], "participant", "games")) == dict.fromkeys(names, 2)
    assert not any(b"Student" in path.read_bytes() for path in out.glob("r*/**/*.*"))

    made = tables["decisions"].query("by == 'student'")
    assert Counter(rows(made, "game", "participant")) == Counter(a[:2] for a in answers)
    typed = Counter((game, id, price) for game, id, prices in answers for price in prices)
    prices = tables["choices"].query("kind == 'talks' and name == 'price' and counts")
    offers = tables["offers"].query("by == 'student' and action != 'walk away'")
    assert typed and typed <= Counter(rows(offers, "game", "participant", "price"))
    assert Counter(rows(prices.dropna(subset="value"), "game", "decision", "value")) == Counter(
        rows(tables["offers"].dropna(subset=["decision", "price"]), "game", "decision", "price")
    )

    games, seats = tables["games"].set_index("game"), tables["seats"].set_index(["game", "party"])
    assert games["counted"].all() and games["randomised"].all() and not games["violations"].any()
    for column in "chat_mode", "orders", "events":
        assert set(games.groupby("group")[column].nunique(dropna=False)) == {2}
    assert list(games["surprises"].notna()) == list(games["round"] == 2)
    for id, game in games.iterrows():
        run, alone = (coplan.load_run(out / game[key]) for key in ("run", "planners_run"))
        assert run.scenario == alone.scenario
        costs = [result.summary["cost_actual"] for result in (run, alone)]
        assert [game["cost"], game["planners_cost"]] == costs
        assert seats.loc[id, "profit"].to_dict() == dict(rows(run.accounts, "party", "profit"))
        kinds = Counter(message["type"] for message in run.messages)
        moves = Counter(tables["offers"].query(f"game == {id}")["action"])
        assert moves == Counter(
            {"offer": kinds["Opening"] + kinds["CounterOffer"], "accept": kinds["Acceptance"]}
            | {"walk away": kinds["WalkAway"]}
        )
    for (id, participant), (seat, result) in ends.items():
        row = seats.loc[id, seat["party"]]
        assert row["participant"] == participant
        assert row["score"] == pytest.approx(row["profit"] - row["planners_profit"], abs=0.01)
        shown = [result[key] for key in ("profit", "planner", "place")]
        assert shown == [row[key] for key in ("profit", "planners_profit", "place")]
    return page


def test_a_class_of_two_rounds_is_exported_as_it_was_played(tmp_path):
    page = check_class(tmp_path, FIRST_TEACHING, LESSON, students=6)
    for text in "Rounds 1 and 2: no chat", "too few groups to tell", "deal at":
        assert text in page


def test_a_released_class_has_a_whole_debrief_and_export(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "room")
    before = read_table(folder / "decisions.csv")
    with Server(folder) as server:
        tables = exported(server, out := tmp_path / "export")
    after = read_table(out / "decisions.csv")
    for game, rows in before.groupby("game"):
        kept = after[after["game"] == game][before.columns][: len(rows)]
        assert kept.reset_index(drop=True).equals(rows.reset_index(drop=True))
    students = after.query("by == 'student'").groupby(["group", "student"])["participant"]
    assert (students.nunique() == 1).all() and students.first().is_unique
    assert set(students.first()) <= set(tables["participants"]["participant"])
    assert set(tables["choices"]["game"]) == set(before["game"])
    assert tables["seats"].query("game == 1")["score"].count() == 3
    assert "replays/game-1.html" in (out / "debrief.html").read_text(encoding="utf-8")
    assert (out / "replays" / "game-1.html").exists()
