"""A run can end at any moment. It must not take away what someone is clicking, dragging or typing in."""

import shutil
import tomllib

import pytest
from playwright.sync_api import expect
from workbench.workbench_driver import PATIENCE, User

from metrolib._core.files import shipped

expect.set_options(timeout=PATIENCE)

BUDGET = 'monte_carlo = false\n[model]\nequations = ["y = x"]\n[inputs.x]\nvalue = "3 m"\nstandard = "0.1 m"\n'


@pytest.fixture
def opened(user, folder, request):
    def open_text(text):
        path = folder / f"{request.node.name[:40]}.toml"
        path.write_text(text)
        user.open(path.name)
        user.is_up_to_date()
        return path

    return open_text


def is_on_the_page(element):
    return element.evaluate("element => element.isConnected")


def test_a_double_click_in_a_dialog_acts_once(user, folder):
    user.press("New budget")
    user.type("Title", "Once")
    user.page.get_by_role("button", name="Start").evaluate("button => { button.click(); button.click() }")
    user.page.wait_for_url(lambda url: "/spec?" in url)
    user.connected()
    assert [path.name for path in folder.iterdir()] == ["once.toml"]


def test_what_is_still_to_fill_in_keeps_its_button(user, opened):
    opened('method = "iso9847-series"\n[site]\naltitude = "5 m"\n[reference]\ncolumn = "a"\n')
    user.tab("2 Instruments")
    longitude = user.page.get_by_role("button", name="Site › Longitude").element_handle()
    user.type("site latitude", "50")
    user.page.get_by_role("button", name="Site › Latitude").wait_for(state="detached")
    assert is_on_the_page(longitude)


def test_the_ticks_of_a_table_file_stay_when_the_weights_change(user, folder, opened):
    (folder / "round.csv").write_text("lab,value,u\nA,10.0,0.1\nB,10.1,0.1\nC,10.2,0.1\nD,19.0,0.1\n")
    opened('kind = "comparison"\ntable = "round.csv"\n')
    tick = user.page.get_by_role("checkbox", name="A in the reference value").element_handle()
    user.choose("estimator", "largest-consistent-subset")
    user.sees("gives this result no weight")
    assert is_on_the_page(tick)


def test_a_field_of_the_certificate_stays_while_it_is_typed_in(user, opened):
    path = opened(BUDGET)
    user.tab("Certificate")
    user.press("More about this certificate: certificate")
    user.press("More about the laboratory: laboratory")
    user.field("laboratory phone").wait_for()
    fields = user.page.locator(".wb-fold input").element_handles()
    user.type("laboratory", "profile.toml")
    user.page.keyboard.press("Tab")
    user.sees("In the profile profile.toml")
    user.is_up_to_date()
    assert tomllib.loads(path.read_text())["laboratory"] == "profile.toml"
    assert fields and all(map(is_on_the_page, fields))


def test_two_pages_of_one_spec_keep_their_own_tabs(user, server, opened):
    path = opened(BUDGET)
    other = User(user.page.context.new_page(), server[1])
    other.open(path.name)
    other.tab("Options")
    other.type("title", "From the other page")
    user.sees("changed outside this page")
    user.type("inputs x value", "4 m")
    user.sees("(4.00 ± 0.20) m", ".headline")


def test_a_drag_over_the_plot_outlasts_the_end_of_a_run(user, folder):
    shutil.copytree(shipped("examples") / "simulated-pyranometer", folder / "dragged")
    user.open("dragged/campaign.toml")
    user.press("Run")
    plot = user.page.locator(".wb-plot[data-view]")
    whole = plot.get_attribute("data-view")

    def let_a_run_end():
        user.page.get_by_role("button", name="Remove exclusion 1").dispatch_event("click")
        user.sees("changed by", ".wb-strip")
        user.page.wait_for_timeout(1500)  # the plot follows the result

    user.drag_over_plot(0.25, 0.5, meanwhile=let_a_run_end)
    expect(plot).not_to_have_attribute("data-view", whole, timeout=15_000)
    (first, last), (start, end) = (map(int, view.split()) for view in (whole, plot.get_attribute("data-view")))
    assert [(start - first) / (last - first), (end - first) / (last - first)] == pytest.approx([0.25, 0.5], abs=0.01)


def test_typing_over_what_metrolib_filled_in_keeps_the_cursor_in_its_field(user, folder):
    shutil.copytree(shipped("examples") / "simulated-pyranometer", folder / "typed")
    user.open("typed/campaign.toml")
    user.press("Run")
    user.tab("3 Review")
    user.tab("4 Certificate")
    user.sees("The certificate is a draft")
    user.press("More about this certificate: certificate")
    user.type("certificate location", "On the roof")
    expect(user.page.frame_locator("iframe").locator("body")).to_contain_text("On the roof")
    expect(user.field("certificate location")).to_be_focused()
