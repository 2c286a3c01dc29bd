"""Made-up games for the tests of the standings and the debrief."""

from pathlib import Path

from coplan.classroom.forms.question import DecisionRecord, StoredDecision
from coplan.classroom.played import Outcome, Played, Sitting


def decision(party="lsp", *, taken_back=False, **given):
    fields = {"time": 0.0, "kind": "routes", "values": None, "answer": [], "by": "student"}
    fields |= {"choice": "this", "suggestion": "this", "as_suggested": True}
    return StoredDecision(DecisionRecord(party=party, **fields | given), taken_back, False)


def outcome(profits=None, planners=None, **given):
    fields = {"cost": 0.0, "planners_cost": 0.0, "unserved": 0, "orders": "own", "events": ""}
    return Outcome(profits=profits or {}, planners_profits=planners or {}, **fields | given)


def game(id, group, seats, **given):
    """A finished game in which each student of ``seats``, by party, has decided once."""
    fields = {
        "protocol": "active",
        "state": "finished",
        "run": Path(f"game-{id}"),
        "seats": tuple(Sitting(party=p, participant=f"P{n}", student=n) for p, n in seats.items()),
        "decisions": [decision(p, participant=f"P{n}", student=n) for p, n in seats.items()],
    }
    return Played(id=id, group=group, **fields | given)
