"""A report before it has a format. All text is plain: each renderer escapes it, so a view never does."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Literal, TypeAlias

if TYPE_CHECKING:
    import matplotlib.figure

Status: TypeAlias = Literal["good", "warn", "bad", "neutral"]


@dataclass(frozen=True, kw_only=True)
class _Block:
    detail: bool = False
    """Whether the block is too long for a terminal, and so is shown on the page only."""


@dataclass(frozen=True)
class Headline(_Block):
    """A result in large type: "R", "(8.767 ± 0.019) µV/(W/m²)", "k = 2.00, p = 95.45 %"."""

    name: str
    statement: str
    note: str = ""

    @property
    def whole(self) -> str:
        return f"{self.name} = {self.statement}" if self.name else self.statement


@dataclass(frozen=True)
class Verdict(_Block):
    """A finding in a coloured band. The words must carry it without the colour."""

    text: str
    status: Status = "neutral"
    items: Sequence[str] = ()


@dataclass(frozen=True)
class Paragraph(_Block):
    """Running text; a `quiet` paragraph is a note in smaller type."""

    text: str
    _: KW_ONLY
    quiet: bool = False
    lead: str = ""
    """Words in bold before the text."""

    @property
    def whole(self) -> str:
        return f"{self.lead} {self.text}" if self.lead else self.text


@dataclass(frozen=True)
class Bullets(_Block):
    items: Sequence[str]


@dataclass(frozen=True)
class Code(_Block):
    """Lines to copy into a file. They are never wrapped."""

    text: str


@dataclass(frozen=True)
class Facts(_Block):
    """Labelled values; a pair whose value is empty is left out."""

    items: Sequence[tuple[str, str]]

    @property
    def given(self) -> list[tuple[str, str]]:
        return [(label, value) for label, value in self.items if value]


@dataclass(frozen=True)
class Maths(_Block):
    """A formula as text, and as MathML where it can be typeset. `mathml` is trusted, and comes from `maths.py`."""

    text: str
    mathml: Sequence[str] = ()
    """In pieces, between which a line may break."""


@dataclass(frozen=True)
class Column:
    """A column. Cells of a "number" column are set to the right and never broken; "code" is for hashes and paths."""

    title: str
    kind: Literal["text", "number", "code"] = "text"
    unit: str = ""
    """Shown under the title, as it is to be printed."""


@dataclass(frozen=True)
class Mark:
    """A cell that holds a verdict, such as "met"."""

    text: str
    status: Status

    def __str__(self) -> str:
        return self.text


Cell: TypeAlias = str | Mark


@dataclass(frozen=True)
class Line:
    """A row whose first cell is indented by `depth`, or that stands out."""

    cells: Sequence[Cell]
    _: KW_ONLY
    depth: int = 0
    style: Literal["plain", "strong", "total", "quiet"] = "plain"
    bar: float | None = None
    """A fraction, drawn as a bar behind the last cell."""
    lead: str = ""
    """The name in a first cell that reads "name: description". A page sets the description in smaller type."""


@dataclass(frozen=True)
class Table(_Block):
    """A table. One with a `name` is also exported: as NAME.csv, as a sheet of the workbook, and to LaTeX."""

    columns: Sequence[Column | str]
    rows: Sequence[Line | Sequence[Cell]]
    _: KW_ONLY
    caption: str = ""
    note: str = ""
    name: str = ""
    about: Mapping[str, str] = field(default_factory=dict)
    """What the table is about, such as {"Instrument": "roof-2"}.

    Tables with the same name and columns are exported as one, in which these become the first columns.
    """
    narrow: Table | None = None
    """The same in fewer columns, for a terminal that this one does not fit."""

    @property
    def heads(self) -> list[Column]:
        return [Column(column) if isinstance(column, str) else column for column in self.columns]

    @property
    def lines(self) -> list[Line]:
        return [row if isinstance(row, Line) else Line(row) for row in self.rows]


@dataclass(frozen=True)
class Figure(_Block):
    """A plot, drawn only when a page is written: `draw` gets an empty matplotlib figure in the common style."""

    draw: Callable[[matplotlib.figure.Figure], object]
    caption: str
    _: KW_ONLY
    height: float = 3.0
    """In inches; the page is 8.6 wide."""
    half: bool = False
    """Half as wide, so that two in a row stand side by side."""


@dataclass(frozen=True)
class Section(_Block):
    """A heading and what stands under it. Sections nest, and one with nothing to show is left out."""

    title: str
    blocks: Sequence[Block | None]
    _: KW_ONLY
    clause: str = ""
    """The standard and clause that it follows, shown beside the heading."""


Block: TypeAlias = Headline | Verdict | Paragraph | Bullets | Code | Facts | Maths | Table | Figure | Section


@dataclass(frozen=True)
class Document:
    """A whole report. `label` says what it is ("Uncertainty budget"); blocks that are None are skipped."""

    title: str
    blocks: Sequence[Block | None]
    _: KW_ONLY
    label: str = ""
    footer: str = ""


def shown(blocks: Iterable[Block | None], *, details: bool = True, figures: bool = True) -> list[Block]:
    """The blocks that have something to show in a format with or without details and figures."""

    def has_content(block: Block) -> bool:
        match block:
            case Section():
                return bool(shown(block.blocks, details=details, figures=figures))
            case Figure():
                return figures
            case Table():
                return bool(block.rows)
            case Facts():
                return bool(block.given)
            case Bullets():
                return bool(block.items)
            case Paragraph():
                return bool(block.text)
        return True

    wanted = (block for block in blocks if block is not None and (details or not block.detail))
    return [block for block in wanted if has_content(block)]


def walk(blocks: Iterable[Block | None]) -> Iterator[Block]:
    """Every block, sections' contents included, in reading order."""
    for block in shown(blocks):
        yield block
        if isinstance(block, Section):
            yield from walk(block.blocks)
