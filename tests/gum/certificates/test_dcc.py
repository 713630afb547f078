"""Reading digital certificates that other software wrote."""

import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metrolib import Budget, InputError
from metrolib.gum.certificates.dcc_input import read_dcc
from metrolib.gum.units.digital_si import from_dsi, to_dsi
from metrolib.gum.units.quantities import convert

EXPANDED = (
    "<si:expandedUnc><si:uncertainty>{U}</si:uncertainty><si:coverageFactor>{k}</si:coverageFactor></si:expandedUnc>"
)


def quantity(name="S", value="8.02", unit=r"\micro\volt\per\watt\metre\tothe{-2}", U="0.11", k="2", body=None):
    real = f"<si:value>{value}</si:value><si:unit>{unit}</si:unit>{EXPANDED.format(U=U, k=k) if body is None else body}"
    return f"<quantity><name><content>{name}</content></name><si:real>{real}</si:real></quantity>"


def certificate(path, *quantities, number="1", head="", encoding="utf-8"):
    path.write_text(
        f'<?xml version="1.0" encoding="{encoding}"?>{head}'
        '<digitalCalibrationCertificate xmlns="https://ptb.de/dcc" xmlns:si="https://ptb.de/si">'
        f"<administrativeData><coreData><uniqueIdentifier>{number}</uniqueIdentifier></coreData></administrativeData>"
        f"<measurementResults><measurementResult><results><result><data>{''.join(quantities)}</data></result>"
        "</results></measurementResult></measurementResults></digitalCalibrationCertificate>",
        encoding=encoding,
    )
    return path


def test_ptbs_example_gives_one_value_of_a_list(shared):
    path = shared / "schemas/dcc/example-temperature-v3.1.1.xml"
    found = read_dcc(path, "Measurement error[4]")
    assert (found.value, found.unit, found.expanded, found.k) == (-0.009, "K", 0.061, 2)
    assert found.calibrated == datetime.date(1957, 8, 13)
    assert read_dcc(path, "Messabweichung[4]") == found
    with pytest.raises(InputError, match=r"5 results.*Measurement error\[5\]"):
        read_dcc(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-1"])
def test_a_certificate_is_an_input_with_its_hash_and_citation(tmp_path, encoding):
    certificate(tmp_path / "c.xml", quantity(), number="Müller-7", encoding=encoding)
    record = Budget.from_dict(
        {"model": "y = S", "inputs": {"S": {"dcc": "c.xml"}}, "monte_carlo": False}, base=tmp_path
    ).evaluate()
    assert (record["y"].value, record["y"].unit) == (pytest.approx(8.02), "uV/(W/m^2)")
    assert record["y"].standard_uncertainty == pytest.approx(0.055)
    assert "Müller-7" in record.sources[0].citation and record.provenance.files[0].path == "c.xml"


def test_one_certificate_is_one_source_and_two_are_two(tmp_path):
    for name, number in (("a", "1"), ("copy", "1"), ("b", "2")):
        certificate(tmp_path / f"{name}.xml", quantity(), number=number)

    def u(other):
        inputs = {"x": {"dcc": "a.xml"}, "y": {"dcc": other}}
        budget = Budget.from_dict({"model": "d = x - y", "inputs": inputs, "monte_carlo": False}, base=tmp_path)
        return budget.evaluate()["d"].standard_uncertainty

    assert u("copy.xml") == 0 and u("b.xml") == pytest.approx(0.055 * 2**0.5)


def test_a_standard_uncertainty_has_no_coverage_factor(tmp_path):
    body = "<si:standardMU><si:valueStandardMU>0.04</si:valueStandardMU></si:standardMU>"
    found = read_dcc(certificate(tmp_path / "c.xml", quantity(body=body)))
    assert (found.expanded, found.k) == (0.04, 1)


def test_results_are_picked_by_name_or_place_and_never_guessed(tmp_path):
    path = certificate(tmp_path / "c.xml", quantity("before", "1"), quantity("after", "2"), quantity("after", "3"))
    assert (read_dcc(path, "before").value, read_dcc(path, "#3").value) == (1, 3)
    for result, words in [(None, "3 results.*before, #2, #3"), ("after", "2 results named"), ("befor", "'before'")]:
        with pytest.raises(InputError, match=words):
            read_dcc(path, result)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"value": "NaN"}, "the value is 'NaN'"),
        ({"value": "8,02"}, "the value is '8,02'"),
        ({"U": "-1"}, "expanded uncertainty"),
        ({"k": "0"}, "coverage factor"),
        ({"unit": "uV"}, "not a D-SI unit"),
        ({"unit": r"\volt\furlong"}, "not a D-SI unit"),
        ({"unit": ""}, "not a D-SI unit"),
        ({"body": ""}, "no result that is a real number with an uncertainty"),
        ({"body": "<a>" * 200}, "nested too deeply"),
        ({"body": "<a>"}, "not XML, or it is cut off"),
    ],
)
def test_a_faulty_certificate_is_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=f"c.xml.*{words}"):
        read_dcc(certificate(tmp_path / "c.xml", quantity(**keys)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("entity", ['"8.02"', 'SYSTEM "value.txt"'])
def test_no_entity_is_expanded_and_no_other_file_read(tmp_path, monkeypatch, entity, encoding):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "value.txt").write_text("8.02")
    head = f"<!DOCTYPE d [<!ENTITY v {entity}>]>"
    with pytest.raises(InputError, match="DOCTYPE"):
        read_dcc(certificate(tmp_path / "c.xml", quantity(value="&v;"), head=head, encoding=encoding))


FACTORS = st.tuples(
    st.sampled_from(["uV", "W", "km", "kg", "mg", "s", "h", "K", "hPa", "%", "kWh", "deg", "Mohm"]),
    st.sampled_from([-2, -1, 1, 2]),
)


@pytest.mark.filterwarnings("ignore:The dsi string contains")  # dsiunits takes \percent for \per
@given(st.lists(FACTORS, min_size=1, max_size=3))
def test_units_are_valid_d_si_and_come_back_the_same(factors):
    from dsi_unit import DsiUnit

    unit = "*".join(f"{name}^{power}" for name, power in factors)
    assert DsiUnit(to_dsi(unit)).valid
    assert convert(1.0, unit, from_dsi(to_dsi(unit))) == pytest.approx(1, rel=1e-12)


def test_the_expanded_uncertainty_is_divided_by_the_certificates_own_k(tmp_path):
    certificate(tmp_path / "c.xml", quantity(U="0.12", k="3"))
    keys = {"model": "y = S", "inputs": {"S": {"dcc": "c.xml"}}, "monte_carlo": False}
    assert Budget.from_dict(keys, base=tmp_path).evaluate()["y"].standard_uncertainty == pytest.approx(0.04)


def stated(U, k, p, distribution=""):
    shape = distribution and f"<si:distribution>{distribution}</si:distribution>"
    more = f"<si:coverageProbability>{p}</si:coverageProbability>{shape}</si:expandedUnc>"
    return EXPANDED.format(U=U, k=k).replace("</si:expandedUnc>", more)


@pytest.mark.parametrize(
    ("k", "p", "name", "distribution", "dof"),
    [
        (3.18, 0.95, "Student-t", "t", 3),  # JCGM 100 table G.2
        (2.28, 0.9545, "", "t", 10),
        (2, 0.95, "", "normal", None),
        (3, 0.99, "normal", "normal", None),
        (1.65, 0.95, "rectangular", "rectangular", None),
    ],
)
def test_the_distribution_is_kept(tmp_path, k, p, name, distribution, dof):
    found = read_dcc(certificate(tmp_path / "c.xml", quantity(body=stated(0.3, k, p, name))))
    assert (found.distribution, found.dof) == (distribution, dof)


def test_an_error_in_celsius_is_a_difference(tmp_path):
    error = quantity("q", "0.07", r"\degreecelsius").replace(
        "<quantity>", '<quantity refType="basic_measurementError">'
    )
    certificate(tmp_path / "c.xml", error)
    model = {"equations": ["T = t - e"], "outputs": {"T": "K"}}
    keys = {"model": model, "inputs": {"t": "25 °C", "e": {"dcc": "c.xml"}}, "monte_carlo": False}
    record = Budget.from_dict(keys, base=tmp_path).evaluate()
    assert (record["T"].value, record.warnings) == (pytest.approx(298.08), ())
    assert read_dcc(certificate(tmp_path / "d.xml", quantity("Temperature", "0.07", r"\degreecelsius"))).unit == "degC"


def test_a_hybrid_is_read_in_the_form_that_has_the_uncertainty(tmp_path):
    first = r"<si:hybrid><si:real><si:value>101325</si:value><si:unit>\pascal</si:unit></si:real><si:real>"
    hybrid = (
        quantity("p", "760", r"\mmHg").replace("<si:real>", first).replace("</quantity>", "</si:hybrid></quantity>")
    )
    found = read_dcc(certificate(tmp_path / "c.xml", hybrid))
    assert (found.value, found.unit, found.expanded) == (760, "mmHg", 0.11)


@pytest.mark.parametrize("value", ["8.02", "-8.02"])
def test_a_relative_uncertainty_is_read_and_its_missing_k_is_named(tmp_path, value):
    share = r"<relativeUncertaintySingle><si:value>1</si:value><si:unit>\percent</si:unit></relativeUncertaintySingle>"
    relative = quantity(value=value, body="").replace(
        "</quantity>", f"<relativeUncertainty>{share}</relativeUncertainty></quantity>"
    )
    assert read_dcc(certificate(tmp_path / "c.xml", relative)).expanded == pytest.approx(0.0802)
    keys = {"model": "y = S", "inputs": {"S": {"dcc": "c.xml"}}, "monte_carlo": False}
    record = Budget.from_dict(keys, base=tmp_path).evaluate()
    assert record["y"].standard_uncertainty == pytest.approx(0.0401)
    assert [(finding.code, finding.subject) for finding in record.findings] == [("certificate-without-k", "S")]


@pytest.mark.parametrize(
    ("keys", "other", "expanded"),
    [
        ({}, "0 V", 0.318),  # JCGM 100 table G.2, for 3 degrees of freedom: 3.18 at 95 %, and 3.31 at 95.45 %
        ({"coverage": {"probability": 0.9545}}, "0 V", 0.331),
        ({}, {"value": "0 V", "standard": "1 mV"}, 0.331),
    ],
)
def test_a_budget_that_only_restates_a_certificate_keeps_its_probability(tmp_path, keys, other, expanded):
    certificate(tmp_path / "c.xml", quantity("q", "1", r"\volt", body=stated(0.318, 3.18, 0.95, "Student-t")))
    keys = keys | {"model": "y = x + d", "inputs": {"x": {"dcc": "c.xml"}, "d": other}, "monte_carlo": False}
    assert Budget.from_dict(keys, base=tmp_path).evaluate()[0].expanded_uncertainty == pytest.approx(expanded, abs=5e-4)


@pytest.mark.parametrize(("high", "warns"), [("1.2", False), ("1.35", True)])
def test_an_asymmetric_interval_is_named(tmp_path, high, warns):
    body = (
        "<si:measurementUncertaintyUnivariate><si:coverageIntervalMU><si:valueStandardMU>0.1</si:valueStandardMU>"
        f"<si:intervalMin>0.8</si:intervalMin><si:intervalMax>{high}</si:intervalMax>"
        "</si:coverageIntervalMU></si:measurementUncertaintyUnivariate>"
    )
    found = read_dcc(certificate(tmp_path / "c.xml", quantity("q", "1", r"\volt", body=body)))
    assert any("asymmetry is lost" in text for text in found.warnings) == warns
