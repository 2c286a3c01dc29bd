"""The page for the whole room. Its credential only reads, and only what all may see."""

import io

import segno
from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from coplan.classroom.forms.fields import Refused
from coplan.classroom.server.api.access import VIEWER, Viewed, give_cookie, join_address
from coplan.classroom.server.api.reports import replay_file
from coplan.classroom.server.room_view import may_replay, room_view

router = APIRouter()


@router.get("/api/projector")
async def look(room: Viewed, request: Request) -> Response:
    """All that the projector shows."""
    response = JSONResponse(room_view(room) | {"address": join_address(request)})
    give_cookie(room, request, response, VIEWER)
    return response


@router.get("/projector/replay")
async def replay(room: Viewed) -> Response:
    """The class's best games beside the planners', which shows every party's secrets."""
    if may_replay(room):
        page = await replay_file(room, "class")
        if may_replay(room):  # still, after the wait
            return page
    raise Refused("The replay is shown when the games are over.")


@router.get("/qr.svg")
async def qr_code(room: Viewed, request: Request) -> Response:
    """The link to join, as an image."""
    image = io.BytesIO()
    code = segno.make_qr(f"{join_address(request)}/#{room.join_key}", error="m")
    code.save(image, kind="svg", light="#fff", omitsize=True)
    return Response(image.getvalue(), media_type="image/svg+xml")
