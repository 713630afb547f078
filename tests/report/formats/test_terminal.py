import io

import pytest
from cli_runner import cli
from hypothesis import given
from hypothesis import strategies as st
from report.report_cases import HOSTILE, hostile_record, responsivity_record
from rich.cells import cell_len

from metrolib import Record
from metrolib.report import show
from metrolib.report.document.blocks import Column, Document, Line, Paragraph, Table
from metrolib.report.document.number_format import estimate, number
from metrolib.report.formats.terminal import encodable, to_text

finite = st.floats(allow_nan=False, allow_infinity=False, allow_subnormal=False, min_value=-1e300, max_value=1e300)
names = st.text("abc 測é-", max_size=70)


def printed(record, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding, newline="")
    show(record, file=stream)
    return stream.buffer.getvalue().decode(encoding)


@given(finite, st.integers(1, 9))
def test_a_printed_number_is_within_half_its_last_digit(value, digits):
    assert float(number(value, digits)) == pytest.approx(value, rel=0.500001 * 10 ** (1 - digits), abs=0)


@given(st.floats(1e-9, 1e12), st.floats(1e-12, 10))
def test_an_estimate_loses_nothing_that_its_uncertainty_resolves(value, relative):
    assert abs(float(estimate(value, value * relative)) - value) <= 0.006 * value * relative + 1e-15 * value


@given(
    st.lists(st.tuples(names, st.lists(finite, min_size=9, max_size=9)), min_size=1, max_size=4), st.integers(40, 130)
)
def test_a_table_fits_its_width_with_every_number_whole(rows, width):
    lines = [Line([name, *(number(x, 7) for x in values)], depth=depth) for depth, (name, values) in enumerate(rows)]
    table = Table(["Name", *(Column(f"column {i}", "number", "µV/(W/m²)") for i in range(9))], lines)
    text = to_text(Document("T", [table]), width=width)
    assert max(map(cell_len, text.splitlines())) <= width
    assert {cell for line in lines for cell in line.cells[1:]} <= set(text.split())


def test_a_budget_is_one_table_at_80_columns(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = printed(responsivity_record()).splitlines()
    assert max(map(cell_len, lines)) <= 80
    row = next(line for line in lines if "accuracy" in line)
    assert row.split() == ["accuracy", "B", "rect.", "1.732", "0.003000", "∞", "0.003750", "23.0"]


def test_a_pipe_gets_whole_sentences_and_no_colour(monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    sentence = " ".join(["word"] * 80)
    assert sentence in printed(Document("T", [Paragraph(sentence)]))
    assert "\x1b" not in printed(responsivity_record())


@pytest.mark.parametrize("encoding", ["ascii", "cp437", "cp850", "cp1252", "cp932"])
def test_old_code_pages_get_symbols_spelt_out(encoding):
    text = printed(responsivity_record(), encoding)
    assert "7.500" in text and "0.016" in text and "\\u" not in text and "\\x" not in text


def test_a_power_keeps_its_meaning_in_ascii():
    assert encodable("(1.5 ± 0.2) × 10⁻¹² µV/(W/m²)", "ascii") == "(1.5 +/- 0.2) x 10^-12 uV/(W/m^2)"
    assert encodable("10⁻²", "cp1252") == "10^-2"


def test_names_are_not_markup(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    rows = printed(hostile_record()).split("Budget")[1]
    assert [name for name in HOSTILE if name not in rows] == []


def test_control_characters_cannot_steer_the_terminal():
    assert "a\\x1b[2Jb\\r" in printed(Document("a\x1b[2Jb\r", []))


@pytest.mark.parametrize("kind", ["budget", "campaign", "irradiance", "comparison"])
def test_a_run_ends_on_its_brief_form(root, kind):
    path = root / f"tests/stored/format-1/{kind}.json"
    whole, brief = (cli("report", path, *options).out for options in ([], ["--brief"]))
    summary = brief.split("\n\n", 1)[1]
    assert whole.endswith(summary) and len(summary) < len(whole) / 2
    assert Record.load(path)[0].statement in summary
