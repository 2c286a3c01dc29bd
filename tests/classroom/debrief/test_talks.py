from types import SimpleNamespace

from classroom_kit import TEACHING
from debrief_kit import decision

from coplan.classroom.debrief.talks import talks_in


def told(*moves):
    """A run with these messages, each as sender, receiver, type, talk and price."""
    messages = []
    for sender, receiver, kind, talk, price in moves:
        content = {"talk": talk, "subject": {"request": talk, "volume": 2, "hours": 4}}
        content |= {} if price is None else {"terms": {"price": price}, "buying": sender == "lsp"}
        head = {"time": 0.0, "sender": sender, "receiver": receiver, "type": kind}
        messages.append(head | {"content": content})
    return SimpleNamespace(scenario=TEACHING, messages=messages)


def moved(party, title, by="student", taken_back=False, **figures):
    numbers = [{"subject": title, "name": name, "value": x} for name, x in figures.items()]
    return decision(party, kind="talks", numbers=numbers, by=by, taken_back=taken_back)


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
        moved("a", f"LSP: {topic}", offer=1, price=50, taken_back=True),
        moved("a", f"LSP: {topic}", offer=1, price=50),
        moved("lsp", f"a: {topic}", "timer", offer=1, price=10),
        moved("lsp", f"a: {topic}", "draft", offer=1, price=20),
        moved("a", f"LSP: {topic}", walk_away=1),
    ]
    assert [[(m.by, m.decision) for m in talk.moves] for talk in talks_in(run, decisions)] == [
        [("unasked", None)],
        [("student", 2), ("timer", 3), ("unasked", None), ("draft", 4), ("student", 5)],
    ]
