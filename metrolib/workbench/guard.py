"""Who may talk to the workbench: one browser, on this computer, that came by the address printed at the start."""

from __future__ import annotations

import hmac
import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from metrolib.workbench.state.folder import MAX_UPLOAD_BYTES, UPLOAD_LIMIT

_FORM_WRAPPING = 1 << 20
"""The bytes that a browser may add around uploaded files."""
_HEADERS = {
    # NiceGUI starts from an inline script and compiles its templates. Nothing may come from, or go to, another address.
    "Content-Security-Policy": "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data:; font-src 'self' data:; form-action 'none'; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


class Guard:
    """Stands before the whole application, its WebSockets and static files included."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        self._token = secrets.token_urlsafe(32)
        self._cookie = secrets.token_urlsafe(32)
        self._cookie_name = f"metrolib-{port}"  # browsers share cookies between the ports of a host
        self._hosts = (f"127.0.0.1:{port}", f"localhost:{port}")

    @property
    def address(self) -> str:
        return f"http://{self._hosts[0]}/?token={self._token}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        answer = self._answer(HTTPConnection(scope))
        if answer is None:
            await self._app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await answer(scope, receive, send_with_headers)

    def _answer(self, request: HTTPConnection) -> Response | None:
        """The guard's own answer, or None for a request that may pass."""
        host, origin = request.headers.get("host"), request.headers.get("origin")
        if host not in self._hosts:
            return PlainTextResponse("The workbench answers only at its own address on this computer.", 403)
        is_socket = request.scope["type"] == "websocket"
        if origin != f"http://{host}" and (origin is not None or is_socket):
            return PlainTextResponse("The workbench takes no requests from other pages.", 403)
        if not is_socket and _same(request.query_params.get("token", ""), self._token):
            entry = RedirectResponse("/", 303)
            entry.set_cookie(self._cookie_name, self._cookie, httponly=True, samesite="strict")
            return entry
        if not _same(request.cookies.get(self._cookie_name, ""), self._cookie):
            return PlainTextResponse("Open the full address that `metrolib workbench` printed, with its token.", 403)
        if "transfer-encoding" in request.headers:
            return PlainTextResponse("An upload must state its length.", 411)
        if int(request.headers.get("content-length", 0)) > MAX_UPLOAD_BYTES + _FORM_WRAPPING:
            return PlainTextResponse(f"An upload may be {UPLOAD_LIMIT} at most.", 413)
        return None
