"""Input that could be read in two ways is read rightly or refused, and a verdict claims only what was judged."""

import io

import pandas as pd
import pytest

from metrolib import InputError
from metrolib.compare import Comparison, History
from metrolib.report.formats.html import to_html
from metrolib.report.views import document_of


def frame(text):
    return pd.read_csv(io.StringIO(text.replace("|", "\n")))


def compare(text, **keys):
    return Comparison(table=frame(text), trials=1000, **keys).evaluate()


def page(record):
    return to_html(document_of(record))


@pytest.mark.parametrize(("unit", "u"), [("mV^2", 0.002), ("mV²", 0.002), ("V^2", 2), ("%^2", 0.2)])
def test_a_variance_is_in_the_unit_of_its_heading(unit, u):
    record = compare(f"lab,value (V),variance ({unit})|A,10,8|B,10,8")
    assert record[0].standard_uncertainty == pytest.approx(u)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lab,value,variance (%)|A,10,4|B,10,4", "not the square of a unit"),
        ("lab,value,u (95 %)|A,1,1|B,1,1", "probability of an expanded one"),
        ("lab,value,u (k=2)|A,1,1|B,1,1", "probability of an expanded one"),
        ("lab,value,U (k=2),shared WRR (k=2)|A,0,2,0.8|B,1,2,0.8", "holds expanded"),
        ("lab,value,U (k=2),repeatability (k=2)|A,0,2,0.8|B,1,2,0.8", "holds expanded"),
        ("lab,value,u,unit|A,1.000 V,0.001,mV|B,1001,1,mV", "could be in either"),
        ("lab,value,u,U (%),k|A,10,1,1,2|B,10,1,1,2", "not k·u"),
        ("lab,value (V),u (mV),U (V),k|A,10,1,2,2|B,10,1,2,2", "not k·u"),
        ("lab,value,u|A,1e200,1e198|B,1e200,1e198", "another unit"),
        ("lab,value,u|A,1e-200,1e-202|B,1e-200,1e-202", "another unit"),
    ],
)
def test_a_table_that_contradicts_itself_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        compare(text)


@pytest.mark.parametrize(
    "text",
    [
        "lab,value (V),u (k=1)|A,10,0.1|B,10,0.1",
        "lab,value (V),u,U (%),k|A,10,0.1,2,2|B,10,0.1,2,2",
        "lab,value,u (V),unit|A,10000 mV,0.1,V|B,10,0.1,V",
    ],
)
def test_one_that_does_not_is_read(text):
    assert compare(text)[0].standard_uncertainty == pytest.approx(0.1 / 2**0.5)


MIXED = "lab,value,u,unit,date|A,1.000,0.001,V,2020-01-01|B,1001,1,mV,2021-01-01"


def test_a_bare_shared_size_is_in_the_unit_of_the_spec():
    record = compare(MIXED, unit="mV", shared=[{"name": "cell", "standard": 0.6}])
    assert record[0].standard_uncertainty == pytest.approx((0.6**2 + 0.8**2 / 2) ** 0.5)


@pytest.mark.parametrize(
    "keys",
    [{"shared": [{"name": "cell", "standard": 6e-4}]}, {"sigma_pt": 2}, {"drift": {"per_year": 1, "standard": 0}}],
)
def test_a_bare_size_among_mixed_units_is_refused(keys):
    with pytest.raises(InputError, match="results are in V and mV"):
        compare(MIXED, **keys)


def test_a_history_refuses_it_too():
    with pytest.raises(InputError, match="results are in V and mV"):
        History(table=frame(MIXED), shared=[{"name": "cell", "standard": 6e-4}]).evaluate()


@pytest.mark.parametrize("rate", ["0.1 mV", "0.1 mV/year", "100 µV/a", "1 %/year"])
def test_a_known_drift_may_be_written_per_year(rate):
    text = "lab,value (mV),u,date|A,9.8,0.1,2020-01-01|B,10.2,0.1,2024-01-01"
    record = compare(text, drift={"per_year": rate, "standard": 0})
    assert record.details["bilateral"][0]["deviation"] == pytest.approx(0, abs=1e-12)


def test_identical_results_without_uncertainties_are_warned_of():
    assert "identical" in compare("lab,value|A,1|B,1|C,1", estimator="mean").warnings[0]


def test_a_z_of_exactly_three_calls_for_action_and_one_below_does_not_look_it():
    text = page(compare("lab,value|A,10.6|B,10.5992", assigned={"value": 10, "standard": 0}, sigma_pt=0.2))
    assert "Action signal, with |z| ≥ 3: A." in text
    assert "+2.996" in text


def test_an_overview_of_scores_alone_gives_the_signals_and_passes_no_one():
    assigned = [{"instrument": name, "value": 10, "standard": 0} for name in "pq"]
    record = compare("lab,instrument,value|A,p,10|B,p,15|A,q,10.1|B,q,10", assigned=assigned, sigma_pt=1)
    overview = page(record).partition("Assigned values")[0]
    assert "Action signal, with |z| ≥ 3: B." in overview
    assert "equivalent" not in overview


@pytest.mark.parametrize(("unit", "share", "warned"), [(None, 0.5, True), ("%", 0.005, False)])
def test_published_deviations_without_a_unit_are_said_to_be_plain_shares(unit, share, warned):
    link = {"relative": True, "equivalences": [{"lab": "A", "value": 0.5, "standard": 0.1, "unit": unit}]}
    record = compare("lab,value,u|A,20,0.1|B,20,0.1", link=link)
    assert record[0].value == pytest.approx(20 / (1 + share))
    assert any("fractions of the value" in warning for warning in record.warnings) == warned


@pytest.mark.parametrize("name", ["KCRV", "Reference value", "weighted mean"])
def test_a_reference_value_among_the_participants_is_named(name):
    table = f"lab,value,u|{name},10.1,0.07|A,10.0,0.1|B,10.2,0.1"
    assert any(f"'{name}' is weighted as a participant" in warning for warning in compare(table).warnings)
    assert not compare(table, reference_lab=name).warnings


def test_an_uncertainty_may_have_plus_minus_before_it(tmp_path):
    (tmp_path / "results.csv").write_text("lab,value,u\nA,10.0,± 0.3\nB,10.5,+/-0.4\n", encoding="utf-8")
    typed = [{"lab": "A", "value": 10.0, "standard": "± 0.3"}, {"lab": "B", "value": 10.5, "expanded": "±0.8", "k": 2}]
    for spec in (Comparison.from_file(tmp_path / "results.csv"), Comparison(participants=typed)):
        assert spec.evaluate()["reference"].standard_uncertainty == pytest.approx(0.3 * 0.4 / 0.5)
