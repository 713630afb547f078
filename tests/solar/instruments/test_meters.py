import math

import pint
import pytest

from metrolib._core.errors import InputError
from metrolib._core.files import Files
from metrolib._core.spec import Spec
from metrolib.solar.instruments.meters import Meter, MeterField

KEYSIGHT = {"preset": "keysight-34970a"}


def microvolts(keys, reading, unit="mV", files=None):
    parts = Meter(**keys).components(reading, unit, files)
    return {part.name.removeprefix("meter "): getattr(part, part._way).m_as("uV") for part in parts}


@pytest.mark.parametrize(("millivolts", "published"), [(6.137, 409), (5.9, 424)])
def test_balenzategui_tables_4_and_9(millivolts, published):
    widths = microvolts(KEYSIGHT | {"certificate": {"expanded": "0.64 uV", "k": 2}}, millivolts)
    u = math.hypot(widths["accuracy"] / math.sqrt(3), widths["resolution"] / math.sqrt(12), widths["calibration"] / 2)
    assert 1e3 * u / millivolts == pytest.approx(published, abs=1)


def test_the_worked_examples_of_keysights_data_sheet():
    widths = microvolts(KEYSIGHT | {"temperature": "35 °C"}, 9, "V")
    assert widths["accuracy"] == pytest.approx(365)
    assert widths["temperature"] == pytest.approx((45 + 10) * 7)
    assert "temperature" not in microvolts(KEYSIGHT | {"temperature": "28 °C"}, 9, "V")


def test_abal_2019_appendix_a():
    assert microvolts({"preset": "keysight-34972a", "calibrated_within": "90 d"}, 6)["accuracy"] == pytest.approx(4.24)
    assert microvolts({"preset": "datataker-dt85"}, -6) == pytest.approx({"accuracy": 6 + 3})


def test_a_stated_range_and_own_figures_replace_the_presets():
    assert microvolts(KEYSIGHT | {"range": "1000 mV"}, 10)["accuracy"] == pytest.approx(0.4 + 7)
    assert microvolts(KEYSIGHT | {"resolution": "1 uV"}, 10)["resolution"] == pytest.approx(1)


def test_a_meter_of_ones_own_is_a_file_and_enters_the_ledger(tmp_path):
    (tmp_path / "dmm.toml").write_text(
        'format = 1\nname = "Bench meter"\n'
        '[[ranges]]\nrange = "200 mV"\nof_reading = "0.02 %"\nof_range = "10 ppm"\n'
        '[[ranges]]\nrange = "20 mA"\nof_reading = "0.05 %"\noffset = "2 uA"\n'
    )
    files = Files(tmp_path)
    assert microvolts({"file": "dmm.toml"}, 10, files=files) == pytest.approx({"accuracy": 2 + 2})
    (current,) = Meter(file="dmm.toml", serial="7").components(12, "mA", files)
    assert current.half_width.m_as("uA") == pytest.approx(8)
    assert current.justification.startswith("Bench meter 7 on the 20 mA range")
    assert [entry.path for entry in files.entries] == ["dmm.toml"]


def test_errors_are_shared_only_where_declared_and_on_one_range():
    def source(keys, reading):
        return Meter(**KEYSIGHT | keys).components(reading, "mV")[0].id

    assert source({}, 5) is None
    assert source({"id": "daq"}, 5) == source({"id": "daq"}, 8) != source({"id": "daq"}, 800)


def test_a_shared_error_has_the_same_id_whatever_system_of_units_pint_is_set_to():
    meter, units = Meter(id="daq", range="100 mV", of_reading="0.01 %"), pint.get_application_registry()
    usual, units.default_system = units.default_system, "imperial"
    try:
        assert meter.components(5, "mV")[0].id == "daq:accuracy:0.1"
    finally:
        units.default_system = usual


def test_a_bare_word_is_a_preset_or_a_file():
    class Channel(Spec):
        meter: MeterField

    assert Channel(meter="Keysight-34970A").meter.preset == "keysight-34970a"
    assert Channel(meter="dmm.toml").meter.file == "dmm.toml"
    with pytest.raises(InputError, match="Did you mean 'datataker-dt85'"):
        Channel(meter="datataker-dt80")


@pytest.mark.parametrize(
    ("keys", "reading", "unit", "message"),
    [
        (KEYSIGHT, 700, "W/m^2", "logged_with"),
        (KEYSIGHT | {"range": "100 mV"}, 6, "V", "beyond"),
        (KEYSIGHT | {"range": "30 mV"}, 6, "mV", "no 30 mV range"),
        ({"preset": "datataker-dt85", "temperature": "50 °C"}, 6, "mV", "no temperature coefficient"),
        ({"of_range": "0.01 %"}, 6, "mV", "no `range`"),
        ({"offset": "1 uA"}, 6, "mV", "signal is in mV"),
        ({"name": "x"}, 6, "mV", "no specification"),
    ],
)
def test_bad_meters_are_refused(keys, reading, unit, message):
    with pytest.raises(InputError, match=message):
        microvolts(keys, reading, unit)
