from collections import Counter
from random import Random
from types import SimpleNamespace

import pytest
from classroom_kit import TEACHING, any_decision, first
from debrief_kit import decision

from coplan.classroom.debrief.talks import talks_in
from coplan.classroom.forms.question import StoredDecision
from coplan.classroom.game.game import Game
from coplan.report import phrases


def told(*moves):
    """A run with these messages, each as sender, receiver, type, talk and price.

    Talks whose ids differ by a prime have the same subject.
    """
    messages = []
    for sender, receiver, kind, talk, price in moves:
        content = {"talk": talk, "subject": {"request": talk.rstrip("'"), "volume": 2, "hours": 4}}
        content |= {} if price is None else {"terms": {"price": price}, "buying": sender == "lsp"}
        head = {"time": 0.0, "sender": sender, "receiver": receiver, "type": kind}
        messages.append(head | {"content": content})
    return SimpleNamespace(scenario=TEACHING, messages=messages)


def moved(party, partner, topic, *moves, by="student", taken_back=False):
    """A decision with these moves, each as the offers before it, an action and a price."""
    title = f"{phrases.party(partner)}: {topic}"
    talks = [{"partner": partner, "subject": title, "offers": offers} for offers, _, _ in moves]
    answer = [[action, price and {"fields": {"price": price}}] for _, action, price in moves]
    return decision(party, kind="talks", talks=talks, answer=answer, by=by, taken_back=taken_back)


def makers(run, decisions):
    return [[move.decision for move in talk.moves] for talk in talks_in(run, decisions)]


def test_talks_that_run_side_by_side_are_told_apart_and_each_has_its_outcome():
    run = told(
        ("lsp", "a", "Opening", "1", 10),
        ("lsp", "b", "Invitation", "1", None),
        ("b", "lsp", "Opening", "1", 50),
        ("a", "lsp", "CounterOffer", "1", 30),
        ("lsp", "b", "WalkAway", "1", None),
        ("lsp", "a", "Acceptance", "1", 30),
        ("lsp", "a", "Opening", "2", 10),
        ("a", "lsp", "Acceptance", "2", 99),
        ("lsp", "a", "Opening", "3", 10),
        ("lsp", "a", "Invitation", "4", None),
    )
    assert [(t.parties, t.offers, t.outcome, t.deal) for t in talks_in(run)] == [
        (("lsp", "a"), 2, "deal", {"price": 30}),
        (("lsp", "b"), 1, "walk-away", None),
        (("lsp", "a"), 1, "broken off", None),
        (("lsp", "a"), 1, "broken off", None),
    ]


def test_a_contracts_own_message_of_the_same_name_is_no_move():
    run = told(("lsp", "a", "Acceptance", "1", 10))
    del run.messages[0]["content"]["talk"]
    assert talks_in(run) == []


def test_each_move_is_put_down_to_the_decision_that_made_it():
    run = told(
        ("lsp", "a", "Invitation", "steel", None),
        ("a", "lsp", "WalkAway", "steel", None),
        ("lsp", "a", "Invitation", "beer", None),
        ("a", "lsp", "Opening", "beer", 50),
        ("lsp", "a", "CounterOffer", "beer", 10),
        ("a", "lsp", "CounterOffer", "beer", 50),
        ("lsp", "a", "CounterOffer", "beer", 20),
        ("a", "lsp", "WalkAway", "beer", None),
    )
    topic = talks_in(run)[1].topic
    decisions = [
        moved("a", "lsp", topic, (0, "offer", 50), taken_back=True),
        moved("a", "lsp", topic, (0, "offer", 50)),
        moved("lsp", "a", topic, (1, "offer", 10), by="timer"),
        moved("lsp", "a", topic, (3, "offer", 20), by="draft"),
        moved("a", "lsp", topic, (4, "walk away", None)),
    ]
    assert [[(m.by, m.decision) for m in talk.moves] for talk in talks_in(run, decisions)] == [
        [("unasked", None)],
        [("student", 2), ("timer", 3), ("unasked", None), ("draft", 4), ("student", 5)],
    ]


def test_an_unasked_offer_does_not_take_the_decision_of_another_talk_at_the_same_price():
    run = told(("lsp", "a", "Opening", "steel", 25), ("lsp", "a", "Opening", "beer", 25))
    beer = talks_in(run)[1].topic
    assert makers(run, [moved("lsp", "a", beer, (0, "offer", 25))]) == [[None], [1]]


def test_both_moves_of_a_decision_count_when_their_talks_read_alike():
    run = told(("lsp", "a", "Opening", "beer", 25), ("lsp", "a", "Opening", "beer'", 30))
    both = moved("lsp", "a", talks_in(run)[0].topic, (0, "offer", 25), (0, "offer", 30))
    assert makers(run, [both]) == [[1], [1]]


def test_a_subject_that_reads_otherwise_on_the_form_keeps_its_decision():
    run = told(("lsp", "a", "Opening", "beer", 25))
    assert makers(run, [moved("lsp", "a", "its own words", (0, "offer", 25))]) == [[1]]


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["bargain", "round-table"])
def test_in_a_whole_game_each_decided_move_is_found_once(protocol):
    game, rng = Game(TEACHING, protocol), Random(1)
    while question := first(game):
        game.play(any_decision(question, rng))
    stored = [StoredDecision(record, False, False) for record in game.decisions]
    unsent = ("bargain", 0, "walk away")  # a talk that the LSP decides not to open
    decided = Counter(
        place
        for place, record in enumerate(game.decisions, 1)
        for talk, move in zip(record.talks, record.answer, strict=False)
        if (protocol, talk["offers"], move[0]) != unsent
    )
    found = Counter(place for talk in makers(game.simulation.result(), stored) for place in talk)
    del found[None]
    assert decided and found == decided
