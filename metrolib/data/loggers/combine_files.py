"""The pieces of one logger, made one table: the order of dates, the zone, and the columns of all its files."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from metrolib._core.errors import InputError, located
from metrolib.data.cells import column_names
from metrolib.data.cells.network_flags import Marks
from metrolib.data.files.read_rows import CUT_OFF, TOO_LONG
from metrolib.data.loggers.duplicates import Duplicates, likely_order
from metrolib.data.loggers.header_facts import choose_stamps, flag_remarks, stated_sensors
from metrolib.data.loggers.piece import NO_READABLE_TIME, Piece
from metrolib.data.loggers.spec import DataSource, seconds
from metrolib.data.loggers.table import Table, duration_text, to_frame, usual_step
from metrolib.data.times.parse import NO_OFFSET, Times, evident_order, join, undecided
from metrolib.data.times.zones import NO_TIME, SECOND, offset_name, shown, to_utc

_REPEATED_HOUR = "in the repeated hour of a clock change"
_LOSSES = (NO_READABLE_TIME, CUT_OFF, TOO_LONG, _REPEATED_HOUR)
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MOST_WARNINGS = 12


def combine_files(source: DataSource, pieces: list[Piece], wanted: Sequence[str], *, zone_required: bool) -> Table:
    """`wanted` are the columns that were asked for, of which the first signal decides what the rows' times mark."""
    return _Reading(source, pieces).table(wanted, zone_required)


class _Reading:
    def __init__(self, source: DataSource, pieces: list[Piece]) -> None:
        self.source, self.pieces = source, pieces
        self.notes = [note for piece in pieces for note in piece.notes]
        self.warnings: list[str] = []
        self.skipped = Counter[str]()
        self.missing: dict[str, Counter[str]] = {}
        self.zones: dict[str, None] = {}

    def table(self, wanted: Sequence[str], zone_required: bool) -> Table:
        source, pieces = self.source, self.pieces
        parts = [self._utc(piece, order, zone_required) for piece, order in zip(pieces, self._orders(), strict=True)]
        if "" in self.zones and len(self.zones) > 1:
            raise InputError("only some of the files state their time zone", cure="Set `timezone` for the others.")
        for piece in pieces:
            self._account(piece)
        names, units, renamed = self._columns()
        parsed = {own[name] for piece, own in zip(pieces, renamed, strict=True) for name in piece.read}
        read = [name for name in names if name in parsed]
        stamp, stamps = choose_stamps(source.stamp, pieces, renamed, read, wanted, self.notes, self.warnings)
        ahead = round(seconds(source.clock_offset) * SECOND) if source.clock_offset else 0
        sensors = stated_sensors(pieces, parts, renamed, ahead)
        times = np.concatenate(parts) if len(parts) > 1 else parts[0]
        rows_read = len(times) + self.skipped.total()
        values = self._values(read, renamed, len(times))
        marks = self._marks(renamed, len(times))
        if not (times[1:] > times[:-1]).all():
            zoned = "" not in self.zones
            duplicates = Duplicates(
                source.duplicates, pieces, zoned, self.skipped, self.missing, self.notes, self.warnings
            )
            times, values = duplicates.merge(times, values, read, marks)
        if not len(times):
            raise InputError("no row has a usable time", where=pieces[0].place, cure="Check `timezone` and `time`.")
        if source.clock_offset is not None:
            times = times - ahead
            self.notes.append(f"The clock's offset of {source.clock_offset} was subtracted.")
        interval = self._interval(times, parts if len(parts) > 1 else [], stamp)
        if source.stamp is None and any(piece.layout.averaged for piece in pieces):
            remarks = self.warnings if (interval or 0) > 60 else self.notes
            remarks.append(
                "The readings are means, but the file does not say whether a time is the start or the end of its "
                "interval. Set `stamp`."
            )
        flag_remarks(marks, self.notes, self.warnings)
        warnings = list(dict.fromkeys(self.warnings))
        if len(warnings) > _MOST_WARNINGS:
            more = len(warnings) - _MOST_WARNINGS
            warnings[_MOST_WARNINGS:] = [
                f"There are {more} more such warnings. Run `metrolib inspect` on each file to see them."
            ]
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
            flags=marks,
            _stamps=stamps,
            _sensors=sensors,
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
                    "swapped their day and month. Check the first and last date of the data."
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
        return [order or likely_order(piece) for piece, order in zip(pieces, orders, strict=True)]

    def _utc(self, piece: Piece, order: str, zone_required: bool) -> Times:
        piece.drop(piece.stamps.under(order) == NO_TIME, NO_READABLE_TIME)
        local, offset = piece.stamps.under(order), piece.stamps.offset
        declared, stated = self.source.timezone, piece.layout.timezone
        zone = declared or stated
        if "typed" in piece.stamps.forms and offset is not None and not offset.any():  # in UTC already
            self.zones[offset_name(0)] = None
            return local
        bare = slice(None) if offset is None else offset == NO_OFFSET
        utc = local if offset is None else local - offset.astype(np.int64) * SECOND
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
                if offset is None:
                    utc = to_utc(local, zone)
                else:
                    utc[bare] = to_utc(local[bare], zone)
            if not declared:
                self.notes.append(f"The zone, {zone}, is the one that the file states.")
            elif stated and _differs(local[bare][0], stated, utc[bare][0]):
                self.warnings.append(f'{piece.place} says its times are in {stated}, but timezone = "{zone}" was used.')
        if piece.layout.format == "Campbell TOA5" and "seconds" not in piece.stamps.forms:
            steps = np.diff(local)
            if len(steps) > 3 and np.count_nonzero(np.diff(steps)) > len(steps) / 4:
                self.warnings.append(
                    f"{piece.place} has times with no seconds and with uneven steps. A spreadsheet seems to have cut "
                    "off the seconds, so times may be up to a minute early. Use the logger's own file."
                )
        lost = utc == NO_TIME
        piece.drop(lost, _REPEATED_HOUR)
        return utc[~lost] if lost.any() else utc

    def _account(self, piece: Piece) -> None:
        self.skipped += piece.skipped.counts
        self.warnings += piece.warnings
        for reason in _LOSSES:
            if number := piece.skipped.counts[reason]:
                self.warnings.append(
                    f"{piece.place}, line {piece.skipped.first[reason]}: {column_names.count(number, 'row')} left out "
                    f"({reason})."
                )

    def _interval(self, times: Times, parts: list[Times], stamp: str) -> float | None:
        if self.source.interval:
            return seconds(self.source.interval)
        if stamp == "instant":
            return usual_step(times)
        steps = sorted({step for part in parts if len(part) > 10 and (step := usual_step(np.sort(part)))})
        if steps and steps[-1] > 1.2 * steps[0]:
            self.warnings.append(
                f"The files have different intervals, from {duration_text(steps[0])} to {duration_text(steps[-1])}. "
                "All readings are taken as means over the most common interval."
            )
        stated = {piece.layout.interval for piece in self.pieces}
        interval = (stated.pop() if len(stated) == 1 else None) or usual_step(times)
        if interval is None:
            raise InputError("one row does not show how long its interval is", cure='Set it, as in interval = "1 min".')
        return interval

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

    def _marks(self, renamed: list[dict[str, str]], rows: int) -> dict[str, Marks]:
        marks: dict[str, Marks] = {}
        start = 0
        for piece, own in zip(self.pieces, renamed, strict=True):
            for name, found in piece.marks.items():
                marks.setdefault(own[name], np.zeros(rows, np.uint8))[start : start + len(found)] = found
            start += len(piece.lines)
        return marks


def _differs(local: int, zone: str, utc: int) -> bool:
    try:
        return int(to_utc(np.array([local]), zone)[0]) not in (utc, NO_TIME)
    except InputError:
        return True


def _spelling(unit: str) -> str:
    return re.sub(r"[\s^]", "", unit).translate(str.maketrans("²µμ", "2uu")).replace("°", "deg")
