"""The teacher's documents: the debrief, its replays and the export."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Response
from fastapi.responses import HTMLResponse

from coplan.classroom.server.api.access import Read
from coplan.classroom.server.room import Room
from coplan.report.page import POLICY

router = APIRouter()


@router.get("/debrief")
async def debrief(room: Read) -> Response:
    """The debrief page."""
    policy = f"{POLICY}; frame-ancestors 'none'"
    return HTMLResponse(await room.results.debrief(), headers={"Content-Security-Policy": policy})


@router.get("/replays/{name}.html")
async def replay(name: Annotated[str, Path(pattern=r"^[\w-]{1,80}$")], room: Read) -> Response:
    """A replay that the debrief links to."""
    return await replay_file(room, name)


@router.get("/export.zip")
async def export(room: Read) -> Response:
    """The debrief, the decisions and the runs as a zip file."""
    headers = {"Content-Disposition": 'attachment; filename="classroom.zip"'}
    return Response(await room.results.export(), headers=headers, media_type="application/zip")


async def replay_file(room: Room, name: str) -> Response:
    """Its script runs in a sandbox, away from the tokens that the browser keeps."""
    await room.results.debrief()
    try:
        page = await asyncio.to_thread((room.store.folder / "replays" / f"{name}.html").read_bytes)
    except FileNotFoundError:
        raise HTTPException(404, "There is no such replay.") from None
    policy = (
        f"{POLICY}; script-src 'unsafe-inline'; frame-ancestors 'self'; "
        "sandbox allow-scripts allow-downloads"
    )
    return HTMLResponse(page, headers={"Content-Security-Policy": policy})
