"""A budget or calibration, worked through step by step."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from metrolib._core.errors import InputError
from metrolib._core.files import check_replaceable, write_together
from metrolib.report.document.blocks import Block, Document, Paragraph, Section

if TYPE_CHECKING:
    from metrolib.gum.results import Record, Result
    from metrolib.running.load import Runnable

_MOST_RESULTS = 3


class Explanation:
    """A result worked out step by step, as `explain` returns it. Print it, `save` it, or show it in a notebook."""

    def __init__(self, document: Document, inputs: Sequence[Path] = ()) -> None:
        self._document, self._inputs = document, inputs

    def show(self, *, file: TextIO | None = None, brief: bool = False) -> None:
        """Print it to fit the terminal.

        Parameters
        ----------
        file : text stream, optional
            Where to print it. The default is the standard output.
        brief : bool
            Whether to print only the results, decisions and warnings, without the steps.
        """
        from metrolib.report.formats.terminal import print_document

        steps = [block for block in self._document.blocks if isinstance(block, Section)]
        summary = [block for block in self._document.blocks if not isinstance(block, Section)]
        blocks = summary if brief else [*steps, Section("Result", summary)]  # the end stays on the screen
        print_document(dataclasses.replace(self._document, blocks=blocks), file=file)

    def to_html(self) -> str:
        """The explanation as one web page, with formulas and plots. The page needs no network."""
        from metrolib.report.formats.html import to_html

        return to_html(self._document)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the page, and return its path.

        Parameters
        ----------
        path : str or path
            The HTML file to write.
        overwrite : bool
            Whether to replace a different file that is already there.
        """
        path, content = Path(path), self.to_html().encode()
        check_replaceable(path, content, self._inputs, overwrite=overwrite)
        write_together({path: content})
        return path

    def __str__(self) -> str:
        from metrolib.report.formats.terminal import to_text

        return to_text(self._document, width=100)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        from metrolib.report.formats.html import to_html

        return to_html(self._document, fragment=True)


def explain(source: Record | Result | Runnable | str | os.PathLike[str], *, result: str | None = None) -> Explanation:
    """Work through a budget or calibration, naming the GUM's clause for each step.

    Parameters
    ----------
    source : Record, Result, spec, str or path
        A budget or campaign, its record, one of its results, or the path of a spec or record.
    result : str, optional
        The name of the result to explain. By default all are explained, or only the first if there are over three.

    Returns
    -------
    Explanation
    """
    from metrolib.gum.results import Result

    if isinstance(source, Result):
        if result not in (None, source.name):
            raise InputError(f"this is the result '{source.name}', not '{result}'", cure="Give its record instead.")
        return Explanation(_document(source._title, [_checked(source)], None, []))
    record, read = _record_of(source)
    results = [record[result]] if result is not None else [each for each in record.results if each.budget]
    results = [_checked(each) for each in results or record.results[:1]]
    notes: list[Block | None] = []
    if len(results) > _MOST_RESULTS:
        text = (
            f"This is the first of {len(results)} results. To see another, add --result NAME, or result=NAME in Python."
        )
        results, notes = results[:1], [Paragraph(text, quiet=True)]
    inputs = [*read, *(record._folder / file.path for file in record.provenance.files)]
    return Explanation(_document(record.title, results, record, notes), inputs)


def _record_of(source: Any) -> tuple[Record, list[Path]]:
    from metrolib.gum.results import Record

    if isinstance(source, Record):
        return source, []
    if isinstance(source, str | os.PathLike):
        path = Path(source) / "record.json" if Path(source, "record.json").is_file() else Path(source)
        if path.suffix.lower() == ".json":
            return Record.load(path), [path]
        from metrolib.running.load import load

        source = load(path)
    if not hasattr(source, "evaluate"):
        raise InputError(f"a {type(source).__name__} cannot be explained", cure="Give a spec, a record or a path.")
    return source.evaluate(), []


def _checked(result: Result) -> Result:
    if not result.budget:
        raise InputError(
            f"the result '{result.name}' has no budget to work through",
            cure="Only a budget or a calibration can be explained. Use `metrolib report` for other records.",
        )
    return result


def _document(title: str, results: Sequence[Result], record: Record | None, notes: list[Block | None]) -> Document:
    from metrolib.report.explanation.steps import Working
    from metrolib.report.views.parts.decision import decision_verdict
    from metrolib.report.views.parts.page import headline, warnings

    spec: Mapping[str, Any] = record.spec if record else {}
    blocks: list[Block | None] = [*map(headline, results), *notes, *map(decision_verdict, results)]
    blocks.append(warnings(record) if record else None)
    for result in results:
        steps = Working(result, spec).steps()
        if record and record.kind == "campaign":
            from metrolib.report.explanation.readings import reading_steps

            steps = [*reading_steps(record, result), *steps]
        steps = [dataclasses.replace(step, title=f"{place}. {step.title}") for place, step in enumerate(steps, 1)]
        blocks += steps if len(results) == 1 else [Section(result.name, steps)]
    footer = (
        "JCGM 100 is the Guide to the Expression of Uncertainty in Measurement (GUM). A clause number alone refers to "
        "the GUM. JCGM 101 is its supplement on Monte Carlo."
    )
    return Document(title or f"The uncertainty of {results[0].name}", blocks, label="Step by step", footer=footer)
