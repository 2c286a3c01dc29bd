"""The web application."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from coplan.classroom.server.api import controls, joining, projector, reports, seat, teacher
from coplan.classroom.server.chat import TooFast
from coplan.classroom.server.guard import Guard, Guesses
from coplan.classroom.server.room import Room
from coplan.errors import CoplanError

_PAGES = {
    "join.html": "/",
    "seat.html": "/seat",
    "teacher.html": "/teacher",
    "projector.html": "/projector",
}
# Not left to the system, since Windows may call a script plain text.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}


def create_app(room: Room, addresses: Sequence[str] = ()) -> FastAPI:
    """``addresses`` are those under which other machines reach the server."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        room.open()
        try:
            yield
        finally:
            room.close()

    app = FastAPI(lifespan=lifespan, openapi_url=None)
    app.state.room, app.state.addresses, app.state.guesses = room, addresses, Guesses()
    app.add_middleware(Guard)
    app.state.surprising = asyncio.Lock()
    for part in seat, joining, teacher, controls, projector, reports:  # the busiest first
        app.include_router(part.router)
    for path in Path(__file__).with_name("static").iterdir():
        if path.suffix in _TYPES:
            app.get(_PAGES.get(path.name, f"/static/{path.name}"))(_file(path))

    @app.exception_handler(CoplanError)
    async def refuse(request: Request, error: CoplanError) -> Response:
        return JSONResponse({"detail": str(error)}, 429 if isinstance(error, TooFast) else 409)

    @app.exception_handler(RequestValidationError)
    async def explain(request: Request, error: RequestValidationError) -> Response:
        fault = error.errors()[0]
        where = str(fault["loc"][-1]).encode(errors="replace").decode()[:60]
        return JSONResponse({"detail": f"{where}: {fault['msg']}."}, 422)

    return app


def _file(path: Path) -> Callable[[], Awaitable[Response]]:
    content = path.read_bytes()

    async def send() -> Response:
        return Response(content, media_type=_TYPES[path.suffix])

    return send
