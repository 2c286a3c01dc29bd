"""All that a seat's page shows. It holds nothing that the seat's party would not know."""

from typing import Any

from coplan.classroom import standings
from coplan.classroom.server.briefings import briefing, goal, seat_name, stake
from coplan.classroom.server.chat import GROUP
from coplan.classroom.server.groups import Group
from coplan.classroom.server.match import RUNNING, Match
from coplan.classroom.server.notices import dead_end_notice, set_aside_notice, surprise_notices
from coplan.classroom.server.room import Room
from coplan.classroom.server.seats import Seat

SHOWN_LINES = 100  # the latest of the chat


def seat_view(room: Room, group: Group, seat: Seat) -> dict[str, Any]:
    """As JSON data."""
    match, party = group.match, seat.party
    question = _question(match, seat)
    own = [decision for decision in match.decisions if decision.party == party]
    notice = dead_end_notice(match, party, room.words)
    if not notice and party in match.uninformed:
        notice = set_aside_notice(match, room.words)
    setup, id = match.setup, seat.participant.id if seat.participant else ""
    return {
        "seat": seat.label() | {"group": group.name, "planner": seat.planner, "participant": id},
        "game": match.id,
        "round": {"number": setup.round, "title": setup.title, "brief": setup.brief},
        "briefing": briefing(match.scenario, party, seat.role),
        "goal": goal(match.scenario, party, seat.role),
        "stake": stake(match.scenario, party, seat.role),
        "protocol": [match.protocol, room.protocols.get(match.protocol, "")],
        "state": "stopped" if match.error else match.state,
        "time": room.words.time(match.position.time),
        "view": match.position.views.get(party),
        "question": question,
        "seconds": match.open[party].seconds_left if question else None,
        "last": {"by": own[-1].by, "choice": own[-1].choice} if own else None,
        "notice": notice,
        "surprises": surprise_notices(match, room.words),
        "chat": _chat(room, group, seat),
        "result": _result(room, match, party),
    }


def addressee(party: str) -> str:
    """Whom a line of chat is for."""
    return "Everyone" if party == GROUP else seat_name(party)


def _question(match: Match, seat: Seat) -> dict[str, Any] | None:
    waiting = match.open.get(seat.party)
    if waiting is None or match.state != RUNNING or seat.planner:
        return None
    question, shown = waiting.question, match.suggests
    return {
        "id": waiting.id,
        "title": question.title,
        "sections": question.form(with_suggestion=shown),
        "suggestion": question.describe(question.suggestion) if shown else None,
        "draft": waiting.draft_of(seat.participant),
    }


def _chat(room: Room, group: Group, seat: Seat) -> dict[str, Any] | None:
    chat = group.match.chat
    if chat.mode == "off":
        return None
    lines = chat.read_by(seat.party)
    return {
        "mode": chat.mode,
        "open": not group.match.over,
        "muted": bool(seat.participant and seat.participant.muted),
        "to": [[party, addressee(party)] for party in chat.addressees(seat.party)],
        "received": sum(line.party != seat.party for line in lines),
        "lines": [
            {
                "own": line.party == seat.party,
                "party": line.party,
                "from": seat_name(line.party),
                "to": line.to,
                "for": addressee(line.to),
                "time": room.words.time(line.time),
                "text": line.text,
            }
            for line in lines[-SHOWN_LINES:]
        ],
    }


def _result(room: Room, match: Match, party: str) -> dict[str, Any] | None:
    """The seat's profit, beside its planner's and the same seat's in groups that played alike."""
    if not (match.run and (outcome := room.results.outcomes.get(match.id))):
        return None
    scores = room.results.scores()
    own = next((s for s in scores if (s.game, s.party) == (match.id, party)), None)
    heat = standings.heats(scores).get(own.heat, []) if own else []
    return {
        "profit": outcome.profits.get(party, 0.0),
        "planner": outcome.planners_profit(party),
        "decisions": own.decisions if own else 0,
        "place": own and own.place,
        "of": own.of if own else 0,
        "others": [{"group": s.group, "profit": s.profit} for s in heat if s.game != match.id],
    }
