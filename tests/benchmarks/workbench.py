"""How soon the workbench shows an edit in a browser, beside running the command again."""

import itertools
import statistics
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from radiometry import write_campaign
from timing import HERE, METROLIB, race_commands, within

sys.path.append(str(HERE.parent / "workbench"))
from workbench_driver import CHROMIUM_FLAGS, User, chromium, serving

# Timed within the page, from the user's act to the first frame that shows another result.
WATCH = """([act, selector]) => {
  const before = document.querySelector(selector).textContent;
  window.seconds = new Promise((resolve) => {
    document.addEventListener(act, () => {
      const start = performance.now();
      const look = () => {
        const changed = (document.querySelector(selector)?.textContent ?? before) !== before;
        changed ? resolve((performance.now() - start) / 1000) : requestAnimationFrame(look);
      };
      look();
    }, {once: true, capture: true});
  });
}"""


@contextmanager
def browsing(folder):
    from playwright.sync_api import sync_playwright

    if chromium() is None:
        raise SystemExit("The workbench's benchmarks need Chromium on the PATH.")
    with serving(folder, folder / ".log") as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=CHROMIUM_FLAGS)
        yield User(browser.new_page(viewport={"width": 1366, "height": 700}), address)


def budget_edit():
    names = [f"x{number}" for number in range(20)]
    terms = " + ".join(f"{a} * {b}" for a, b in itertools.pairwise(names))
    inputs = "".join(f'[inputs.{name}]\nvalue = "{2 + i} V"\nstandard = "1 %"\n' for i, name in enumerate(names))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "budget.toml").write_text(f'[model]\nequations = ["y = {terms}"]\n{inputs}')
        (theirs,) = race_commands([*METROLIB, "budget", folder / "budget.toml"])
        times = []
        with browsing(folder) as user:
            user.open("budget.toml")
            for value in range(30, 39):
                user.page.locator('.wb-report[data-stale="false"] figure').wait_for()
                user.page.evaluate(WATCH, ["input", ".headline"])
                user.type("inputs x19 value", f"{value} V")
                times.append(user.page.evaluate("window.seconds"))
                user.is_up_to_date()
    work = "Workbench: an edit to a budget of 20 inputs, until the browser shows the result"
    yield within(work, "`metrolib budget`", statistics.median(times), theirs[0], 0.2)


def exclusion():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (theirs,) = race_commands(write_campaign(folder, 21, 1))
        times = []
        with browsing(folder) as user:
            user.open("21-1.toml")
            user.press("Run")
            for day in range(2, 7):
                user.page.locator(".wb-plot[data-view] canvas").wait_for()
                user.is_up_to_date()
                user.press("Exclude a period…")
                user.type("From, in UTC", f"2025-06-{day:02} 06:00")
                user.type("To, in UTC", f"2025-06-{day:02} 18:00")
                user.type("Reason, for the report", "cleaning")
                time.sleep(1)  # the plot of the run before is drawn by then
                user.page.evaluate(WATCH, ["click", ".wb-figures"])
                user.press("Exclude")
                times.append(user.page.evaluate("window.seconds"))
                user.dialog_is_gone()
    work = "Workbench: a new exclusion on three weeks of 1 s data, until the browser shows the result"
    yield within(work, "`metrolib calibrate`", statistics.median(times), theirs[0], 0.5)
