import functools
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


@pytest.fixture(scope="module")
def generated():
    return functools.cache(generate)


@pytest.mark.parametrize(
    ("kind", "table", "key", "fit", "unfit"),
    [
        ("budget", "", "model", ["y = x", ["a = x", "y = a"]], [3, [3]]),
        ("budget", "", "inputs", [{"x": 3}, {"x": "3 V"}], [{"x": True}, {"x": {"valeu": 3}}]),
        ("budget", "Component", "dof", [3, "inf"], ["many", -1]),
        ("budget", "Correlation", "matrix", [[[1, 0], [0, 1]]], ["unity", [["a"]]]),
        ("budget", "Restraint", "sum_of", ["a", ["a", "b"], {"a": 1}], [3, [3]]),
        ("campaign", "", "test", [{"column": "a"}, [{"column": "a"}]], ["a", {"colunm": "a"}]),
        ("campaign", "DataSource", "missing", [-999, "NAN", [-999, "NAN"]], [True]),
        ("irradiance", "", "quality", [False, {}], ["off"]),
        ("comparison", "", "reference_lab", ["A", 3], [[3]]),
        ("comparison", "", "codes", [True, {"A": 17}], ["yes"]),
        ("comparison", "Shared", "labs", [["A", 2]], ["A"]),
        ("wrr-factors", "", "participants", [["a", {"column": 7}]], ["a"]),
    ],
)
def test_a_key_has_each_form_that_it_accepts_and_no_other(generated, kind, table, key, fit, unfit):
    whole = generated(kind)
    keys = (whole["$defs"][table] if table else whole)["properties"]
    validator = jsonschema.Draft202012Validator(keys[key] | {"$defs": whole["$defs"]})
    assert [validator.is_valid(value) for value in fit + unfit] == [True] * len(fit) + [False] * len(unfit)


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
