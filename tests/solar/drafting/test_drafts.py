"""Drafts of campaigns: the method for the instruments, and a block for each logger."""

import re
import tomllib

import pytest
from solar.campaigns import SITE, UV, pyranometers, pyrheliometers, simulate, thermopile

from metrolib import Campaign
from metrolib.data import DataSource
from metrolib.solar.drafting.campaign_file import draft_campaign
from metrolib.solar.drafting.method_choice import method_titles


def draft(folder, files=None, **frames):
    for name, frame in frames.items():
        frame.rename_axis("time").to_csv(folder / f"{name}.csv")
    files = [folder / name for name in files or (f"{name}.csv" for name in frames)]
    return draft_campaign(DataSource(files=files), folder)


def blocks(text):
    return [block["files"] for block in tomllib.loads(text)["data"]]


@pytest.mark.parametrize(
    ("columns", "method"),
    [
        ("GHI_1,GHI_2,DNI,DHI", "iso9847-series"),
        ("CMP11_mV,SR20_mV", "iso9847-series"),
        ("ref,test,AirTemp", "iso9847-series"),
        ("DNI_ref,DNI_new,wind_dir", "procedure-b"),
        ("CHP1 140049,sNIP,DR30,GHI", "procedure-b"),
        ("AHF,CHP1", "procedure-a"),
        ("PMO6,unit 7", "procedure-a"),
        ("DirectNormal,Diffuse,GlobalHorizontal", "component-sum"),
        ("dni,CMP22 diffuse,dut", "component-sum"),
        ("dni,dut,Shaded", "sun-and-shade"),
        ("ref,dut,shaded,transposed", "iso9847-beam-simultaneous"),
    ],
)
def test_the_names_of_the_columns_choose_the_method(tmp_path, columns, method):
    row = ",1" * len(columns.split(","))
    (tmp_path / "log.csv").write_text(f"time,{columns}\n2025-06-10T12:00Z{row}\n2025-06-10T12:01Z{row}\n")
    assert tomllib.loads(draft(tmp_path, ["log.csv"]))["method"] == method
    assert method in method_titles()


@pytest.mark.parametrize(("frame", "method"), [(pyranometers, "iso9847-series"), (pyrheliometers, "procedure-b")])
def test_without_telling_names_the_course_of_the_day_does(tmp_path, frame, method):
    assert tomllib.loads(draft(tmp_path, log=frame()[["ref", "a"]].iloc[::5]))["method"] == method


def test_a_header_tells_the_type_and_the_sensitivity(shared, tmp_path):
    text = draft(tmp_path, [shared / "data/davos-2025/LOG251008-0905.csv"])
    assert tomllib.loads(text)["method"] == "procedure-b"
    assert re.search(r"Ch.1 Radiation.* serial .* logged with [\d.]+ uV", text)


def test_files_are_sorted_by_logger(tmp_path):
    frame = pyranometers().iloc[600:640]
    early, late = frame.iloc[:20], frame.iloc[20:]
    by_day = draft(tmp_path, a1=early[["ref"]], b1=early[["a"]], a2=late[["ref"]], b2=late[["a", "b"]])
    assert blocks(by_day) == [["a1.csv", "a2.csv"], ["b1.csv", "b2.csv"]]
    assert blocks(draft(tmp_path, ["[ab]?.csv"])) == blocks(by_day)
    assert blocks(draft(tmp_path, ["a?.csv"])) == [["a?.csv"]]
    assert len(blocks(draft(tmp_path, first=early[["ref"]], again=frame[["ref"]]))) == 1
    twins = draft(tmp_path, one=frame[["ref"]], two=frame[["a"]].rename(columns={"a": "ref"}))
    assert len(blocks(twins)) == 2 and '"2:ref"' in twins


def test_the_draft_of_a_component_sum_on_two_loggers_runs_once_filled_in(tmp_path):
    shaded = thermopile("DHI", 11.0, measures="diffuse")
    frame = simulate(thermopile("DNI", 9.0, "pyrheliometer"), shaded, thermopile("GHI", 8.0), days=2)
    text = draft(tmp_path, tracker=frame[["DNI", "DHI"]], table=frame[["GHI"]])
    direct, diffuse = (f'{{ value = "{value} {UV}", expanded = "1 %", k = 2 }}' for value in (9, 11))
    site = [str(SITE["latitude"]), str(SITE["longitude"])]
    answers = iter([*site, '"DNI"', '"mV"', direct, '"GHI"', '"mV"', '"DHI"', '"mV"', diffuse])
    keys = tomllib.loads(re.sub(r"(?m)^# (\w+ = ) *# FILL IN.*", lambda key: key[1] + next(answers), text))
    record = Campaign.from_dict(keys | {"monte_carlo": False}, base=tmp_path).evaluate()
    assert record[0].value == pytest.approx(8.0, 2e-4)


def test_a_station_without_a_header_is_told_by_the_course_of_its_days(shared, tmp_path):
    """Global, direct and diffuse, each in mV and in W/m², then standard deviations and temperatures."""
    text = draft(tmp_path, [next((shared / "data/seattle-2022").iterdir())])
    assert tomllib.loads(text)["method"] == "component-sum"
    assert re.findall(r"column(\d+).* (\w+)\?", text) == [
        ("5", "pyranometer"),
        ("6", "pyrheliometer"),
        ("7", "diffuse"),
    ]


def test_a_thermometer_is_no_pyrheliometer(tmp_path):
    frame = pyranometers()[["ref", "a"]].iloc[::5]
    warm = 20 + 10 * (frame["ref"] > 1)
    assert tomllib.loads(draft(tmp_path, log=frame.assign(x=warm, y=warm + 1)))["method"] == "iso9847-series"
