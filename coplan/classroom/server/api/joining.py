"""The requests of a student who has no seat yet."""

from typing import Any

from fastapi import APIRouter, HTTPException, Request
from pydantic import Field

from coplan.classroom.forms.fields import Refused
from coplan.classroom.server import seating
from coplan.classroom.server.api.access import Body, InRoom, Joined, find_group, matches
from coplan.classroom.server.chat import plain
from coplan.files.reading.text import clean

router = APIRouter(prefix="/api")


class Code(Body):
    """The join code, as typed."""

    code: str = Field(max_length=40)


class Claim(Body):
    """A student asks for a seat. Without a group and a party, the room chooses it."""

    group: int | None = None
    party: str | None = None
    name: str = Field(max_length=40)
    device: str = Field(min_length=16, max_length=64)  # a random text that the page makes up


@router.post("/join")
async def join(body: Code, room: InRoom, request: Request) -> Any:
    """Trade the short code for the long key that the QR code holds."""
    guesses, address = request.app.state.guesses, request.client.host if request.client else ""
    if not guesses.allowed(address):
        advice = "Too many wrong codes. Wait a few seconds, or scan the QR code."
        raise HTTPException(429, advice, {"Retry-After": "2"})
    if not matches("".join(filter(str.isalnum, body.code.upper())), room.store.settings["code"]):
        guesses.wrong(address)
        raise HTTPException(403, "That is not the code. Look at the teacher's screen.")
    return {"key": room.join_key}


@router.get("/lobby")
async def lobby(room: Joined) -> Any:
    """The groups and their seats."""
    return [
        {
            "id": group.id,
            "name": group.name,
            "protocol": group.match.protocol,
            "seats": [seat.label() for seat in group.seats.values()],
        }
        for group in room.groups.values()
    ]


@router.get("/seating")
async def how_to_sit(room: Joined) -> Any:
    """Whether students choose their seats."""
    return {"seating": room.store.settings["seating"]}


@router.post("/lobby")
async def take_seat(body: Claim, room: Joined) -> Any:
    """Take a seat, and get its token."""
    if not clean(name := plain(body.name)):
        raise Refused("Give your name first.")
    if (body.group is None) != (body.party is None):
        raise Refused("Name both a group and a party, or neither.")
    wish = None
    if body.group is not None and body.party is not None:
        group = find_group(room, body.group)
        wish = group, group.seat(body.party)
    return {"token": seating.take_seat(room, name, body.device, wish)}
