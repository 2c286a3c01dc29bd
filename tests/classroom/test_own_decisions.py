"""A contract's own decisions get a form from their fields."""

import enum
import json
import pickle
import random
import shutil
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import pytest
from classroom_kit import (
    FIRST_TEACHING,
    TEACHING,
    Server,
    any_decision,
    assert_same_run,
    first,
    play,
    until,
)
from kit import example

import coplan
from coplan.audit import audit_run
from coplan.classroom.forms.fields import Refused
from coplan.classroom.forms.own.coding import decode, encode
from coplan.classroom.forms.own.desk import OwnDesk
from coplan.classroom.forms.question import DecisionRecord, Question
from coplan.classroom.forms.spelling import ShortWords
from coplan.classroom.game import referee
from coplan.classroom.game.game import Game
from coplan.classroom.game.travel import travels
from coplan.classroom.game.views import views
from coplan.errors import InputError
from coplan.messages import Feedback

FILE = Path(__file__).with_name("own_contracts.py")
MARKET = f"{FILE}:Market"
AGENT = coplan.Simulation(TEACHING, "active").parties["lsp"]


def desk():
    return OwnDesk(AGENT, ShortWords(TEACHING), [])


def filled(question, labels):
    """Values by the labels of the fields, with a pick by the start of its option."""
    values, fields = {}, [x for section in question.sections for x in section.fields]
    for label, value in labels.items():
        one = [x for x in fields if x.label == label][-1]
        if isinstance(value, str):
            value = next(i for i, text in enumerate(one.options) if text.startswith(value))
        values[one.id] = value
    return values


class Lot(NamedTuple):
    id: str
    volume: int


class Size(enum.Enum):
    SMALL, LARGE = "s", "l"


@dataclass(frozen=True)
class Lots:
    lots: tuple[Lot, ...] = (Lot("a", 1), Lot("b", 2), Lot("c", 3))


@dataclass(frozen=True)
class Cut:
    lot: int
    price: float


@dataclass(frozen=True)
class Cuts(Lots):
    def check(self, answer: object):
        if not all(isinstance(cut, Cut) for cut in answer):
            raise InputError("give cuts")


@dataclass(frozen=True)
class Picks(Lots):
    def check(self, answer):
        if not set(answer) <= set(self.lots):
            raise InputError("not on offer")


@dataclass(frozen=True)
class Refuse:
    pass


@dataclass(frozen=True)
class Nested:
    reply: Cut | Refuse
    sizes: frozenset[Size]
    speed: Literal[60, 80] = 80
    extras: tuple[int, ...] = ()


A, B, C = Lots().lots
SHAPES = {
    "a number": (None, 12.5, {"Answer": -3e12}, -3e12),
    "a whole number": ("How many?", 3, {"Answer": -7}, -7),
    "yes or no": (Lots(), True, {"Answer": 0}, False),
    "an enum": (Lots(), Size.SMALL, {"Answer": "Large"}, Size.LARGE),
    "an item": (Lots(), A, {"Answer": "id c"}, C),
    "an id": (Lots(), "a", {"Answer": "b"}, "b"),
    "one for each": (Lots(), (1.0, 2.0, 3.0), {"Answer 2": 9}, (1.0, 9.0, 3.0)),
    "a dict": (Lots(), {"a": 1, "b": 2}, {"b": 5}, {"a": 1, "b": 5}),
    "some items": (Lots(), [B], {"id a, volume 1": 1}, [B, A]),
    "an order": (Lots(), (A, B, C), {"Place of id a, volume 1": 3}, (B, A, C)),
    "none of the items yet": (Picks(), (), {"id b, volume 2": 1}, (B,)),
    "no record yet": (Cuts(), (), {"Include cut 3": 1, "Lot": "id b", "Price": 4}, (Cut(1, 4.0),)),
    "keyed records": (
        Lots(),
        (Feedback("a", 1, 5.0),),
        {"Include feedback 1": 0, "Include feedback 3": 1, "Job": "c", "Late": 2},
        (Feedback("c", 2, None),),
    ),
    "nested": (
        Lots(),
        Nested(Cut(0, 1.0), frozenset()),
        {"Reply": "Refuse", "Large": 1, "Speed": "60", "Include extras 3": 1, "Extras 3": 8},
        Nested(Refuse(), frozenset({Size.LARGE}), 60, (8,)),
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_form_gives_the_suggestion_untouched_and_any_other_answer_filled_in(shape):
    problem, suggestion, labels, wanted = SHAPES[shape]
    question = pickle.loads(pickle.dumps(desk().meet(problem, suggestion)))
    assert question.read({}) is question.suggestion
    answer = question.read(filled(question, labels))
    assert (answer, type(answer)) == (wanted, type(wanted))
    assert decode(json.loads(json.dumps(encode(answer), allow_nan=False)), "") == wanted
    assert question.describe(answer) != question.describe(suggestion)
    assert json.dumps(
        [question.form(True), question.decide({}, "student").numbers], allow_nan=False
    )


@pytest.mark.parametrize(
    ("suggestion", "reason"),
    [("a motto", "free text"), (None, "no stated type"), ((), "empty"), (Refuse(), "without")],
)
def test_what_no_form_can_hold_stays_with_the_planner_and_says_why(suggestion, reason):
    own = desk()
    assert own.meet("Well?", suggestion) is suggestion
    (text,) = own.left_out
    assert "“Well?” is left to the planner" in text
    assert reason in text


def test_a_form_that_cannot_be_drawn_does_not_stop_the_game():
    @dataclass
    class Odd:
        price: float = field(metadata={"min": "low"})

    own = desk()
    assert own.meet("Well?", Odd(1.0)) == Odd(1.0)
    assert "drawing its form failed (TypeError)" in str(own.left_out)


def test_a_question_takes_no_agent_or_function_to_the_server():
    for secret in AGENT, lambda: 1:
        question = desk().meet({"volume": 3, "secret": secret}, 1.0)
        assert question.sections[0].figures == [("volume", "3")]
        assert not travels(question)
    assert travels(desk().meet({"volume": 3}, 1.0))


def test_only_a_new_problem_is_asked_and_an_answer_can_be_left_to_stand():
    def answer(hour, labels):
        question = own.meet({"hour": hour}, 1.0)
        values = question.decide(filled(question, labels), "student").values
        own.note(question, values, question.read(values))

    own = desk()
    answer(0, {"Answer": 5})
    assert own.meet({"hour": 0}, 1.0) == 5
    answer(1, {"Answer": 6})
    answer(2, {"Answer": 7, "Give this answer from now on": 1})
    assert own.meet({"hour": 3}, 1.0) == 7
    assert isinstance(own.meet({"hour": 4}, (1.0, 2.0)), Question)


@pytest.fixture(scope="module")
def market():
    """The first question of each kind, and the views at the end."""
    asked = {}
    game, result = play(MARKET, lambda question: asked.setdefault(question.kind, question) and None)
    assert_same_run(result, coplan.run(TEACHING, MARKET))
    return asked, views(game)


def test_a_form_has_the_authors_words_and_bounds_and_nothing_hidden(market):
    question = market[0]["own:FareProblem"]
    (section,) = question.form(with_suggestion=True)
    assert question.title == "Fare"
    assert section["facts"] == [
        "Set the fare of the next departure.",
        "Cost: What a slot costs you.",
    ]
    assert dict(section["figures"])["Departure"] == "Mon 09:00 (hour 9)"
    fare = section["fields"][0]
    assert (fare["label"], fare["least"], fare["most"]) == ("Fare a slot (EUR)", 0, 500)
    assert fare["value"] == pytest.approx(110)
    assert "110" not in str(question.form(with_suggestion=False))
    assert not any(secret in str(section) for secret in ("4711", "researcher"))


@pytest.mark.parametrize(
    ("kind", "labels", "refusal"),
    [
        ("FareProblem", {"Fare a slot (EUR)": 1}, "the regulator forbids"),
        ("FareProblem", {"Fare a slot (EUR)": 501}, "from 0 to 500"),
        ("FareProblem", {"Give bonus": 1, "Bonus": 13}, "no bonus of 13"),
        ("FareProblem", {"Give bonus": 1, "Bonus": 1.5}, "whole number"),
        ("Reserve", {"node Venlo, trucks 0": 1, "node Rotterdam, trucks 2": 1}, "one depot"),
        ("dict", {"Position": 2e12}, "to 1,000,000,000,000"),
        ("TipProblem", {"Give an answer": 1, "An answer": -1}, "from 0"),
    ],
)
def test_a_refusal_is_explained(market, kind, labels, refusal):
    question = market[0][f"own:{kind}"]
    with pytest.raises(Refused, match=refusal):
        question.read(filled(question, labels))


def test_each_seat_is_told_what_its_planner_keeps(market):
    told = {
        party: view["planner_only"] for party, view in market[1].items() if view["planner_only"]
    }
    assert told == {
        "acme": ["“What is your motto?” is left to the planner: its answer is free text."],
        "river-rail": ["In “Fare”, the planner fills in “Remark”."],
    }


def test_own_answers_count_and_are_played_again_after_the_file_is_edited(tmp_path):
    labels = {
        "own:FareProblem": {"Fare a slot (EUR)": 77, "Mood": "Not keen"},
        "own:TipProblem": {"Give an answer": 1, "An answer": 12},
        "own:dict": {"Position": -4e9},
    }
    file = Path(shutil.copy(FILE, tmp_path))
    game, result = play(
        f"{file}:Market", lambda q: q.kind in labels and filled(q, labels[q.kind]) or None
    )
    assert set(result.bookings["price"]) == {77}
    assert result.payments.query("reason == 'tip'")["amount"].tolist() == [12]
    assert result.summary["cost_other"] == 4
    fare = next(d for d in game.decisions if d.kind == "own:FareProblem")
    assert {"subject": "", "name": "mood", "value": 2, "suggested": 1} in fare.numbers

    file.write_text(FILE.read_text().replace("s.cost * 1.1", "s.cost * 3"))
    stored = [DecisionRecord(**json.loads(json.dumps(asdict(d)))) for d in game.decisions]
    again = referee.replay(
        referee.History(TEACHING, f"{file}:Market", stored, game.recording.lines)
    )
    assert again.decisions == stored
    assert again.simulation.bus.log == game.simulation.bus.log


@pytest.mark.slow
@pytest.mark.parametrize(
    "protocol",
    [
        *map(example, ["freight_platform:SpotMarket", "haggle_over_subcontracts:Haggling"]),
        *map(example, ["idle_trucks:IdleTrucks", "rising_fares:BookLate"]),
        *map(example, ["subcontract:Subcontracting", "take_or_pay:TakeOrPay"]),
        "quotes",
        MARKET,
    ],
    ids=lambda spec: spec.rpartition(":")[2],
)
def test_people_can_play_a_contract_from_a_file(protocol, tmp_path):
    game, rng = Game(TEACHING, protocol), random.Random(2)
    while question := first(game):
        game.play(any_decision(pickle.loads(pickle.dumps(question)), rng))
    assert game.error is None
    assert audit_run(game.simulation.result().save(tmp_path)) == []
    assert any(map(game.planner_only, game.seats)) == (protocol == MARKET)
    again = Game(TEACHING, protocol, game.decisions, game.recording.lines)
    assert again.simulation.bus.log == game.simulation.bus.log


@pytest.mark.slow
def test_a_server_asks_a_files_decisions_while_it_is_edited_and_after_a_kill(tmp_path):
    file = Path(shutil.copy(FILE, tmp_path))
    spec, folder = f"{file}:Market", tmp_path / "room"
    with Server(folder, FIRST_TEACHING, "--protocol", spec) as server:
        file.write_text(FILE.read_text() + "\nEDITED = True\n")
        id, sso = server.start_group(spec, "river-rail")
        question = server.question(sso)
        refused = server.answer(sso, question, {"answer.fare": 1})
        assert "the regulator forbids" in refused.json()["detail"]
        server.answer(sso, question, {"answer.fare": 61}).raise_for_status()
        before = server.question(sso)
    with Server(folder, FIRST_TEACHING, "--protocol", spec) as server:
        assert until(lambda: server.look(sso)["question"]) == before
        server.take_suggestions(id, sso)
    (run,) = folder.glob("runs/group-*")
    sent = [m["content"] for m in coplan.load_run(run).messages if m["type"] == "Timetable"]
    assert sent[1]["services"][0]["cost"] == 61
