"""NIST's certified StRD values, R's MASS::rlm, the GUM's annex H, and closed forms."""

import math

import numpy as np
import pandas as pd
import pint
import pytest
from budgets_made import into, record, result
from pytest import approx
from scipy.signal import lfilter

from metrolib import InputError
from metrolib.gum import correlation, type_a
from metrolib.gum.inputs.regression import huber, least_squares


@pytest.fixture
def table(shared):
    return lambda name: pd.read_csv(shared / "reference" / "tables" / f"{name}.csv")


@pytest.mark.parametrize(
    ("data", "mean", "s", "r1", "rel"),
    [
        ([10000001, 10000003, 10000002], 10000002, 1, -0.5, 1e-12),
        ([1.2] + [1.1, 1.3] * 500, 1.2, 0.1, -0.999, 1e-12),
        ([1000000.2] + [1000000.1, 1000000.3] * 500, 1000000.2, 0.1, -0.999, 1e-9),
        ([10000000.2] + [10000000.1, 10000000.3] * 500, 10000000.2, 0.1, -0.999, 1e-8),
        ("mavro", 2.001856, 0.000429123454003053, 0.937989183438248, 1e-12),
        ("michelso", 299.8524, 0.0790105478190518, 0.535199668621283, 1e-12),
        ("lew", -177.435, 277.332168044316, -0.307304800605679, 1e-12),
    ],
)
def test_strd_univariate(request, data, mean, s, r1, rel):
    found = type_a.mean(request.getfixturevalue("table")(f"strd-{data}").y if isinstance(data, str) else data)
    assert (found.value, found.standard_deviation, found.autocorrelation) == approx((mean, s, r1), rel=rel, abs=0)


def test_strd_norris(table):
    data = table("strd-norris")
    fit = type_a.fit(data.x, data.y)
    a, b = fit.coefficients
    assert (a.value, a.standard_uncertainty) == approx((-0.262323073774029, 0.232818234301152), rel=1e-10)
    assert (b.value, b.standard_uncertainty) == approx((1.00211681802045, 0.000429796848199937), rel=1e-10)
    assert (fit.residual_deviation, fit.dof) == approx((0.884796396144373, 34), rel=1e-10)
    assert 1 - (fit.residuals**2).sum() / ((data.y - data.y.mean()) ** 2).sum() == approx(0.999993745883712, rel=1e-10)
    assert correlation([a, b])[0, 1] == approx(-0.773828082, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "certified", "computed", "rel"),
    [
        ("sirstv", (4, 0.0127865654, 20, 0.010831828, 1.18046237440255, 0.104076068334656),
         (196.189156, 0.349447493, 0.0197723919), 1e-11),
        ("atmwtag", (1, 3.638341875e-9, 46, 2.28155932971014e-10, 15.9467335677930, 1.51048314446410e-5),
         (107.868145060417, 0.000232684448, 1.19201963e-5), 1e-8),
    ],
)  # fmt: skip
def test_strd_anova(table, name, certified, computed, rel):
    a = type_a.anova(group.iloc[:, 1] for _, group in table(f"strd-{name}").groupby("instrument"))
    found = a.dof_between, a.mean_square_between, a.dof_within, a.mean_square_within, a.f, a.s_within
    assert found == approx(certified, rel=rel, abs=0)
    assert (a.without_group_effect.value, a.p, a.s_between) == approx(computed, rel=1e-8, abs=0)


def test_h5_from_daily_summaries(table):
    days = table("gum-h5")
    a = type_a.anova(means=days.mean_V * 1e6, deviations=days.sd_uV, counts=5, unit="uV")
    assert (a.f, a.p, a.s_within, a.s_between) == approx((2.261519, 0.0373968, 84.886984, 42.638611), abs=5e-7)
    assert (a.without_group_effect.standard_uncertainty, a.without_group_effect.dof) == approx((13.323242, 49))
    voltage = result(into("V", "y = x"), {"x": a.with_group_effect})
    assert (voltage.value, voltage.standard_uncertainty, voltage.dof) == approx((10.0000971, 18.053285e-6, 9))
    pooled = type_a.pooled(deviations=days.sd_uV, counts=days.n, repeats=4)
    assert (pooled.standard_uncertainty, pooled.dof) == approx((84.886984 / 2, 40))


def test_h3_line(table):
    data = table("gum-h3")
    fit = type_a.fit(data.t_degC, data.b_degC, origin="20 °C", x_unit="°C", y_unit="K")
    y1, y2 = fit.coefficients
    assert (y1.value, y1.standard_uncertainty) == approx((-0.17120379, 0.00287759784), rel=1e-8)
    assert (y2.value, y2.standard_uncertainty) == approx((0.00218269774, 0.000667938773), rel=1e-8)
    assert (correlation([y1, y2])[0, 1], fit.residual_deviation) == approx((-0.930429603, 0.00349756396), rel=1e-8)
    centred = type_a.fit(data.t_degC, data.b_degC, origin=data.t_degC.mean())
    assert correlation(centred.coefficients)[0, 1] == approx(0, abs=1e-12)
    assert centred.coefficients[0].standard_uncertainty == approx(0.00105455521, rel=1e-8)
    for each in (fit, centred):
        with pytest.warns(UserWarning, match="outside the fitted range"):
            b = each.predict(30)
        assert (b.value, b.standard_uncertainty, b.dof) == approx((-0.149376813, 0.00413859575, 9), rel=1e-8)


def test_inverse_prediction(table):
    data = table("quam-a5-calibration")
    c = type_a.fit(data.c_mg_per_L, data.absorbance, x_unit="mg/L").inverse([0.0712, 0.0716])
    assert (c.value, c.standard_uncertainty, c.dof, c.unit) == (
        approx(0.2601660),
        approx(0.01784461),
        approx(13),
        "mg/l",
    )


RLM = {
    ("1a", 1e-4): (4, [8.72902242237], 11.7163151556, 11, [0.001822000526]),
    ("1a", 1e-12): (None, [8.72902295389], 11.7162779719, 11, [0.001821992206]),
    ("1b", 1e-4): (4, [8.72858101957], 0.0146680442998, 9, [0.001850949268]),
    ("1b", 1e-12): (None, [8.72858104946], 0.0146680442998, 9, [0.001850948892]),
    ("2a", 1e-4): (6, [-14.7591283499, 11.4145293173], 19.8815625763, 32, [4.073631014, 0.006313134712]),
    ("2a", 1e-12): (None, [-14.7654985694, 11.4145390592], 19.8973793028, 32, [4.075420964, 0.006315908698]),
    ("2b", 1e-4): (6, [-13.3577511089, 11.4122497153], 1.14609424554, 26, [2.706358645, 0.005743755796]),
    ("2b", 1e-12): (None, [-13.3558544830, 11.4122597284], 1.14345917195, 26, [2.703518471, 0.005737728041]),
    ("3", 1e-4): (6, [0.258684123294, 1.00087017533, -3.48136343642], 0.816032696530, 76,
                  [0.0004943627274, 0.0004986789619, 0.07033033346]),
    ("3", 1e-12): (None, [0.258684110892, 1.00087026030, -3.48132932792], 0.816151250019, 76,
                   [0.0004944061705, 0.0004987227843, 0.07033651388]),
}  # fmt: skip


@pytest.mark.parametrize(("case", "accuracy"), RLM)
def test_huber_as_r_rlm(table, case, accuracy):
    one, two, three = table("rlm-1-pyrheliometer"), table("rlm-2-pyranometer"), table("rlm-3-pyrgeometer")
    line = np.column_stack([np.ones(len(two)), two.E_ref])
    *problem, ordinary = {
        "1a": (one.E_ref, one.V, [8.719713097]),
        "1b": (np.ones(len(one)), one.V / one.E_ref, [8.720063087]),
        "2a": (line, two.V, [-51.87105473, 11.27005633]),
        "2b": (line, two.V, 1 / (6 + 0.02 * two.E_ref) ** 2, None),
        "3": (three.iloc[:, :3], three.L_ref, [0.2534992356, 0.9951249708, -4.300138347]),
    }[case]
    passes, coefficients, scale, downweighted, errors = RLM[case, accuracy]
    fit = huber(*problem, accuracy=accuracy)
    assert [*fit.coefficients, fit.robust_scale, *fit.standard_errors] == approx(
        [*coefficients, scale, *errors], rel=1e-9
    )
    assert (fit.converged, (fit.weights < 1).sum(), fit.passes) == (True, downweighted, passes or fit.passes)
    if ordinary:
        assert least_squares(*problem).coefficients == approx(ordinary, rel=1e-9)


def test_huber_through_the_public_fit(table):
    two = table("rlm-2-pyranometer")
    slope = type_a.fit(two.E_ref, two.V, method="huber", x_unit="W/m²", y_unit="µV").coefficients[1]
    assert (slope.value, slope.standard_uncertainty) == approx((11.4145293173, 0.006313134712), rel=1e-9)
    assert slope.unit == "uV/(W/m^2)"


def test_errors_in_both_axes():
    """Pearson's data with York's weights (York et al. 2004, Am. J. Phys. 72, 367)."""
    x = [0, 0.9, 1.8, 2.6, 3.3, 4.4, 5.2, 6.1, 6.5, 7.4]
    y = [5.9, 5.4, 4.4, 4.6, 3.5, 3.7, 2.8, 2.8, 2.4, 1.5]
    w_x, w_y = np.array([[1000, 1000, 500, 800, 200, 80, 60, 20, 1.8, 1], [1, 1.8, 4, 8, 20, 20, 70, 70, 100, 500]])
    a, b = type_a.fit(x, y, u_x=w_x**-0.5, u_y=w_y**-0.5).coefficients
    assert (a.value, b.value) == approx((5.47991, -0.480533), abs=5e-6)
    assert (a.standard_uncertainty, b.standard_uncertainty) == approx((0.294971, 0.057985), abs=5e-6)


@pytest.mark.parametrize("known", [False, True])
def test_polynomials_agree_with_numpy(known):
    rng = np.random.default_rng(4)
    x, u = np.linspace(0, 10, 15), rng.uniform(0.1, 0.3, 15)
    y = 1 + 2 * x + 0.3 * x**2 + rng.normal(0, u)
    fit = type_a.fit(x, y, degree=2, **({"u_y": u} if known else {"weights": u**-2}))
    values, covariance = np.polyfit(x, y, 2, w=1 / u, cov="unscaled" if known else True)
    assert [c.value for c in fit.coefficients] == approx(values[::-1])
    terms = np.array([16, 4, 1])
    at_four = fit.predict(4)
    assert at_four.standard_uncertainty == approx(math.sqrt(terms @ covariance @ terms))
    back = fit.inverse([at_four.value], u=0)
    assert (back.value, back.standard_uncertainty) == approx(
        (4, at_four.standard_uncertainty / (8 * values[0] + values[1]))
    )


def test_scatter_beyond_the_stated_uncertainties_is_named():
    assert "scatter" in type_a.fit([1, 2, 3, 4], [1, 3, 2, 5], u_y=0.01).warnings[0]


@pytest.mark.parametrize("phi", [0, 0.5, 0.9])
def test_autocorrelated_mean_matches_ar1(phi):
    series = lfilter([1], [1, -phi], np.random.default_rng(1).normal(size=(200, 2200)))[:, 200:]
    found = [type_a.autocorrelated(x) for x in series]
    assert math.sqrt(np.mean([f.standard_uncertainty**2 for f in found])) == approx(
        1 / (1 - phi) / math.sqrt(2000), rel=0.07
    )


def test_correlated_readings_are_named_in_a_budget(table):
    readings = table("strd-mavro").y
    plain = record("y = x", {"x": {"readings": readings}})
    honest = record("y = x", {"x": {"readings": readings, "estimator": "autocorrelated"}})
    assert "autocorrelated" in plain.warnings[0]
    assert honest["y"].standard_uncertainty > 2.5 * plain["y"].standard_uncertainty


def test_simultaneous_readings_from_a_frame():
    frame = pd.DataFrame({"a": [1.0, 2, 3, 4, 6], "b": [2.0, 2, 5, 4, 7]})
    y = result("y = a - b", type_a.simultaneous(frame, units={"a": "V", "b": "V"}))
    assert (y.standard_uncertainty, y.dof, y.unit) == (approx((frame.a - frame.b).sem()), approx(4), "V")


def test_readings_keep_their_own_unit():
    assert type_a.mean(pint.Quantity([1.0, 3.0], "mV"), unit="uV").value == approx(2000)
    assert result("y = x", {"x": {"readings": ["1 V", "3000 mV"]}}).value == approx(2)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: type_a.mean([1]), "at least 2"),
        (lambda: type_a.mean([1, math.nan, 2]), "number 2 is missing"),
        (lambda: type_a.fit([1, 1, 1], [1, 2, 3]), "do not determine"),
        (lambda: type_a.fit([1, 2], [1, 2]), "scatter"),
        (lambda: type_a.fit([1, 2, 3], [1, 2]), "3 values of x and 2 of y"),
        (lambda: type_a.fit([-2, -1, 0, 1, 2], [4, 1, 0.1, 1, 4], degree=2).inverse([2]), "more than once"),
        (lambda: type_a.anova([[1, 2, 3]]), "two groups"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
