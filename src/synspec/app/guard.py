"""Let only the person who started the app reach it. Every request and websocket passes here."""

import secrets
from urllib.parse import parse_qs

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class Guard:
    """Wraps an app that is mounted at ``/<token>``.

    The token stays in each address. A cookie would also go to every other port of this computer.
    """

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self.app, self._token = app, token
        self._hosts = f"127.0.0.1:{port}", f"localhost:{port}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on, or answer 403."""
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if scope["path"] == "/":
            given = parse_qs(scope["query_string"].decode("latin-1")).get("token", [""])[0]
            scope = {**scope, "path": f"/{given}/", "raw_path": None, "query_string": b""}
        token = scope["path"].removeprefix("/").partition("/")[0]
        if not (
            secrets.compare_digest(token.encode(errors="replace"), self._token.encode())
            and host in self._hosts
            and headers.get("origin", f"http://{host}") == f"http://{host}"
        ):
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close"})
            refusal = "Open the whole address that `synspec app` printed, with its token."
            return await PlainTextResponse(refusal, 403)(scope, receive, send)

        async def marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                own = MutableHeaders(scope=message)
                own.setdefault(
                    "content-security-policy",
                    "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
                    f"connect-src 'self' ws://{host}; frame-ancestors 'none'",
                )
                own["referrer-policy"] = "same-origin"
                own["x-content-type-options"] = "nosniff"
                if "html" in own.get("content-type", ""):
                    own["cache-control"] = "no-store"
            await send(message)

        return await self.app(scope, receive, marked)
