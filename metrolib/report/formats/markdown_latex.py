"""Reports as Markdown, and their tables as LaTeX."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator

from metrolib.report.document.blocks import (
    Block,
    Bullets,
    Code,
    Document,
    Facts,
    Headline,
    Line,
    Maths,
    Paragraph,
    Section,
    Table,
    Verdict,
    shown,
    walk,
)
from metrolib.report.document.number_format import literal


def markdown_text(text: object) -> str:
    r"""Text that Markdown shows as it is.

    >>> print(markdown_text("<b>& 50%_# V_ref a|b"))
    &lt;b&gt;&amp; 50%\_\# V_ref a\|b
    """
    plain = " ".join(literal(text).split("\n")).strip()
    plain = re.sub(r"[\\`*\[\]|#~$]|(?<![^\W_])_|_(?![^\W_])|^[-+](?![\d.])", r"\\\g<0>", plain)
    plain = re.sub(r"^(\d+)([.)])(?= |$)", r"\1\\\2", plain)
    return plain.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def to_markdown(document: Document) -> str:
    """The whole report but its plots."""
    parts = [f"# {markdown_text(document.title)}", *_markdown(document.blocks, 2), markdown_text(document.footer)]
    return "\n\n".join(filter(None, parts)) + "\n"


def _markdown(blocks: Iterable[Block | None], level: int) -> Iterator[str]:
    text = markdown_text
    for block in shown(blocks, figures=False):
        match block:
            case Section():
                clause = f" ({text(block.clause)})" if block.clause else ""
                yield f"{'#' * min(level, 6)} {text(block.title)}{clause}"
                yield from _markdown(block.blocks, level + 1)
            case Headline():
                yield f"**{text(block.whole)}**"
                yield text(block.note)
            case Verdict():
                yield "\n".join([f"> {text(block.text)}", *(f"> - {text(item)}" for item in block.items)])
            case Paragraph():
                yield text(block.whole)
            case Maths():
                yield text(block.text)
            case Bullets():
                yield "\n".join(f"- {text(item)}" for item in block.items)
            case Code():
                fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", block.text))])
                yield f"{fence}\n{block.text.rstrip()}\n{fence}"
            case Facts():
                yield "\n".join(f"- {text(label)}: {text(value)}" for label, value in block.given)
            case Table():
                yield from (text(block.caption), _markdown_table(block), text(block.note))


def _markdown_table(table: Table) -> str:
    rows = [
        [markdown_text(f"{head.title} ({head.unit})" if head.unit else head.title) for head in table.heads],
        ["--:" if head.kind == "number" else ":--" for head in table.heads],
    ]
    for line in table.lines:
        first, *rest = map(markdown_text, line.cells)
        first = f"**{first}**" if first and line.style in ("strong", "total") else first
        rows.append(["&emsp;" * line.depth + first, *rest])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


_RAISED = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+", strict=True))
_MATHS = {
    "∞": "infty", "√": "surd", "≥": "geq", "≤": "leq", "≈": "approx", "≠": "neq", "∂": "partial", "→": "rightarrow",
    "±": "pm", "×": "times", "·": "cdot", "µ": "mu", "λ": "lambda", "Λ": "Lambda",
}  # fmt: skip
_LATEX = (
    {char: f"\\{char}" for char in "#$%&_{}"}
    | {char: f"\\ensuremath{{\\{name}}}" for char, name in _MATHS.items()}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", "`": r"\textasciigrave{}"}
    | {"−": r"\ensuremath{-}", "′": r"\ensuremath{'}", "\u00a0": "~", "\u202f": r"\,", "\n": " "}
)


def _latex_char(char: str) -> str:
    if char in _LATEX:
        return _LATEX[char]
    if (char < "\u0180" and char not in "ĦħĸĿŀŉŦŧſ") or char in "–—‘’“”…‰€•":
        return char
    name = unicodedata.name(char, "")
    if char in "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΦΨΩ":
        letter = name.split()[-1]
        return f"\\ensuremath{{\\{letter.capitalize() if char.isupper() else letter.lower()}}}"
    if "SUBSCRIPT" in name and (base := unicodedata.normalize("NFKC", char)).isascii():
        return f"\\textsubscript{{{base}}}"
    return f"\\other{{{char}}}{{{ord(char):04X}}}"


def _latex_power(raised: str) -> str:
    plain = "".join(_RAISED[char] for char in raised)
    return f"\\textsuperscript{{{plain}}}"


def latex_text(text: object) -> str:
    r"""Text that LaTeX sets as it is.

    >>> print(latex_text("50%_# µV/(W/m²)"))
    50\%\_\# \ensuremath{\mu}V/(W/m\textsuperscript{2})
    """
    pieces = re.findall(f"[{''.join(_RAISED)}]+|.", unicodedata.normalize("NFC", literal(text)), re.S)
    escaped = "".join(_latex_power(piece) if piece[0] in _RAISED else _latex_char(piece) for piece in pieces)
    return re.sub(r"([-,'])(?=\1)", r"\1{}", escaped)  # no ligatures


_PREAMBLE = r"""\documentclass[10pt]{article}
\usepackage[a4paper,landscape,margin=15mm]{geometry}
\usepackage[T1]{fontenc}
\usepackage{array,booktabs,iftex,longtable}
% A character beyond pdfLaTeX's fonts is given by its code point; XeLaTeX and LuaLaTeX get it as it is.
\newcommand{\other}[2]{\ifPDFTeX[U+#2]\else#1\fi}
\setlength{\tabcolsep}{4pt}
\setlength{\LTcapwidth}{\linewidth}
\setlength{\parindent}{0pt}
\begin{document}"""


def to_latex(document: Document) -> str:
    """A document of the results and all the tables, each of which can be copied into another."""
    parts = [_PREAMBLE, f"\\section*{{{latex_text(document.title)}}}"]
    for block in walk(document.blocks):
        if isinstance(block, Headline):
            parts.append(f"\\textbf{{{latex_text(block.whole)}}}\\quad {latex_text(block.note)}")
        elif isinstance(block, Verdict):
            parts += map(latex_text, (block.text, *block.items))
        elif isinstance(block, Section) and any(isinstance(inner, Table) for inner in walk(block.blocks)):
            parts.append(f"\\subsection*{{{latex_text(block.title)}}}")
        elif isinstance(block, Table):
            parts.append(_latex_table(block))
    return "\n\n".join([*parts, f"{{\\footnotesize {latex_text(document.footer)}}}", r"\end{document}"]) + "\n"


def _latex_columns(table: Table) -> str:
    """Long text shares the room that the other columns leave; a line holds about 170 characters."""
    lengths = [
        2 + max(len(head.title), len(head.unit), *(len(str(line.cells[place])) for line in table.lines))
        for place, head in enumerate(table.heads)
    ]
    wraps = [length > 30 and head.kind == "text" for length, head in zip(lengths, table.heads, strict=True)]
    wanted = sum(itertools.compress(lengths, wraps))
    room = 160 - (sum(lengths) - wanted)
    scale = min(1.0, room / wanted) if wanted else 1.0
    columns = []
    for length, is_wrapped, head in zip(lengths, wraps, table.heads, strict=True):
        if is_wrapped:
            share_of_line = max(length * scale, 20) / 170
            columns.append(f">{{\\raggedright\\arraybackslash}}p{{{share_of_line:.2f}\\linewidth}}")
        else:
            columns.append("r" if head.kind == "number" else "l")
    return "".join(columns)


def _latex_row(line: Line) -> str:
    first, *rest = (re.sub(r"^-(?=\d)", r"$-$", latex_text(cell)) for cell in line.cells)
    first = f"\\textbf{{{first}}}" if line.style in ("strong", "total") else first
    if line.depth:
        first = f"\\hspace*{{{line.depth}em}}{first}"
    return " & ".join([first, *rest]) + r" \\"


def _latex_table(table: Table) -> str:
    head = [r"\toprule", _latex_row(Line([head.title for head in table.heads]))]
    if any(head.unit for head in table.heads):
        head.append(_latex_row(Line([head.unit for head in table.heads])))
    head.append(r"\midrule")
    lines = [r"{\small", f"\\begin{{longtable}}[l]{{{_latex_columns(table)}}}"]
    if table.caption:
        lines.append(f"\\caption{{{latex_text(table.caption)}}} \\\\")
    lines += [*head, r"\endfirsthead", *head, r"\endhead"]
    under_a_rule_or_total = True
    for line in table.lines:
        if line.style == "total" and not under_a_rule_or_total:
            lines.append(r"\midrule")
        lines.append(_latex_row(line))
        under_a_rule_or_total = line.style == "total"
    return "\n".join([*lines, r"\bottomrule", r"\end{longtable}", f"{latex_text(table.note)}\\par}}"])
