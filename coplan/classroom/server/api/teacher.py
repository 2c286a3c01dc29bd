"""What the teacher's page shows. It has the chat, so it is not for the projector."""

import time
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from coplan.classroom.forms.fields import Refused
from coplan.classroom.game.referee import Position
from coplan.classroom.roster import BY_STUDENTS
from coplan.classroom.server.api.access import READER, Taught, give_cookie, join_address
from coplan.classroom.server.briefings import seat_name
from coplan.classroom.server.groups import Group
from coplan.classroom.server.match import FINISHED, Match
from coplan.classroom.server.notices import event_in_words, set_aside_notice
from coplan.classroom.server.room import Room
from coplan.classroom.server.rounds import lesson_of
from coplan.classroom.server.seat_view import addressee
from coplan.classroom.server.seats import Seat
from coplan.classroom.server.treatments import plan_of
from coplan.report.page import number

AWAY = 8.0  # seconds without a call from a student's page

router = APIRouter(prefix="/api/teacher")


@router.get("")
async def overview(room: Taught, request: Request) -> Response:
    """The room as it stands."""
    plan = plan_of(room)
    settings = "code", "timer", "suggestions", "seating", "seats", "projector", "seed"
    state = {
        "scenario": room.scenario.name,
        "address": join_address(request),
        "open": bool(request.app.state.addresses),
        "projector_link": f"/projector#{room.projector_token}",
        "protocols": list(room.protocols.items()),
        "parties": [[party, seat_name(party)] for party in room.roles],
        "containers": sum(order.volume for order in room.scenario.requests),
        "round": {
            "serial": plan.serial,
            "number": plan.round,
            "step": plan.step,
            "reached": plan.reached,
            "treatments": [treatment.name for treatment in plan.treatments],
            "surprise": plan.surprise
            and {"event": vars(plan.surprise), "text": event_in_words(plan.surprise, room.words)},
        },
        "lesson": _lesson(room),
        "groups": [_group(room, group) for group in room.groups.values()],
    } | {key: room.store.settings[key] for key in settings}
    response = JSONResponse(state)
    give_cookie(room, request, response, READER)
    return response


@router.get("/departures")
async def departures(room: Taught) -> Any:
    """The departures that a surprise can strike, the first first."""
    words, struck = room.words, {event.service for event in room.scenario.events}
    return [
        [s.id, f"{words.time(s.departure)}: {words.service(s.id)} {words.between(*ends)}"]
        for s in sorted(room.scenario.services, key=lambda service: service.departure)
        for ends in [(s.origin, s.destination)]
        if s.id not in struck
    ]


@router.get("/chat/{game}")
async def chat(game: int, room: Taught) -> Any:
    """All that has been written in a game."""
    matches = (match for group in room.groups.values() for match in group.matches)
    if (match := next((match for match in matches if match.id == game), None)) is None:
        raise Refused("There is no such game.")
    return [
        {
            "time": room.words.time(line.time),
            "student": room.register.all[line.participant].name,
            "from": seat_name(line.party),
            "for": addressee(line.to),
            "text": line.text,
        }
        for line in match.chat.lines
    ]


def _lesson(room: Room) -> dict[str, Any] | None:
    if (lesson := lesson_of(room)) is None:
        return None
    rounds = [
        {
            "title": round.title,
            "notes": round.notes,
            "treatments": [arm.name for arm in round.arms],
            "orders": round.orders,
            "rotate": round.rotate,
        }
        for round in lesson.outline.rounds
    ]
    return {"title": lesson.outline.title, "rounds": rounds}


def _outcome(position: Position) -> str:
    left = f", with {position.unserved:,} left behind" if position.unserved else ""
    return number(position.cost) + left


def _group(room: Room, group: Group) -> dict[str, Any]:
    match, setup = group.match, group.match.setup
    first = next(iter(match.open.values()), None)
    unmeasured = room.results.faults.get(match.id) if match.run else None
    return {
        "id": group.id,
        "name": group.name,
        "game": match.id,
        "round": setup.round,
        "protocol": match.protocol,
        "chat": setup.treatment.chat,
        "treatment": setup.treatment.name,
        "orders": setup.orders,
        "surprises": [event_in_words(e, room.words) for e in (*setup.events, *setup.surprises)],
        "lines": len(match.chat.lines),
        "state": "stopped" if match.error else match.state,
        "time": room.words.time(match.position.time),
        "delivered": match.position.delivered,
        "containers": sum(order.volume for order in match.scenario.requests),
        "question": first.id if first else None,
        "seconds": first.seconds_left if first else None,
        "error": match.error or (f"This game has no scores: {unmeasured}" if unmeasured else ""),
        "dead_end": bool(match.dead_end),
        "notice": set_aside_notice(match, room.words),
        "planner_only": match.position.planner_only,
        "removable": not any(past.played for past in group.matches),
        "results": [
            [past.protocol, _outcome(past.position)]
            for past in group.matches
            if past.state == FINISHED
        ],
        "seats": [_seat(match, seat) for seat in group.seats.values()],
    }


def _seat(match: Match, seat: Seat) -> dict[str, Any]:
    own = (decision for decision in match.decisions if decision.party == seat.party)
    return seat.label() | {
        "participant": seat.participant.id if seat.participant else "",
        "muted": bool(seat.participant and seat.participant.muted),
        "planner": seat.planner and not seat.kept_for,
        "awaited": bool(seat.kept_for) and not seat.planner and match.under_way,
        "away": bool(seat.token) and time.monotonic() - seat.seen > AWAY,
        "deciding": seat.party in match.open,
        "decisions": sum(decision.by in BY_STUDENTS for decision in own),
    }
