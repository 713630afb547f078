import re

import pytest
from report.report_cases import QUICK, first_order, responsivity, responsivity_record

from metrolib import Budget, InputError
from metrolib._core.files import shipped
from metrolib.report.document.blocks import Figure, walk
from metrolib.report.formats.html import to_html
from metrolib.report.formats.terminal import to_text
from metrolib.report.views import document_of


def text_of(record):
    return to_text(document_of(record))


def cells(text, start):
    return re.split(r"\s{2,}", next(line for line in text.splitlines() if line.strip().startswith(start)).strip())


def test_the_table_shows_each_step_from_width_to_share():
    text = text_of(responsivity_record())
    assert "R = (7.500 ± 0.016) µV/(W/m²)" in text.splitlines()[3]
    assert cells(text, "V: signal") == ["V: signal", "6.00000", "mV", "0.005000", "∞", "1.250", "0.006250", "64.0"]
    assert cells(text, "certificate")[1:] == ["B", "normal", "0.008000", "2", "0.004000", "∞", "0.005000", "41.0"]
    assert list(map(float, cells(text, "E ")[-3:])) == pytest.approx([-0.009375, -0.0046875, 36], abs=6e-7)
    assert "\n  meter" in text and "\n    accuracy" in text
    assert float(cells(text, "R, combined")[-2]) == pytest.approx(0.0078125, abs=6e-7)


def test_the_page_holds_justifications_and_provenance():
    record = responsivity_record()
    page = to_html(document_of(record))
    for wanted in ("Yearly", "No. 17", record.digest, f"numpy {record.provenance.software['numpy']}", "<mfrac>"):
        assert wanted in page


def test_a_covariance_term_has_its_share():
    # Variances of 0.64 and 0.36 and a term of −2 · 0.5 · 0.8 · 0.6 leave 0.52.
    text = text_of(responsivity(correlations=[{"between": ["V", "E"], "r": 0.5}]).evaluate())
    assert cells(text, "covariance") == ["covariance of V with E (r = 0.5)", "-92.3"]


def test_a_failed_validation_gives_the_monte_carlo_interval():
    budget = Budget(model="y = x", inputs={"x": {"value": 0, "half_width": 1}}, monte_carlo=QUICK)
    found = re.search(
        r"! Monte Carlo does not validate .* by Monte Carlo is \[(\S+), (\S+)\]", text_of(budget.evaluate())
    )
    assert [float(end) for end in found.groups()] == pytest.approx([-0.9545, 0.9545], abs=0.01)


def test_a_variance_that_does_not_exist_is_not_printed():
    text = text_of(Budget(model="y = x", inputs={"x": {"readings": [1.0, 2.0, 4.0]}}, monte_carlo=QUICK).evaluate())
    assert cells(text, "Monte Carlo, symmetric")[2] == "none"


def test_second_order_kragten_decision_and_target():
    budget = Budget(
        model="y = x^2",
        inputs={"x": {"value": 3, "standard": 1}},
        analysis={"second_order": True, "kragten": True, "formulas": True},
        conformity={"upper": 15, "rule": "simple"},
        target={"source": "x", "expanded": 6},
        monte_carlo=False,
    )
    text = text_of(budget.evaluate())
    assert cells(text, "with second order")[2] == "6.164"  # √(36 + 2)
    assert cells(text, "combined") == ["combined", "6.000", "7.000"]  # 4² − 3²
    assert "Pass: the probability that y conforms is 84.13 %" in text
    assert "may be 0.500 times" in text and "2*x" in text


def test_correlations_of_gum_h2():
    text = text_of(first_order(shipped("budgets") / "gum-h2.toml")).split("Correlation of the results")[1]
    assert cells(text, "R ") == ["R", "1.000", "-0.588", "-0.485"]


def test_a_region_has_the_factors_of_jcgm_102():
    budget = Budget(
        model={"equations": ["a = x", "b = z"], "outputs": {"a": "", "b": ""}},
        inputs={name: {"value": 0, "standard": 1} for name in "xz"},
        coverage={"probability": 0.95},
        monte_carlo=QUICK | {"region": True},
    )
    text = text_of(budget.evaluate())
    assert (cells(text, "ellipsoid")[1], cells(text, "box")[1]) == ("2.45", "2.24")  # its tables 1 and 2


def test_a_sweep_is_a_table_of_points_with_a_plot():
    document = document_of(responsivity(sweep={"values": {"V": ["8 mV", "4000 uV"]}}, monte_carlo=False).evaluate())
    assert cells(to_text(document), "2 ")[:3] == ["2", "4", "5.00000"]
    assert "each operating point" in next(block.caption for block in walk(document.blocks) if isinstance(block, Figure))
    assert to_html(document).count("<svg") == 2


@pytest.mark.parametrize(
    ("model", "x"),
    [
        ("y = x", {"value": 2}),
        ("y = x^2", {"value": 0, "standard": 1}),
        (lambda x: max(x, 0), {"value": 1, "standard": 0.1}),
    ],
)
def test_exact_blind_and_opaque_budgets_are_shown(model, x):
    record = Budget(model=model, inputs={"x": x}, monte_carlo=QUICK).evaluate()
    assert record.results[0].statement in to_html(document_of(record))


def test_an_unknown_kind_is_refused():
    with pytest.raises(InputError, match="kind '_common' cannot be shown"):
        document_of(responsivity_record().model_copy(update={"kind": "_common"}))


@pytest.mark.parametrize(("dof", "told"), [(4, True), (None, False)])
def test_a_monte_carlo_u_that_t_widens_is_explained(dof, told):
    budget = Budget(model="y = x", inputs={"x": {"value": 1, "standard": 0.1, "dof": dof}}, monte_carlo=QUICK)
    assert ("so compare the intervals" in " ".join(text_of(budget.evaluate()).split())) == told


@pytest.mark.parametrize(
    ("model", "upper", "method", "mark"),
    [
        ("y = exp(x)", 2.2, "gum", "!"),  # 99.2 % by the GUM law, but the log-normal distribution has 94.3 %
        ("y = exp(x)", 50, "gum", "✓"),
        ("y = exp(x)", 3, "monte-carlo", "✓"),
        ("y = 1 + x", 2.2, "gum", "✓"),
    ],
)
def test_a_pass_gets_no_tick_where_monte_carlo_shows_another_distribution(model, upper, method, mark):
    keys = {"conformity": {"upper": upper}, "coverage": {"method": method}, "monte_carlo": QUICK}
    budget = Budget(model=model, inputs={"x": {"value": 0, "standard": 0.5}}, **keys)
    assert f"{mark} Pass:" in text_of(budget.evaluate())
