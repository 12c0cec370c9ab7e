"""What every request must pass: its host, its origin, its token and its size."""

from __future__ import annotations

import secrets
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hydroassess.tabular.limits import MAX_TEXT_MB

LOOPBACK = "127.0.0.1"
NOT_ENCRYPTED = (
    "This link is not encrypted. Anyone on the same network may be able to read the plant's data and the token. Use it "
    "only on a network of your own, such as this laptop's hotspot."
)
# In MB, by the last word of the path.
_LIMITS = {"photos": 30, "import": 51, "merge": 4000, "inventory": 102, "describe": 10, "replace": 10}
_USUAL_LIMIT = 3
_FORMS_OF_METHODS = "/methods/"  # Each of their files has the reader's own limit, which is checked as it arrives.
_SIGNED_IN_SECONDS = 30 * 86_400
_OPENING_SECONDS = 120
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; worker-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; form-action 'self'; frame-ancestors 'none'; "
    "base-uri 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Access:
    """Where the app listens, and what opens it. `others` are the addresses besides loopback."""

    port: int
    token: str
    others: Sequence[str] = ()
    opening_token: str = field(default_factory=lambda: secrets.token_urlsafe(16))

    @property
    def hosts(self) -> set[str]:
        names = (LOOPBACK, "localhost", *self.others)
        return {f"{name}:{self.port}" for name in names} | (set(names) if self.port == 80 else set())

    def link(self, address: str) -> str:
        return f"http://{address}:{self.port}/?token={self.token}"

    def opening_link(self) -> str:
        """The link with which the app starts the browser. It works once, and only soon after the start.

        Other accounts can read a program's arguments, so the lasting token must not be among the browser's.
        """
        return f"http://{LOOPBACK}:{self.port}/?token={self.opening_token}"


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access
        self._opening_deadline: float | None = time.monotonic() + _OPENING_SECONDS

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            if scope["type"] == "lifespan":
                await self._app(scope, receive, send)
            return
        request, received = Request(scope), 0
        limit = _limit_mb(request)
        too_large = f"This is over the limit of {limit:,} MB. Check that it is the right file."

        async def limited() -> Message:
            # The app answers this error with a page. A body that is said to be too large is not read at all.
            nonlocal received
            if int(request.headers.get("content-length", 0)) > limit * 2**20:
                raise HTTPException(413, too_large)
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit * 2**20:
                raise HTTPException(413, too_large)
            return message

        async def headed(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        answer = self._refusal(request) or self._sign_in(request)
        await (answer or self._app)(scope, limited, headed)

    def _refusal(self, request: Request) -> Response | None:
        """Another site may name this server, but can neither give it another Host nor hide its own Origin."""
        headers = request.headers
        host = headers.get("host", "")
        is_link = request.method == "GET" and headers.get("sec-fetch-dest") == "document"
        is_ours = headers.get("sec-fetch-site", "none") in ("same-origin", "none") or is_link
        if host in self._access.hosts and headers.get("origin", f"http://{host}") == f"http://{host}" and is_ours:
            return None
        return PlainTextResponse("This request is from another site, or for another address, and was refused.", 403)

    def _sign_in(self, request: Request) -> Response | None:
        """None for a browser that has signed in. The token in a link signs it in, and anything else is refused."""
        token, cookie = self._access.token, f"token-{self._access.port}"
        in_link = request.query_params.get("token", "")
        if _matches(in_link, token) or self._uses_opening_token(in_link):
            response = RedirectResponse("/", 303)  # so that the token leaves the address bar
            response.set_cookie(cookie, token, _SIGNED_IN_SECONDS, httponly=True, samesite="lax")
            return response
        if _matches(request.cookies.get(cookie, ""), token):
            return None
        return PlainTextResponse(
            "Open the link that the laptop shows where the app was started, or scan its code.", 401
        )

    def _uses_opening_token(self, given: str) -> bool:
        if self._opening_deadline is None or not _matches(given, self._access.opening_token):
            return False
        is_in_time = time.monotonic() <= self._opening_deadline
        self._opening_deadline = None
        return is_in_time


def _limit_mb(request: Request) -> int:
    path: str = request.scope["path"]
    if not path.startswith(_FORMS_OF_METHODS):
        return _LIMITS.get(path.rpartition("/")[2], _USUAL_LIMIT)
    has_files = request.headers.get("content-type", "").startswith("multipart/form-data")
    return MAX_TEXT_MB + _USUAL_LIMIT if has_files else _USUAL_LIMIT


def _matches(given: str, token: str) -> bool:
    return bool(given) and secrets.compare_digest(given.encode(), token.encode())
