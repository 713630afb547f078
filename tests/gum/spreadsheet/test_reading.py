"""Sheets as laboratories lay them out: units anywhere, totals by any name, several tables, unusual headings."""

import math
import random
import zipfile

import pytest
import xlsxwriter
from cli_runner import cli
from pytest import approx

from metrolib import Budget, InputError
from metrolib._core.files import shipped
from metrolib.gum.spreadsheet.read import budget_keys_from_text

HEAD = "source,uncertainty,distribution,divisor,sensitivity"
U_MIXED = math.hypot(1, 1 / math.sqrt(3))  # µm: 0.002 mm at k = 2, and ±1 µm


def evaluate(path, **choices):
    keys = Budget.from_sheet(path, **choices).to_dict() | {"monte_carlo": False}
    return Budget.from_dict(keys).evaluate()


@pytest.fixture
def run(tmp_path):
    def run(*lines, **choices):
        (tmp_path / "a.csv").write_text("\n".join(lines), encoding="utf-8")
        return evaluate(tmp_path / "a.csv", **choices)

    return run


def workbook(path, **sheets):
    """A cell is a value, or a value and its number format."""
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for down, row in enumerate(rows):
                for across, cell in enumerate(row):
                    value, code = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.write(down, across, value, book.add_format({"num_format": code}))
    return path


def codes(record):
    return [finding.code for finding in record.findings]


@pytest.mark.parametrize("heading", ["Unit of measure", "UoM", "", "Dimension", "Maßeinheit", "Uncertainty units"])
def test_units_are_used_in_any_column(run, heading):
    record = run(f"source,uncertainty,{heading},distribution,divisor", "a,0.002,mm,normal,2", "b,1,µm,rectangular,√3")
    assert (record[0].standard_uncertainty, record[0].unit, record.warnings) == (approx(U_MIXED), "um", ())


def test_each_figure_may_have_its_own_column_of_units(run):
    record = run("model,y = a", "quantity,standard,unit,estimate,unit", "a,5,mV,2,V")
    assert (record[0].value, record[0].standard_uncertainty) == approx((2, 0.005))


def test_a_heading_may_have_any_unit_of_a_laboratory(run):
    assert run("source,standard uncertainty (psi)", "a,3", "b,4")[0].unit == "psi"


@pytest.mark.parametrize(
    "cell", [(0.002, '0.000" mm"'), (0.002, r"0.000\ \m\m"), (0.002, '"±"0.0E+00" mm";-0.0" mm"'), (2000, '0.0," µm"')]
)
def test_a_unit_in_a_number_format_is_used(tmp_path, cell):
    rows = [HEAD.split(","), ["a", cell, "normal", 2, 1], ["b", (1, '0" µm"'), "rectangular", 1.732, (1, "#,##0.00")]]
    assert evaluate(workbook(tmp_path / "a.xlsx", a=rows))[0].standard_uncertainty == approx(U_MIXED)


@pytest.mark.parametrize("cell", [(0.5, '0.00" %"'), (0.005, "0.00%"), (0.5, r"0.0\%")])
def test_per_cent_in_a_format_is_a_share(tmp_path, cell):
    rows = [["model", "y = E"], ["quantity", "estimate", "unit", "standard"], ["E", 700, "W/m^2", cell]]
    assert evaluate(workbook(tmp_path / "a.xlsx", a=rows))[0].standard_uncertainty == approx(3.5)


def test_an_opendocument_sheet_shows_its_units(tmp_path):
    def cell(text, value=None, kind="float"):
        typed = 'office:value-type="string"' if value is None else f'office:value-type="{kind}" office:value="{value}"'
        return f"<table:table-cell {typed}><text:p>{text}</text:p></table:table-cell>"

    rows = [
        cell("model") + cell("y = a + b"),
        cell("quantity") + cell("estimate") + cell("standard"),
        cell("a") + cell("1.0 V", 1) + cell("0.30%", 0.003, "percentage"),
        cell("b") + cell("0 V", 0) + cell("4.0 mV", 4),
    ]
    names = (f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text"))
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {" ".join(names)}><office:body><office:spreadsheet><table:table table:name="a">'
            f"{table}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    assert evaluate(tmp_path / "a.ods")[0].standard_uncertainty == approx(0.005)


@pytest.mark.parametrize(
    ("rows", "u"),
    [
        (["Root sum square,5 mg", "U95,10 mg"], 5),
        (["Subtotal type B,5 mg", "repeatability,12 mg"], 13),
        (["Subtotal type B,5 mg", "repeatability,10 mg", "Combined standard uncertainty,11.2 mg"], math.sqrt(125)),
        (["Wynik,5.00 mg", "Rozszerzona,10.0 mg"], 5),
        (["Typ B razem,0.00500 g", "repeatability,12 mg", "Razem,13.0 mg"], 13),
        (["repeatability,5 mg", "Combined standard uncertainty,7.1 mg"], math.sqrt(50)),
        (["repeatability,4 mg"], math.sqrt(41)),
    ],
)
def test_totals_are_known_whatever_their_names(run, rows, u):
    record = run("source,standard uncertainty", "reference,3 mg", "drift,4 mg", *rows)
    assert (record[0].standard_uncertainty, record.warnings) == (approx(u), ())


def test_a_row_that_may_be_a_total_or_a_component_is_named_and_its_cure_works(run):
    assert codes(run("source,standard", "a,3 mg", "b,4 mg", "c,5 mg")) == ["sheet-total-or-component"]
    record = run("source,standard,type", "a,3 mg,", "b,4 mg,", "c,5 mg,A")
    assert (record[0].standard_uncertainty, record.warnings) == (approx(math.sqrt(50)), ())


def test_no_component_is_dropped_in_silence(run):
    rng = random.Random(1)
    for _ in range(60):
        sizes = [float(f"{rng.uniform(0.1, 2):.{rng.choice([1, 2])}g}") for _ in range(rng.randint(2, 6))]
        record = run("source,standard", *(f"effect {n},{size} mV" for n, size in enumerate(sizes)))
        assert record.findings or record[0].standard_uncertainty == approx(math.hypot(*sizes)), sizes


@pytest.mark.parametrize("total", ["Combined uncertainty,7 mg", "Expanded uncertainty,14 mg"])
def test_a_total_that_differs_is_reported_and_can_be_accepted(run, total):
    lines = ["source,standard", "a,3 mg", "b,4 mg", total]
    assert codes(run(*lines)) == ["sheet-result-differs"]
    assert not run("accept,sheet-result-differs,The sheet added them linearly.", *lines).warnings


def test_the_value_of_a_sheet_with_a_model_is_compared(run):
    lines = ["model,R = V / I", "quantity,estimate,unit,standard", "V,10,V,0.001", "I,2,A,0.001"]
    assert not run(*lines, "R,5.000,ohm,0.0025").warnings
    assert "5.1 Ω" in run(*lines, "R,5.100,ohm,0.0025").warnings[0]


def test_a_contribution_with_no_uncertainty_is_not_passed_over(run):
    with pytest.raises(InputError, match=r"line 3.*missing"):
        run("source,standard,contribution", "a,3 mg,3 mg", "b,,1 mg", "c,2 mg,2 mg")


def test_an_unused_column_is_named_until_it_is_ignored(run):
    lines = ["No.,source,standard,Checked by", "1,a,3 mg,QA", "2,b,4 mg,QA"]
    assert [finding.subject for finding in run(*lines).findings] == ["Checked by"]
    assert not run(*lines, columns={"Checked by": "ignore"}).warnings


def test_headings_with_the_unit_after_a_sign(run):
    record = run(
        "Symbol,Source of uncertainty,Value ±mg,Probability distribution,Divisor,ci,ui(W) ±mg,vi or veff",
        "Ws,Calibration,30.0,Normal,2,1,15.00,∞",
        "Ds,Drift,30.0,Rectangular,√3,1,17.32,∞",
        "u(W),Combined standard uncertainty,,Normal,,,22.91,>500",
        "U,Expanded uncertainty,,Normal (k=2),,,45.83,>500",
    )
    assert (record[0].standard_uncertainty, record[0].unit, record.warnings) == (approx(math.sqrt(525)), "mg", ())


@pytest.mark.parametrize("last", ["Everything,5.2 mg,1,1", "Worst case,7.3 mg,1,1"])
def test_a_total_with_its_formulas_copied_down_is_named(run, last):
    record = run("source,uncertainty,divisor,sensitivity", "a,6.2 mg,2,1", "b,8.4 mg,2,1", last)
    assert codes(record) == ["sheet-total-or-component"]


def test_unusual_headings_are_read_or_mapped(run):
    record = run("Uncertainty contributor,Limit of error,Distribution,Divisor,dof", "drift,2 ms,rectangular,√3,>500")
    assert (record[0].standard_uncertainty, record[0].dof) == approx((2 / math.sqrt(3), 500))
    assert "'Limit of error' is read as uncertainty" in " ".join(record[0].read_as)
    with pytest.raises(InputError, match="--column"):
        run("Zdroj,Mez", "drift,2 ms")
    record = run("Zdroj,Mez", "drift,2 ms", columns={"Zdroj": "source", "Mez": "half width"})
    assert record[0].standard_uncertainty == approx(2 / math.sqrt(3))


def test_one_of_several_tables_is_chosen(run):
    lines = ["10 V range", HEAD, "ref,2 uV,normal,2,1", "", "100 V range", HEAD, "ref,20 uV,normal,2,1"]
    with pytest.raises(InputError, match=r"2 tables: 1 \(10 V range\), 2 \(100 V range\).*--table"):
        run(*lines)
    assert [run(*lines, table=each)[0].standard_uncertainty for each in (1, "100 V range")] == approx([1, 10])
    assert run(*lines, table="all")[0].standard_uncertainty == approx(math.sqrt(101))
    assert run(HEAD, "a,6 uV,normal,2,1", HEAD, "b,8 uV,normal,2,1")[0].standard_uncertainty == approx(5)


def test_one_of_several_sheets_is_chosen_and_its_record_verifies(tmp_path):
    sheets = {name: [HEAD.split(","), ["ref", size, "normal", 2, 1]] for name, size in (("a", "2 uV"), ("b", "8 uV"))}
    path = workbook(tmp_path / "two.xlsx", **sheets)
    assert "--sheet" in cli("budget", path).err
    record = cli("budget", path, "--sheet", "b", "--json", "--out", tmp_path / "out").json
    assert record["results"][0]["standard_uncertainty"] == approx(4)
    assert cli("verify", tmp_path / "out").code == 0


def test_a_cell_may_hold_a_data_sheets_sum(run):
    record = run("model,y = V", "quantity,estimate,unit,half width,range", "V,5,V,0.1 % rdg + 0.01 % FS,10 V")
    assert (record[0].standard_uncertainty, record.warnings) == (approx(0.006 / math.sqrt(3)), ())


def test_pasted_cells_give_inputs():
    keys, _ = budget_keys_from_text("quantity\tvalue\tunit\tstandard\r\nV\t5\tV\t2 mV\r\nI\t1\tA\t0.001\r\n")
    found = Budget(model="R = V / I", monte_carlo=False, **keys).evaluate()["R"]
    assert found.standard_uncertainty == approx(math.hypot(0.002, 0.005))


@pytest.mark.parametrize("name", ["current.toml", "current.csv"])
def test_the_example_of_a_data_sheet(name):
    record = Budget.from_file(shipped("examples") / "data-sheet" / name).evaluate()
    shares = ((5e-5 + 3.5e-3 / 50.012) / math.sqrt(3), 0.001 / 10.0021, 15e-6 / math.sqrt(3), 4.3e-6 / math.sqrt(3))
    assert (record["I"].standard_uncertainty, record.findings) == (approx(5 * math.hypot(*shares), rel=1e-4), ())


@pytest.mark.parametrize("heading", ["U (mV) (k=2)", "U (k=2) (mV)", "Expanded uncertainty (mV), k = 2"])
def test_a_heading_keeps_its_unit_beside_its_k(run, heading):
    record = run("model,y = x", f'quantity,estimate,"{heading}"', "x,10 V,0.5")
    assert record["y"].standard_uncertainty == approx(0.25e-3)


def test_a_standard_uncertainty_with_a_coverage_factor_is_refused(run):
    with pytest.raises(InputError, match="its k is not 1"):
        run("source,Standard uncertainty (k=2)", "meter,0.5 mV")
    assert run("source,Standard uncertainty (k=1)", "meter,0.5 mV")["y"].standard_uncertainty == approx(0.5)
    assert run("source,Expanded uncertainty (k=2)", "meter,0.5 mV")["y"].standard_uncertainty == approx(0.25)


@pytest.mark.parametrize(("total", "differs"), [("5.140", False), ("5.160", True), ("4.860", False), ("4.840", True)])
def test_a_sheets_own_uncertainty_may_differ_by_three_per_cent(run, total, differs):
    record = run("source,standard", "a,3 mg", "b,4 mg", f"Combined uncertainty,{total} mg")
    assert ("sheet-result-differs" in codes(record)) == differs


@pytest.mark.parametrize(("value", "differs"), [("10.450", False), ("10.550", True)])
def test_a_sheets_own_value_may_differ_by_a_tenth_of_its_uncertainty(run, value, differs):
    record = run("model,y = x", f"value,{value} mg", "quantity,estimate,standard", "x,10 mg,5 mg")
    assert ("sheet-result-differs" in codes(record)) == differs
