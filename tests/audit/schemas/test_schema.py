import json

import jsonschema
import pytest
from cli_runner import cli

from metrolib import Budget, Campaign, Comparison, FieldIrradiance, InputError
from metrolib.audit import load, schema
from metrolib.audit.schemas.generate import generate
from metrolib.audit.schemas.read import FOLDER, SCHEMAS


@pytest.mark.parametrize("kind", SCHEMAS)
def test_the_shipped_schema_is_in_step_with_the_classes(kind):
    in_step = schema(kind) == json.loads(json.dumps(generate(kind)))
    assert in_step, "run `python -m metrolib.audit.schemas.generate`"
    jsonschema.Draft202012Validator.check_schema(schema(kind))


@pytest.mark.parametrize(
    ("keys", "fits"),
    [
        ({"model": ["a = x", "y = a"], "monte_carlo": False}, True),
        ({"model": {"equations": "y = x"}, "inputs": {"x": "3 mV"}}, True),
        ({"inputs": {"x": {"value": 1, "half_width": 1, "distribution": "uniform", "dof": "inf"}}}, True),
        ({"inputs": {"x": {"readings": ["1 mV", "2 mV"]}}}, True),
        ({"certificate": {"number": 17}, "laboratory": "profile.toml"}, True),
        ({"inputs": {"x": {"value": 1, "standrad": 1}}}, False),
        ({"inputs": {"x": {"value": 1, "standard": 1, "distribution": "bell"}}}, False),
        ({"coverage": {"k": -2}}, False),
        ({"imputs": {}}, False),
    ],
)
def test_the_schema_and_metrolib_agree(keys, fits):
    data = {"model": "y = x", "inputs": {"x": 1}} | keys
    assert jsonschema.Draft202012Validator(schema("budget")).is_valid(data) == fits
    if fits:
        assert Budget.from_dict(data).inputs["x"]
    else:
        with pytest.raises(InputError):
            Budget.from_dict(data)


def test_a_records_details_are_checked_by_its_kind(lab):
    data = json.loads((lab / "first/record.json").read_text())
    validator = jsonschema.Draft202012Validator(schema("record"))
    assert validator.is_valid(data) and not validator.is_valid(data | {"kind": "campaign"})


def test_the_command_lists_prints_and_writes(tmp_path):
    assert cli("schema").out.split() == list(SCHEMAS)
    assert cli("schema", "budget").json == schema("budget")
    assert "Did you mean 'campaign'" in cli("schema", "campain").err
    assert cli("schema", "--out", tmp_path).code == 0
    assert {path.name for path in tmp_path.iterdir()} == {path.name for path in FOLDER.glob("*.json")}
    (tmp_path / "budget.schema.json").write_text("mine")
    assert cli("schema", "--out", tmp_path).code == 2 and (tmp_path / "budget.schema.json").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("certificate/shunt.toml", Budget),
        ("certificate/pyranometer.toml", Campaign),
        ("field-irradiance/station.toml", FieldIrradiance),
        ("published-comparisons/pcb28.toml", Comparison),
        ("published-comparisons/pcb28.csv", Comparison),
    ],
)
def test_load_tells_the_kind(root, name, kind):
    assert type(load(root / "examples" / name)) is kind


def test_a_table_that_names_no_laboratories_is_a_budget(tmp_path):
    (tmp_path / "a.csv").write_text("Lab code,value,u\nA,1,0.1\nB,2,0.1\n")
    (tmp_path / "b.csv").write_text("source,standard uncertainty,sensitivity\nnoise,0.3,1\ndrift,0.4,1\n")
    assert type(load(tmp_path / "a.csv")) is Comparison
    assert load(tmp_path / "b.csv").evaluate()[0].standard_uncertainty == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not clearly a budget"),
        ('name = "A laboratory"', "not clearly a budget"),
        ('kind = "precission"', "Did you mean 'precision'"),
        ('modle = "y = x"\ninputs.x = 1', "Did you mean 'model'"),
        ('methd = "procedure-b"\n[reference]\n[[test]]', "Did you mean 'method'"),
        ("format = 2\nnew_key = 1", "format 2 is newer"),
    ],
)
def test_load_says_what_is_wrong(tmp_path, text, words):
    (tmp_path / "spec.toml").write_text(text)
    with pytest.raises(InputError, match=f"(?s)spec.toml.*{words}"):
        load(tmp_path / "spec.toml")
