"""What a standard asks of the voltmeter, and what the logger files themselves say of the instruments."""

from __future__ import annotations

import numpy as np
import pandas as pd

from metrolib._core.errors import located
from metrolib.solar.calibration.step1_read.channel import Channel
from metrolib.solar.calibration.step5_judge.evidence import Evidence
from metrolib.solar.instruments.file_headers import check_headers
from metrolib.solar.records.run_context import RunContext
from metrolib.solar.sky.sun import unix_seconds


def _channels(evidence: Evidence) -> list[Channel]:
    return [each for each in (*(one.channel for one in evidence.standards), evidence.run.channel) if each is not None]


def meter_share(evidence: Evidence, context: RunContext, effects: tuple[str, ...]) -> float | None:
    """The sum of these effects of the meter over a channel's highest kept reading, for the worst channel.

    It is None where no channel has a meter that states any of them.
    """
    shares = []
    for channel in _channels(evidence):
        if channel.meter is None or evidence.run.data.nominal:
            continue
        highest = float(np.nanmax(np.abs(channel.output[evidence.run.estimate.kept.rows]), initial=0.0))
        if not highest:
            continue
        terms = [term for term in channel.meter._terms(highest, channel.unit, context.files) if term.key in effects]
        if terms:
            shares.append(sum(term.gain + term.floor / highest for term in terms))
    return max(shares, default=None)


def seconds_apart(evidence: Evidence) -> float | None:
    """The median time from a kept reading to the nearest that was really logged, for the logger that does worst.

    It is None where one logger reads all instruments, or where a logger gives means, which have no one instant.
    """
    run = evidence.run
    columns = [each.spec.column for each in _channels(evidence) if each.spec.column is not None]
    loggers = {id(table): table for table in map(run.data.table_of, columns) if table is not None}
    if len(run.data.loggers) < 2 or any(table.stamp != "instant" for table in loggers.values()):
        return None
    kept, gaps = run.estimate.kept.seconds, []
    for table in loggers.values():
        logged = np.concatenate([[-np.inf], unix_seconds(table.middles), [np.inf]])
        after = np.searchsorted(logged, kept)
        gaps.append(float(np.median(np.minimum(logged[after] - kept, kept - logged[after - 1]))))
    return max(gaps) if len(gaps) > 1 or any(gaps) else None


def check_file_headers(evidence: Evidence) -> None:
    """Refuse a logger file that is of another instrument or sensitivity than the spec names."""
    run = evidence.run
    if run.data.table is None:
        return
    for place, spec in (*((f"its {each.place}", each.spec) for each in evidence.standards), ("", run.test)):
        if spec.column is not None and (stated := run.data.table.stated_sensors(spec.column)):
            used = pd.DatetimeIndex(run.data.labels[run.estimate.kept.rows])
            with located(place):
                check_headers(stated, used, spec.serial, spec.logged_with)
