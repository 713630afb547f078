import math

import pytest
from cli_runner import cli

from metrolib import Budget
from metrolib.audit import diff


def record(unit="mV", outputs=("y",), scale=None, **components):
    parts = [{"name": name, "standard": f"{u} mV"} for name, u in components.items()]
    model = {"equations": ["y = a + b", "z = a - b"], "outputs": dict.fromkeys(outputs, unit)}
    inputs = {"a": {"value": "5 mV", "components": parts}, "b": {"value": "2 mV", "standard": "0.1 mV"}}
    return Budget(model=model, inputs=inputs, monte_carlo=False, scale=scale).evaluate()


def test_only_the_components_that_moved_are_listed_the_greatest_first():
    (result,) = diff(record(noise=0.3, drift=0.4, gone=0.01), record(noise=0.3, drift=0.6, new=0.2)).results
    lines = {line.name: (line.contribution.before, line.contribution.after) for line in result.components}
    assert list(lines) == ["a", "a › drift", "a › new", "a › gone"]
    assert lines["a › drift"] == pytest.approx((0.4, 0.6)) and lines["a › new"] == (None, pytest.approx(0.2))
    assert result.standard_uncertainty.after == pytest.approx(math.sqrt(0.09 + 0.36 + 0.04 + 0.01))
    assert not result.value.moved


def test_another_unit_moves_nothing():
    found = diff(record(noise=0.3), record("V", noise=0.3))
    assert not found.identical and not found.results[0].moved
    assert [each.where for each in found.settings] == ["spec.model.outputs.y"]


def test_other_scales_dimensions_and_results_are_named(lab):
    assert "WRR and SI" in diff(record(scale="WRR", n=1), record(scale="SI", n=1)).results[0].note
    assert diff(record(n=1), record(outputs=("y", "z"), n=1)).results[1].note == "only in the second record"
    assert "another dimension" in diff(lab / "first", lab / "second").results[0].note


def test_the_command_shows_results_components_and_causes(lab):
    assert "identical" in cli("diff", lab / "first", lab / "first/record.json", "--strict").out
    spec = lab / "first.toml"
    spec.write_text(spec.read_text().replace("0.1 %", "0.2 %"))
    (lab / "logs/volts.csv").write_text("V\n6.14\n6.15\n6.16\n")
    Budget.from_file(spec).evaluate().save(lab / "again/record.json")
    outcome = cli("diff", lab / "first", lab / "again")
    assert outcome.code == 0
    for words in ("E › cavity", "6.1362 → 6.1500 mV", "components[cavity].standard", "files[logs/volts.csv]"):
        assert words in outcome.out
    outcome = cli("diff", lab / "first", lab / "again", "--json", "--strict")
    assert outcome.code == 1 and outcome.json["results"][0]["value"]["after"] == pytest.approx(6150 / 700)


def test_an_uncertainty_of_temperature_is_converted_as_a_difference():
    def temperature(unit):
        inputs = {"x": {"value": "20 degC", "standard": "0.5 K"}}
        return Budget(model={"equations": ["t = x"], "outputs": {"t": unit}}, inputs=inputs, monte_carlo=False)

    (result,) = diff(temperature("degC").evaluate(), temperature("K").evaluate()).results
    assert (result.value.after, result.standard_uncertainty.after) == pytest.approx((20, 0.5))


def test_a_covariance_term_keeps_its_sign():
    def total(r):
        inputs = {name: {"value": 1, "standard": 2} for name in "ab"}
        correlations = [{"between": ["a", "b"], "r": r}]
        return Budget(model="y = a + b", inputs=inputs, correlations=correlations, monte_carlo=False).evaluate()

    (line,) = diff(total(0.5), total(-0.5)).results[0].components
    assert (line.contribution.before, line.contribution.after) == pytest.approx((2, -2))  # the root of 2 r u u
