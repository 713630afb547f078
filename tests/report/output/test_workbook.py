"""The formulas are computed by the `formulas` package, from a copy that has no cached values."""

import io
import math

import formulas
import openpyxl
import pytest
from report.report_cases import HOSTILE, first_order, hostile_record, responsivity, responsivity_record
from solar.campaigns import calibrate, pyranometers, unknown

from metrolib import Budget
from metrolib._core.files import shipped
from metrolib.report.output.xlsx import workbook
from metrolib.report.views import document_of


def opened(record, **options):
    return openpyxl.load_workbook(io.BytesIO(workbook(record, document_of(record))), **options)


def computed(book, tmp_path):
    """Every cell's value, by sheet (in capitals) and address."""
    for name in book.sheetnames:
        if name != "Summary" and not name.startswith("Budget"):
            del book[name]
    book.save(tmp_path / "book.xlsx")
    solution = formulas.ExcelModel().loads(str(tmp_path / "book.xlsx")).finish().calculate()
    found = {key.partition("]")[2]: cell.value[0, 0] for key, cell in solution.items() if "!" in key and ":" not in key}
    return {tuple(key.split("'!")): value for key, value in found.items()}


def shared(**second):
    gain = {"name": "gain", "standard": "1 %", "id": "meter", "dof": 8}
    inputs = {"a": {"value": 2, "components": [gain, {"standard": 0.01, "dof": 5}]}, "b": {"value": 3, **gain} | second}
    return Budget(model="y = a + 2 * b", inputs=inputs, monte_carlo=False).evaluate()


def chained():
    inputs = {"R": responsivity_record(), "Q": responsivity_record(), "f": {"value": 0.4, "standard": 1e-4}}
    return Budget(model="y = R - f * Q", inputs=inputs, monte_carlo=False).evaluate()


def few_readings(**coverage):
    inputs = {"a": {"readings": [1.0, 1.2, 0.9, 1.3]}, "b": {"value": 1, "half_width": 0.1}}
    return Budget(model="y = a * b", inputs=inputs, coverage=coverage, monte_carlo=False).evaluate()


CASES = {
    "nested": responsivity_record,
    "correlated": lambda: responsivity(correlations=[{"between": ["V", "E"], "r": 0.5}], monte_carlo=False).evaluate(),
    "shared": shared,
    "shared, of opposite signs": lambda: shared(value=-3),
    "chained": chained,
    "campaign": lambda: calibrate(pyranometers(), logger="keysight-34970a", test=[unknown("a"), unknown("b")]),
    "Student": few_readings,
    "fractional dof": lambda: few_readings(probability=0.99, truncate_dof=False),
    "fixed k": lambda: few_readings(k=3),
    "normal at 95 %": lambda: responsivity(coverage={"probability": 0.95}, monte_carlo=False).evaluate(),
    **{
        name: lambda name=name: first_order(shipped("budgets") / f"{name}.toml")
        for name in ("gum-h1", "gum-h2", "gum-h3")
    },
}


@pytest.mark.parametrize("case", CASES)
def test_the_formulas_give_the_records_figures(case, tmp_path):
    record = CASES[case]()
    values = computed(opened(record), tmp_path)
    for row, result in enumerate(record.results, 5):
        u, dof, k, expanded = (values["SUMMARY", f"{column}{row}"] for column in "DEFG")
        assert (u, k, expanded) == pytest.approx(
            (result.standard_uncertainty, result.coverage_factor, result.expanded_uncertainty), rel=1e-8
        )
        assert dof == ("∞" if result.dof is None else pytest.approx(result.dof, rel=1e-8))
    for sheet in opened(record, data_only=True):
        for cell in (cell for row in sheet for cell in row if (sheet.title.upper(), cell.coordinate) in values):
            if isinstance(cell.value, float):
                assert values[sheet.title.upper(), cell.coordinate] == pytest.approx(cell.value, rel=1e-8), cell


@pytest.mark.parametrize("case", ["nested", "correlated", "shared", "shared, of opposite signs", "chained", "campaign"])
def test_u_hangs_on_the_widths_alone(case, tmp_path):
    record = CASES[case]()
    book = opened(record)
    sheet = book.worksheets[1]
    for cell in sheet["F"]:
        cell.value = 3 * cell.value if isinstance(cell.value, int | float) else cell.value
    values = computed(book, tmp_path)
    assert values["SUMMARY", "G5"] == pytest.approx(3 * record.results[0].expanded_uncertainty, rel=1e-8)
    assert values[sheet.title.upper(), "B11"] == "no"


def test_divisors_are_formulas_and_k_follows_the_degrees_of_freedom(tmp_path):
    book = opened(responsivity_record())
    sheet = book["Budget R"]
    rows = {cell.value: cell.row for cell in sheet["A"]}
    assert sheet[f"G{rows['accuracy']}"].value == "=SQRT(3)"
    sheet[f"F{rows['accuracy']}"], sheet[f"F{rows['certificate']}"], sheet[f"I{rows['E']}"] = 0, 0, 4
    values = computed(book, tmp_path)
    assert values["BUDGET R", "B8"] == pytest.approx(2.87, abs=0.005)  # JCGM 100 table G.2
    assert math.isclose(values["BUDGET R", "B5"], 7.5 * 0.5 / 800)


def test_names_are_text():
    book = opened(hostile_record())
    for sheet in (book["Budget y"], book["Sources"]):
        kinds = {cell.value: cell.data_type for cell in sheet["A"]}
        assert [kinds.get(name) for name in HOSTILE] == ["s"] * len(HOSTILE)


def test_sheet_names_are_legal_and_distinct():
    record = responsivity_record()
    names = ["a'[b]:*?/\\", "A" * 40 + "1", "a" * 40 + "2", "'"]
    record = record.model_copy(update={"results": tuple(record[0].model_copy(update={"name": name}) for name in names)})
    book = opened(record)
    assert [book["Summary"][f"A{row}"].value for row in range(5, 9)] == names
    assert len([name for name in book.sheetnames if name.startswith("Budget")]) == 4
