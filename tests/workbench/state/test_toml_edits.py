import copy
import datetime as dt
import random
import tomllib

import pytest

from metrolib._core.files import shipped
from metrolib.workbench.state.key_paths import value_at
from metrolib.workbench.state.toml_edits import cleared, merged, with_item, with_value, without

SPEC = """\
# What the whole file is.
format = 1   # the version

# About the site.
[site]
latitude = 55.80   # from the map
# longitude =      # FILL IN: east is positive

# The first logger.
[[data]]
files = [
  "a.csv",  # Monday
]

# The second logger.
[[data]]
files = ["b.csv"]

# The reference.
[reference]
sensitivity = { value = 1.50, k = 2 }  # certificate 7
"""


def test_a_changed_value_keeps_its_comment_and_every_other_line():
    assert with_value(SPEC, ("site", "latitude"), 56.0) == SPEC.replace("55.80", "56.0")
    assert with_value(SPEC, ("reference", "sensitivity", "k"), 3) == SPEC.replace("k = 2", "k = 3")


def test_a_new_key_goes_above_the_comment_of_the_next_table():
    assert with_value(SPEC, ("title",), "T") == SPEC.replace("version\n", 'version\ntitle = "T"\n')
    assert with_value(SPEC, ("data", 1, "name"), "x") == SPEC.replace('"b.csv"]\n', '"b.csv"]\nname = "x"\n')


def test_a_new_block_goes_above_the_comment_of_the_next_table():
    expected = SPEC.replace("# The reference.", '[[data]]\nname = "c"\n\n# The reference.')
    assert with_item(SPEC, ("data",), {"name": "c"}) == expected


def test_a_removed_block_takes_its_own_comment_and_no_other():
    assert without(SPEC, ("data", 1)) == SPEC.replace('# The second logger.\n[[data]]\nfiles = ["b.csv"]\n\n', "")


def test_a_field_that_is_emptied_and_typed_again_keeps_its_comments():
    again = with_value(cleared(SPEC, ("site", "latitude")), ("site", "latitude"), 56.0)
    assert "# About the site.\n[site]\nlatitude = 56.0  # from the map\n" in again


def test_a_key_takes_the_place_that_a_starting_file_keeps_for_it():
    assert "map\nlongitude = 12.5  # east is positive\n" in with_value(SPEC, ("site", "longitude"), 12.5)


def test_an_item_joins_a_list_that_has_comments():
    text = with_item(SPEC, ("data", 0, "files"), "c.csv")
    assert "# Monday" in text and tomllib.loads(text)["data"][0]["files"] == ["a.csv", "c.csv"]


def test_a_lone_table_becomes_the_first_of_a_list():
    text = with_item("[test]  # roof\ncolumn = 'a'\n[test.temperature]\ncolumn = 't'\n", ("test",), {"column": "b"})
    assert tomllib.loads(text) == {"test": [{"column": "a", "temperature": {"column": "t"}}, {"column": "b"}]}


def test_a_bare_input_becomes_a_table():
    text = with_value('[inputs]\nx = "5 V"\n', ("inputs", "x", "standard"), "1 mV")
    assert tomllib.loads(text) == {"inputs": {"x": {"value": "5 V", "standard": "1 mV"}}}


def test_merging_adds_blocks_and_keeps_the_other_keys_of_a_table():
    data = tomllib.loads(merged(SPEC, (), {"site": {"altitude": "5 m"}, "data": [{"name": "c"}]}))
    assert data["site"] == {"latitude": 55.8, "altitude": "5 m"} and len(data["data"]) == 3


AWKWARD = '''\
a.b = 1
a.c.d = "x # not a comment"
"quoted.key" = """
[not.a.heading]
# not a comment
"""
list = [{ x = 1, y.z = 2, y.w = true }, { x = 2 }]
[p.q.r]
s = 1
[[t]]
u = 1
[[t.v]]
w = 1
[other]
[[t.v]]
w = 2
[[t]]
u = 2'''
TEXTS = ['"\n[evil]\nx = 1', "back\\slash", "\x1b\x00\x7f", "δθ 測 😀", "'''", "#"]
VALUES = [*TEXTS, 1.5, True, dt.date(2024, 6, 21), dt.datetime(2024, 6, 21, tzinfo=dt.UTC), [1, 2], {"k": {"é.": 1}}]


def places(data, path=()):
    yield path, data
    if isinstance(data, dict | list):
        for step, inner in data.items() if isinstance(data, dict) else enumerate(data):
            yield from places(inner, (*path, step))


def filled(data):
    """TOML has no way to write some tables that are left empty."""
    if isinstance(data, dict):
        return {name: inner for name, item in data.items() if (inner := filled(item)) not in ({}, [])}
    return [filled(item) for item in data] if isinstance(data, list) else data


SAMPLES = [AWKWARD, SPEC, "", *(path.read_text("utf-8") for path in sorted(shipped("examples").rglob("*.toml"))[::3])]


@pytest.mark.parametrize("seed", range(len(SAMPLES)))
def test_any_edit_changes_just_what_it_changes_in_the_data(seed):
    chance = random.Random(seed)
    for _ in range(12):
        text = SAMPLES[seed]
        for _ in range(5):
            expected = tomllib.loads(text)
            path, present = chance.choice(list(places(expected)))
            value = copy.deepcopy(chance.choice(VALUES))
            if path and chance.random() < 0.3:
                text = without(text, path)
                del value_at(expected, path[:-1])[path[-1]]
            elif isinstance(present, list):
                item = {"new": value} if present and isinstance(present[0], dict) else chance.choice(TEXTS)
                text = with_item(text, path, item)
                present.append(item)
            elif isinstance(present, dict):
                name = chance.choice([*present, "new", *TEXTS])
                text = with_value(text, (*path, name), value)
                present[name] = value
            else:
                text = with_value(text, path, value)
                value_at(expected, path[:-1])[path[-1]] = value
            assert filled(tomllib.loads(text)) == filled(expected)
