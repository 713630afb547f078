"""Budgets kept as spreadsheets. Expected values are worked out by hand, or are those of EA-4/02 S2."""

import math

import pytest
import xlsxwriter
from cli_runner import cli

from metrolib import Budget, InputError

WITH_MODEL = """\
title,Responsivity
model,R = V / E
unit,uV/(W/m^2)
quantity,estimate,unit,component,distribution,uncertainty,k,dof
V,6.137,mV,accuracy,rectangular,4.307 uV,,
,,,calibration,normal,0.64 uV,2,
E,700,W/m^2,cavity,normal,0.2024 %,2,
"""
U_R = 6137 / 700 * math.hypot(4.307 / math.sqrt(3) / 6137, 0.32 / 6137, 0.001012)
EA = """\
Quantity;Estimate;Standard uncertainty;Probability distribution;Sensitivity coefficient;Uncertainty contribution
m_S;10000,005 g;22,5 mg;normal;1,0;22,5 mg
dm_D;0,000 g;8,95 mg;rectangular;1,0;8,95 mg
dm;0,020 g;14,4 mg;normal;1,0;14,4 mg
dm_C;0,000 g;5,77 mg;rectangular;1,0;5,77 mg
dB;0,000 g;5,77 mg;rectangular;1,0;5,77 mg
m_X;10000,025 g;;;;29,3 mg
"""
DIVIDED = """\
Source of uncertainty,Value ±,Unit,Distribution,Divisor,Sensitivity
certificate,1.2,%,Normal (k=2),2,1
drift,0.5,%,Rectangular,1.73,1
logger,0.1,%,Triangular,√6,2
Combined uncertainty,,,,,
Expanded uncertainty k=2,,,,,
"""


@pytest.fixture
def result_of(tmp_path):
    def result_of(text, encoding="utf-8"):
        (tmp_path / "sheet.csv").write_bytes(text.encode(encoding))
        return Budget.from_file(tmp_path / "sheet.csv").evaluate()[0]

    return result_of


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("german", [False, True])
def test_a_sheet_with_a_model(result_of, encoding, german):
    text = WITH_MODEL.replace(",", ";").replace(".", ",") if german else WITH_MODEL
    result = result_of(text.replace("uV", "µV").replace("\n", "\r\n"), encoding)
    assert (result.value, result.standard_uncertainty) == pytest.approx((6137 / 700, U_R), rel=1e-12)


def test_the_layout_of_ea_4_02(result_of):
    result = result_of(EA)
    assert (result.name, result.value, result.unit) == ("m_X", pytest.approx(10000.025, abs=1e-9), "g")
    assert result.standard_uncertainty == pytest.approx(0.0293, abs=5e-5)


def test_limits_with_divisors_and_totals(result_of):
    result = result_of(DIVIDED)
    assert (result.unit, result.coverage_factor) == ("%", 2)
    assert result.standard_uncertainty == pytest.approx(math.sqrt(0.6**2 + 0.5**2 / 3 + 0.2**2 / 6))


def test_a_workbook_runs_and_verifies(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "budget.xlsx") as book:
        sheet = book.add_worksheet()
        for row, line in enumerate(WITH_MODEL.splitlines()):
            sheet.write_row(row + 1, 1, [float(c) if c.replace(".", "").isdigit() else c for c in line.split(",")])
        sheet.write(7, 6, 0.002024, book.add_format({"num_format": "0.00%"}))
    record = cli("budget", tmp_path / "budget.xlsx", "--json", "--out", tmp_path / "out").json
    assert record["results"][0]["standard_uncertainty"] == pytest.approx(U_R, rel=1e-12)
    assert cli("verify", tmp_path / "out").code == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WITH_MODEL.replace("0.64 uV,2", "0.64 uV,"), "line 6.*does not say which kind of uncertainty 0.64 uV is"),
        (WITH_MODEL.replace("4.307 uV", "#REF!"), "line 5.*'#REF!' is not a number"),
        (WITH_MODEL.replace("4.307 uV", "-4.307 uV"), "line 5.*negative"),
        (WITH_MODEL.replace("4.307 uV", ""), "line 5.*uncertainty is missing"),
        (WITH_MODEL.replace("distribution", "distributon"), "Is it 'distribution'"),
        (WITH_MODEL.replace(",", ";").replace("6.137", "6,137"), "line 5.*'6,137' may be 6.137 or 6137"),
        (DIVIDED.replace("0.5,%", "NaN,%"), "line 3.*'NaN' is not a number"),
        (EA.replace("1,0;14,4 mg", "1,0;1,44 mg"), "line 4.*the sheet has 1,44 mg"),
        (DIVIDED.replace("1.73,1", "1.73,"), "line 3.*sensitivity coefficient is missing"),
        (DIVIDED.replace("(k=2),2", "(k=3),2"), "line 2.*k is 3, but the divisor is 2"),
    ],
)
def test_a_faulty_sheet_is_refused_with_its_line(result_of, text, message):
    with pytest.raises(InputError, match=message):
        result_of(text)
