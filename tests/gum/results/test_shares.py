import pytest
from budgets_made import normal

from metrolib import Budget
from metrolib.gum.results.shares import part_of, sources_by_link
from metrolib.report.formats.html import to_html
from metrolib.report.views import document_of


def test_the_shares_of_a_chain_add_up_among_correlated_sources():
    correlations = [{"between": ["a", "b"], "r": 0.5}]
    inputs = {"a": normal(1, 1), "b": normal(1, 2)}
    first = Budget(title="first", model="y = a + b", inputs=inputs, correlations=correlations, monte_carlo=False)
    inputs = {"y": first.evaluate(), "c": normal(8, 3)}
    z = Budget(title="second", model="z = y + c", inputs=inputs, monte_carlo=False).evaluate()["z"]
    links = sources_by_link(z, "second")
    assert [part_of(z, links[title]).share for title in ("first", "second")] == pytest.approx([7 / 16, 9 / 16])
    assert part_of(z, links["first"][:1]).share == pytest.approx(2 / 16)
    assert part_of(z, links["second"]).relative == pytest.approx(0.3)


def test_a_step_that_passes_a_value_through_is_a_link_of_its_own():
    result = normal(8.6, 0.04)
    for title in ("calibration", "acceptance", "second acceptance"):
        result = Budget(title=title, model="S = x", inputs={"x": result}, monte_carlo=False).evaluate()
    last = Budget(title="use", model="E = 6 / S", inputs={"S": result}, monte_carlo=False).evaluate()
    first, second, third = last["E"].chain
    assert (first.rests_on, second.rests_on, third.rests_on) == ((), (first.id,), (second.id,))
    assert "second acceptance" in to_html(document_of(last))
