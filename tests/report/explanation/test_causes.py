"""An explanation names the true cause of a gap between the GUM and Monte Carlo, and says how inputs were read."""

import math

import pytest
from cli_runner import cli
from pytest import approx

from metrolib import Budget
from metrolib._core.files import shipped
from metrolib.report import explain


def about(value, standard, **keys):
    return {"value": value, "standard": standard, **keys}


def evaluate(model, inputs, **keys):
    return Budget(model=model, inputs=inputs, monte_carlo={"trials": 100_000}, **keys).evaluate()


def words(source):
    return " ".join(str(explain(source)).split())


@pytest.mark.parametrize(
    ("model", "inputs", "u"),
    [
        ("y = max(a, b)", {"a": about(1, 0.1), "b": about(1, 0.3)}, math.sqrt(0.05 - 0.1 / math.tau)),  # Clark 1961
        ("y = abs(a)", {"a": about(1e-4, 1)}, math.sqrt(1 - 2 / math.pi)),
        ("y = sqrt(a^2 + b^2)", {"a": about(1e-9, 1), "b": about(0, 1)}, math.sqrt(2 - math.pi / 2)),  # Rayleigh
        (lambda a: a if a > 0 else 0.0, {"a": about(0, 1)}, math.sqrt(0.5 - 1 / math.tau)),
    ],
)
def test_a_kink_is_called_a_kink(model, inputs, u):
    record = evaluate(model, inputs)
    assert (record[0].nonlinearity.kind, record[0].nonlinearity.standard_uncertainty) == ("kink", approx(u, rel=0.03))
    assert any("kink" in text for text in record.warnings) and "The model has a kink" in words(record)
    assert not any("second-order" in text for text in record.warnings)


def test_a_kink_out_of_reach_and_a_smooth_curve_are_none():
    assert evaluate("y = abs(a)", {"a": about(10, 1)})["y"].nonlinearity is None
    assert evaluate("y = a^2", {"a": about(0, 1)})["y"].nonlinearity.kind == "second-order"


def test_a_products_second_order_term_is_blamed_and_not_a_t_distribution():
    text = words(evaluate("y = c + a*b", {"a": about(0, 2), "b": about(0, 2), "c": about(10, 1, dof=10)}))
    assert "The largest term is a × b." in text and "its own t distribution" not in text and "not normal" not in text


def test_a_rectangle_is_blamed_where_the_model_is_linear():
    text = words(evaluate("y = a + b", {"a": {"value": 0, "half_width": 1}, "b": about(0, 0.05)}))
    assert "“a” is large and not normal" in text and "not linear" not in text


def test_the_end_gauge_of_the_gum_names_its_second_order_terms():
    (path,) = shipped("budgets").glob("*h1*.toml")
    assert "H.1.7" in words(path)


def test_a_statement_by_monte_carlo_is_explained():
    text = words(evaluate("y = a^2", {"a": about(1, 1)}, coverage={"method": "monte-carlo"}))
    assert "needs no coverage factor" in text and "so both are stated" in text


def test_it_says_how_inputs_were_read():
    inputs = {"V": {"value": "10 V dc", "half_width": "0.0035 % + 0.5 mV"}, "G": about("6 dB", "0.1 dB")}
    text = words(evaluate("y = V*amplitude_ratio(G)*cos(60°)", inputs))
    assert "“10 V dc” is 10 V" in text and "“0.0035 % + 0.5 mV” is 0.00085 V" in text


def test_a_brief_explanation_has_the_result_and_no_steps():
    shown = cli("explain", shipped("examples") / "data-sheet" / "current.toml", "--brief").out
    assert "5.0000" in shown and "Sensitivity" not in shown
