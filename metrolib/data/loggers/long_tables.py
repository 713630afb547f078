"""Long tables, as databases export them: each row holds one channel's reading, and a label says whose."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from metrolib._core.errors import InputError, located
from metrolib.data.cells import column_names, size_limits
from metrolib.data.cells.network_flags import BAD, Marks, worded_mark
from metrolib.data.files.layout import Layout
from metrolib.data.files.read_rows import Block, Skipped
from metrolib.data.loggers.piece import Piece, blank_codes
from metrolib.data.times.zones import NO_TIME

_Codes: TypeAlias = NDArray[np.intp]

# Folded headings. Of several that name a channel, the earlier one is the channel's name.
_CHANNEL_WORDS = (
    "field|variable|var|param(eter)?|metric|quantity|element|messgröße",
    "channel|chan|ch|kanal|canal|signal|tag|series|(data)?point|entity|item|topic|key",
    "sensor|instrument|name|measurement|device|station|site",
)
_CHANNELS = [re.compile(rf"(?:{words})(?:name|id|code|key|no|nr|number)?") for words in _CHANNEL_WORDS]
_VALUE = re.compile(r"(?:raw|numeric|num|double|measured|sensor)?(?:value|val|reading)|(?:mess)?wert|valor|valeur")
_UNIT = re.compile(r"units?|uom|unitofmeasure(?:ment)?|einheit|unidad|unité")
_QUALITY = re.compile(r"(?:data|opc)?(?:quality|status|validity|qc|flag)(?:code|flag|text)?")
_PLAIN_FORMATS = ("delimited text", "workbook", "Parquet", "DataFrame")
_MOST_LABEL_COLUMNS = 12


def _heading(name: str) -> str:
    return column_names.fold(column_names.split_unit(name)[0]).replace("-", "")


def same_label(text: str) -> str:
    """What stays of a label however it is typed. A single letter keeps its case, as T is seldom t."""
    text = " ".join(unicodedata.normalize("NFKC", text).split()).rstrip(".")
    return text.casefold() if len(text) > 1 else text


def _rank(name: str) -> int:
    """The place of a heading among those that name a channel; past the last for any other."""
    return next((rank for rank, words in enumerate(_CHANNELS) if words.fullmatch(_heading(name))), len(_CHANNELS))


class LongTable:
    """The columns of a file that may be the `labels` and `values` of a long table. Its rows then show if they are."""

    def __init__(
        self,
        layout: Layout,
        kinds: Mapping[int, str],
        stated: str | Literal[False] | None,
        wanted: Sequence[str] | None,
    ) -> None:
        names = layout.names
        self.layout, self.wanted = layout, wanted
        self.stated = None
        if stated:
            with located("channel_column"):
                self.stated = names.index(column_names.require(stated, [names[index] for index in kinds]))
        numeric = [index for index, kind in kinds.items() if kind in ("number", "empty") and index != self.stated]
        headed = [index for index in numeric if _VALUE.fullmatch(_heading(names[index]))]
        self.value_is_headed = len(headed) == 1
        texts = [index for index, kind in kinds.items() if kind == "text" or index == self.stated]
        # A numbered channel is told from a column of readings only by the headings.
        numbered = [index for index in numeric if _rank(names[index]) < len(_CHANNELS) and self.value_is_headed]
        candidates = sorted([*texts, *numbered], key=lambda index: (index != self.stated, _rank(names[index])))
        possible = stated or (stated is None and layout.format in _PLAIN_FORMATS)
        self.labels = candidates[:_MOST_LABEL_COLUMNS] if possible else []
        self.unit = next((index for index in self.labels if _UNIT.fullmatch(_heading(names[index]))), None)
        values = headed if self.value_is_headed else [index for index in numeric if kinds[index] == "number"]
        self.has_one_value = len(values) == 1
        if wanted is not None and not self.has_one_value:
            folded = [column_names.fold(each) for each in wanted]
            values = [i for i in values if any(_heading(names[i]) in each.replace("-", "") for each in folded)]
        self.values = values if self.labels else []
        self._blocks: dict[int, list[Any]] = {index: [] for index in self.labels}
        self._texts: dict[int, list[str]] = {}
        self._codes: dict[int, _Codes] = {}
        self._naming: list[int] = []

    def take_labels(self, block: Block, keep: slice | NDArray[np.bool_]) -> None:
        for index, blocks in self._blocks.items():
            cells = block.columns[index]
            try:
                cells = cells.cast(pa.string()).fill_null("")
            except pa.ArrowException:  # lists and the like label nothing
                cells = pa.repeat("", len(cells))
            blocks.append((cells if isinstance(keep, slice) else cells.filter(keep)).dictionary_encode())

    def is_long(self, piece: Piece) -> bool:
        """Find the columns that tell the channels apart; there are none in an ordinary table."""
        if not self.values:
            return False
        for index, blocks in self._blocks.items():
            known: dict[str, tuple[int, str]] = {}
            parts = []
            for block in blocks:
                texts = block.dictionary.to_pylist()
                same = str.strip if index == self.unit else same_label
                own = [known.setdefault(same(text), (len(known), text.strip()))[0] for text in texts]
                parts.append(np.array(own, np.intp)[block.indices.to_numpy()])
            self._texts[index], self._codes[index] = [text for _, text in known.values()], np.concatenate(parts)
        times = max(piece.stamps.local.values(), key=lambda each: np.count_nonzero(each != NO_TIME))
        groups = np.zeros(len(times), np.intp)
        for index in self.labels:
            codes, known_word = self._codes[index], _rank(self.layout.names[index]) < len(_CHANNELS)
            by_headings = index == self.stated or (known_word and self.value_is_headed and not self._naming)
            if index != self.unit and (by_headings or _side_by_side(times, groups, codes, known_word)):
                self._naming.insert(0, index)
                groups = np.unique(groups * len(self._texts[index]) + codes, return_inverse=True)[1]
        self._groups = groups
        return bool(self._naming)

    def split(self, piece: Piece, numbers: Mapping[int, NDArray[np.float64]], sure: Sequence[float]) -> list[Piece]:
        """A piece for each channel. The first has the file's remarks and skipped rows."""
        names = self.layout.names
        size_limits.check_shape(0, int(self._groups.max()) + 1)
        order = np.argsort(self._groups, kind="stable")
        marks = self._marks()
        pieces = []
        for rows in np.split(order, np.flatnonzero(np.diff(self._groups[order])) + 1):
            label = " ".join(self._texts[index][self._codes[index][rows[0]]] for index in self._naming)
            label = " ".join(label.split()) or "unlabelled"
            own = {index: label if self.has_one_value else f"{label} {names[index]}" for index in self.values}
            unit = self._unit_of(rows, label) or column_names.split_unit(label)[1]
            units = [self.layout.units[index] or unit for index in own]
            layout = replace(self.layout, format="long table", names=list(own.values()), units=units)
            read = [index for index, name in own.items() if self._is_wanted(name, names[index])]
            values = np.array([numbers[index][rows] for index in read]).reshape(len(read), len(rows))
            stamps, lines = piece.stamps[rows], piece.lines[rows]
            channel = Piece(piece.place, layout, layout.names, stamps, lines, [own[i] for i in read], values, Skipped())
            channel.channel, channel.pooled = (
                same_label(label) or label,
                {name: names[index] for index, name in own.items()},
            )
            channel.missing = {name: +blank_codes(each, sure) for name, each in zip(channel.read, values, strict=True)}
            _apply_marks(channel, marks[rows])
            pieces.append(channel)
        first = next((each for each in pieces if each.read), pieces[0])
        naming = " and ".join(f"'{names[index]}'" for index in self._naming)
        first.notes = [*piece.notes, f"Each row is of one channel, named by {naming}; each channel became a column."]
        first.skipped, first.warnings = piece.skipped, piece.warnings
        return pieces

    def _marks(self) -> Marks:
        """What the columns of quality say of each row."""
        marks = np.zeros(len(self._groups), np.uint8)
        for index in self.labels:
            if index not in self._naming and _QUALITY.fullmatch(_heading(self.layout.names[index])):
                marks |= np.array([worded_mark(text) for text in self._texts[index]], np.uint8)[self._codes[index]]
        return marks

    def _is_wanted(self, name: str, column: str) -> bool:
        return self.wanted is None or any(column_names.matches(each, [name, column]) for each in self.wanted)

    def _unit_of(self, rows: _Codes, label: str) -> str:
        if self.unit is None:
            return ""
        written = (self._texts[self.unit][code] for code in np.unique(self._codes[self.unit][rows]))
        units = sorted(set(map(column_names.plain_unit, written)) - {""})
        if len(units) > 1:
            raise InputError(f"'{label}' is in {units[0]} and in {units[1]}", cure="Convert its rows to one unit.")
        return units[0] if units else ""


def _apply_marks(channel: Piece, marks: Marks) -> None:
    for name, values in zip(channel.read, channel.values, strict=True):
        bad = (marks & BAD > 0) & ~np.isnan(values)
        values[bad] = np.nan
        if bad.any():
            channel.missing[name]["flagged as bad"] = int(bad.sum())
        kept = np.where(np.isnan(values), 0, marks).astype(np.uint8)
        if kept.any():
            channel.marks[name] = kept


def _side_by_side(times: NDArray[np.int64], groups: _Codes, codes: _Codes, known_word: bool) -> bool:
    """Whether, within the `groups`, rows with different labels run beside each other in time.

    A label that only changes now and then is a state, such as a quality or the sensor after a swap. So is one that
    alternates evenly, such as shaded and unshaded, unless its heading is a `known_word` for a channel.
    """
    order = np.lexsort((times, groups))
    within = np.diff(groups[order]) == 0
    steps, changes = np.diff(times[order])[within], (np.diff(codes[order]) != 0)[within]
    labels = len(np.unique(codes))
    if labels < 2 or not len(steps) or labels > len(codes) / 2 > 1:
        return False
    if known_word and changes.sum() >= np.sort(np.bincount(codes))[-2] and changes.sum() > 2 * labels:
        return True
    by_label = np.lexsort((times, codes, groups))
    same = (np.diff(codes[by_label]) == 0) & (np.diff(groups[by_label]) == 0)
    own_steps = np.diff(times[by_label])[same]
    usual = float(np.median(own_steps)) if len(own_steps) else 0.0
    together = changes & (steps <= 0.1 * usual)
    return bool(together.sum() >= 0.25 * len(steps) and (usual > 0 or not len(own_steps) or changes[steps == 0].any()))
