"""The workbench's pages, served to this computer alone."""

from __future__ import annotations

import contextlib
import os
import socket
import threading
import webbrowser
from collections.abc import Callable
from importlib import resources
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from nicegui import app, ui
from starlette.responses import FileResponse, PlainTextResponse, Response

from metrolib._core.errors import InputError
from metrolib.report.document import BLUE
from metrolib.report.formats import stylesheet
from metrolib.workbench.guard import Guard
from metrolib.workbench.screens.budget import budget_screen
from metrolib.workbench.screens.calibrate import calibrate_screen
from metrolib.workbench.screens.compare import compare_screen
from metrolib.workbench.screens.home import home_screen
from metrolib.workbench.screens.records import RecordScreen, records_screen
from metrolib.workbench.screens.two_panes import any_spec_screen
from metrolib.workbench.state.folder import Folder
from metrolib.workbench.state.workspace import Workspace
from metrolib.workbench.widgets.editing import Editing
from metrolib.workbench.widgets.parts import band, box, header, refusal

_SCREENS: dict[str, Callable[[Editing], None]] = {
    "budget": budget_screen,
    "campaign": calibrate_screen,
    "irradiance": calibrate_screen,
    "comparison": compare_screen,
}
_PATIENCE = 60.0
"""In seconds: how long a page may take to build, and how long a silent browser keeps its page."""
_NO_SCRIPTS = "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'"
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><rect width="16" height="16" rx="3" fill="#16395e"/>'
    '<path d="M4 6.5h8M8 2.5v8M4 13h8" stroke="#fff" stroke-width="1.6"/></svg>'
)


def serve(root: Path, *, port: int = 0, open_browser: bool = True) -> None:
    """Serve the workbench for a folder until Ctrl-C, and print its address. Port 0 takes any free port."""
    if not root.is_dir():
        raise InputError("there is no such folder", where=str(root), cure="Make the folder first, or name another.")
    listener = _listen(port)
    guard = Guard(_application(Workspace(root)), listener.getsockname()[1])

    def announce() -> None:
        print(guard.address, flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(guard.address,), daemon=True).start()

    app.on_startup(announce)
    config = uvicorn.Config(
        guard, log_level="warning", access_log=False, proxy_headers=False, timeout_graceful_shutdown=2
    )
    with contextlib.suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def _listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        cause = f"port {port} cannot be used ({os.strerror(error.errno or 0)})"
        raise InputError(cause, where="--port", cure="Give another port, or leave out --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # small messages must not wait for each other
    return listener


def _application(workspace: Workspace) -> FastAPI:
    folder = workspace.folder

    @ui.page("/", response_timeout=_PATIENCE)
    async def home() -> None:
        await home_screen(folder)

    @ui.page("/records", response_timeout=_PATIENCE)
    async def records() -> None:
        await records_screen(folder)

    @ui.page("/record", response_timeout=_PATIENCE)
    async def record(file: str = "") -> None:
        try:
            screen = RecordScreen(folder, file)
        except InputError as error:
            _refused(folder, error)
        else:
            await screen.load()

    @ui.page("/spec", response_timeout=_PATIENCE)
    def spec(file: str = "") -> None:
        try:
            editing = Editing(folder, workspace.open(file))
        except InputError as error:
            _refused(folder, error)
            return
        ui.page_title(f"{editing.spec.file.path.name} · metrolib")
        _SCREENS.get(editing.spec.kind, any_spec_screen)(editing)
        editing.evaluate()

    @app.get("/file/{name:path}")
    def saved_file(name: str) -> Response:
        return _file(folder, name)

    own_styles = (resources.files("metrolib.workbench") / "workbench.css").read_text(encoding="utf-8")
    ui.add_head_html(f"<style>{stylesheet()}{own_styles}</style>", shared=True)
    app.colors(primary=BLUE, negative="#a5302b", positive="#1d6f52", info="#16395e")
    outer = FastAPI(openapi_url=None)
    ui.run_with(
        outer,
        title="metrolib workbench",
        favicon=_ICON,
        language="en-GB",
        tailwind=False,
        binding_refresh_interval=None,
        reconnect_timeout=_PATIENCE,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    return outer


def _refused(folder: Folder, error: InputError) -> None:
    header()
    with box("wb-scroll", "main"), box("wb-stack wb-page"):
        band(refusal(folder, error), "bad")
        ui.link("Back to Home", "/")


def _file(folder: Folder, name: str) -> Response:
    """A file of the folder. A page is shown with its scripts off, a PDF is shown, and anything else is downloaded."""
    try:
        path = folder.path(name)
    except InputError as error:
        return PlainTextResponse(str(error), 403)
    if not path.is_file():
        return PlainTextResponse("There is no such file.", 404)
    headers = {"Cache-Control": "no-store"}
    if path.suffix == ".pdf":
        return FileResponse(path, media_type="application/pdf", headers=headers)
    headers["Content-Security-Policy"] = _NO_SCRIPTS
    if path.suffix == ".html":
        return FileResponse(path, media_type="text/html", headers=headers)
    return FileResponse(path, media_type="application/octet-stream", filename=path.name, headers=headers)
