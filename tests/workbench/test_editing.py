"""What holds on every screen: faults at their fields, Undo, changes made outside, the keyboard, and users' text."""

import shutil
import time
import tomllib

import pandas as pd
import pytest
from playwright.sync_api import expect
from workbench.workbench_driver import PATIENCE

from metrolib._core.files import shipped

expect.set_options(timeout=PATIENCE)

BUDGET = """\
# A comment on the whole file.
[model]
equations = ["y = 2 * x"]

# A comment on x.
[inputs.x]
value = "3 m"  # from the drawing
standard = "0.1 m"
"""
HOSTILE = "<img src=x onerror=alert(1)>{{7*7}}${7}`\"'</script>"


@pytest.fixture
def budget(user, folder, request):
    """An open budget. It has the test's name, as the workbench remembers the tab that a file was left on."""
    path = folder / f"{request.node.name[:40]}.toml"
    path.write_text(BUDGET)
    user.open(path.name)
    user.sees("(6.00 ± 0.40) m", ".headline")
    return path


def until(condition):
    deadline = time.monotonic() + PATIENCE / 1000
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_an_edit_changes_one_value_of_the_file_and_undo_puts_it_back(user, budget):
    user.field("inputs x value").clear()
    user.field("inputs x value").press_sequentially("4.5 m")
    user.sees("(9.00 ± 0.40) m", ".headline")
    assert budget.read_text() == BUDGET.replace("3 m", "4.5 m")
    user.page.reload()
    user.connected()
    expect(user.field("inputs x value")).to_have_value("4.5 m")
    user.type("inputs x standard", "0.2 m")
    user.sees("(9.00 ± 0.80) m", ".headline")
    user.press("Undo")
    expect(user.field("inputs x standard")).to_have_value("0.1 m")
    assert budget.read_text() == BUDGET.replace("3 m", "4.5 m")
    user.sees("(9.00 ± 0.40) m", ".headline")
    user.page.keyboard.press("Control+Shift+Z")
    user.sees("(9.00 ± 0.80) m", ".headline")


def test_a_tab_that_is_closed_in_the_middle_of_a_field_loses_nothing(user, budget):
    user.type("inputs x value", "12.")
    user.page.close()
    until(lambda: '"12."' in budget.read_text() or "12.0" in budget.read_text())


def test_a_fault_appears_at_its_field_and_no_old_result_can_be_saved(user, budget):
    user.type("inputs x standard", "0.1 metters")
    expect(user.page.locator('.wb-input .wb-fault[data-fault="wrong"]')).to_contain_text("metters")
    expect(user.page.get_by_role("button", name="Save record…")).to_be_disabled()
    expect(user.page.locator(".wb-report:has(.headline)")).to_have_attribute("data-stale", "true")
    user.type("inputs x standard", "0.1 m")
    user.tab("Options")
    user.type("monte carlo seed", "-1")
    field = user.page.locator(".wb-field", has=user.field("monte carlo seed"))
    expect(field.get_by_role("alert")).to_contain_text("-1 is not allowed")
    user.sees("Monte Carlo › Seed: -1", ".wb-faults")
    user.tab("Text of the file")
    user.sees("monte_carlo.seed: -1", ".wb-faults")
    user.tab("Sliders")
    user.press("Show the fault")
    expect(user.field("monte carlo seed")).to_be_focused()


def test_a_change_made_outside_appears_and_is_not_written_over(user, budget):
    user.type("inputs x value", "4 m")
    user.sees("(8.00 ± 0.40) m", ".headline")
    budget.write_text(BUDGET.replace("3 m", "5 m"))
    user.sees("(10.00 ± 0.40) m", ".headline")
    expect(user.field("inputs x value")).to_have_value("5 m")
    expect(user.page.get_by_role("button", name="Undo")).to_be_disabled()


def test_the_text_of_the_file_can_be_edited_and_a_slip_in_it_is_kept(user, budget):
    user.tab("Text of the file")
    user.page.locator(".cm-content").click()
    user.page.keyboard.press("Control+End")
    user.page.keyboard.type("dof = ")
    user.sees("valid TOML", ".wb-faults")
    until(lambda: budget.read_text() == BUDGET + "dof = ")
    user.tab("Options")
    user.press("Correct the text")
    user.page.locator(".cm-content").click()
    user.page.keyboard.press("Control+End")
    user.page.keyboard.type("4")
    user.sees("k = 2.87", ".headline")  # JCGM 100, table G.2


def test_a_slider_moves_the_result_and_can_be_put_back(user, budget):
    user.tab("Sliders")
    user.page.locator(
        '.q-slider[aria-label="inputs x standard"] [tabindex="0"], [role=slider][tabindex="0"]'
    ).last.focus()
    for _ in range(5):  # fifty steps are a factor of 100, so five are 1.58
        user.page.keyboard.press("ArrowRight")
    user.sees("(6.00 ± 0.63) m", ".headline")
    user.press("Reset all")
    user.sees("(6.00 ± 0.40) m", ".headline")
    assert budget.read_text() == BUDGET


def test_cells_pasted_into_the_table_become_inputs(user, budget):
    user.type("model equations", "y = 2 * x + z")
    cells = "quantity\testimate\tunit\tstandard uncertainty\nx\t5\tm\t0,15\nz\t1\tm\t0,4\n"
    user.field("inputs z value").evaluate(
        """(field, cells) => {
          const clipboardData = new DataTransfer();
          clipboardData.setData("text/plain", cells);
          field.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
        }""",
        cells,
    )
    user.sees("This replaces: x.")
    user.press("Use these cells")
    user.sees("(11.0 ± 1.0) m", ".headline")  # u = √(0.3² + 0.4²)


def test_a_rare_key_is_reached_through_its_fold(user, budget):
    user.tab("Options")
    user.press("conformity")
    user.type("conformity upper", "10 m")
    until(lambda: tomllib.loads(budget.read_text()).get("conformity") == {"upper": "10 m"})


def test_monte_carlo_that_is_switched_off_in_the_short_way_is_shown_as_off(user, folder):
    (folder / "off.toml").write_text(f"monte_carlo = false\n{BUDGET}")
    user.open("off.toml")
    user.tab("Options")
    user.page.get_by_role("checkbox", name="Check the result by Monte Carlo", checked=False).click()
    user.sees("Monte Carlo validates")
    assert tomllib.loads((folder / "off.toml").read_text())["monte_carlo"] == {"enabled": True}


def test_a_budget_is_made_by_keyboard_alone(user, folder):
    keys = user.page.keyboard

    def tab_to(name):
        user.page.locator(f'[aria-label="{name}"], button:has-text("{name}")').first.wait_for()
        for _ in range(60):
            keys.press("Tab")
            if name in user.page.evaluate("[document.activeElement.ariaLabel, document.activeElement.innerText]"):
                return
        pytest.fail(f"the keyboard does not reach {name}")

    tab_to("New budget")
    keys.press("Enter")
    expect(user.field("Title")).to_be_focused()
    keys.type("Keys\n")
    user.page.wait_for_url(lambda url: "/spec?" in url)
    user.connected()
    for name, text in {"model equations": "y = x", "inputs x value": "7", "inputs x standard": "1"}.items():
        tab_to(name)
        keys.type(text)
    user.sees("7.0 ± 2.0", ".headline")
    tab_to("Save record…")
    keys.press("Enter")
    expect(user.field("Folder to write to")).to_be_focused()
    keys.press("Enter")
    user.sees("Saved in keys-record.")


def test_users_text_stays_text(user, folder):
    user.start("comparison", HOSTILE)
    user.press("Paste a table…")
    user.type("Cells", f"lab\tvalue\tu\n{HOSTILE}\t1\t0.1\nB\t1.1\t0.1\nC\t1.2\t0.1\n")
    user.press("Use these cells")
    user.page.get_by_role("checkbox").first.click()
    user.type("Reason, for the report", HOSTILE)
    user.press("Leave it out")
    user.sees(f"Left out of the reference value: {HOSTILE}")
    user.page.reload()
    user.connected()
    expect(user.field("participants 1 lab")).to_have_value(HOSTILE)
    user.tab("Report")
    user.sees(HOSTILE, ".wb-results")
    assert user.page.locator("img").count() == 0
    user.visit("/")
    user.sees(HOSTILE)
    assert user.page.locator("img").count() == 0


def test_a_run_can_be_stopped(user, folder):
    (folder / "long.toml").write_text(f"{BUDGET}\n[monte_carlo]\ntrials = 1_000_000_000\n")
    user.open("long.toml")
    user.sees("The Monte Carlo check is running")
    user.press("Stop")
    user.is_up_to_date()
    user.sees("stopped")


def test_an_example_is_copied_run_and_zoomed(user, folder):
    user.press("field irradiance")
    user.page.locator('.q-dialog a[href$="/station.toml"]').click()
    user.page.wait_for_url(lambda url: "/spec?" in url)
    user.connected()
    user.press("Run")
    plot = user.page.locator(".wb-plot[data-view]")
    whole = plot.get_attribute("data-view")
    user.drag_over_plot(0.25, 0.5)
    expect(plot).not_to_have_attribute("data-view", whole)
    (first, last), (start, end) = (map(int, view.split()) for view in (whole, plot.get_attribute("data-view")))
    assert [(start - first) / (last - first), (end - first) / (last - first)] == pytest.approx([0.25, 0.5], abs=0.01)
    user.press("Show all")
    expect(plot).to_have_attribute("data-view", whole)


@pytest.mark.parametrize(
    "name",
    [
        "certificate/pyranometer.toml",
        "certificate/shunt.toml",
        "certificate/laboratory.toml",
        "instrument-history/history.toml",
        "shared-wrr/round.toml",
    ],
)
def test_looking_at_every_tab_changes_no_file_and_fits_a_laptop(user, folder, name):
    example = name.partition("/")[0]
    shutil.copytree(shipped("examples") / example, folder / example)
    user.open(name)
    user.is_up_to_date()
    for tab in user.page.locator(".wb-tabs").first.get_by_role("tab").all():
        tab.click()
        expect(tab).to_have_attribute("aria-selected", "true")
        assert user.page.evaluate(
            "[...document.querySelectorAll('html, .wb-scroll')].every(e => e.scrollWidth <= e.clientWidth)"
        )
    user.page.locator(".cm-content").wait_for()
    assert user.page.locator(".wb-faults .bad").count() == 0
    assert (folder / name).read_bytes() == (shipped("examples") / name).read_bytes()


def test_a_finding_is_accepted_opened_again_and_cured(user, folder):
    shutil.copytree(shipped("examples") / "simulated-pyranometer", folder / "shaded")
    log = folder / "shaded" / "logs" / "simulated-logger-2025-06-12.csv"
    readings = pd.read_csv(log, comment="#")
    readings.loc[readings["time"].between("2025-06-12T10:00", "2025-06-12T11:30"), "roof-1"] *= 0.93
    readings.to_csv(log, index=False)
    spec = folder / "shaded" / "campaign.toml"
    before = spec.read_text("utf-8")
    user.open("shaded/campaign.toml")
    user.press("Run")
    user.sees("1 open finding", ".wb-strip")
    user.press("Accept…")
    user.type("Why the result can still be used", "a test")
    user.press("Accept")
    user.sees("Accepted: a test")
    user.press("Open it again")
    user.sees("1 open finding", ".wb-strip")
    assert spec.read_text("utf-8") == before
    user.press("Cure…")
    user.press("Apply")
    user.sees("There are none.", ".wb-beside")
    added = tomllib.loads(spec.read_text("utf-8"))["exclude"][-1]
    assert added["instruments"] == ["roof-1"]
    assert f"{added['start']:%d %H:%M}" <= "12 10:00" and f"{added['end']:%d %H:%M}" >= "12 11:30"


def test_what_a_logger_file_leaves_open_is_asked_for_beside_the_error(user, tmp_path):
    rows = "".join(f"03/04/2024;10:{minute:02}:00;1,{minute};2,{minute}\n" for minute in range(30))
    (tmp_path / "log.csv").write_text(f"Date;Time;A;B\n{rows}")
    user.start("calibration", "Dates")
    user.page.locator("input[type=file]").set_input_files(tmp_path / "log.csv")
    user.sees("whether the day or the month comes first")
    user.choose("data 1 date order", "dmy")
    user.sees("do not state their time zone")
    user.type("data 1 timezone", "UTC+02:00")
    user.sees("2024-04-03 08:00 to 2024-04-03 08:29 UTC")
