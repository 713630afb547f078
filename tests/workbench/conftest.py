import subprocess

import pytest
from workbench.workbench_driver import CHROMIUM_FLAGS, User, chromium, metrolib_command, serving


@pytest.fixture(scope="module")  # no wider: its event loop would still run in the tests of other files
def browser():
    if chromium() is None:
        pytest.skip("no Chromium is on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium(), args=CHROMIUM_FLAGS)


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    """One workbench for all tests, as its start takes seconds: its folder, its address and its log."""
    place = tmp_path_factory.mktemp("workbench")
    (place / "folder").mkdir()
    with serving(place / "folder", place / "log") as address:
        yield place / "folder", address, place / "log"


@pytest.fixture
def folder(server, tmp_path):
    """The workbench's folder, empty."""
    for left in server[0].iterdir():
        left.rename(tmp_path / f"left-{left.name}")
    return server[0]


@pytest.fixture
def user(browser, server, folder):
    """A person at Home, on a laptop's screen. No script may fail, and nothing may be asked of another address."""
    _, address, log = server
    logged = len(log.read_text())
    context = browser.new_context(viewport={"width": 1366, "height": 700})
    person = User(context.new_page(), address)
    yield person
    context.close()
    assert person.faults == []
    assert "Traceback" not in log.read_text()[logged:]


@pytest.fixture
def metrolib():
    """Runs the command line, which must succeed, and gives its output."""

    def run(*arguments):
        done = subprocess.run([*metrolib_command(), *map(str, arguments)], capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run
