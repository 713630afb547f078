import math
from xml.etree import ElementTree

import pytest
from cli_runner import cli
from report.report_cases import HOSTILE, first_order, hostile_record, responsivity, responsivity_record

from metrolib import Budget, InputError
from metrolib._core.files import shipped
from metrolib.report import explain
from metrolib.report.document.blocks import Maths, walk
from metrolib.report.document.maths import as_written
from metrolib.report.formats.terminal import to_text


def worked(source, **options):
    return to_text(explain(source, **options)._document)


def budget(model, **inputs):
    return Budget(model=model, inputs=inputs, monte_carlo=False)


def test_each_step_is_worked_with_its_numbers():
    text = worked(responsivity_record())
    for line in (
        "R = 6 mV / (800 W/m²) = 7.500000 µV/(W/m²)",
        "u = 0.005196 mV / √3 = 0.003000 mV",
        "u = 0.008000 mV / 2 = 0.004000 mV",
        "u(V) = √(0.004000² + 0.003000²) mV = 0.005000 mV",
        "∂R/∂E = -V / E² = -6 mV / (800 W/m²)² = -0.009375 µV/(W/m²) per W/m²",
        "u_c = √(0.006250² + (-0.00468",
        ")²) µV/(W/m²) = 0.00781",
        "ν_eff = ∞",
        "“certificate (V)” makes 41.0 % of the variance. Halving it would lower u by 17 %",
        "20\u00a0000 trials, with the seed 1",
    ):
        assert line in text


def test_every_step_names_its_clause():
    steps = [block for block in explain(responsivity_record())._document.blocks if hasattr(block, "clause")]
    assert len(steps) == 9 and all(step.clause.startswith("JCGM 10") for step in steps)


def test_gum_h1_has_its_published_degrees_of_freedom_and_factor():
    text = worked(first_order(shipped("budgets") / "gum-h1.toml"))
    assert "= 16.7" in text or "= 16.6" in text
    assert "99 % at 16 degrees of freedom, the next whole number below, gives k = 2.92" in text


@pytest.mark.parametrize("path", sorted(shipped("budgets").glob("[geq]*.toml")), ids=lambda path: path.stem)
def test_published_budgets_get_every_derivative_as_a_formula(path):
    explanation = explain(first_order(path))
    assert "not written out" not in str(explanation)
    for block in walk(explanation._document.blocks):
        if isinstance(block, Maths):
            assert ElementTree.fromstring(f"<math>{''.join(block.mathml)}</math>").tag == "math"


def test_a_celsius_temperature_to_the_fourth_power_is_put_in_as_kelvin():
    text = worked(budget("y = T^4", T={"value": "26.85 °C", "standard": "1 K"}))
    assert "4 · T³ = 4 × (300 K)³ = 1.080e8" in text
    assert "26.85 °C)⁴" not in text


def test_a_formula_that_does_not_give_the_coefficient_is_withheld():
    result = responsivity_record()["R"].model_copy(update={"equations": ("R = 2 * V / E",)})
    assert "∂R/∂V = 1.250 µV/(W/m²) per mV" in worked(result)


def test_an_implicit_equation_and_an_opaque_function():
    implicit = budget({"equations": ["x^2 = a"], "solve": {"x": 1}}, a={"value": 4, "standard": 0.1})
    assert "∂x/∂a = 1 / (2 · x) = 1 / (2 × 2.0000) = 0.2500" in worked(implicit)
    assert "numerical" in worked(budget(lambda a: math.exp(a), a={"value": 0, "standard": 0.1}))


def test_the_result_is_found_where_it_is_not_the_last_equation():
    model = {"equations": ["p = 2 * a", "q = a^3"], "outputs": {"p": "", "q": ""}}
    text = worked(budget(model, a={"value": 2, "standard": 0.1}), result="p")
    assert "∂p/∂a = 2 = 2.000" in text and "∂q" not in text


@pytest.mark.parametrize(
    ("written", "text"),
    [
        ("a - (b - c)", "a - (b - c)"),
        ("a / (b * c)", "a / (b · c)"),
        ("a / (b / c)", "a / (b / c)"),
        ("-(a + b)^2", "-(a + b)²"),
        ("(-a)^2", "(-a)²"),
        ("(a^b)^c", "(a^b)^c"),
        ("a * -b", "a · (-b)"),
        ("sqrt(a)^3", "(√a)³"),
    ],
)
def test_brackets_keep_the_meaning(written, text):
    assert as_written(written).text == text


def test_a_thousand_inputs_stay_readable():
    inputs = {f"x{i}": {"value": 1, "standard": i + 1} for i in range(1000)}
    text = worked(budget("y = " + " + ".join(inputs), **inputs))
    assert "970 inputs of least effect" in text and "∂y/∂x999" in text


def test_names_are_literal():
    text = worked(hostile_record())
    assert [name for name in HOSTILE if f"{name} (type B" not in text] == []


def test_notebooks_get_a_fragment_with_typeset_mathematics():
    fragment = explain(responsivity(monte_carlo=False))._repr_html_()
    assert "<mfrac>" in fragment and "<html" not in fragment and "body {" not in fragment


def test_the_command_takes_a_spec_or_a_record_and_keeps_other_files(tmp_path):
    spec = tmp_path / "b.toml"
    spec.write_text('model = "y = 2 * x"\nmonte_carlo = false\n[inputs.x]\nvalue = 1\nstandard = 0.1\n')
    record = Budget.from_file(spec).evaluate().save(tmp_path / "record.json")
    assert cli("explain", spec).out == cli("explain", record).out
    page = tmp_path / "explanation.html"
    page.write_text("mine")
    assert cli("explain", spec, "--out", tmp_path).code == 2 and page.read_text() == "mine"
    assert cli("explain", spec, "--out", page, "--force").code == 0 and "<math" in page.read_text(encoding="utf-8")
    assert "no result 'z'" in cli("explain", spec, "--result", "z").err
    with pytest.raises(InputError, match="an input of the run"):
        explain(record).save(spec, overwrite=True)


def test_reciprocal_units_read_as_powers():
    text = worked(
        budget("y = L*a*t", L="50 mm", a={"value": "1.15e-5 /K", "half_width": "1e-6 /K"}, t="2 K"),
    )
    assert "50 mm × 1.15e-5 K⁻¹ × 2 K" in text and "= 100.0 mm·K" in text and "1/K" not in text


def test_a_share_and_a_mean_of_repeats_are_worked_out():
    parts = [{"name": "gain", "half_width": "1 %"}, {"name": "step", "resolution": "6 mV", "repeats": 3}]
    text = " ".join(worked(budget("y = x", x={"value": "200 mV", "components": parts})).split())
    assert "That share of the value is 2.000 mV" in text and "u = 6.000 mV / (√12 · √3) = 1.000 mV" in text


def test_one_sample_is_one_term_of_welch_satterthwaite():
    a, b = ({"readings": readings, "sample": "s"} for readings in ([1, 2, 3, 4, 5], [2, 1, 4, 3, 5]))
    text = " ".join(worked(budget("y = a + b + c", a=a, b=b, c={"value": 0, "standard": 1})).split())
    assert "1.673⁴ / (1.342⁴ / 4) = 9.6" in text or "1.673⁴ / (1.342⁴ / 4) = 9.7" in text  # 2.8² / (1.8² / 4) = 9.68


@pytest.mark.parametrize("brief", [False, True])
def test_the_terminal_ends_on_the_result_and_its_decision(brief, capsys):
    budget = Budget(model="y = x", inputs={"x": {"value": 1, "standard": 0.1}}, conformity={"upper": 1.1})
    explain(budget).show(brief=brief)
    printed = capsys.readouterr().out
    assert ("Sensitivity coefficients" in printed) is not brief
    assert "y = 1.00 ± 0.20" in printed[-400:] and "Fail: the probability that y conforms is 84.13 %" in printed[-400:]
