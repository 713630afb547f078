"""What the files' headers and flags say of each column: what its times mark, its sensor, and its doubts."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Mapping, Sequence

import numpy as np

from metrolib._core.errors import InputError, first_few
from metrolib.data.cells import column_names
from metrolib.data.cells.network_flags import MEANINGS, OFFSET, Marks, counted
from metrolib.data.loggers.piece import Piece
from metrolib.data.loggers.table import StatedSensor
from metrolib.data.times.parse import Times

_SIGNAL_UNIT = re.compile(r"[mk]?W.*m.*|[nuµμm]V|[uµμm]A")
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)


def choose_stamps(
    declared: str | None,
    pieces: Sequence[Piece],
    renamed: Sequence[Mapping[str, str]],
    read: Sequence[str],
    wanted: Sequence[str],
    notes: list[str],
    warnings: list[str],
) -> tuple[str, dict[str, str]]:
    """What the table's times mark, and the same for each column that differs from that.

    The table follows the first radiometer's signal among the `wanted` columns, or else among those that were `read`.
    """
    stated: dict[str, set[str]] = {}
    signals = set()
    for piece, own in zip(pieces, renamed, strict=True):
        for index, name in enumerate(piece.layout.names):
            if name in piece.read and (stamp := piece.layout.stamps.get(index, piece.layout.stamp)):
                stated.setdefault(own[name], set()).add(stamp)
                if _SIGNAL_UNIT.fullmatch(piece.layout.units[index]):
                    signals.add(own[name])
    if declared is None and any(len(stamps) > 1 for stamps in stated.values()):
        raise InputError(
            "the files differ in what their times mark: an instant, a start or an end", cure="Set `stamp`."
        )
    asked = [name for each in wanted for name in column_names.matches(each, read)]
    ordered = [name for name in dict.fromkeys([*asked, *read]) if name in stated]
    if not ordered:
        return declared or pieces[0].layout.stamp or "instant", {}
    lead = next((name for name in ordered if name in signals), ordered[0])
    stamp = min(stated[lead] - {declared} or stated[lead])
    if declared:
        if stamp not in (declared, "instant"):
            warnings.append(
                f"The file says that its times mark the {stamp} of each interval, but the spec has stamp = "
                f'"{declared}".'
            )
        return declared, {}
    others = {name: min(stated[name]) for name in ordered if stated[name] != {stamp}}
    if others:
        instants = [name for name in ordered if stated[name] == {"instant"}]
        means = [name for name in ordered if name not in instants]
        text = f"Some columns are samples of an instant ({_some(instants)}), and some are means ({_some(means)})."
        if wanted and signals & others.keys():
            warnings.append(f"{text} The signals of one row are therefore not simultaneous.")
        else:
            notes.append(text)
    elif stamp != "instant":
        notes.append(f"Times mark the {stamp} of each interval, as the file says.")
    elif any("end" in piece.layout.stamps.values() for piece in pieces):
        notes.append("The columns that were read are samples of an instant, though the table also holds means.")
    return stamp, others


def _some(names: Sequence[str]) -> str:
    return first_few(names, 4)


def stated_sensors(
    pieces: Sequence[Piece], parts: Sequence[Times], renamed: Sequence[Mapping[str, str]], ahead: int
) -> dict[str, tuple[StatedSensor, ...]]:
    """`parts` are the pieces' times in µs, by a clock that is `ahead` by so many."""
    found: dict[str, list[StatedSensor]] = {}
    for piece, times, own in zip(pieces, parts, renamed, strict=True):
        for name, entries in piece.sensors.items():
            changes = [entry for at, entry in enumerate(entries) if not at or entry[1] != entries[at - 1][1]]
            stretches = np.split(times, np.searchsorted(piece.lines, [line for line, _ in changes]))[1:]
            for (_, sensor), rows in zip(changes, stretches, strict=True):
                if len(rows) and name in own:
                    start, end = (_EPOCH + dt.timedelta(microseconds=int(t) - ahead) for t in (rows.min(), rows.max()))
                    stated = StatedSensor(piece.place, start, end, sensor.serial, sensor.model, sensor.sensitivity)
                    found.setdefault(own[name], []).append(stated)
    return {name: tuple(sorted(each, key=lambda sensor: sensor.start)) for name, each in found.items()}


def flag_remarks(marks: Mapping[str, Marks], notes: list[str], warnings: list[str]) -> None:
    for name, own in marks.items():
        for meaning, number in counted(own).items():
            text = f"'{name}' has {column_names.count(number, 'reading')} that the network has {meaning}."
            (notes if meaning == MEANINGS[OFFSET] else warnings).append(text)
