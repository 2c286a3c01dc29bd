"""Limits on what reaches the server, and the headers on what leaves it."""

import time
from collections.abc import Callable

from starlette.datastructures import MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_BYTES = 256 * 1024

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-src 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class Guard:
    """Reads a request's body up to a limit, whatever length it claims."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        body, more = bytearray(), True
        while more:
            part = await receive()
            if part["type"] != "http.request":
                return
            body += part.get("body", b"")
            more = part.get("more_body", False)
            if len(body) > MOST_BYTES:
                refusal = JSONResponse({"detail": "That request is too large."}, 413)
                await refusal(scope, receive, send_with_headers)
                return
        unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        await self._app(scope, receive_again, send_with_headers)


class Guesses:
    """Counts wrong join codes, by address and in all.

    A whole class may share one address, so right codes are free and the allowance is large. It
    comes back within seconds, and a million guesses still take more than two days.
    """

    BURST, PER_SECOND, ADDRESSES = 40, 1.0, 5

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._clear_at: dict[str | None, float] = {}  # when an address, or None for all, is even

    def allowed(self, address: str) -> bool:
        """Whether this address may try a code now."""
        latest = self._clock() + (self.BURST - 1) / self.PER_SECOND
        return all(self._clear_at.get(key, latest) <= latest for key in (address, None))

    def wrong(self, address: str) -> None:
        """Count a wrong code."""
        now = self._clock()
        self._clear_at = {key: when for key, when in self._clear_at.items() if when > now}
        for key, share in (address, 1), (None, 1 / self.ADDRESSES):
            self._clear_at[key] = self._clear_at.get(key, now) + share / self.PER_SECOND
