"""Simulated lamps: the test instrument's true sensitivity is 9 µV/(W/m²) and the reference's 8."""

import math

import numpy as np
import pandas as pd
import pytest

from metrolib._core.errors import InputError
from metrolib.solar import Campaign

FLAGS = {"shaded": "shaded", "transposed": "transposed"}


def calibrate(method, frame, step, **keys):
    times = pd.date_range("2025-01-15 09:00", periods=len(frame), freq=step, tz="UTC")
    frame = frame.set_axis(times + pd.to_timedelta(np.broadcast_to(frame.get("day", 0), len(frame)), unit="D"))
    reference = {"column": "ref", "unit": "uV", "sensitivity": {"value": "8 uV/(W/m^2)", "expanded": "1 %", "k": 2}}
    test = {"name": "t", "column": "test", "unit": "uV"}
    keys = {"monte_carlo": False} | ({"columns": FLAGS} if "beam" in method else {}) | keys
    return Campaign(
        method=f"iso9847-{method}", data={"frame": frame}, reference=reference, test=test, **keys
    ).evaluate()


def missed(record):
    requirements = record.details["calibrations"][0]["treatments"][0]["requirements"]
    texts = {each["text"] for each in requirements if each["status"] == "missed"}
    assert not texts or record.conforms is False
    return sorted(texts)


def type_a(record):
    (source,) = [source for source in record.sources if source.type == "A"]
    return abs(record["t"].contributions[source.id]), source.dof


def sphere(count, noise=1e-3):
    rng = np.random.default_rng(1)
    lamp = 600 * (1 + 0.01 * rng.normal(size=count))
    return pd.DataFrame({"ref": 8 * lamp, "test": 9 * lamp * (1 + noise * rng.normal(size=count))})


def test_a_sphere_gives_the_mean_of_its_series():
    frame = sphere(210)
    record = calibrate("sphere", frame, "10s", monte_carlo={"trials": 20_000})
    factors = frame.ref.to_numpy().reshape(10, 21).sum(1) / 8 / frame.test.to_numpy().reshape(10, 21).sum(1)
    assert record["t"].value == pytest.approx(1 / factors.mean())
    assert record["t"].value == pytest.approx(9, rel=3e-4)
    assert type_a(record) == pytest.approx((factors.std(ddof=1) / factors.mean() ** 2 / math.sqrt(10), 9))
    assert record["t"].monte_carlo.standard_uncertainty == pytest.approx(record["t"].standard_uncertainty, rel=0.03)
    assert missed(record) == []


@pytest.mark.parametrize(
    ("frame", "integrate", "expected"),
    [
        (sphere(9 * 21), None, ["At least 10 series"]),
        (sphere(30), None, ["At least 10 series", "At least 21 readings in each series"]),
        (sphere(300), "10 min", []),
        (sphere(240), "10 min", ["At least 5 integrated periods"]),
        (sphere(300), "5 min", ["Each period of about 8 min or more"]),
        (sphere(300, noise=0.05), "10 min", ["The periods' standard deviation within 0.25 %"]),
    ],
)
def test_each_requirement_of_the_sphere(frame, integrate, expected):
    record = calibrate("sphere", frame, "10s", integrate=integrate)
    assert missed(record) == expected
    assert record["t"].value == pytest.approx(9, abs=5 * type_a(record)[0])


def table_a1(runs, drift=0.0, noise=0.0):
    """One place gets 2 % more light than the other, and both instruments have an offset."""
    rng, rows = np.random.default_rng(2), []
    for run in range(runs):
        for transposed, (of_reference, of_test) in enumerate([(510, 500), (500, 510)]):
            lamp = 1 + transposed * np.broadcast_to(drift, runs)[run]
            lit = (8 * of_reference * lamp - 30, 9 * of_test * lamp * (1 + noise * rng.normal()) + 45)
            rows += [(*lit, 0, transposed), (-30, 45, 1, transposed)]
    return pd.DataFrame(rows, columns=["ref", "test", *FLAGS])


def test_transposing_and_shading_cancel_the_uneven_beam_and_the_offsets():
    frame = table_a1(5, noise=1e-3)
    record = calibrate("beam-simultaneous", frame, "90s")
    runs = (frame.test[::2].to_numpy() - 45).reshape(5, 2).sum(1) / 1010
    assert record["t"].value == pytest.approx(runs.mean())
    assert record["t"].value == pytest.approx(9, rel=1e-3)
    assert type_a(record) == pytest.approx((runs.std(ddof=1) / math.sqrt(5), 4))
    assert missed(record) == []


def test_an_unstable_run_is_dropped_and_if_all_are_the_requirement_is_missed():
    record = calibrate("beam-simultaneous", table_a1(3, drift=[0, 0.003, 0.002], noise=1e-4), "90s")
    assert (missed(record), type_a(record)[1]) == ([], 1)
    record = calibrate("beam-simultaneous", table_a1(3, drift=0.003, noise=1e-4), "90s")
    assert missed(record) == ["The product of both signals is the same in both positions, within 0.5 %"]
    assert record["t"].value == pytest.approx(9, rel=2e-4)


@pytest.mark.parametrize("rule", ["published", "correlated"])
def test_a_single_run_never_passes_for_exact(rule):
    record = calibrate("beam-simultaneous", table_a1(1), "90s", type_a=rule)
    assert record["t"].value == pytest.approx(9)
    assert type_a(record)[0] == pytest.approx(9 * 0.005 / math.sqrt(3))
    assert any("only one run" in text for text in record.warnings)


def test_a_logger_that_runs_through_the_changes_waits_for_the_instruments_to_settle():
    frame = table_a1(3)
    frame = frame.loc[frame.index.repeat(90)].reset_index(drop=True)
    frame = frame.assign(
        ref=frame.ref.ewm(halflife=2, adjust=False).mean(), test=frame.test.ewm(halflife=4, adjust=False).mean()
    )
    assert calibrate("beam-simultaneous", frame, "1s")["t"].value == pytest.approx(9, rel=2e-5)


def table_a2(turns=(2, 3, 2), drift=0.0, errors=()):
    """Only the instrument in the beam is read; its offset and the lamp drift steadily."""
    rows, errors = [], iter(errors)
    for turn, values in enumerate(turns):
        for step in range(2 * values + 1):
            lit, of_test = step % 2, turn % 2
            light = 70 * (1 + drift * len(rows)) * (1 + (next(errors, 0) if lit and of_test else 0))
            signal = (9 if of_test else 8) * lit * light + 2 * len(rows) - 20 * of_test
            rows.append((np.nan if of_test else signal, signal if of_test else np.nan, 1 - lit, of_test))
    return pd.DataFrame(rows, columns=["ref", "test", *FLAGS])


def test_alternate_readings_cancel_drifting_offsets_and_a_drifting_lamp():
    record = calibrate("beam-alternate", table_a2(drift=2e-4), "2min")
    assert record["t"].value == pytest.approx(9, rel=1e-9)
    assert missed(record) == []


def test_one_alternate_run_has_the_scatter_of_its_own_values_and_several_that_of_their_results():
    record = calibrate("beam-alternate", table_a2(errors=[0.001, 0, -0.001]), "2min")
    assert type_a(record) == pytest.approx((9 * math.sqrt(2e-6 / 5 * (1 / 3 + 1 / 4)), 5))
    record = calibrate("beam-alternate", table_a2((2, 3, 2, 3, 2), errors=[0.001] * 3 + [-0.001] * 3), "2min")
    assert (record["t"].value, *type_a(record)) == pytest.approx((9, 0.009, 1))


def test_runs_on_different_days_are_kept_apart():
    brighter = table_a2(errors=[0.001] * 3).assign(day=1)
    brighter[["ref", "test"]] *= 1.1
    record = calibrate("beam-alternate", pd.concat([table_a2(errors=[-0.001] * 3).assign(day=0), brighter]), "2min")
    assert (record["t"].value, *type_a(record)) == pytest.approx((9, 0.009, 1))
    assert missed(record) == []


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        (table_a2(drift=5e-4), "The reference reads the same before and after, within 0.5 %"),
        (table_a2(errors=[0.006, 0, -0.006]), "Each test value agrees with the mean of the test values, within 0.5 %"),
        (table_a2((2, 2, 2)), "At least 3 test values, between 2 of the reference on each side"),
        (table_a2((1, 3, 2)), "At least 3 test values, between 2 of the reference on each side"),
    ],
)
def test_each_requirement_of_alternate_readings(frame, expected):
    record = calibrate("beam-alternate", frame, "2min")
    assert missed(record) == [expected]
    assert record["t"].value == pytest.approx(9)


@pytest.mark.parametrize(
    ("method", "frame", "message"),
    [
        ("simultaneous", table_a1(2).assign(transposed=0), "no complete run"),
        ("simultaneous", table_a1(2).assign(shaded=0), "no complete run"),
        ("simultaneous", table_a1(2).assign(shaded=lambda f: 1 - f.shaded), "must be 1 in the shade"),
        ("simultaneous", table_a1(2).assign(test=lambda f: -f.test), "polarity"),
        ("simultaneous", table_a1(2).assign(shaded=5), "values such as 5"),
        ("alternate", table_a2((2, 3)), "no complete run"),
        ("alternate", table_a2().assign(shaded=0), "no complete run"),
    ],
)
def test_bad_tables_are_refused(method, frame, message):
    with pytest.raises(InputError, match=message):
        calibrate(f"beam-{method}", frame, "90s")
