import subprocess
import sys

import pytest
from cli_runner import cli
from pytest import approx

BUDGET = """format = 1
title = "Responsivity against a cavity radiometer"

[model]
equations = ["R = V / E"]
outputs = { R = "µV/(W/m²)" }

[inputs.V]
value = "6.137 mV"
components = [
  { name = "voltmeter accuracy", distribution = "rectangular", half_width = "4.307 uV" },
  { name = "voltmeter calibration", expanded = "0.64 uV", k = 2 },
]

[inputs.E]
value = "700 W/m^2"
standard = "0.1012 %"
"""


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "budget.toml"
    path.write_text(BUDGET, encoding="utf-8")
    return path


def test_the_record_has_the_contracted_fields(file):
    record = cli("budget", file, "--json").json
    (R,) = record["results"]
    u = 6137 / 700 * ((4.307**2 / 3 + 0.32**2) / 6137**2 + 0.001012**2) ** 0.5
    assert (record["format"], record["warnings"]) == (1, [])
    assert (R["name"], R["unit"], R["dof"], R["coverage_factor"]) == ("R", "uV/(W/m^2)", None, 2.0)
    assert (R["value"], R["standard_uncertainty"], R["expanded_uncertainty"]) == approx((6137 / 700, u, 2 * u))
    assert R["monte_carlo"]["interval"] == approx([8.748, 8.786], abs=5e-4)
    assert R["monte_carlo"]["validates_gum"] is True


def test_the_table_and_the_files(file, tmp_path):
    done = cli("budget", file, "--out", tmp_path / "out")
    assert done.code == 0
    for text in ("(8.767 ± 0.019) µV/(W/m²)", "voltmeter", "rect"):
        assert text in done.out
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"record.json", "report.html"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_specs_as_editors_save_them(file, encoding, ending):
    file.write_bytes(f"monte_carlo = false\n{BUDGET}".replace("\n", ending).encode(encoding))
    assert cli("budget", file, "--json").json["results"][0]["value"] == approx(6137 / 700)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("standard =", "standrad =", ["inputs.E.standrad", "unknown key", "Did you mean 'standard'"]),
        ("equations =", "equation =", ["model.equation", "Did you mean 'equations'"]),
        ('"0.1012 %"', '"-0.1 %"', ["inputs.E.standard", "negative"]),
        ('"0.1012 %"', '"1 V"', ["inputs.E", "uncertainty is in V"]),
        (", k = 2", "", ["inputs.V.components[2]", "`k`"]),
        ('"rectangular"', '"rectangle"', ["inputs.V.components[1].distribution", "Did you mean 'rectangular'"]),
        ("6.137 mV", "6,137 mV", ["inputs.V.value", "decimal point"]),
        ("6.137 mV", "6.137 mVV", ["inputs.V.value", "not a known unit"]),
        ('"6.137 mV"', "6.137 mV", ["line 9", "quotes"]),
        ("V / E", "V + E", ["model.equations[1]", "cannot be added"]),
        ("V / E", "exit(1)", ["model.equations[1]", "not a known function"]),
        ("format = 1", "format = 7", ["format 7", "Upgrade"]),
        ('value = "700 W/m^2"', 'record = "gone.json"', ["inputs.E", "gone.json", "no such file"]),
    ],
)
def test_bad_input_names_place_cause_and_cure(file, tmp_path, old, new, said):
    file.write_text(BUDGET.replace(old, new), encoding="utf-8")
    done = cli("budget", file, "--out", tmp_path / "out")
    assert (done.code, done.out) == (2, "")
    for text in ("budget.toml", *said):
        assert text in done.err
    assert not (tmp_path / "out").exists()


def test_strict_fails_on_a_warning(file):
    assert cli("budget", file, "--strict", "--json").code == 0
    file.write_text(BUDGET + "[inputs.spare]\nvalue = 1\n", encoding="utf-8")
    assert (cli("budget", file, "--json").code, cli("budget", file, "--strict", "--json").code) == (0, 1)


def test_a_batch_finishes_beside_a_bad_file(file, tmp_path):
    done = cli("budget", tmp_path / "missing.toml", file, "--json", "--out", tmp_path / "out")
    assert done.code == 2
    assert "no such file" in done.json[0]["error"]
    assert done.json[1]["results"][0]["name"] == "R"
    assert (tmp_path / "out" / "budget" / "report.html").is_file()


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], ["numpy", "pint", "pydantic"]),
        (["budget", "budget.toml"], ["pandas", "pvlib", "scipy.stats", "sympy", "matplotlib"]),
    ],
)
def test_heavy_imports_are_lazy(file, arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "metrolib", *arguments]
    log = subprocess.run(command, cwd=file.parent, capture_output=True, text=True, check=True).stderr
    assert not {line.split("|")[-1].strip() for line in log.splitlines()} & set(unwanted)


def test_examples_are_copied_and_nothing_is_overwritten(tmp_path):
    assert "budgets" in cli("examples").out
    assert cli("examples", "budgets", tmp_path).code == 0
    (tmp_path / "gum-h1.toml").write_text("mine")
    assert cli("examples", "budgets", tmp_path).code == 2
    assert (tmp_path / "gum-h1.toml").read_text() == "mine"
