"""The chain example, as a user runs it."""

import re
import runpy
import shutil

import pandas as pd
import pytest
from cli_runner import cli

from metrolib import Budget, Record
from metrolib.report.document.blocks import Table, walk
from metrolib.report.views.parts.chain import chain_section


@pytest.fixture(scope="module")
def chain(root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("example") / "chain"
    shutil.copytree(root / "examples" / "chain", folder, ignore=shutil.ignore_patterns("data", "results"))
    for spec in folder.glob("*.toml"):
        spec.write_text(spec.read_text(encoding="utf-8") + "\n[monte_carlo]\ntrials = 20000\n", encoding="utf-8")
    script = runpy.run_path(str(folder / "run.py"), run_name="__main__")
    return folder, script, [Record.load(path) for path in sorted(folder.glob("results/*/record.json"))]


def test_every_step_conforms_and_recovers_the_truth(chain):
    _, script, records = chain
    for record in records[:4]:
        assert (record.conforms, record[0].scale) == (True, "WRR")
        assert record[0].value == pytest.approx(script["TRUTH"][record[0].name], abs=record[0].standard_uncertainty)
    sky = script["Simulation"](site=script["SITE"], seed=5, **script["SKIES"][4]).to_frame()
    for result in records[4].results:
        assert result.value == pytest.approx(sky[f"true_{result.name}"].sum() / 6000, abs=result.standard_uncertainty)
        assert result.monte_carlo.standard_uncertainty == pytest.approx(result.standard_uncertainty, rel=0.03)


def test_uncertainty_grows_and_the_wrr_counts_once(chain):
    year = chain[2][4]
    steps = [*year["ghi"].chain, year["ghi"]]
    assert [step.name for step in steps] == [
        "reference-pyrheliometer",
        "reference-pyranometer",
        "field-pyranometer",
        "ghi",
    ]
    relative = [step.standard_uncertainty / step.value for step in steps]
    assert relative == sorted(relative)
    for result in year.results:
        assert abs(result.contributions["WRR"]) / result.value == pytest.approx(0.003 / 3)
    inputs = {"a": year["ghi"], "b": year["dni"]}
    ratio = Budget(model="r = a / b", inputs=inputs, monte_carlo=False).evaluate()
    assert max(abs(ratio["r"].contributions[key]) for key in chain[2][0][0].contributions) < 1e-12
    assert any("cancels" in getattr(block, "text", "") for block in walk([chain_section(ratio)]))


def test_the_report_draws_both_branches_and_accounts_for_all_the_variance(chain):
    folder, _, records = chain
    steps, trace, _ = (block for block in walk([chain_section(records[4])]) if isinstance(block, Table))
    assert [line.cells[1] for line in steps.lines] == ["", "1", "2", "3", "1", "5"]
    groups = [line.cells for line in trace.lines if not line.depth]
    assert [cells[0] for cells in groups] == ["The WRR", *(records[step].title for step in (0, 2, 3, 4))]
    assert sum(cells[-1].value for cells in groups) == pytest.approx(100)
    page = (folder / "results/5-year/report.html").read_text(encoding="utf-8")
    assert re.search(r"<text[^>]*>World Radiometric Reference", page)
    assert chain_section(records[0]) is None


def test_the_irradiance_command_writes_every_reading_and_sum(root, tmp_path):
    done = cli("irradiance", root / "examples/field-irradiance/station.toml", "--out", tmp_path)
    assert done.code == 0
    assert "lacks 3.50 h of daylight" in " ".join(done.out.split())
    readings, hours = (pd.read_csv(tmp_path / name) for name in ("readings.csv", "dni-hourly.csv"))
    raw = pd.read_csv(root / "examples/field-irradiance/simulated-station.csv", comment="#")
    assert readings.ghi.tolist() == pytest.approx((raw.ghi / 0.01088).tolist())
    assert (len(hours), hours["Gaps [h]"].sum()) == (72, 3.5)
    assert hours["Sum [kWh/m²]"].sum() == pytest.approx(readings.dni.sum() / 6000)
    assert cli("verify", tmp_path / "record.json").code == 0
