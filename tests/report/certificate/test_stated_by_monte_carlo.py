"""A statement by Monte Carlo or by rectangles reaches the certificate and its digital form."""

import math
from xml.etree import ElementTree

import pytest
from budgets_made import normal, record
from pytest import approx

from metrolib import InputError
from metrolib.gum import Coverage, MonteCarlo
from metrolib.report.certificate import contents
from metrolib.report.certificate.angular import _longer_side
from metrolib.report.certificate.write_dcc import to_dcc
from metrolib.solar import Campaign

BY_TRIALS = {"method": "monte-carlo", "probability": 0.95}
SKEWED = ("y = a*exp(x)", {"a": "1 mV", "x": normal(0, 0.5)})
FLAT = ("y = x", {"x": {"value": "10 mV", "half_width": "1 mV"}})


def content(budget, coverage, *cmc, **keys):
    return contents(record(*budget, trials=200_000, coverage=coverage, laboratory={"cmc": cmc}, **keys))[0]


def digital(found):
    uncertainty = ElementTree.fromstring(to_dcc(found)).find(".//{*}measurementUncertaintyUnivariate")[0]
    return {each.tag.rpartition("}")[2]: each.text for each in uncertainty}


@pytest.mark.parametrize("factor", ["1 mV", "-1 mV"])
def test_a_symmetric_width_holds_the_longer_side_of_a_lognormal_interval(factor):
    (stated,) = content((SKEWED[0], SKEWED[1] | {"a": factor}), BY_TRIALS).results
    assert _longer_side(stated) == approx(math.exp(1.96 * 0.5) - math.exp(0.5**2 / 2), abs=0.02)


def test_a_cmc_in_place_of_a_monte_carlo_interval_still_names_monte_carlo():
    (stated,) = content(SKEWED, BY_TRIALS, {"expanded": "5 mV"}).results
    text = " ".join(stated.explanation(False))
    assert stated.expanded == "5.0" and "JCGM 101" in text and "JCGM 100" not in text and "(CMC)" in text


@pytest.mark.parametrize(
    ("budget", "coverage", "cure"),
    [
        (("y = max(a, 0)", {"a": normal(-4, 1)}), BY_TRIALS, "no width"),
        (FLAT, BY_TRIALS | {"probability": 0.55}, "higher `probability`"),
        (FLAT, {"k": 0.9}, "Use k = 2"),
    ],
)
def test_a_coverage_factor_below_one_is_refused_with_a_cure_that_fits(budget, coverage, cure):
    with pytest.raises(InputError, match=cure):
        content(budget, coverage)


def test_an_asymmetric_interval_is_stated_by_its_ends():
    found = content(SKEWED, BY_TRIALS)
    (stated,), fields = found.results, digital(found)
    ends = fields["intervalMin"], fields["intervalMax"]
    assert [*map(float, ends), float(fields["valueStandardMU"])] == approx([0.375, 2.664, 0.604], abs=0.02)
    assert stated.statement == f"1.13 [{', '.join(ends)}] mV"
    assert "k =" not in stated.coverage_note + "".join(stated.explanation(False))


@pytest.mark.parametrize(
    ("coverage", "expanded", "p", "distribution"),
    [
        (BY_TRIALS, "0.95", 0.95, "Monte Carlo"),
        ({"method": "rectangular"}, "0.95", 0.95, "rectangular"),
        ({"k": 1.2}, "0.69", 1.2 / 3**0.5, "Monte Carlo"),
        ({"k": 2}, "1.2", 1, "Monte Carlo"),
    ],
)
def test_a_flat_result_is_never_called_normal(coverage, expanded, p, distribution):
    found = content(FLAT, coverage, {"expanded": "0.1 mV"})
    fields = digital(found)
    assert (fields["valueExpandedMU"], fields["distribution"]) == (expanded, distribution)
    assert float(fields["coverageProbability"]) == approx(p, abs=0.003)
    assert "normal" not in found.results[0].explanation(False)[0]


def test_a_capability_widens_the_short_side_or_replaces_the_interval():
    partly = content(SKEWED, BY_TRIALS, {"expanded": "1 mV"}, conformity={"lower": "0.3 mV"})
    (stated,) = partly.results
    assert [*map(float, stated.interval)] == approx([0.1, 2.7], abs=0.02)
    assert (partly.record["y"].conformity.outcome, stated.decision.outcome) == ("pass", "fail")
    assert content(SKEWED, BY_TRIALS, {"expanded": "2 mV"}).results[0].statement == "(1.1 ± 2.0) mV"


def test_the_reciprocal_of_an_interval_swaps_its_ends():
    factor = content(SKEWED, BY_TRIALS).results[0].reciprocal("factor", "1/mV")
    assert [*map(float, factor.interval)] == approx([1 / 2.664, 1 / 0.375], abs=0.02)


@pytest.mark.parametrize(("budget", "coverage"), [(SKEWED, BY_TRIALS), (FLAT, {"k": 2})])
def test_the_digital_form_is_valid(shared, budget, coverage):
    from lxml import etree

    schema = etree.XMLSchema(etree.parse(shared / "schemas/dcc/v3.3.0/dcc.xsd", etree.XMLParser(no_network=True)))
    schema.assertValid(etree.fromstring(to_dcc(content(budget, coverage))))


def test_a_campaign_is_stated_by_monte_carlo_too(root):
    campaign = Campaign.from_file(root / "examples" / "simulated-pyranometer" / "campaign.toml")
    asked = {"coverage": Coverage(**BY_TRIALS), "monte_carlo": MonteCarlo(trials=50_000)}
    found = campaign.model_copy(update=asked).evaluate()
    low, high = found[0].monte_carlo.interval
    assert found[0].expanded_uncertainty == approx((high - low) / 2)
    assert digital(contents(found)[0])["distribution"] == "Monte Carlo"
