import math

import pytest

from metrolib._core.errors import InputError
from metrolib.solar.instruments.iso9060_classes import ClassLimits, class_components, rank


def widths(*args, **keys):
    return {part.name: part.half_width.m_as("%") for part in class_components(*args, **keys)}


@pytest.mark.parametrize(("iso_class", "published"), [("AA", 153), ("A", 4836)])
def test_balenzategui_tables_1_and_6(iso_class, published):
    limits = widths("pyrheliometer", iso_class, irradiance=700).values()
    assert 1e4 * math.hypot(*limits) / math.sqrt(3) == pytest.approx(published, abs=1)


def test_offsets_and_direction_depend_on_level_and_beam():
    limits = widths("pyranometer", "B", irradiance=300, beam=600)
    assert limits["zero offset"] == pytest.approx(7)
    assert limits["directional response"] == pytest.approx(4)
    assert limits["temperature response"] == 2


@pytest.mark.parametrize(
    ("own", "leave_out", "expected"),
    [
        ({}, (), {"zero offset": 1}),
        ({"thermal_offset": "3 W/m^2"}, (), {"thermal offset": 0.3, "offset at 5 K/h": 0.2}),
        ({"thermal_offset": "3 W/m^2", "zero_offset": "4 W/m^2"}, (), {"zero offset": 0.4}),
        ({"thermal_offset": "3 W/m^2"}, ["zero_offset"], {}),
        ({}, ["thermal_offset"], {"offset at 5 K/h": 0.2}),
    ],
)
def test_no_offset_is_counted_twice(own, leave_out, expected):
    limits = widths("pyranometer", "A", irradiance=1000, limits=ClassLimits(**own), leave_out=leave_out)
    assert {name: size for name, size in limits.items() if "offset" in name} == pytest.approx(expected)


def test_a_makers_figure_replaces_the_class_limit_and_is_cited():
    own = ClassLimits(temperature="0.3 %", tilt="0 %", citation="Data sheet")
    parts = {part.name: part for part in class_components("pyrheliometer", "A", irradiance=700, limits=own, id="x")}
    assert "tilt response" not in parts
    assert parts["temperature response"].half_width.m_as("%") == 0.3
    assert (parts["temperature response"].citation, parts["temperature response"].id) == ("Data sheet", "x:temperature")
    assert parts["non-linearity"].citation == "ISO 9060:2018"
    assert widths("pyrheliometer", None, irradiance=700, limits=own) == {"temperature response": 0.3}


def test_only_digital_instruments_process_their_signal():
    assert "signal processing" not in widths("pyranometer", "C", irradiance=500)
    assert widths("pyranometer", "C", irradiance=500, digital=True)["signal processing"] == 2


def test_classes_are_ranked():
    assert sorted(["B", "AA", "C", "A"], key=rank) == ["C", "B", "A", "AA"]


def test_bad_limits_are_refused():
    with pytest.raises(InputError, match="no pyranometer class AA"):
        widths("pyranometer", "AA", irradiance=700)
    with pytest.raises(InputError, match="no directional"):
        widths("pyrheliometer", "A", irradiance=700, limits=ClassLimits(directional="5 W/m^2"))
    for given, message in [("-1 %", "negative"), (0.5, "fraction or per cent"), ("2 W/m^2", "dimension")]:
        with pytest.raises(InputError, match=message):
            ClassLimits(tilt=given)
