"""Starting `metrolib workbench`, and using it in headless Chromium as a person would."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import quote

PATIENCE = 120_000
"""In milliseconds. Tests wait for conditions, so only a failure takes this long."""
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def metrolib_command():
    """METROLIB_COMMAND names the executable of an installed package; without it, this Python's metrolib runs."""
    named = os.environ.get("METROLIB_COMMAND")
    return [named] if named else [sys.executable, "-m", "metrolib"]


def chromium():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def serving(folder, log):
    """The address of a workbench on a folder. What it writes to standard error goes to the file `log`."""
    # NiceGUI acts otherwise under pytest, and the server is to run as it does for a user.
    environment = {name: value for name, value in os.environ.items() if name != "PYTEST_CURRENT_TEST"}
    line = [*metrolib_command(), "workbench", str(folder), "--no-browser"]
    with (
        log.open("w") as errors,
        subprocess.Popen(line, stdout=subprocess.PIPE, stderr=errors, text=True, env=environment) as server,
    ):
        try:
            address = server.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:"), log.read_text()
            yield address
        finally:
            server.terminate()


class User:
    """One browser tab. `faults` collects script errors, and requests for anything but the workbench."""

    def __init__(self, page, address):
        self.page = page
        self.origin = address.partition("/?")[0]
        self.faults = []
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", self._logged)
        page.on("request", self._requested)
        self._load(address)

    def _logged(self, message):
        if message.type == "error":
            self.faults.append(message.text)

    def _requested(self, request):
        if not request.url.startswith((self.origin, "data:", "about:")):
            self.faults.append(request.url)

    def _load(self, address):
        self.page.goto(address)
        self.connected()

    def connected(self):
        self.page.wait_for_function("window.did_handshake")

    def visit(self, path):
        self._load(self.origin + path)

    def open(self, name):
        self.visit(f"/spec?file={quote(name)}")

    def start(self, kind, title):
        self.press(f"New {kind}")
        self.type("Title", title)
        self.press("Start")
        self.page.wait_for_url(lambda url: "/spec?" in url)
        self.connected()

    def field(self, name):
        return self.page.locator(f'[aria-label="{name}"]:is(input, textarea)')

    def type(self, name, text):
        self.field(name).fill(text)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).first.click()

    def tab(self, name):
        self.page.get_by_role("tab", name=name, exact=True).click()
        # A click on the tab that still looks open does nothing, so the next click must wait for this one.
        self.page.get_by_role("tab", name=name, exact=True, selected=True).wait_for()

    def choose(self, name, option):
        self.page.locator(".q-select", has=self.page.locator(f'[aria-label="{name}"]')).click()
        self.page.get_by_role("option", name=option, exact=True).click()
        self.page.locator(".q-menu").wait_for(state="detached")

    def sees(self, text, within="body"):
        self.page.locator(within).get_by_text(text).locator("visible=true").first.wait_for()

    def is_up_to_date(self):
        self.page.locator('header[data-state="ready"]').wait_for()

    def dialog_is_gone(self):
        self.page.locator(".q-dialog").wait_for(state="detached")

    def drag_over_plot(self, start, end, meanwhile=lambda: None):
        """Drag between two fractions of the time axis. `meanwhile` is called half-way."""
        plot = self.page.locator(".wb-plot[data-view] canvas").first
        plot.wait_for()
        area = plot.bounding_box()
        left, width, y = area["x"] + 56, area["width"] - 70, area["y"] + 0.3 * area["height"]
        self.page.mouse.move(left + start * width - 3, y)
        self.page.mouse.move(left + start * width, y)
        self.page.mouse.down()
        self.page.mouse.move(left + (start + end) / 2 * width, y, steps=2)
        meanwhile()
        self.page.mouse.move(left + end * width, y, steps=2)
        self.page.mouse.up()
