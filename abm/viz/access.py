"""Who may use the server: its own page, and where there is a token, only those who hold it."""

import secrets
import time
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOST = "127.0.0.1"
_OWN_NAMES = (HOST, "localhost")
_SECONDS_TO_LAUNCH = 120.0


class Token:
    """The secret that admits a visitor.

    Other users can read a browser's command line, so the browser that we start is given
    `for_launch`, which soon expires.
    """

    def __init__(self) -> None:
        self.lasting = secrets.token_hex(24)
        self.for_launch = secrets.token_hex(24)
        self._launch_ends = time.monotonic() + _SECONDS_TO_LAUNCH

    def admits(self, given: str) -> bool:
        """Say whether what a visitor gave is valid now."""
        valid = [self.lasting]
        if time.monotonic() < self._launch_ends:
            valid.append(self.for_launch)
        shown = given.encode(errors="replace")
        return any(secrets.compare_digest(shown, each.encode()) for each in valid)


class Guarded:
    """Wraps the application, and checks every request and websocket before it sees them."""

    def __init__(self, app: ASGIApp, token: Token | None) -> None:
        self._app = app
        self._token = token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        visit = HTTPConnection(scope)
        if not _from_own_page(visit):
            return await _refuse(f"Open this page at {HOST}.", scope, receive, send)
        if self._token is None or self._token.admits(visit.cookies.get(_cookie_name(visit), "")):
            return await self._app(scope, receive, send)
        in_header = visit.headers.get("authorization", "").removeprefix("token ")
        if not any(map(self._token.admits, (visit.query_params.get("token", ""), in_header))):
            words = "This page needs its token. Open the whole address that `abm serve` printed."
            return await _refuse(words, scope, receive, send)
        # The page's scripts and its websocket then get in by the cookie.
        cookie = f"{_cookie_name(visit)}={self._token.lasting}; Path=/; HttpOnly; SameSite=Strict"

        async def send_with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).append("set-cookie", cookie)
            await send(message)

        return await self._app(scope, receive, send_with_cookie)


def _from_own_page(visit: HTTPConnection) -> bool:
    """Tell other sites' pages apart, which a browser would otherwise let drive this server."""
    host = visit.headers.get("host", HOST)
    origin = visit.headers.get("origin", f"http://{host}")
    try:
        return urlsplit(f"//{host}").hostname in _OWN_NAMES and origin == f"http://{host}"
    except ValueError:
        return False


def _cookie_name(visit: HTTPConnection) -> str:
    """Name the cookie after the port, since a browser shares cookies among a host's ports."""
    port = visit.headers.get("host", "").rpartition(":")[2]
    return f"abm-token-{port if port.isdecimal() else 80}"


async def _refuse(words: str, scope: Scope, receive: Receive, send: Send) -> None:
    if scope["type"] == "websocket":
        await send({"type": "websocket.close"})
    else:
        await PlainTextResponse(words, 403)(scope, receive, send)
