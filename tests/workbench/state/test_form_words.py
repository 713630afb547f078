import re

import pytest

from metrolib.workbench.state.form_words import FormWords, for_pasted_cells
from metrolib.workbench.state.key_types import KeyType
from metrolib.workbench.state.kinds import NAMES, types_of


def words(kind="campaign", *own_names):
    return FormWords(types_of(kind), own_names)


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("Check `timezone` and `stamp`.", "Check “Time zone” and “Time stamp”."),
        ("Add [site] with latitude and longitude.", "Add “Site” with latitude and longitude."),
        ("the class (reference.class), or a reason", "the class (“Reference › Class”), or a reason"),
        ("With false, it does not run.", "With “no”, it does not run."),
        ("Remove `tracking = true`.", "Remove “yes” in the field “Tracking”."),
        ("Files need a [[data]] block each.", "Files need a “Logger files” block each."),
        ("Write it as [certificate.item].", "Write it as “Certificate › Item”."),
        ("If it is reversed, add reversed = true.", "If it is reversed, set “Reversed” to “yes”."),
        ('Set duplicates = "drop", "first" or "last".', "Set “Duplicates” to “drop”, “first” or “last”."),
        ("Say relative = true or false, or stop.", "Set “Relative” to “yes” or “no”, or stop."),
        ("Then add in_plane = true to [diffuse].", "Then set “In plane” to “yes” under “Diffuse irradiance”."),
        ('Give it, as in unit = "mV".', "Give it, such as “mV” in the field “Unit”."),
        ('type_a = "correlated" does so.', "“correlated” in the field “Type A” does so."),
        ('Name one with result = "...".', "Name one with the field “Result”."),
        ('Add missing = ["-999", "NAN"].', "Set “Missing” to “-999”, “NAN” (one on each line)."),
        ("Choose one, as in array_id = 101.", "Choose one, such as 101 in the field “Array id”."),
        ("Give value = 1.5 with its uncertainty.", "Set “Value” to 1.5 with its uncertainty."),
        (
            'Add sensitivity = { value = 1, expanded = "1.4 %", k = 2 }, or { record = "a.json" }.',
            "Set “Sensitivity” to (Value: 1, Expanded uncertainty: “1.4 %”, k: 2), or (Record: “a.json”).",
        ),
    ],
)
def test_a_key_becomes_the_label_of_its_field(written, shown):
    assert words().message(written) == shown


@pytest.mark.parametrize(
    "message",
    [
        "Use k = 2. Its certificate gives U = 0.1, k = 2.",
        "offset = 3 shifts a temperature",
        "the interval is [9.29, 11.26] kWh/m²",
        "items with true values in the file (log.csv)",
        "test[1] has no such column",
        "no column is called 'timezone = \"UTC\" [site] `unit`'",
        "Write it in [brackets], or as [[blocks]].",
        "The logger's clock and the site's zone differ.",
    ],
)
def test_mathematics_and_the_users_text_stay_as_they_are(message):
    assert words().message(message) == message


def test_an_input_that_has_the_name_of_a_key_keeps_its_name():
    assert words("budget", "resolution").message("`resolution` and `dof`") == "“resolution” and “Degrees of freedom”"
    assert words("budget").message("`R = V / E` cannot be read") == "“R = V / E” cannot be read"


@pytest.mark.parametrize(
    ("kind", "where", "shown"),
    [
        ("budget", "inputs.dof.components[2].dof", "Inputs › dof › Components 2 › Degrees of freedom"),
        ("campaign", "test[2] 'roof': logged_with", "Test instrument 2 'roof': Logged with"),
        ("campaign", "test.column", "Test instrument › Column"),
        ("campaign", "data[1]: log.csv: line 3", "Logger files 1: log.csv: line 3"),
        ("campaign", "data.csv: line 3", "data.csv: line 3"),
        ("comparison", "table.xlsx", "table.xlsx"),
    ],
)
def test_a_place_is_named_by_its_labels(kind, where, shown):
    assert words(kind).place(where) == shown


@pytest.mark.parametrize(
    ("advice", "left"),
    [
        ("Call it u, or U. Or name it under [columns] as `standard`.", " Call it u, or U."),
        ("Is it 'U'? Correct it, or give --column V=ignore.", " Is it 'U'? Correct it."),
        ("Choose one with --table NUMBER, or give --table all. In Python, use from_sheet.", ""),
    ],
)
def test_pasted_cells_get_only_advice_that_can_be_followed_there(advice, left):
    assert for_pasted_cells(f"The column [mm] is unclear. {advice}") == f"The column [mm] is unclear.{left}"


def test_a_cure_is_listed_field_by_field():
    cure = 'reversed = true\n[[exclude]]\nstart = 2025-06-12T10:00:00Z\ninstruments = ["a", "b"]\n'
    assert words().entries(cure) == [
        "Reversed: yes",
        "Exclusion › Start: 2025-06-12 10:00:00Z",
        "Exclusion › Instruments: a, b",
    ]


@pytest.mark.parametrize("kind", [kind for kind in NAMES if kind != "other"])
def test_no_hint_of_a_form_asks_for_toml(kind):
    types = types_of(kind)
    for table in (types.schema, *types.definitions.values()):
        for schema in table.get("properties", {}).values():
            hint = words(kind).message(KeyType(schema, types.definitions).description)
            assert not re.search(r'`|\[\[[a-z]|= ["{\[]|= (true|false)', hint), hint
