import datetime as dt
from typing import Literal

import pytest

from metrolib import Campaign, InputError
from metrolib._core.keys import Tables, key
from metrolib._core.spec import Spec
from metrolib.running.load import KINDS
from metrolib.workbench.state.key_paths import faults_of
from metrolib.workbench.state.key_types import key_types
from metrolib.workbench.state.kinds import types_of


def test_a_key_that_is_added_to_a_spec_needs_no_second_definition():
    class Filter(Spec):
        colour: Literal["red", "blue"] = key("Its `colour`.", default="red")

    class Photometer(Spec):
        filters: Tables[Filter] = key("The filters.")

    types = key_types(Photometer)
    colour = types.at(("filters", 0, "colour"))
    assert types.keys == ["filters"] and types.child("filters").shapes == ["blocks"] and types.child("filters").required
    assert (colour.shapes, colour.choices, colour.default) == (["choice"], ["red", "blue"], "red")
    assert colour.description == "Its `colour`."


@pytest.mark.parametrize("kind", KINDS)
def test_every_key_of_every_spec_has_a_description_for_its_field(kind):
    def undescribed(table, depth):
        for name in table.keys:
            if not table.child(name).description:
                yield name
            if depth:
                yield from undescribed(table.child(name).child(0), depth - 1)

    assert types_of(kind).keys and list(undescribed(types_of(kind), 2)) == []


@pytest.mark.parametrize(
    ("path", "typed", "value"),
    [
        (("site", "latitude"), " -38.50 ", -38.5),
        (("site", "latitude"), ".5", 0.5),
        (("site", "latitude"), "010", 10),
        (("site", "latitude"), "38,5", "38,5"),
        (("site", "altitude"), "1e3 m", "1e3 m"),
        (("site", "altitude"), " ", None),
        (("test", 0, "serial"), "007", "007"),
        (("test", 0, "column"), "12", "12"),
        (("reference", "sensitivity", "value"), "1", 1),
        (("reference", "calibrated"), "2024-06-21", dt.date(2024, 6, 21)),
        (("reference", "calibrated"), "2024-13-01", "2024-13-01"),
        (("exclude", 0, "start"), "2024-06-21 06:00", dt.datetime(2024, 6, 21, 6)),
        (("monte_carlo", "trials"), "1000", 1000),
        (("monte_carlo", "trials"), "adaptive", "adaptive"),
    ],
)
def test_typed_text_becomes_what_the_key_takes_and_nothing_is_guessed(path, typed, value):
    assert types_of("campaign").at(path).from_text(typed) == value


def test_a_decimal_comma_or_a_space_never_splits_a_reading_in_two():
    readings = types_of("budget").at(("inputs", "x", "readings"))
    assert readings.list_from_text("1.5, 2.5\n3\t4;5") == [1.5, 2.5, 3, 4, 5]
    assert readings.list_from_text("1,5\n1 000.5") == ["1,5", "1 000.5"]


def test_each_fault_of_an_error_finds_its_key():
    with pytest.raises(InputError) as refusal:
        Campaign(method="iso9847-series", site={"latitude": 91}, reference={}, test=[{"column": "a"}, {"unit": "xx"}])
    faults = {fault.path: fault.missing for fault in faults_of(refusal.value.at("a.toml"), "a.toml")}
    assert (
        faults.items() >= {("site", "latitude"): False, ("site", "longitude"): True, ("test", 1, "unit"): False}.items()
    )


def test_a_form_does_not_say_what_only_a_program_can_give():
    class Lamp(Spec):
        shape: str = key("Its shape. From Python, one of scipy.stats is taken too. It is flat by default.")

    assert key_types(Lamp).child("shape").description == "Its shape. It is flat by default."
