"""The forms of key comparisons and proficiency schemes, and what their recipients are told."""

import math

import pytest
from cli_runner import cli
from round_cases import by_lab, codes, details, evaluate

from metrolib import InputError

VALUES = (5.1, 4.9, 5.0, 5.3, 4.7)
ROBUST = {"estimator": "median-made"}


def table(heading, row):
    return "|".join([heading, *(f"L{n},{row(x)}" for n, x in enumerate(VALUES))])


@pytest.mark.parametrize(
    "text",
    [
        "NMI,x_i / g,u(x_i) / mg|A,10,20|B,10,30",
        "lab,value,u_lab,uc|A,10,0.019,0.02|B,10,0.01,0.03",
        "lab,value (log10 CFU/g),u|A,10,0.02|B,10,0.03",
        "lab,value,u,unit|A,10,0.02,log cfu/100 mL|B,10,0.03,log10(CFU/100 ml)",
        "lab,xi,ui|A,10,0.02|B,10,0.03",
        "lab,x_lab,U_lab,k|A,10,0.04,2|B,10,0.06,2",
        "lab,value (Ω),u_rel / 10^-6|A,10,2000|B,10,3000",
        "lab,value,U,k|A,10,0.04,2|B,10,0.0519615242,√3",
        "lab,value,U,k|A,10,0.04,2|B,10,0.0734846923,sqrt(6)",
        "lab,value,u,k,U|A,10,0.02,2,0.05|B,10,0.03,2,0.07",
        "lab,value (‰),u (‰)|A,10,0.02|B,10,0.03",
        "lab,value (% m/m),u (% m/m)|A,10,0.02|B,10,0.03",
        "lab,Result (HRC),U (k=2)|A,10,0.04|B,10,0.06",
        "lab,value,u,dof|A,10,0.02,>100|B,10,0.03,12",
    ],
)
def test_uncertainties_as_institutes_write_them(tmp_path, text):
    rows = details(evaluate(tmp_path, text)).participants
    assert [row.value for row in rows] == [10, 10]
    assert [row.standard_uncertainty for row in rows] == pytest.approx([0.02, 0.03])


@pytest.mark.parametrize(("row", "said"), [("0.1,2,0.1", "not k·u"), ("0.02,2,0.06", "not k·u"), (",95 %,1", "probab")])
def test_rounding_does_not_excuse_a_slip(tmp_path, row, said):
    with pytest.raises(InputError, match=said):
        evaluate(tmp_path, f"lab,value,u,k,U|A,10,{row}|B,10,0.03,2,0.06")


@pytest.mark.parametrize(
    ("heading", "row", "names"),
    [
        ("lab,Rep 1,Rep 2", lambda x: f"{x - 0.1},{x + 0.1}", [""]),
        ("lab,replicate_1 (mg),replicate_2 (mg),replicate_3 (mg)", lambda x: f"{x - 0.1},{x + 0.1},", [""]),
        ("lab,Rep 1,Rep 2,Mean,SD", lambda x: f"{x - 0.1},{x + 0.1},{x},0.14", [""]),
        ("lab,Pb rep1,Pb rep2,Cd rep1,Cd rep2", lambda x: f"{x - 0.1},{x + 0.1},{x},{x}", ["Pb", "Cd"]),
        ("lab,Pb rep 1,Pb rep 2,Pb,Cd", lambda x: f"{x - 0.1},{x + 0.1},{x},{x}", ["Pb", "Cd"]),
        ("lab,Sample mass (g),Recovery (%),Pb (mg/kg),LOQ", lambda x: f"0.5,98,{x},0.1", ["Pb"]),
        ("lab,Pb,Pb z-score,Cd,LOD Cd", lambda x: f"{x},0.3,{x},0.1", ["Pb", "Cd"]),
    ],
)
def test_replicates_and_side_columns_are_no_measurands(tmp_path, heading, row, names):
    found = details(evaluate(tmp_path, table(heading, row), **ROBUST))
    assert [each.instrument for each in found.references] == names
    assert [each.value for each in found.participants] == pytest.approx(VALUES * len(names))
    assert not found.unscored


@pytest.mark.parametrize(("heading", "doubted"), [("Result 1,Result 2", True), ("x1,x2", True), ("S1,S2", False)])
def test_numbered_results_may_be_replicates(tmp_path, heading, doubted):
    record = evaluate(tmp_path, table(f"lab,{heading}", lambda x: f"{x},{x}"), **ROBUST)
    assert any("If they are replicates" in text for text in record.warnings) == doubted


def test_one_forgotten_k_does_not_stop_a_proficiency_test(tmp_path):
    text = table("lab,value,U,k", lambda x: f"{x},0.4,2") + "|X,5.0,0.3,"
    record = evaluate(tmp_path, text, **ROBUST)
    assert by_lab(record)["X"].standard_uncertainty is None
    assert by_lab(record)["X"].score == 0
    assert "line 7 has no k" in record.warnings[0]
    with pytest.raises(InputError, match="has no k"):
        evaluate(tmp_path, text)


def test_a_homogeneity_sheet_with_its_means(tmp_path):
    (tmp_path / "h.csv").write_text("Sample No.,Portion 1,Portion 2,Mean\n1,5.0,5.2,5.1\n2,5.4,5.6,5.5\n")
    record = evaluate(tmp_path, table("lab,value", str), homogeneity=[{"table": "h.csv"}], **ROBUST)
    assert details(record).references[0].homogeneity.between == pytest.approx(math.sqrt(0.08 - 0.02 / 2))


def named(names):
    return "|".join(["lab,value,u", *(f"{name},10,0.01" for name in names.split(";"))])


@pytest.mark.parametrize("names", ["PTB (1);PTB (2)", "PTB1;PTB2;PTB3", "PTB;PTB*", "PTB-I;PTB-II", "PTB;PTB final"])
def test_a_pilot_under_several_names(tmp_path, names):
    text = named(f"{names};NPL;LNE")
    assert codes(evaluate(tmp_path, text)) == [("one-laboratory-several-names", "PTB")]
    coded = evaluate(tmp_path, text, codes=True)
    assert "withheld" in coded.warnings[0]
    assert "PTB" not in coded.model_dump_json()
    assert not codes(evaluate(tmp_path, text, exclude=[{"lab": lab} for lab in names.split(";")[1:]]))


@pytest.mark.parametrize("names", ["Lab 1;Lab 2;NPL;LNE", "L1;L2;X;Y", "EU1;EU2;US1;US2", "NMIA;NMIJ;NIM;NIMT"])
def test_numbered_laboratories_are_no_namesakes(tmp_path, names):
    assert not codes(evaluate(tmp_path, named(names)))


def test_repeats_are_averaged_by_their_dates_as_the_error_advises(tmp_path):
    text = "lab,value,u,date|P,10.03,0.01,2024-01-01|A,10.00,0.01,2024-02-01|P,10.01,0.01,2024-03-01"
    with pytest.raises(InputError, match="name the column of dates as replicate"):
        evaluate(tmp_path, text)
    result = evaluate(tmp_path, text, columns={"replicate": "date"}).results[0]
    assert (result.value, result.standard_uncertainty) == pytest.approx((10.01, 0.01 / math.sqrt(2)))


def test_comments_lose_the_short_form_of_a_name(tmp_path):
    record = evaluate(tmp_path, named("Alder GmbH;Birch & Sons"), codes=True, report={"comments": "Birch was late."})
    assert record.spec["report"]["comments"] == "… was late."


def test_a_participant_is_told_of_a_limit_that_rules_out_the_assigned_value(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text((table("lab,Pb,Cd", lambda x: f"{x},{x}") + "|X,9,<1").replace("|", "\n"))
    cli("compare", path, "--estimator", "median-made", "--codes", "--out", tmp_path / "out", "--format", "participants")
    pages = [each.read_text(encoding="utf-8") for each in (tmp_path / "out").glob("participant-*.html")]
    (own,) = [page for page in pages if "but the assigned value is far on the other side of that limit" in page]
    assert "5.00" in own.partition("Results without a score")[2]
