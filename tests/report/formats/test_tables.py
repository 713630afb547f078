import csv
import html
import io
import re
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from report.report_cases import HOSTILE, hostile_record, responsivity_record

from metrolib.report.document.blocks import Column, Document, Table
from metrolib.report.document.number_format import number
from metrolib.report.formats.markdown_latex import latex_text, markdown_text, to_latex, to_markdown
from metrolib.report.output.csv import csv_files
from metrolib.report.views import document_of

MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"])


def tables(record, document=None):
    files = csv_files(record, document or document_of(record))
    return {name: list(csv.DictReader(io.StringIO(content.decode("utf-8-sig")))) for name, content in files.items()}


def test_csv_numbers_are_unrounded():
    found = tables(responsivity_record())
    assert float(found["results.csv"][0]["expanded_uncertainty"]) == pytest.approx(0.015625, rel=1e-14)
    accuracy = next(row for row in found["budget.csv"] if row["name"] == "accuracy")
    assert (float(accuracy["divisor"]), accuracy["depth"], accuracy["dof"]) == (3**0.5, "2", "inf")


def test_any_named_table_is_exported_under_a_safe_name():
    table = Table(["a", Column("b", "number", "mV")], [["x", number(-1 / 3)]], name="../Budget")
    found = tables(responsivity_record(), Document("T", [table]))
    assert found["Budget-2.csv"] == [{"a": "x", "b [mV]": repr(-1 / 3)}]


def test_csv_names_are_literal_and_never_formulas():
    names = [row["name"] for row in tables(hostile_record())["budget.csv"][1:]]
    assert names == ["'=1+1", *HOSTILE[1:]]


def test_markdown_tables_show_names_literally():
    page = MARKDOWN.render(to_markdown(document_of(hostile_record())))
    cells = [html.unescape(cell).strip() for cell in re.findall(r"<td[^>]*>([^<]*)</td>", page)]
    assert [name for name in HOSTILE if cells.count(name) != 4] == []


@given(st.text("ab1 \\`*_[]()<>&|#~$!-+.=:;ü", min_size=1, max_size=12).filter(str.strip))
def test_any_text_survives_markdown(text):
    paragraph = re.fullmatch(r"<p>([^<]*)</p>\n", MARKDOWN.render(markdown_text(text)))
    assert html.unescape(paragraph[1]) == text.strip()


def test_latex_escapes():
    assert latex_text("50%_# <b>& \\input{x}") == r"50\%\_\# \textless{}b\textgreater{}\& \textbackslash{}input\{x\}"
    assert latex_text("δθ 10⁻⁶") == r"\ensuremath{\delta}\ensuremath{\theta} 10\textsuperscript{-6}"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on the PATH")
def test_latex_compiles_with_names_intact(tmp_path):
    from pypdf import PdfReader

    hostile, plain = document_of(hostile_record()), document_of(responsivity_record())
    document = Document(" ".join(["測", "Ω", "‰", *map(chr, range(0xA1, 0x180))]), [*hostile.blocks, *plain.blocks])
    (tmp_path / "report.tex").write_text(to_latex(document), encoding="utf-8")
    run = subprocess.run(["pdflatex", "-halt-on-error", "report.tex"], cwd=tmp_path, capture_output=True, input=b"")
    assert run.returncode == 0, run.stdout[-800:]
    text = "".join("".join(page.extract_text().split()) for page in PdfReader(tmp_path / "report.pdf").pages)
    assert [name for name in (*HOSTILE, "0.003750", "[U+6E2C]") if name not in text] == []
