"""What every request must pass: its host, its origin, its token and its size."""

from __future__ import annotations

import secrets
from collections.abc import Sequence
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
NOT_ENCRYPTED = (
    "This link is not encrypted. Anyone on the same network may be able to read the plant's data and the token. Use it "
    "only on a network of your own, such as this laptop's hotspot."
)
# In MB, by the last word of the path.
_LIMITS = {"photos": 30, "import": 51, "merge": 4000}
_USUAL_LIMIT = 3
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; worker-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data:; form-action 'self'; frame-ancestors 'none'; base-uri "
    "'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Access:
    """`others` are the addresses besides loopback."""

    port: int
    others: Sequence[str] = ()
    token: str = ""

    @property
    def hosts(self) -> set[str]:
        names = (LOOPBACK, "localhost", *self.others)
        return {f"{name}:{self.port}" for name in names} | (set(names) if self.port == 80 else set())

    def link(self, address: str) -> str:
        return f"http://{address}:{self.port}/" + f"?token={self.token}" * bool(self.token)


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            if scope["type"] == "lifespan":
                await self._app(scope, receive, send)
            return
        request, received = Request(scope), 0
        limit = _LIMITS.get(scope["path"].rpartition("/")[2], _USUAL_LIMIT)
        too_large = f"This is over the limit of {limit:,} MB. Check that it is the right file."

        async def limited() -> Message:
            nonlocal received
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
        if answer is None and int(request.headers.get("content-length", 0)) > limit * 2**20:
            answer = PlainTextResponse(too_large, 413)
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
        token, cookie = self._access.token, f"token-{self._access.port}"
        if token and secrets.compare_digest(request.query_params.get("token", "").encode(), token.encode()):
            response = RedirectResponse("/", 303)  # so that the token leaves the address bar
            response.set_cookie(cookie, token, httponly=True, samesite="lax")
            return response
        if token and not secrets.compare_digest(request.cookies.get(cookie, "").encode(), token.encode()):
            return PlainTextResponse(
                "Open the link that the laptop shows, or scan its code. It is new at each start.", 401
            )
        return None
