"""The same cells and headings mean the same in a budget and in a comparison. Expected values are worked by hand."""

import math

import pytest

from metrolib import InputError
from metrolib.compare import Comparison
from metrolib.gum import Budget

CONCISE = [
    ("10.01(2) V", 10.01, 0.02),
    ("10.010(25) V", 10.01, 0.025),
    ("10.01 (2) V", 10.01, 0.02),
    ("−1.50(12) V", -1.5, 0.12),
    ("0.000(7) V", 0, 0.007),
    ("1200(30) V", 1200, 30),
    ("12.3(1.5) V", 12.3, 1.5),
    ("100.021 47(35) V", 100.02147, 0.00035),  # JCGM 100 7.2.2
    ("100.021 47(0.00035) V", 100.02147, 0.00035),
    ("100.021 47(0.000 35) V", 100.02147, 0.00035),
    ("1.2e-3(4) V", 0.0012, 0.0004),
    ("6.674 30(15)e-3 V", 0.0066743, 1.5e-7),
    ("12.3(1.5)e3 V", 12300, 1500),
    ("1 000.5(2)×10⁻³ V", 1.0005, 0.0002),
    ("10.01(2) × 10^-3 V", 0.01001, 2e-5),
    ("10.01(2)×10^(-3) V", 0.01001, 2e-5),
    ("10.01(2)×10-3 V", 0.01001, 2e-5),
    ("10.01(2)·10**3 V", 10010, 20),
    ("10.01(2)×10⁺³ V", 10010, 20),
]
PLUS_MINUS = [
    ("10.01 ± 0.02 V", 10.01, 0.02),
    ("10.01 V +/- 20 mV", 10.01, 0.02),
    ("10.01+-0.02 V", 10.01, 0.02),
    ("( -1.5 ± 0.2 ) V", -1.5, 0.2),
    ("(1.5 ± 0.2)×10⁻³ V", 0.0015, 0.0002),
    ("(1.5 ± 0.2)e3 V", 1500, 200),
]
# Under each heading stands 0.5, beside a value in volts.
HEADINGS = {
    0.5: ["u", "u(x)", "u(x_i)", "u_x", "u (k=1)", "Std. uncertainty", "Standard uncertainty, u",
          "Standardunsicherheit", "Standard uncertainty u(xi)"],
    0.5e-3: ["u (mV)", "u [mV]", "u / mV", "u in mV", "u_mV", "u(x) / mV", "u(x) (mV)", "Standard uncertainty (mV)"],
    0.25: ["U (k=2)", "U, k=2", "U [k=2]", "U（k＝2）", "U95 (k=2)", "U (k=2, 95 %)", "Uncertainty (k=2)", "MU (k=2)",
           "Expanded uncertainty U (k=2)", "Erweiterte Unsicherheit (k = 2,0)"],
    0.25e-3: ["U (mV, k=2)", "U (k=2, mV)", "U (mV) (k=2)", "U [mV] (k=2)", "U (k=2) / mV", "U / mV (k=2)",
              "Expanded uncertainty (mV) (k=2)", "Uncertainty [mV] (k=2)", "Expanded uncertainty in mV, k=2"],
}  # fmt: skip


def in_volts(result):
    result = result.to("V")
    return result.value, result.standard_uncertainty


def written(path, *rows):
    path.write_text("".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in rows), encoding="utf-8")
    return path


def of_budget(budget):
    return Budget.from_dict(budget.to_dict() | {"monte_carlo": False}).evaluate().results[0]


def of_two_equal_results(comparison):
    """The mean of two equal results has their value, and their uncertainty over √2."""
    value, u = in_volts(comparison.evaluate().results[0])
    return value, u * math.sqrt(2)


def typed_input(**keys):
    return in_volts(of_budget(Budget(model={"equations": ["y = x"]}, inputs={"x": keys})))


def both_tables(tmp_path, columns):
    """The budget of one input, and the comparison of two laboratories, that have these columns."""
    headings, cells = list(columns), list(columns.values())
    sheet = written(tmp_path / "budget.csv", ["quantity", "estimate", *headings], ["x", "10 V", *cells])
    table = written(tmp_path / "round.csv", ["lab", "value (V)", *headings], ["A", 10, *cells], ["B", 10, *cells])
    return lambda: of_budget(Budget.from_file(sheet)), lambda: Comparison.from_file(table)


@pytest.mark.parametrize(("cell", "value", "u"), CONCISE + PLUS_MINUS)
def test_a_value_with_its_uncertainty(tmp_path, cell, value, u):
    table = written(tmp_path / "round.csv", ["lab", "value ± u"], ["A", cell], ["B", cell])
    assert of_two_equal_results(Comparison.from_file(table)) == pytest.approx((value, u), rel=1e-12)
    assert typed_input(value=cell, plus_minus="standard") == pytest.approx((value, u), rel=1e-12)


@pytest.mark.parametrize(("cell", "value", "u"), CONCISE)
def test_the_concise_form_in_a_spec_is_a_standard_uncertainty(cell, value, u):
    comparison = Comparison(participants=[{"lab": lab, "value": cell} for lab in "AB"])
    assert of_two_equal_results(comparison) == pytest.approx((value, u), rel=1e-12)
    assert typed_input(value=cell) == pytest.approx((value, u), rel=1e-12)


@pytest.mark.parametrize("cell", ["10,01(2) V", "10.01(2 V", "10.01(2)(3) V", "1.2e-3(4)e3 V", "10.01(-2) V"])
def test_a_broken_concise_form_in_a_spec_is_refused(cell):
    with pytest.raises(InputError):
        Comparison(participants=[{"lab": lab, "value": cell} for lab in "AB"]).evaluate()
    with pytest.raises(InputError):
        typed_input(value=cell)


@pytest.mark.parametrize(("heading", "u"), [(heading, u) for u, headings in HEADINGS.items() for heading in headings])
def test_a_heading_of_uncertainties(tmp_path, heading, u):
    budget, comparison = both_tables(tmp_path, {heading: 0.5})
    assert in_volts(budget())[1] == pytest.approx(u)
    assert of_two_equal_results(comparison())[1] == pytest.approx(u)


@pytest.mark.parametrize("heading", ["k", "Coverage factor", "Coverage factor k", "Erweiterungsfaktor"])
@pytest.mark.parametrize(("cell", "k"), [("2.5", 2.5), ("√3", math.sqrt(3)), ("sqrt(6)", math.sqrt(6))])
def test_a_coverage_factor(tmp_path, heading, cell, k):
    budget, comparison = both_tables(tmp_path, {"U": 0.5, heading: cell})
    assert in_volts(budget())[1] == pytest.approx(0.5 / k)
    assert of_two_equal_results(comparison())[1] == pytest.approx(0.5 / k)


@pytest.mark.parametrize(("cell", "dof"), [("9", 9), (">50", 50), (">= 50", 50), ("≥50", 50), ("50+", 50), ("∞", None)])
def test_degrees_of_freedom(tmp_path, cell, dof):
    budget, comparison = both_tables(tmp_path, {"u": 0.5, "Degrees of freedom": cell})
    assert budget().dof == pytest.approx(dof)
    assert comparison().evaluate().results[0].dof == pytest.approx(dof and 2 * dof)  # Welch-Satterthwaite


@pytest.mark.parametrize("heading", ["U", "U95", "U (95 %)", "Uncertainty", "u (k=2)"])
def test_a_heading_that_leaves_the_divisor_open_is_refused(tmp_path, heading):
    budget, comparison = both_tables(tmp_path, {heading: 0.5})
    with pytest.raises(InputError):
        budget()
    with pytest.raises(InputError):
        comparison().evaluate()


def test_a_budget_sheet_wants_the_uncertainty_in_its_own_column(tmp_path):
    sheet = written(tmp_path / "budget.csv", ["quantity", "estimate", "u"], ["x", "10.01(2) V", 0.1])
    with pytest.raises(InputError, match=r"line 2.*holds an uncertainty in brackets"):
        Budget.from_file(sheet)
