"""The examples that `make workbench` opens: the forms must say of them what their files say."""

import shutil
import tomllib

import pytest
from playwright.sync_api import expect
from workbench.workbench_driver import PATIENCE

from metrolib._core.files import shipped

expect.set_options(timeout=PATIENCE)


@pytest.fixture
def example(user, folder):
    def open_copy(name, change=str):
        directory = name.partition("/")[0]
        shutil.copytree(shipped("examples") / directory, folder / directory)
        path = folder / name
        path.write_text(change(path.read_text("utf-8")), "utf-8")
        user.open(name)
        user.is_up_to_date()
        return path

    return open_copy


def test_a_tick_leaves_out_one_result_unless_all_are_asked_for(user, example):
    path = example("proficiency-test/round.toml")
    unticked = user.page.locator(".wb-inputs [role=checkbox][aria-checked=false]")

    def click(result):
        user.is_up_to_date()
        user.page.get_by_role("checkbox", name=f"{result} in the reference value").click()

    click("Alder, Pb")
    user.type("Reason, for the report", "late")
    user.press("Leave it out")
    expect(unticked).to_have_count(1)
    user.dialog_is_gone()
    click("Aspen, Pb")
    user.type("Reason, for the report", "thawed")
    user.page.get_by_role("checkbox", name="Leave out all").click()
    user.press("Leave it out")
    expect(unticked).to_have_count(6)  # the round has five elements
    assert tomllib.loads(path.read_text("utf-8"))["exclude"] == [
        {"lab": "Alder", "instrument": "Pb", "reason": "late"},
        {"lab": "Aspen", "reason": "thawed"},
    ]
    user.dialog_is_gone()
    click("Alder, Pb")
    expect(unticked).to_have_count(5)


def test_a_value_that_holds_its_uncertainty_is_not_called_exact(user, example):
    example("data-sheet/current.toml")
    expect(user.field("inputs R standard")).to_have_attribute("placeholder", "see below")
    expect(user.field("inputs t 0 standard")).to_have_attribute("placeholder", "exact")
    user.tab("Sliders")
    user.sees("This input has no slider")


def test_a_radiometer_with_a_history_is_not_asked_for_one_sensitivity(user, example):
    example("field-history/station.toml")
    user.tab("2 Instruments")
    user.sees("The sensitivity is given for each period")
    expect(user.field("dni sensitivity value")).to_have_value("7.95 uV/(W/m^2)")
    assert user.field("ghi sensitivity value").count() == 0


@pytest.mark.parametrize(
    ("old", "new", "asked_for"),
    [
        ("waived = ", "# waived = ", "the reason for leaving it out"),
        ('name = "field"', 'name = "field"\nprevious = "8.6 mV/(W/m^2)"', "a sentence for the customer"),
    ],
    ids=["waived", "explained"],
)
def test_the_checklist_takes_a_reason_and_the_certificate_prints_it_as_text(user, example, old, new, asked_for):
    example("certificate/pyranometer.toml", lambda text: text.replace(old, new))
    user.tab("3 Review")
    user.press("Run")
    user.tab("4 Certificate")
    user.sees("1 item to complete")
    user.page.get_by_placeholder(asked_for).fill("It is <b>known</b>.")
    user.sees("The certificate is final.")
    expect(user.page.frame_locator("iframe").locator("body")).to_contain_text("It is <b>known</b>.")
