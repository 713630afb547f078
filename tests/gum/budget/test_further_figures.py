import pytest
from budgets_made import normal, record, result

from metrolib.gum import BudgetDetails


def test_second_order_gives_the_mean_of_a_square():
    y = result("y = x^2", {"x": normal(3, 0.5)}, analysis={"second_order": True})
    assert y.second_order.value == pytest.approx(3**2 + 0.5**2)


def test_the_ellipse_of_results_with_few_degrees_of_freedom_follows_fishers_f():
    model = {"equations": ["a = x", "b = y"], "outputs": {"a": "", "b": ""}}
    inputs = {"x": normal(1, 1, dof=8), "y": normal(1, 1, dof=8)}
    found = record(model, inputs, coverage={"probability": 0.95}, monte_carlo={"enabled": False, "region": True})
    assert found.details_as(BudgetDetails).region.k_ellipsoid ** 2 == pytest.approx(2 * 4.459, abs=1e-3)
