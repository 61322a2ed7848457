"""Who may ask: only the page that was opened at the printed address."""

import secrets

import attrs
from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_BYTES = 28_000_000  # an upload of 20 MB, in base 64
_HEADERS = [
    (
        b"content-security-policy",
        b"default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
        b"frame-ancestors 'none'; base-uri 'none'",
    ),
    (b"referrer-policy", b"same-origin"),
    (b"x-content-type-options", b"nosniff"),
    (b"cache-control", b"no-store"),
]


@attrs.frozen
class Guard:
    """The token leads every path. Another site can reach loopback through a name of its own, so
    the host is checked too."""

    app: ASGIApp
    token: str
    port: int

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        await (self._refusal(scope) or self.app)(scope, receive, with_headers)

    def _refusal(self, scope: Scope) -> ASGIApp | None:
        headers = Headers(scope=scope)
        hosts = [f"{name}:{self.port}" for name in ("127.0.0.1", "localhost")]
        origins = [None, *(f"http://{host}" for host in hosts)]
        given = scope["path"].lstrip("/").partition("/")[0].encode(errors="replace")
        if headers.get("host") not in hosts or headers.get("origin") not in origins:
            return PlainTextResponse("This page is only for the machine that serves it.", 403)
        if not secrets.compare_digest(given, self.token.encode()):
            return PlainTextResponse("Open the whole address that flowsheet serve printed.", 403)
        if "transfer-encoding" in headers:
            return PlainTextResponse("A request must state its length.", 411)
        if int(headers.get("content-length", 0)) > MOST_BYTES:
            return PlainTextResponse("It is larger than the limit of 20 MB.", 413)
        return None
