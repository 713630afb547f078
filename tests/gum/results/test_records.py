"""Source identity, chains of budgets, sweeps, exchange, and the record on disk."""

import json
import math

import numpy as np
import pandas as pd
import pytest
import uncertainties
from budgets_made import into, normal, record, result
from pytest import approx

from metrolib import Budget, InputError, Record
from metrolib.gum import correlation, covariance


def with_certificate(value, **keys):
    return {"value": value, "components": [{"name": "certificate", "standard": "1 %", **keys}]}


def test_a_shared_name_does_not_merge_sources():
    a, b = (result("y = x", {"x": with_certificate(value)}) for value in (1, 2))
    assert correlation([a, b])[0, 1] == 0
    assert result("y = a/b", {"a": with_certificate(1), "b": with_certificate(1)}).standard_uncertainty == approx(
        0.01 * math.sqrt(2)
    )


def test_one_spec_on_different_data_files_has_different_sources(tmp_path):
    results = []
    for lab, text in (("a", "x\n1\n2\n4\n"), ("b", "x\n1\n2\n5\n")):
        (tmp_path / lab).mkdir()
        (tmp_path / lab / "x.csv").write_text(text)
        spec = {"model": "y = x", "inputs": {"x": {"readings": {"file": "x.csv"}}}, "monte_carlo": False}
        found = Budget.from_dict(spec, base=tmp_path / lab).evaluate()
        assert [file.path for file in found.provenance.files] == ["x.csv"]
        results.append(found["y"])
    assert results[0].value == approx(7 / 3)
    assert correlation(results)[0, 1] == 0


def test_a_columns_unit_is_read_and_never_overruled(tmp_path):
    (tmp_path / "v.csv").write_text("V (mV);I (mA)\n1,5;3\n2,5;4\n")
    column = {"file": tmp_path / "v.csv", "column": "V"}
    assert result(into("uV", "y = V"), {"V": {"readings": column}}).value == approx(2000)
    with pytest.raises(InputError, match="is in mV"):
        result("y = V", {"V": {"readings": column, "unit": "V"}})


def test_a_declared_id_is_one_source_everywhere():
    a, b = (result("y = x", {"x": with_certificate(value, id="meter 7")}) for value in (1, -2))
    assert correlation([a, b])[0, 1] == approx(-1)
    ratio = result("y = a/b", {"a": a, "b": b}, trials=1000)
    assert (ratio.standard_uncertainty, ratio.monte_carlo.standard_uncertainty) == approx((0, 0), abs=1e-12)
    assert ratio.covariance_terms[0].r == approx(-1)
    with pytest.raises(InputError, match="give them different ids"):
        result("y = a + b", {"a": a, "b": with_certificate(1, id="meter 7", distribution="rectangular")})
    with pytest.raises(InputError, match="correlated already"):
        result("y = a + b", {"a": a, "b": b}, correlations=[{"between": ["a", "b"], "r": 0.5}])


def test_ids_do_not_depend_on_how_a_budget_is_evaluated():
    inputs = {"x": with_certificate(1), "z": normal(1, 1)}
    one = result("y = x*z", inputs)
    other = result("y = x*z", dict(reversed(inputs.items())), trials=500, coverage={"k": 3})
    assert one.contributions == other.contributions


def test_a_source_shared_by_very_many_inputs():
    inputs = {f"x{i}": with_certificate(1, id="gain") for i in range(100)}
    y = result("y = " + "+".join(inputs), inputs)
    assert (y.standard_uncertainty, y.covariance_terms[0].share) == approx((1, 0.99))


def test_nested_groups_add_up():
    meter = {"name": "meter", "components": [{"name": "gain", "standard": 3}, {"name": "zero", "standard": 4}]}
    y = result("y = 2*x", {"x": {"value": 1, "components": [meter, {"name": "drift", "expanded": 24, "k": 2}]}})
    assert [(row.depth, row.kind, row.name, row.contribution) for row in y.budget] == [
        (0, "input", "x", 26), (1, "group", "meter", 10), (2, "component", "gain", 6), (2, "component", "zero", 8),
        (1, "component", "drift", 24),
    ]  # fmt: skip


def test_a_sub_budget_carries_its_whole_distribution(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "area.toml").write_text('model = "A = x^2"\n[inputs.x]\nvalue = "1 m"\nstandard = "1 m"\n')
    inner = Budget.from_file(tmp_path / "sub" / "area.toml")
    for given in ({"budget": "sub/area.toml", "unit": "cm^2"}, inner):
        spec = {"model": into("m^2", "y = 2*A"), "inputs": {"A": given}, "monte_carlo": {"trials": 200_000}}
        y = Budget.from_dict(spec, base=tmp_path).evaluate()["y"]
        assert (y.value, y.standard_uncertainty) == approx((2, 4))
        assert (y.monte_carlo.mean, y.monte_carlo.standard_uncertainty) == approx((4, 2 * math.sqrt(6)), rel=0.02)
    alone = inner.evaluate()
    assert correlation([y, alone["A"]])[0, 1] == approx(1)
    assert "Only its first-order result" in record("y = A", {"A": alone}).warnings[0]


def test_budgets_that_include_each_other_are_refused(tmp_path):
    (tmp_path / "a.toml").write_text('model = "y = x"\n[inputs.x]\nbudget = "a.toml"\n')
    with pytest.raises(InputError, match="inputs of each other"):
        Budget.from_file(tmp_path / "a.toml").evaluate()


def test_scales_are_carried_and_never_mixed():
    wrr, si = (result("y = x", {"x": normal(1, 1)}, scale=scale, title=scale) for scale in ("WRR", "SI"))
    later = result("y = 2*a", {"a": wrr})
    assert (later.scale, [step.title for step in later.chain]) == ("WRR", ["WRR"])
    with pytest.raises(InputError, match="different scales"):
        result("y = a/b", {"a": later, "b": si})


def test_a_sweep_shares_type_b_and_renews_type_a(tmp_path):
    x = {"value": "1 V", "components": [{"standard": "1 %"}, {"standard": "0.1 V", "type": "A"}]}
    (tmp_path / "points.csv").write_text("x (mV)\n1000\n20000\n")
    for sweep in ({"values": {"x": np.array([1, 20])}, "units": {"x": "V"}}, {"file": tmp_path / "points.csv"}):
        found = record("y = x", {"x": x}, sweep=sweep, trials=2000)
        assert covariance(found.results) == approx(np.array([[0.0101, 0.002], [0.002, 0.05]]))
        assert found["y[2]"].monte_carlo.mean == approx(20, abs=0.02)
    with pytest.raises(InputError, match="no unit"):
        record("y = x", {"x": x}, sweep={"values": {"x": [1, 2]}})


def test_a_sweep_over_a_grid_or_a_frame():
    grid = record("y = a*b", {"a": 1, "b": 1}, sweep={"values": {"a": [1, 2], "b": [3, 5]}, "grid": True}).to_frame()
    assert grid.value.tolist() == (grid.a * grid.b).tolist() == [3, 5, 6, 10]
    table = record("y = a*b", {"a": 1, "b": 1}, sweep={"values": pd.DataFrame({"a": [1, 2], "b": [3, 5]})})
    assert table.to_frame().value.tolist() == [3, 10]


def test_ufloats_keep_their_correlations_both_ways():
    a, b = uncertainties.correlated_values([1, 2], [[0.04, 0.03], [0.03, 0.09]])
    c = uncertainties.ufloat(5, 0.5)
    y = result("y = a*b + c", {"a": a, "b": b, "c": c})
    assert y.standard_uncertainty == approx((a * b + c).std_dev)
    assert (y.to_ufloat() - a * b - c).std_dev == approx(0, abs=1e-12)


def test_correlated_results_become_correlated_ufloats_and_quantities(root):
    spec = Budget.from_file(root / "budgets" / "gum-h2.toml")
    results = list(spec.compile().first_order().values())
    numbers = [each.to_ufloat() for each in results]
    assert np.array(uncertainties.covariance_matrix(numbers)) == approx(covariance(results))
    R, X, _ = (each.to_quantity() for each in results)
    back = result(into("ohm", "y = Z"), {"Z": ((R**2 + X**2) ** 0.5).to("kohm")})
    assert (back.value, back.standard_uncertainty, back.dof) == approx((254.2597019, 0.23633613, 4))


def test_notebooks_show_names_as_text():
    found = record("y = x", {"x": {"value": 1, "components": [{"name": "<b>&", "standard": 1}]}}, title="<i>")
    assert "&lt;b&gt;&amp;" in found._repr_html_()
    assert "<i>" not in found._repr_html_()
    assert found["y"].to_frame().share.tolist() == [1, 1]


def test_a_record_is_strict_json_and_opens_whole(tmp_path):
    found = record("y = x", {"x": normal("1 V", "1 mV")}, trials=1000)
    path = found.save(tmp_path / "new" / "record.json")
    assert json.loads(path.read_text(), parse_constant=pytest.fail)["results"][0]["dof"] is None
    assert Record.load(path) == found
    path.write_text(found.to_json(), encoding="utf-16")  # as Windows PowerShell redirects it
    assert Record.load(path) == found


def test_an_earlier_record_is_kept(tmp_path):
    path = record("y = x", {"x": 1}).save(tmp_path / "record.json")
    before = path.read_bytes()
    record("y = x", {"x": 1}).save(path)
    with pytest.raises(InputError, match="different record"):
        record("y = x", {"x": 2}).save(path)
    with pytest.raises(InputError, match="input of the run"):
        record("y = x", {"x": {"record": path}}).save(path, overwrite=True)
    assert path.read_bytes() == before
    assert Record.load(record("y = x", {"x": 2}).save(path, overwrite=True))["y"].value == 2


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:200], "cut off"),
        (lambda text: text.replace('"value": 1.25', '"value": 1.26', 1), "changed after"),
        (lambda text: text.replace('"format": 1', '"format": 2', 1), "format 2 is newer"),
        (lambda text: "[]", "not a record"),
    ],
)
def test_a_damaged_record_is_no_input(tmp_path, damage, cause):
    path = record("y = x", {"x": normal(1.25, 1)}).save(tmp_path / "record.json")
    path.write_text(damage(path.read_text()))
    with pytest.raises(InputError, match=cause):
        record("z = y", {"y": {"record": path}})
