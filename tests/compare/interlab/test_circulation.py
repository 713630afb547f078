"""Several instruments, a drifting standard, and linked comparisons, against closed forms."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from metrolib._core.errors import InputError
from metrolib._core.files import shipped
from metrolib.compare import Comparison, Drift, Link, Participant

START = dt.date(2020, 1, 1)
FOUR_YEARS = 1461


def evaluate(rows, columns, **keys):
    return Comparison(table=pd.DataFrame(rows, columns=columns.split()), trials=1000, **keys).evaluate()


def rows(record):
    return pd.DataFrame(record.details["participants"]).set_index("lab")


def test_each_instrument_is_its_own_comparison_and_has_its_own_unit():
    one = [("A", "p", 10.1, 0.1, "mV"), ("B", "p", 9900, 100, "uV")]
    other = [("A", "q", 202, 2, "ohm"), ("B", "q", 198, 2, "ohm")]
    record = evaluate(one + other, "lab instrument value u unit")
    assert [(r.name, r.value, r.unit) for r in record.results[:2]] == [
        ("reference(p)", pytest.approx(10), "mV"),
        ("reference(q)", pytest.approx(200), "ohm"),
    ]
    mean = record.details["combined"][0]
    assert (mean["deviation"], mean["deviation_expanded"]) == pytest.approx((0.01, 0.02 / 2**0.5))
    assert mean["fully_correlated"]


def test_only_the_repeatability_averages_out_over_instruments():
    table = [(lab, name, 10.0, 0.5, 0.3) for lab in "AB" for name in "pq"]
    mean = evaluate(table, "lab instrument value u repeatability").details["combined"][0]
    assert mean["deviation_expanded"] == pytest.approx(2 * np.sqrt((0.4**2 + 0.3**2 / 2) / 2) / 10)


def circulation():
    def day(quarters):
        return START + dt.timedelta(FOUR_YEARS * quarters)

    return [
        ("P", day(0), 100.0, 0.5, 0.1),
        ("A", day(1), 97.6, 0.4, None),
        ("B", day(3), 93.9, 0.3, None),
        ("P", day(4), 92.0, 0.5, 0.1),
    ]


def test_the_drift_is_the_pilots_and_needs_only_its_repeatability():
    record = evaluate(circulation(), "lab date value u repeatability", drift=Drift(lab="P"), reference_lab="P")
    drift = record.details["references"][0]["drift"]
    assert (drift["per_year"], drift["standard_uncertainty"]) == pytest.approx((-0.5, 0.1 * 2**0.5 / 16))
    assert record[0].value == pytest.approx(96)
    # The pilot's line at a quarter of the way is ¾ of its first result and ¼ of its last.
    assert record["d(A)"].value == pytest.approx(97.6 - 98)
    assert record["d(A)"].standard_uncertainty == pytest.approx(np.sqrt(0.4**2 + 0.24 + 0.01 * (0.75**2 + 0.25**2)))


def test_with_drift_the_weighted_mean_is_one_generalised_line_through_all():
    table = circulation()
    years, x = np.array([0, 4, 12, 16]) - 8.0, np.array([row[2] for row in table])
    matrix = np.diag([row[3] ** 2 for row in table])
    matrix[0, 3] = matrix[3, 0] = 0.24
    design = np.stack([np.ones(4), years], axis=1)
    spread = np.linalg.inv(design.T @ np.linalg.solve(matrix, design))
    line = spread @ design.T @ np.linalg.solve(matrix, x)
    record = evaluate(table, "lab date value u repeatability", drift=Drift())
    assert [record[0].value, record[0].standard_uncertainty] == pytest.approx([line[0], spread[0, 0] ** 0.5], rel=1e-4)


def test_a_known_drift():
    keys = {"drift": Drift(per_year=-0.5, standard=0.05), "reference_lab": "A"}
    record = evaluate([row[:4] for row in circulation()[1:3]], "lab date value u", **keys)
    assert (record["d(B)"].value, record["d(B)"].standard_uncertainty) == pytest.approx((0.3, np.sqrt(0.25 + 0.16)))


def test_a_jump_enlarges_the_drifts_uncertainty():
    table = [*circulation(), ("P", START + dt.timedelta(2 * FOUR_YEARS), 97.0, 0.5, 0.1)]
    record = evaluate(table, "lab date value u repeatability", drift=Drift(lab="P"))
    assert record.details["references"][0]["drift"]["standard_uncertainty"] == pytest.approx(np.sqrt(2 / 3 / 128))
    assert any("do not follow a straight line" in warning for warning in record.warnings)


KEY = [("A", 10.2, 0.2), ("B", 9.9, 0.1), ("C", 10.0, 0.2)]
REGION = [("A", 20.3, 0.3), ("R", 19.8, 0.4)]


def test_one_linking_laboratory_carries_its_deviation_over():
    key = evaluate(KEY, "lab value u")
    record = evaluate(REGION, "lab value u", link=Link(record=key))
    d, u = key["d(A)"].value, key["d(A)"].standard_uncertainty
    assert record[0].value == pytest.approx(20.3 - d)
    assert (record["d(R)"].value, record["d(R)"].standard_uncertainty) == pytest.approx((d - 0.5, np.sqrt(0.25 + u**2)))
    for lab in "ABC":
        assert rows(record).en[lab] == pytest.approx(rows(key).en[lab])
    across = next(pair for pair in record.details["bilateral"] if (pair["lab"], pair["other"]) == ("R", "B"))
    assert (across["deviation"], across["deviation_expanded"]) == pytest.approx((-0.2, 2 * np.sqrt(0.25 + 0.05)))


def test_what_repeats_in_a_linking_laboratory_cancels():
    record = evaluate(REGION, "lab value u", link=Link(record=evaluate(KEY, "lab value u"), correlation=0.8))
    across = next(pair for pair in record.details["bilateral"] if (pair["lab"], pair["other"]) == ("R", "B"))
    assert across["deviation_expanded"] == pytest.approx(2 * np.sqrt(0.16 + 0.01 + 0.09 + 0.04 - 2 * 0.8 * 0.06))


def test_a_link_to_published_degrees_of_equivalence(tmp_path):
    (tmp_path / "key.csv").write_text("lab,d (%),U (%),k\nold A,1,1,2\nB,-1,1,2\n")
    participants = [Participant(lab=lab, value=x, standard=1) for lab, x in (("A", 202), ("B", 198), ("R", 201))]
    link = Link(table=tmp_path / "key.csv", relative=True, labs={"A": "old A", "B": "B"})
    record = Comparison(participants=participants, unit="mV", link=link, trials=1000).evaluate()
    assert (record[0].value, record[0].standard_uncertainty) == pytest.approx((200, 1))
    with pytest.raises(InputError, match="relative = true"):
        Comparison(participants=participants, unit="mV", link=Link(table=tmp_path / "key.csv")).evaluate()


def test_linking_laboratories_that_disagree_are_reported():
    record = evaluate([*REGION, ("B", 22.0, 0.1)], "lab value u", link=Link(record=evaluate(KEY, "lab value u")))
    assert any("contradict the link" in warning for warning in record.warnings)


def test_a_link_by_spec_equals_one_by_record(tmp_path):
    folder = shipped("examples") / "travelling-standard"
    spec = Comparison.from_file(folder / "regional.toml")
    path = Comparison.from_file(folder / "round.toml").evaluate().save(tmp_path / "record.json")
    link = spec.to_dict()["link"] | {"comparison": None, "record": str(path)}
    by_record, by_spec = Comparison.from_dict(spec.to_dict() | {"link": link}, base=folder).evaluate(), spec.evaluate()
    assert by_record.details["participants"] == by_spec.details["participants"]
    assert {file.path for file in by_spec.provenance.files} == {
        "regional.toml",
        "regional.csv",
        "round.toml",
        "results.csv",
    }


def test_links_in_a_circle_are_refused(tmp_path):
    (tmp_path / "t.csv").write_text("lab,value,u\nA,1,1\nB,2,1\n")
    (tmp_path / "a.toml").write_text('table = "t.csv"\nlink = { comparison = "a.toml" }\n')
    with pytest.raises(InputError, match="circle"):
        Comparison.from_file(tmp_path / "a.toml").evaluate()


def test_santiago():
    folder = shipped("examples") / "santiago-comparison"
    previous = pd.DataFrame(Comparison.from_file(folder / "previous.toml").evaluate().details["participants"])
    new = previous[previous.lab == "Santiago 2018"]
    # Abal and Monetta 2019, tables 2.6 and 2.10
    assert (100 * new.relative_deviation).tolist() == pytest.approx([-0.15, 0.0, -2.07, 0.2, -0.9, 0.6, 0.5], abs=0.05)
    assert new.instrument[new.en.abs() > 1].tolist() == ["CMP11 152963"]
    methods = pd.DataFrame(Comparison.from_file(folder / "methods.toml").evaluate().details["participants"])
    regression = methods[methods.lab == "regression"]
    assert (regression.en_independent < regression.en).all()
    assert regression.en.max() < 0.2
