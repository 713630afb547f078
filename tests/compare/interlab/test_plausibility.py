"""Entries that are probably slips are findings, and sound rounds have none."""

import numpy as np
import pytest
from round_cases import by_lab, codes, evaluate

from metrolib._core.toml import read_toml

SOUND = "lab,value,U,k|A,10.01,.04,2|B,10.03,.06,2|C,9.99,.04,2"


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("10020,40,2", "value-off-by-power-of-ten"),
        ("0.01002,.04,2", "value-off-by-power-of-ten"),
        ("100.1,.04,2", "value-off-by-power-of-ten"),
        ("10.02,.04,9.5", "unusual-coverage-factor"),
        ("10.02,.04,0.95", "unusual-coverage-factor"),
        ("10.02,.004,2", "dominant-weight"),
        ("10.02,40,2", "uncertainty-out-of-line"),
    ],
)
def test_a_slip_is_a_finding_that_its_own_lines_cure(tmp_path, row, code):
    record = evaluate(tmp_path, f"{SOUND}|D,{row}")
    assert codes(record) == [(code, "D")]
    (tmp_path / "cure.toml").write_text(record.findings[0].cure_toml)
    cured = evaluate(tmp_path, f"{SOUND}|D,{row}", **read_toml(tmp_path / "cure.toml"))
    assert (codes(cured), cured[0].value) == ([], pytest.approx(evaluate(tmp_path, SOUND)[0].value))
    assert by_lab(cured)["D"].reason == "The entry is in doubt."


@pytest.mark.parametrize(
    "text",
    [
        f"{SOUND}|D,10.02,.09,4.30",
        "lab,value,U,k,dof|A,10,.04,2,|B,10,.1,5.84,3",
        "lab,value,u|A,0.001,.02|B,0.01,.02|C,-0.01,.02|D,0.1,.05",
        "lab,value (°C),u|A,0.10,.01|B,0.10,.01|C,1.0,.5",
        "lab,value,u|A,10,.01|B,10,.1",
    ],
)
def test_sound_work_has_no_finding(tmp_path, text):
    assert codes(evaluate(tmp_path, text)) == []


def test_rough_but_honest_rounds_have_no_finding(tmp_path):
    random = np.random.default_rng(5)
    rows = [f"L{lab},M{name},{random.lognormal(0, 0.3):.3f}" for name in range(20) for lab in range(15)]
    assert codes(evaluate(tmp_path, "|".join(["lab,measurand,value", *rows]), estimator="algorithm-a")) == []


def test_a_coded_record_keeps_the_acceptance_and_not_its_reason(tmp_path):
    accept = [{"finding": "dominant-weight", "subject": "Zugspitze", "reason": "The mountain laboratory is that good."}]
    record = evaluate(tmp_path, f"{SOUND}|Zugspitze,10.02,.004,2", accept=accept, codes=True)
    assert (codes(record), record.open_findings) == ([("dominant-weight", "L03")], ())
    assert not any(word in record.to_json() for word in ("Zugspitze", "mountain"))


EARLIER = "lab,artefact,d,u\nA,1 kg,0.015,0.01\nB,1 kg,0.017,0.01\n"
BOTH = "lab,artefact,value,u|A,1 kg,0.5,0.01|B,1 kg,0.502,0.01|A,1 g,0.01,0.001|B,1 g,0.011,0.001"


@pytest.mark.parametrize("more", [{}, {"instrument": "1 kg"}])
def test_a_link_serves_its_own_artefact_alone(tmp_path, more):
    (tmp_path / "earlier.csv").write_text(EARLIER)
    record = evaluate(tmp_path, BOTH, link={"table": "earlier.csv"} | more)
    assert (record[0].value, codes(record)) == (pytest.approx(0.485), [("measurand-not-evaluated", "1 g")])


@pytest.mark.parametrize(
    ("earlier", "text", "more", "doubted"),
    [
        ("lab,d,u\nA,0.015,0.01\n", BOTH, {}, True),
        (EARLIER, "lab,artefact,value,u|A,1 g,0.01,0.001|B,1 g,0.011,0.001", {}, True),
        (EARLIER, "lab,artefact,value,u|A,copy 2,0.5,0.01|B,copy 2,0.5,0.01", {"instrument": "1 kg"}, False),
    ],
)
def test_a_link_to_another_artefact_is_doubted_unless_it_is_named(tmp_path, earlier, text, more, doubted):
    (tmp_path / "earlier.csv").write_text(earlier)
    record = evaluate(tmp_path, text, link={"table": "earlier.csv"} | more)
    assert codes(record) == [("link-to-other-instrument", "")] * doubted
