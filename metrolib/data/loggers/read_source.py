"""From a `[[data]]` block to one table: the order of dates, the zone, and files that overlap."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files, relative_path
from metrolib.data.cells import column_names, size_limits
from metrolib.data.files.read_rows import CUT_OFF, TOO_LONG
from metrolib.data.loggers.read_file import EMPTY, NO_READABLE_TIME, Piece, read_file, read_frame
from metrolib.data.loggers.spec import DataSource, seconds
from metrolib.data.loggers.table import Table, duration_text, to_frame, usual_step
from metrolib.data.times.parse import NO_OFFSET, Times, evident_order, join, undecided
from metrolib.data.times.zones import NO_TIME, SECOND, offset_name, shown, to_utc

_REPEATED_HOUR = "in the repeated hour of a clock change"
_CONFLICT = "conflicting duplicate"
_LOSSES = (NO_READABLE_TIME, CUT_OFF, TOO_LONG, _REPEATED_HOUR)
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MOST_CONFLICTS = 0.2
_MOST_WARNINGS = 12


def read_source(source: DataSource, *, columns: Iterable[str] | None = None) -> Table:
    """Read a logger's files into one table in UTC.

    Parameters
    ----------
    source : DataSource
        The files, whose paths are relative to the current folder, and how to read them.
    columns : iterable of str, optional
        The only columns to parse; names that the files lack are passed over. By default, all that hold numbers.
    """
    return load(source, Files(), columns)


def load(source: DataSource, files: Files, columns: Iterable[str] | None, *, zone_required: bool = True) -> Table:
    """As `read_source`, through a run's ledger. Times with no zone, where none is required, stay as written."""
    wanted = None
    if columns is not None:
        asked = [columns] if isinstance(columns, str) else list(columns)
        wanted = [*asked, *(name.partition(":")[2] for name in asked if ":" in name)]
    reading = _Reading(source, *_pieces(source, files, wanted))
    return reading.table(zone_required)


def _pieces(source: DataSource, files: Files, wanted: Sequence[str] | None) -> tuple[list[Piece], list[str]]:
    if source.frame is not None:
        return [read_frame(source, wanted)], []
    pieces, empty, rows = [], [], 0
    for path in dict.fromkeys(path for pattern in source.files for path in files.glob(pattern)):
        place = relative_path(path, files.base)
        place = path.name if place.startswith("../") else place
        if path.name.startswith("~$"):  # the lock of a workbook that is open
            continue
        try:
            piece = read_file(path, place, source, wanted)
        except InputError as error:
            error.where = error.at(place).where if error.where != str(path) else place
            raise
        if piece is None:
            empty.append(place)
        else:
            pieces.append(piece)
            rows += len(piece.lines)
            size_limits.check_shape(rows, len(piece.values))
    if not pieces:
        raise InputError("there are no rows of data", where=", ".join(empty[:3]), cure="Check the export.")
    return pieces, [f"{place} has no rows of data." for place in empty]


class _Reading:
    def __init__(self, source: DataSource, pieces: list[Piece], warnings: list[str]) -> None:
        self.source, self.pieces = source, pieces
        self.notes = [note for piece in pieces for note in piece.notes]
        self.warnings = warnings
        self.skipped = Counter[str]()
        self.missing: dict[str, Counter[str]] = {}
        self.zones: dict[str, None] = {}

    def table(self, zone_required: bool) -> Table:
        source, pieces = self.source, self.pieces
        parts = [self._utc(piece, order, zone_required) for piece, order in zip(pieces, self._orders(), strict=True)]
        if "" in self.zones and len(self.zones) > 1:
            raise InputError("only some of the files state their time zone", cure="Set `timezone` for the others.")
        for piece in pieces:
            self._account(piece)
        stamp = self._stamp(parts)
        names, units, renamed = self._columns()
        parsed = {own[name] for piece, own in zip(pieces, renamed, strict=True) for name in piece.read}
        read = [name for name in names if name in parsed]
        times = np.concatenate(parts) if len(parts) > 1 else parts[0]
        rows_read = len(times) + self.skipped.total()
        values = self._values(read, renamed, len(times))
        if not (times[1:] > times[:-1]).all():
            times, values = self._merge(times, values, read)
        if not len(times):
            raise InputError("no row has a usable time", where=pieces[0].place, cure="Check `timezone` and `time`.")
        if source.clock_offset is not None:
            times = times - round(seconds(source.clock_offset) * SECOND)
            self.notes.append(f"The clock's offset of {source.clock_offset} was subtracted.")
        interval = seconds(source.interval) if source.interval else usual_step(times)
        if interval is None and stamp != "instant":
            raise InputError("one row does not show how long its interval is", cure='Set it, as in interval = "1 min".')
        warnings = list(dict.fromkeys(self.warnings))
        if len(warnings) > _MOST_WARNINGS:
            more = len(warnings) - _MOST_WARNINGS
            warnings[_MOST_WARNINGS:] = [f"There are {more} more such findings; `metrolib inspect` shows each file's."]
        return Table(
            frame=to_frame(times, read, values, zoned="" not in self.zones),
            interval=interval,
            stamp=stamp,
            timezone=", ".join(self.zones),
            format=", ".join(dict.fromkeys(piece.layout.format for piece in pieces)),
            name=source.name or "",
            names=tuple(names),
            units=units,
            rows_read=rows_read,
            skipped=dict(+self.skipped),
            missing={name: dict(+reasons) for name, reasons in self.missing.items() if +reasons},
            metadata=pieces[0].layout.metadata,
            notes=tuple(dict.fromkeys(self.notes)),
            warnings=tuple(warnings),
        )

    def _orders(self) -> list[str]:
        """Each file's order of day and month. A file that cannot tell follows the others."""
        pieces, declared = self.pieces, self.source.date_order
        orders = []
        for piece in pieces:
            stamps = piece.stamps
            with located(piece.place):
                if declared and "" not in stamps.local:
                    wrong = np.flatnonzero(stamps.local[declared] == NO_TIME)
                    forgiven = 1 if len(piece.lines) > 20 else 0  # one damaged line in a long file
                    if len(wrong) > forgiven:
                        raise InputError(
                            f'the date is impossible with date_order = "{declared}"',
                            where=f"line {piece.lines[wrong[0]]}",
                            cure="Correct `date_order`, or leave it out.",
                        )
                orders.append(declared or evident_order(stamps, piece.layout.date_order))
            if {"fixed", "open"} <= stamps.forms:
                self.warnings.append(
                    f"{piece.place} writes dates in two ways. A spreadsheet that converts only some of them may have "
                    "swapped their day and month; check the span of the data."
                )
        if None in orders:
            known = set(filter(None, orders))
            first = pieces[orders.index(None)]
            common = known.pop() if len(known) == 1 else None
            if common is None and not known and len(pieces) > 1:
                common = evident_order(join([piece.stamps for piece in pieces]))
            if common is None:
                raise undecided(first.stamps, first.place)
            orders = [common if order is None else order for order in orders]
        for piece, order in zip(pieces, orders, strict=True):
            if order and "" not in piece.stamps.local:
                self.notes.append(f"Dates were read {_ORDER_NAMES[order]}.")
        return [order or _either(piece) for piece, order in zip(pieces, orders, strict=True)]

    def _utc(self, piece: Piece, order: str, zone_required: bool) -> Times:
        self._drop(piece, piece.stamps.under(order) == NO_TIME, NO_READABLE_TIME)
        local, offset = piece.stamps.under(order), piece.stamps.offset
        declared, stated = self.source.timezone, piece.layout.timezone
        zone = declared or stated
        bare = slice(None) if offset is None else offset == NO_OFFSET
        utc = local.copy() if offset is None else local - offset.astype(np.int64) * SECOND
        if offset is not None:
            own = offset != NO_OFFSET
            kinds = offset[own][np.flatnonzero(np.diff(offset[own], prepend=NO_OFFSET + 10**6))]
            self.zones |= dict.fromkeys(offset_name(each) for each in np.unique(kinds))
            rows: list[int] = np.flatnonzero(own)[[0, -1]].tolist() if own.any() else []
            absolute = "typed" in piece.stamps.forms or "unix" in piece.layout.time
            if declared and not absolute and any(_differs(local[row], declared, utc[row]) for row in rows):
                self.warnings.append(
                    f'{piece.place} states its own offset, {offset_name(kinds[0])}, so timezone = "{declared}" was not '
                    "used. If the logger's clock is wrong, set `clock_offset`."
                )
        if len(local[bare]) and zone is None:
            if zone_required:
                raise InputError(
                    f"the times have no zone (the first is {shown(local[bare][0])})",
                    where=piece.place,
                    cure='Add the zone of the logger\'s clock, as in timezone = "UTC", "UTC-08:00" or "Europe/Berlin".',
                )
            self.zones[""] = None
            utc[bare] = local[bare]
        elif len(local[bare]) and zone is not None:
            self.zones[zone] = None
            with located(piece.place):
                utc[bare] = to_utc(local[bare], zone)
            if not declared:
                self.notes.append(f"The zone, {zone}, is the one that the file states.")
            elif stated and _differs(local[bare][0], stated, utc[bare][0]):
                self.warnings.append(f'{piece.place} says its times are in {stated}, but timezone = "{zone}" was used.')
        if piece.layout.format == "Campbell TOA5" and "seconds" not in piece.stamps.forms:
            steps = np.diff(local)
            if len(steps) > 3 and np.count_nonzero(np.diff(steps)) > len(steps) / 4:
                self.warnings.append(
                    f"{piece.place} has no seconds in its times and uneven steps: a spreadsheet seems to have cut "
                    "them off, so times may be up to a minute early. Use the logger's own file."
                )
        lost = utc == NO_TIME
        self._drop(piece, lost, _REPEATED_HOUR)
        return utc[~lost] if lost.any() else utc

    @staticmethod
    def _drop(piece: Piece, rows: NDArray[np.bool_], reason: str) -> None:
        if rows.any():
            piece.skipped.add(reason, int(piece.lines[rows][0]), int(rows.sum()))
            piece.stamps, piece.lines = piece.stamps[~rows], piece.lines[~rows]
            piece.values = piece.values[:, ~rows]

    def _account(self, piece: Piece) -> None:
        self.skipped += piece.skipped.counts
        self.warnings += piece.warnings
        for reason in _LOSSES:
            if number := piece.skipped.counts[reason]:
                self.warnings.append(
                    f"{piece.place}, line {piece.skipped.first[reason]}: {column_names.count(number, 'row')} left out "
                    f"({reason})."
                )

    def _stamp(self, parts: list[Times]) -> str:
        stated = {piece.layout.stamp for piece in self.pieces if piece.layout.stamp}
        stamp: str | None = self.source.stamp
        if stamp is None and len(stated) > 1:
            raise InputError("some files stamp the start of an interval and some the end", cure="Set `stamp`.")
        if stamp is None and stated:
            self.notes.append(f"Times mark the {next(iter(stated))} of each interval, as the file says.")
        elif stated - {stamp}:
            self.warnings.append(f'The file stamps the {min(stated)} of each interval, but stamp = "{stamp}".')
        chosen = stamp or next(iter(stated), None) or "instant"
        if chosen != "instant" and self.source.interval is None and len(parts) > 1:
            steps = sorted({step for part in parts if len(part) > 10 and (step := usual_step(np.sort(part)))})
            if steps and steps[-1] > 1.2 * steps[0]:
                self.warnings.append(
                    f"The files have different intervals, from {duration_text(steps[0])} to "
                    f"{duration_text(steps[-1])}, but all are taken to average over the most common one."
                )
        return chosen

    def _columns(self) -> tuple[list[str], dict[str, str], list[dict[str, str]]]:
        """All names, their units, and what each file's names became. Files may differ in case, spaces and order."""
        names: dict[str, str] = {}
        units: dict[str, tuple[str, str]] = {}
        renamed = []
        for piece in self.pieces:
            twins = Counter(map(column_names.fold, piece.names))
            own = {
                n: names.setdefault(n if twins[column_names.fold(n)] > 1 else column_names.fold(n), n)
                for n in piece.names
            }
            renamed.append(own)
            for name, unit in zip(piece.layout.names, piece.layout.units, strict=True):
                if unit and name in own:
                    first, place = units.setdefault(own[name], (unit, piece.place))
                    if name in piece.read and _spelling(first) != _spelling(unit):
                        raise InputError(
                            f"'{name}' is in {unit} here, but in {first} in {place}",
                            where=piece.place,
                            cure="Convert one of them, or leave one file out.",
                        )
        return list(names.values()), {name: unit for name, (unit, _) in units.items()}, renamed

    def _values(self, read: list[str], renamed: list[dict[str, str]], rows: int) -> NDArray[np.float64]:
        if len(self.pieces) == 1:
            self.missing = self.pieces[0].missing
            return self.pieces[0].values
        values, start = np.empty((len(read), rows)), 0
        for piece, own in zip(self.pieces, renamed, strict=True):
            there = {own[name]: row for row, name in enumerate(piece.read)}
            size = len(piece.lines)
            for index, name in enumerate(read):
                tally = self.missing.setdefault(name, Counter())
                if name in there:
                    values[index, start : start + size] = piece.values[there[name]]
                    tally += piece.missing[piece.read[there[name]]]
                else:
                    values[index, start : start + size] = np.nan
                    tally["not in every file"] += size
            if lacking := [f"'{name}'" for name in read if name not in there]:
                self.warnings.append(f"{piece.place} has no column {', '.join(lacking[:5])}.")
            start, piece.values = start + size, np.empty((0, 0))
        return values

    def _merge(self, times: Times, values: NDArray[np.float64], read: list[str]) -> tuple[Times, NDArray[np.float64]]:
        """Sort, and make one row of those with the same time. Each column is judged by itself."""
        order = np.argsort(times, kind="stable")
        if (times[1:] < times[:-1]).any():
            self.notes.append("The rows were not in order of time, and were sorted.")
        times = times[order]
        starts = np.flatnonzero(np.diff(times, prepend=times[0] - 1))
        sizes = np.diff(starts, append=len(times))
        merged, conflicts, rule = values[:, : len(starts)], np.zeros(len(starts), bool), self.source.duplicates
        for index, name in enumerate(read):
            column = values[index, order]
            if len(starts) == len(times):
                merged[index] = column
                continue
            low, high = np.fmin.reduceat(column, starts), np.fmax.reduceat(column, starts)
            differ = high - low > 1e-12 * np.abs(high)
            conflicts |= differ
            if rule in ("first", "last"):
                place = np.where(np.isnan(column), np.nan, np.arange(len(column)))
                picked = (np.fmin if rule == "first" else np.fmax).reduceat(place, starts)
                low[differ] = column[picked[differ].astype(np.intp)]
            else:
                low[differ] = np.nan
                self.missing[name][_CONFLICT] += int(differ.sum())
            merged[index] = low
            self._recount(name, int(np.count_nonzero(np.isnan(low))))
        self.skipped["identical duplicate"] += int((sizes[~conflicts] - 1).sum())
        self.skipped[_CONFLICT] += int((sizes[conflicts] - 1).sum())
        if conflicts.any():
            self._report_conflicts(times[starts][conflicts], sizes[conflicts].sum() / len(times))
        return times[starts], merged

    def _recount(self, name: str, empty: int) -> None:
        """An empty place that a duplicate row has filled, or that was there twice, no longer counts."""
        tally = self.missing[name]
        for reason in ("not in every file", EMPTY, *list(tally)):
            if reason != _CONFLICT:
                tally[reason] -= min(tally[reason], max(tally.total() - empty, 0))

    def _report_conflicts(self, times: Times, share: float) -> None:
        zone = "" if "" in self.zones else " UTC"
        what = f"{column_names.count(len(times), 'time')} with different readings in two or more rows"
        what += (
            f", from {shown(times[0])} to {shown(times[-1])}{zone}" if len(times) > 1 else f", {shown(times[0])}{zone}"
        )
        hint = "Files of different loggers need a [[data]] block each."
        cut = (p for p in self.pieces if "minutes" in p.stamps.forms and not np.diff(p.stamps.under(_either(p))).all())
        if share > _MOST_CONFLICTS and next(cut, None):
            hint = "The times have no seconds; if a spreadsheet cut them off, use the logger's own file."
        elif 1800 * SECOND <= times[-1] - times[0] <= 3600 * SECOND:
            hint = 'If the clock went back from summer time, name its zone, as in timezone = "Europe/Berlin".'
        elif len(self.pieces) == 1:
            hint = "Check that the clock was not set back, and that `time` names every part of the time."
        rule = self.source.duplicates
        more_than_a_slip = len(times) > (1 if share == 1 else 2)
        if rule is None and share > _MOST_CONFLICTS and more_than_a_slip:
            raise InputError(
                f"the data have {what}",
                where=self.pieces[0].place if len(self.pieces) == 1 else "",
                cure=f'{hint} To go on as it is, set duplicates = "drop", "first" or "last".',
            )
        done = f"the {rule} of each was kept." if rule in ("first", "last") else f"those readings were left out. {hint}"
        self.warnings.append(f"The data have {what}; {done}")


def _either(piece: Piece) -> str:
    """An order for a file in which all that are possible give the same dates."""
    local = piece.stamps.local
    return max(local, key=lambda order: int(np.count_nonzero(local[order] != NO_TIME)))


def _differs(local: int, zone: str, utc: int) -> bool:
    try:
        return int(to_utc(np.array([local]), zone)[0]) not in (utc, NO_TIME)
    except InputError:
        return True


def _spelling(unit: str) -> str:
    return re.sub(r"[\s^]", "", unit).translate(str.maketrans("²µμ", "2uu")).replace("°", "deg")
