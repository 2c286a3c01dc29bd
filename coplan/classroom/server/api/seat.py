"""A seated student's requests. The token names the seat, so there is no way to ask for another."""

import time
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse
from pydantic import Field

from coplan.classroom.forms.fields import Refused
from coplan.classroom.server.api.access import Body, InRoom, Seated
from coplan.classroom.server.chat import GROUP, MOST_CHARACTERS
from coplan.classroom.server.match import READY
from coplan.classroom.server.seat_view import seat_view

DOUBLE_TAP = 0.5  # seconds after an answer in which no person has read the next question

router = APIRouter(prefix="/api/seat")


class Answer(Body):
    """A form as it is filled in."""

    question: str = Field(pattern="^[0-9a-f]{1,64}$")
    values: dict[str, float] | None  # None takes the suggestion


class Preview(Answer):
    """A form that nobody has touched is no ``draft``."""

    draft: bool = True


class Line(Body):
    """A line of chat. It counts once, however often it is sent with the same ``key``."""

    text: str = Field(max_length=MOST_CHARACTERS)
    to: str = GROUP
    key: str = Field(default="", max_length=64)
    game: int | None = None  # for which it was written


@router.get("")
async def look(room: InRoom, place: Seated) -> Any:
    """All that a seat's page shows."""
    place[1].seen = time.monotonic()
    return JSONResponse(seat_view(room, *place))  # FastAPI's own encoding takes far longer


@router.post("/preview")
async def preview(body: Preview, place: Seated) -> Any:
    """What would follow from a form as it is filled in, or why it is impossible.

    A possible one is kept as the draft, which counts if time runs out.
    """
    group, seat = place
    try:
        question = group.match.question_for(seat.party, body.question)
        lines = question.describe(question.read(body.values or {}))
    except Refused as refusal:
        return {"possible": False, "lines": [str(refusal)]}
    if body.draft and body.values is not None and seat.participant:
        group.match.open[seat.party].keep_draft(seat.participant, body.values)
    return {"possible": True, "lines": lines}


@router.post("/answer")
async def answer(body: Answer, place: Seated, request: Request) -> None:
    """Answer the seat's open question. Only browsers send an origin, so scripts need not wait."""
    group, seat = place
    (last, when), now = seat.answered, time.monotonic()
    if "origin" in request.headers and body.question != last and now - when < DOUBLE_TAP:
        raise Refused("That tap came right after your last answer. This is a new question.")
    group.match.answer(seat.party, body.question, body.values)
    if body.question != last:
        seat.answered = body.question, now


@router.post("/chat")
async def say(body: Line, place: Seated) -> None:
    """Write to another seat, or to the group."""
    group, seat = place
    match = group.match
    if match.over or body.game not in (None, match.id):
        raise Refused("That game is over, and so is its chat.")
    match.chat.send(seat, to=body.to, text=body.text, key=body.key, hour=match.position.time)


@router.post("/leave")
async def leave(room: InRoom, place: Seated) -> None:
    """Give up a seat before the game starts."""
    group, seat = place
    if group.match.state != READY:
        raise Refused("The game has begun. Ask the teacher to free your seat.")
    room.change_seat(group, seat, None)
