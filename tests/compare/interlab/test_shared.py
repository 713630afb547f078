"""Results that share sources, and what must hold whatever the estimator."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metrolib._core.files import shipped
from metrolib.compare import Comparison, Participant
from metrolib.compare.statistics.estimators import METHODS
from metrolib.gum import Budget
from metrolib.gum.results.result import covariance

X = np.array([10.3, 9.6, 10.1, 11.2, 9.9, 9.2])
OWN = np.array([0.2, 0.3, 0.25, 0.2, 0.4, 0.3])


def compare(x, u, **keys):
    participants = [Participant(lab=f"lab {i}", value=a, standard=b) for i, (a, b) in enumerate(zip(x, u, strict=True))]
    return Comparison(participants=participants, **{"trials": 2000} | keys).evaluate()


def rows(record):
    return pd.DataFrame(record.details["participants"]).set_index("lab")


def calibration(lab, value, own, shared="0.2 %"):
    components = [{"name": "own", "standard": own}, {"name": "reference", "standard": shared, "id": "cavity 7"}]
    return Budget(
        title=lab,
        model={"equations": ["S = R"], "outputs": {"S": "uV/(W/m^2)"}},
        inputs={"R": {"value": f"{value} uV/(W/m^2)", "components": components}},
        monte_carlo={"enabled": False},
    ).evaluate()


def test_a_biased_laboratory_passes_the_usual_en_and_is_caught():
    folder = shipped("examples") / "shared-wrr"
    naive, record = (Comparison.from_file(folder / name).evaluate() for name in ("results.csv", "round.toml"))
    assert rows(naive).equivalent.all()
    assert rows(record).en_usual.abs().max() < 1
    assert rows(record).en_independent.tolist() == pytest.approx(rows(naive).en.tolist(), rel=1e-3)
    assert rows(record).query("not equivalent").index.tolist() == ["Laboratory E"]
    assert any("Laboratory E would pass" in warning for warning in record.warnings)
    assert record[0].contributions["WRR"] == pytest.approx(-0.001 * record[0].value, rel=1e-3)  # as in a calibration
    assert record[0].scale == "WRR"


@pytest.mark.parametrize("estimator", [name for name in METHODS if name != "linear-pool"])
def test_a_source_that_all_share_stays_whole_in_the_reference_and_leaves_the_deviations(estimator):
    keys = {"estimator": estimator, "trials": 20_000}
    alone = compare(X, OWN, **keys)
    shared = compare(X, np.hypot(OWN, 3), shared=[{"name": "scale", "standard": 3}], **keys)
    sampled = estimator in ("median", "bootstrap")
    assert shared[0].value == pytest.approx(alone[0].value, abs=0.01 if sampled else 1e-9)
    assert shared[0].standard_uncertainty == pytest.approx(
        np.hypot(alone[0].standard_uncertainty, 3), rel=0.02 if sampled else 1e-9
    )
    if estimator != "bootstrap":  # whose sampling noise is a share of the whole
        assert rows(shared).en.tolist() == pytest.approx(rows(alone).en.tolist(), abs=0.05 if sampled else 1e-7)


def test_generalised_least_squares_with_stated_correlations():
    r = np.eye(6)
    r[0, 1] = r[1, 0] = 0.6
    r[1, 4] = r[4, 1] = -0.3
    stated = [{"between": ["lab 0", "lab 1"], "r": 0.6}, {"between": ["lab 4", "lab 1"], "r": -0.3}]
    record = compare(X, OWN, correlations=stated)
    matrix = r * np.outer(OWN, OWN)
    inverse = np.linalg.inv(matrix)
    mean = inverse.sum(axis=0) @ X / inverse.sum()
    assert [record[0].value, record[0].standard_uncertainty] == pytest.approx([mean, inverse.sum() ** -0.5])
    assert record.details["references"][0]["consistency"]["chi_squared"] == pytest.approx(
        (X - mean) @ inverse @ (X - mean)
    )
    assert rows(record).deviation_uncertainty.tolist() == pytest.approx(np.sqrt(OWN**2 - 1 / inverse.sum()))
    pair = record.details["bilateral"][0]
    assert pair["correlation"] == pytest.approx(0.6)
    assert pair["deviation_expanded"] == pytest.approx(2 * np.sqrt(0.04 + 0.09 - 2 * 0.6 * 0.06))
    assert pair["en_independent"] == pytest.approx(0.7 / (2 * np.sqrt(0.13)))


def test_a_relative_shared_source_does_not_pull_the_mean_down():
    """Peelle's puzzle: 1.5 and 1.0, each with 10 % of its own and a common 20 %, must not average to 0.88."""
    x = np.array([1.5, 1.0])
    record = compare(x, x * np.hypot(0.1, 0.2), shared=[{"name": "normalisation", "standard": "20 %"}])
    assert record[0].value == pytest.approx(np.average(x, weights=1 / (0.1 * x) ** 2))


def test_records_tables_and_a_mix_of_them_agree(tmp_path):
    given = {"A": (8.000, 0.004), "B": (8.006, 0.005), "C": (7.990, 0.003)}
    records = {lab: calibration(lab, x, f"{u} uV/(W/m^2)") for lab, (x, u) in given.items()}
    for lab, record in records.items():
        record.save(tmp_path / "in" / f"{lab}.json")
    x, u = given["C"]
    (tmp_path / "in" / "mix.csv").write_text(
        f"lab,record,value,u\nA,A.json,,\nB,B.json,,\nC,,{x},{np.hypot(u, 0.002 * x)}\n"
    )
    shared = [{"name": "the cavity", "standard": "0.2 %", "id": "cavity 7"}]
    mixed = Comparison.from_dict(
        {"table": "in/mix.csv", "unit": "uV/(W/m^2)", "shared": shared, "trials": 1000}, base=tmp_path
    ).evaluate()
    direct = Comparison(
        participants=[Participant(lab=lab, record=r) for lab, r in records.items()], trials=1000
    ).evaluate()
    plain = compare(*zip(*given.values(), strict=True))
    for record in (mixed, direct):
        assert rows(record).en.tolist() == pytest.approx(rows(plain).en.tolist())
        assert record[0].standard_uncertainty == pytest.approx(np.hypot(plain[0].standard_uncertainty, 0.016))
    assert {file.path for file in mixed.provenance.files} == {"in/mix.csv", "in/A.json", "in/B.json"}
    # A generalised mean's covariance with each of its members is its own variance.
    assert covariance([direct[0], records["A"][0]])[0, 1] == pytest.approx(direct[0].standard_uncertainty ** 2)
    assert Comparison.from_dict(direct.spec).evaluate() == direct


@pytest.mark.parametrize("model", ["S = 8 * x", "S = 8 / x"])
@pytest.mark.parametrize("role", ["participant", "assigned"])
def test_a_declared_source_acts_as_it_does_in_the_records(model, role):
    inputs = {"x": {"value": 1, "standard": "0.2 %", "id": "cavity 7"}}
    held = Budget(model=model, inputs=inputs, monte_carlo={"enabled": False}).evaluate()
    typed = Participant(lab="B", value=8, standard=0.02)
    keys = {"participants": [typed], "assigned": held}
    if role == "participant":
        keys = {"participants": [typed, Participant(lab="A", record=held)], "reference_lab": "A"}
    record = Comparison(
        shared=[{"name": "cavity", "standard": "0.2 %", "id": "cavity 7"}], trials=1000, **keys
    ).evaluate()
    assert record["d(B)"].standard_uncertainty == pytest.approx(0.012)


def test_a_record_that_lacks_a_declared_source_is_pointed_out():
    participants = [
        Participant(lab="A", record=calibration("A", 8, "0.1 %")),
        Participant(lab="B", value=8, standard=0.02),
    ]
    record = Comparison(
        participants=participants, unit="uV/(W/m^2)", shared=[{"name": "WRR", "standard": "0.1 %"}], trials=1000
    ).evaluate()
    assert any("A does not hold the shared source 'WRR'" in warning for warning in record.warnings)


def test_wrr_results_that_declare_nothing_shared_are_pointed_out():
    assert any("share no source" in warning for warning in compare(X, OWN, scale="WRR").warnings)


def test_a_reference_laboratory_and_an_assigned_value_share_sources_too():
    shared = [{"name": "scale", "standard": 1}]
    record = compare(X[:3], np.hypot(OWN[:3], 1), reference_lab="LAB 0", shared=shared)
    assert [record[0].value, record[0].standard_uncertainty] == pytest.approx([10.3, np.hypot(0.2, 1)])
    assert rows(record).deviation_uncertainty.tolist() == pytest.approx([0, np.hypot(0.2, 0.3), np.hypot(0.2, 0.25)])
    assigned = {"value": 10, "standard": np.hypot(0.1, 1), "shared": {"scale": 1}}
    record = compare(X[:3], np.hypot(OWN[:3], 1), assigned=assigned, shared=shared)
    assert rows(record).deviation_uncertainty.tolist() == pytest.approx(np.hypot(OWN[:3], 0.1))


def test_dark_uncertainty_is_in_every_degree_of_equivalence():
    table = pd.DataFrame({"lab": list("ABCDEF"), "value": X, "u": OWN, "excluded": [False] * 5 + [True]})
    record = Comparison(table=table, estimator="paule-mandel", trials=1000).evaluate()
    tau, u = record.details["references"][0]["tau"], record[0].standard_uncertainty
    signs = np.array([-1] * 5 + [1])
    assert rows(record).deviation_uncertainty.tolist() == pytest.approx(np.sqrt(OWN**2 + tau**2 + signs * u**2))


def test_en_exceeds_one_in_about_five_rounds_of_a_hundred():
    random, own = np.random.default_rng(1), np.array([0.1, 0.2, 0.15, 0.3])
    loads = np.array([[1.0, 0.5], [1.0, 0.5], [1.0, 0], [1.0, 0]])
    u = np.sqrt(own**2 + (loads**2).sum(axis=1))
    shared = [{"name": "all", "standard": 1.0}, {"name": "pair", "standard": 0.5, "labs": ["lab 0", "lab 1"]}]
    first = compare(np.zeros(4), u, shared=shared)
    weights, limits = rows(first).weight.to_numpy(), rows(first).deviation_expanded.to_numpy()
    x = random.normal(size=(100_000, 4)) * own + random.normal(size=(100_000, 2)) @ loads.T
    assert (np.abs(x - (x @ weights)[:, None]) > limits).mean(axis=0) == pytest.approx([0.0455] * 4, abs=0.003)
    assert (x @ weights).std() == pytest.approx(first[0].standard_uncertainty, rel=0.01)


def test_degrees_of_freedom_can_widen_the_degrees_of_equivalence():
    participants = [Participant(lab="A", value=1, standard=0.1, dof=4)]
    keys = {"participants": participants, "assigned": {"value": 0.9, "standard": 0}}
    assert Comparison(**keys).evaluate()["d(A)"].expanded_uncertainty == pytest.approx(0.2)
    wider = Comparison(**keys, equivalence_coverage={"probability": 0.95}).evaluate()
    assert rows(wider).deviation_expanded["A"] == pytest.approx(0.2776, abs=1e-4)


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.integers(-50, 50), st.floats(0.5, 20)), min_size=3, max_size=7, unique_by=lambda row: row[0]),
    st.sampled_from([name for name, method in METHODS.items() if not method.costly]),
    st.sampled_from([1e-9, 1e6]),
)
def test_the_order_the_unit_and_the_zero_do_not_matter(results, estimator, factor):
    x, u = np.array(results, dtype=float).T
    plain = compare(x, u, estimator=estimator)
    moved = compare((x[::-1] + 5e7) * factor, u[::-1] * factor, estimator=estimator)
    assert moved[0].value / factor - 5e7 == pytest.approx(plain[0].value, abs=1e-5)
    assert moved[0].standard_uncertainty / factor == pytest.approx(plain[0].standard_uncertainty, rel=1e-5)
    assert rows(moved).en.tolist()[::-1] == pytest.approx(rows(plain).en.tolist(), abs=1e-4)


def test_units_are_converted_and_a_temperatures_uncertainty_is_a_difference():
    stated = [("A", "20 degC", "0.1 K"), ("B", "293.25 K", "0.1 degC"), ("C", "68.36 degF", "0.18 degF")]
    participants = [Participant(lab=lab, value=x, standard=u) for lab, x, u in stated]
    record = Comparison(participants=participants, trials=1000).evaluate()
    assert (record[0].unit, record[0].value) == ("degC", pytest.approx(20.1))
    assert record[0].standard_uncertainty == pytest.approx(0.1 / 3**0.5)
    assert (record["d(C)"].unit, record["d(C)"].value) == ("delta_degC", pytest.approx(0.1))


def test_the_median_is_the_same_on_any_number_of_workers():
    spec = Comparison(
        table=pd.DataFrame({"lab": list("ABCDEF"), "value": X, "u": OWN}), estimator="median", trials=200_000
    )
    with ThreadPoolExecutor(1) as one:
        assert spec.evaluate(executor=one).digest == spec.evaluate().digest


@pytest.mark.parametrize(
    ("x", "keys", "words"),
    [
        ([0, 0.1, -0.1, 0.05, 0, -0.05, 9], {"estimator": "dersimonian-laird"}, "lab 6 is an outlier"),
        ([0, 0.1, -0.1, 0.05, 0, -0.05, 9], {"estimator": "mean"}, "lab 6 is an outlier"),
        ([0, 0.1, 2, 4, 6, 8], {"estimator": "largest-consistent-subset"}, "leaves out 4 of 6"),
        ([0, 0.1, -0.1, 0.05, 0.02, 5, 5.1, 5.2], {"estimator": "algorithm-a"}, "3 of 8 results lie far"),
        ([1, 0, 0.1, -0.1], {"reference_lab": "lab 0"}, "Check the reference"),
        ([0, 1, 2, 3], {"estimator": "median"}, "contradict the median"),
    ],
)
def test_it_says_when_the_data_contradict_the_estimator(x, keys, words):
    record = compare(x, [0.1] * len(x), **keys)
    assert record.details["references"][0]["contradicted"]
    assert any(words in warning and "contradict" in warning for warning in record.warnings)
    agreeing = compare(np.linspace(-0.1, 0.1, len(x)), [0.1] * len(x), **keys)
    assert agreeing.details["references"][0]["contradicted"] is False


def test_a_large_round_keeps_its_record_small():
    values = np.random.default_rng(2).normal(10, 0.1, 400)
    record = compare(values, [0.1] * 400, estimator="algorithm-a")
    assert (len(record.details["participants"]), record.details["bilateral"]) == (400, [])
    assert len(record.to_json()) < 600_000


def test_a_reference_that_rests_on_tau_has_one_degree_of_freedom_less_than_the_results():
    assert compare(X, [1e-4] * 6, estimator="paule-mandel")["reference"].dof == pytest.approx(5, rel=1e-4)


def test_stated_degrees_of_freedom_are_those_of_the_whole_uncertainty():
    participants = [Participant(lab=lab, value=10, standard=0.5, dof=20, shared={"standard": 0.3}) for lab in "AB"]
    assert list(rows(Comparison(participants=participants, trials=1000).evaluate())["dof"]) == pytest.approx([20, 20])
