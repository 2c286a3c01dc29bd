"""What the handlers of all requests share. They are async, so only the event loop sees the room."""

import hmac
from typing import Annotated

from fastapi import Depends, HTTPException, Request, Response
from pydantic import BaseModel, ConfigDict

from coplan.classroom.forms.fields import Refused
from coplan.classroom.server.groups import Group
from coplan.classroom.server.room import Room
from coplan.classroom.server.seats import Seat

READER, VIEWER = "reader", "viewer"  # the cookies of the teacher's browser and the projector's


class Body(BaseModel):
    """The JSON of a request. Unknown keys are refused."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


async def _room(request: Request) -> Room:
    room: Room = request.app.state.room
    return room


async def _token(request: Request) -> str:
    return request.headers.get("Authorization", "").removeprefix("Bearer ")


InRoom = Annotated[Room, Depends(_room)]
Token = Annotated[str, Depends(_token)]


def matches(given: str, secret: str) -> bool:
    """Compare in constant time."""
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


def give_cookie(room: Room, request: Request, response: Response, right: str) -> None:
    """A link or an image cannot carry a header, so the browser gets a cookie that only reads."""
    name, value = _cookie(room, right)
    if request.cookies.get(name) != value:
        response.set_cookie(name, value, httponly=True, samesite="strict")


def _cookie(room: Room, right: str) -> tuple[str, str]:
    name = f"coplan-{room.store.sign('cookie')[:8]}"
    return (name if right == READER else f"{name}-{right}"), room.store.sign(right)


def _has_cookie(room: Room, request: Request, right: str) -> bool:
    name, value = _cookie(room, right)
    return matches(request.cookies.get(name, ""), value)


async def _joined(room: InRoom, token: Token) -> Room:
    if not matches(token, room.join_key):
        raise HTTPException(401, "Enter the code on the teacher's screen.")
    return room


async def _seated(room: InRoom, token: Token) -> tuple[Group, Seat]:
    if token not in room.seats:
        raise HTTPException(401, "That seat is no longer yours. Take a seat again.")
    return room.seats[token]


async def _teacher(room: InRoom, token: Token) -> Room:
    if not matches(token, room.teacher_token):
        raise HTTPException(401, "Open the teacher's link that coplan classroom printed.")
    return room


async def _reader(room: InRoom, token: Token, request: Request) -> Room:
    return room if _has_cookie(room, request, READER) else await _teacher(room, token)


async def _viewer(room: InRoom, token: Token, request: Request) -> Room:
    if not (
        any(matches(token, secret) for secret in (room.projector_token, room.teacher_token))
        or any(_has_cookie(room, request, right) for right in (VIEWER, READER))
    ):
        raise HTTPException(401, "Open this page with the button Projector on the teacher's page.")
    return room


Joined = Annotated[Room, Depends(_joined)]
Seated = Annotated[tuple[Group, Seat], Depends(_seated)]
Taught = Annotated[Room, Depends(_teacher)]
Read = Annotated[Room, Depends(_reader)]  # the teacher's documents
Viewed = Annotated[Room, Depends(_viewer)]  # what the whole room may see


def join_address(request: Request) -> str:
    """The address for phones: the one that this browser used, if it serves the room."""
    here, addresses = str(request.base_url).rstrip("/"), request.app.state.addresses
    return addresses[0] if addresses and here not in addresses else here


def find_group(room: Room, id: int) -> Group:
    """The group with this id. Raises Refused if there is none."""
    if id not in room.groups:
        raise Refused("There is no such group.")
    return room.groups[id]
