"""The reader of lesson files."""

import pytest
from classroom_kit import FIRST_TEACHING, TEACHING

import coplan
from coplan.classroom.lesson import Lesson, Treatment, bundled_lessons, read_lesson
from coplan.errors import InputError
from coplan.scenario import Event

ROUND = '[[rounds]]\nprotocol = "active"\n'
TWO = 'treatments = [{ chat = "off" }, { chat = "open" }]\n'


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "lesson.toml").write_text(text, encoding=encoding)
    return read_lesson(tmp_path / "lesson.toml", TEACHING)


def test_treatments_are_filled_up_from_their_round_and_the_lesson_can_be_stored(tmp_path):
    orders = (FIRST_TEACHING / "requests.csv").read_text().replace("DUI,8", "DUI,5")
    (tmp_path / "day two.csv").write_text(orders)
    text = """Format = 1
        [[Rounds]]
        Title = “Über”
        protocol = "bargain,max_offers=4"
        chat = " Partners"
        orders = "day two.csv"
        treatments = [{ suggestions = false }, { protocol = "auction", chat = "open" }]
        surprise = { service = "B3", delay-hours = 2.5 }
    """
    lesson = read(tmp_path, text, "utf-16")
    (round,) = lesson.outline.rounds
    assert round.arms == (
        Treatment(protocol="bargain,max_offers=4", chat="partners", suggestions=False),
        Treatment(protocol="auction", chat="open"),
    )
    assert (round.title, round.surprise.event) == ("Über", Event("B3", delay_hours=2.5))
    assert [order.volume for order in lesson.tables[round.orders]] == [5, 6, 4, 6]
    assert Lesson.model_validate(lesson.model_dump(mode="json")) == lesson


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "rounds: this is missing"),
        ("rounds = []", "give at least one"),
        ('[rounds]\nprotocol = "active"', r"begin each table with \[\["),
        ("[[rounds]]", "round 1: give a protocol"),
        ("[[rounds]]\n" + TWO, "round 1: give a protocol, for the round or"),
        ('[[rounds]]\nprotocol = "activ"', "round 1, protocol: .*active"),
        (ROUND * 2 + 'chat = "loud"', "round 2, chat: 'loud' cannot be used.*'partners'"),
        (ROUND + "rotat = true", "round 1: there is no key 'rotat'. Did you mean 'rotate'"),
        (ROUND + "rotate = true", "Rotate from round 2 on"),
        (ROUND + "timer = true", "timer needs a number"),
        (ROUND + "timer = -1", "round 1, timer: -1 cannot be used"),
        (ROUND + 'chat = "off"\nChat = "open"', "given twice"),
        (ROUND + 'treatments = ["open"]', "round 1, treatment 1: 'open' is no table"),
        (ROUND + 'treatments = [{}, { chat = "off" }]', "two treatments are the same"),
        (ROUND * 2 + TWO + 'assign = "swap"', "as many in the round before"),
        (ROUND + 'orders = "fersh"', "there is no file .*fersh"),
        (ROUND + 'orders = "other.csv"', "must name the scenario's LSPs and shippers"),
        (ROUND + 'surprise = { service = "B9", cancelled = true }', "'B9' is no departure"),
        (ROUND + 'surprise = { service = "B1" }', "either cancelled = true or delay_hours"),
        ('seats = ["lsp", "port-truck"]\n' + ROUND, "Did you mean 'port-trucks'"),
        ('seats = ["lsp", "lsp"]\n' + ROUND, "listed twice"),
        ("title = \n" + ROUND, "not valid TOML"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, text, words):
    other = (FIRST_TEACHING / "requests.csv").read_text().replace("acme", "apex")
    (tmp_path / "other.csv").write_text(other)
    with pytest.raises(InputError, match=words):
        read(tmp_path, f"format = 1\n{text}\n")


@pytest.mark.parametrize(("line", "words"), [("", "states no format"), ("format = 2", "Upgrade")])
def test_the_format_is_stated_and_known(tmp_path, line, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, f"{line}\nnew_key = 1\n{ROUND}")


def test_a_bundled_lesson_is_found_by_name_and_fits_teaching():
    with pytest.raises(InputError, match="there is no lesson 'nothing'"):
        read_lesson("nothing", TEACHING)
    for name in bundled_lessons():
        assert read_lesson(name, coplan.load_scenario("teaching")).protocols
