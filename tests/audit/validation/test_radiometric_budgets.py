"""What the files' own published rows cannot show. The figures are those of Balenzategui et al. (2022)."""

import shutil

import pytest

from metrolib import Budget, InputError
from metrolib.audit import verify
from metrolib.audit.validation.budgets import published_figures

QUICK = {"monte_carlo": False}


@pytest.fixture
def paper(root, tmp_path):
    return shutil.copytree(root / "budgets/balenzategui-2022", tmp_path / "paper")


def changed(path, **inputs):
    data = Budget.from_file(path).to_dict()
    return Budget.from_dict(data | QUICK | {"inputs": data["inputs"] | inputs}, base=path.parent)


@pytest.mark.parametrize(("scale", "expanded"), [("WRR", 10053), ("WRR-SI", 10633), ("SI", 10220)])
def test_procedure_b_takes_procedure_as_stored_record(paper, scale, expanded):
    changed(paper / f"procedure-a-{scale.lower()}.toml").evaluate().save(paper / "a/record.json")
    second = changed(paper / f"procedure-b-{scale.lower()}.toml", S_R={"record": "a/record.json"})
    record = second.evaluate()
    assert 1e6 * record["R"].relative_expanded_uncertainty == pytest.approx(expanded, abs=1)
    assert record["R"].scale == scale
    assert [check for check in published_figures(second, record) if not check.passed] == []
    assert abs(record["R"].contributions["WRR"]) / record["R"].value == pytest.approx(0.001)
    assert verify(record, upstream=True)


def test_the_si_responsivity_is_the_higher_by_the_scale_factor(paper):
    wrr, si = (changed(paper / f"procedure-b-{scale}.toml").evaluate()["R"].value for scale in ("wrr", "si"))
    assert si / wrr == pytest.approx(1.00336, rel=1e-12)


def test_results_on_two_scales_do_not_mix(paper):
    inputs = {"a": {"budget": "procedure-a-wrr.toml"}, "b": {"budget": "procedure-b-si.toml"}}
    with pytest.raises(InputError, match="scale"):
        Budget.from_dict({"model": "r = a / b", "inputs": inputs} | QUICK, base=paper).evaluate()
