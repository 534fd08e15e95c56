"""Serve the app to this computer alone."""

import gc
import os
import secrets
import socket
from collections.abc import Callable
from pathlib import Path
from urllib.parse import parse_qs

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from synspec.app.workspace import RESULTS, TO_SEND, Workspace
from synspec.errors import SynspecError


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


_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><path fill="none" '
    'stroke="#0072b2" stroke-width="2" d="M0 8h3l2-6 3 12 2-8 2 2h4"/></svg>'
)


def serve(place: Path, announce: Callable[[str], None], *, port: int = 0) -> None:
    """Serve a folder, or one study in it, until Ctrl+C. `announce` is given the whole address."""
    workspace = Workspace(place)
    os.environ.pop("FASTAPI_OTEL_AUTO_CONFIGURE", None)  # which would export each request's address
    try:
        import uvicorn
        from fastapi import FastAPI
        from fastapi.responses import FileResponse, PlainTextResponse, Response
        from nicegui import app, ui
    except ImportError as error:
        raise SynspecError(
            f"The app needs a package that is missing ({error}). "
            'Install it with: pip install "synspec-emg[app]"'
        ) from error
    from synspec.app.page import AppPage
    from synspec.app.server import Guard

    token = secrets.token_urlsafe(24)
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise SynspecError(f"Port {port} cannot be used ({error}). Leave out --port.") from None
    port = listener.getsockname()[1]
    outer = FastAPI(openapi_url=None)

    @outer.get(f"/{token}/{RESULTS}/{{name:path}}")
    def of_results(name: str) -> Response:
        return report(workspace.report(name))

    @outer.get(f"/{token}/{TO_SEND}/{{name:path}}")
    def of_copies(name: str) -> Response:
        return report(workspace.report(name, TO_SEND))

    def report(path: Path | None) -> Response:
        if path:
            return FileResponse(path, headers={"content-security-policy": _REPORT_POLICY})
        return PlainTextResponse("There is no such report. Run the study again.", 404)

    @ui.page("/", response_timeout=60)
    def page() -> None:
        AppPage(workspace, f"/{token}/")

    ui.run_with(
        outer,
        mount_path=f"/{token}",
        title="synspec",
        favicon=_ICON,
        language="en-US",
        tailwind=False,
        binding_refresh_interval=None,
        reconnect_timeout=60,
        message_history_length=20,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    app.on_startup(lambda: announce(f"http://127.0.0.1:{port}/?token={token}"))
    # A command hardly collects garbage, but a server lives long.
    gc.freeze()
    gc.set_threshold(20_000)
    config = uvicorn.Config(
        Guard(outer, token, port),
        log_level="warning",
        proxy_headers=False,
        ws_per_message_deflate=False,
        timeout_graceful_shutdown=2,
    )
    try:
        uvicorn.Server(config).run([listener])
    finally:
        workspace.worker.close()
