import datetime as dt

import pandas as pd

from metrolib.workbench.screens.review import _rounded_outwards
from metrolib.workbench.state.traces import KEPT, station_traces

NOON = dt.datetime(2025, 6, 1, 12, tzinfo=dt.UTC).timestamp()


def traces():
    times = pd.date_range("2025-06-01 12:00", periods=4, freq="min", tz="UTC")
    readings = {"ghi": [0.0, 500, 600, 700], "ghi_expanded_uncertainty": 9.0, "ghi_flags": ["", "", "closure", ""]}
    return station_traces(pd.DataFrame(readings, index=times), "ghi")


def test_the_legend_counts_the_readings_at_both_ends_and_zero_is_dark():
    assert traces().counts(NOON, NOON + 180) == {"dark": 1, KEPT: 2, "flagged: closure": 1}


def test_points_are_in_milliseconds():
    found = traces()
    assert found.points(found.upper, KEPT, NOON, NOON + 180, 900) == [
        [1000 * NOON + 60_000, 500],
        [1000 * NOON + 180_000, 700],
    ]


def test_an_exclusion_covers_all_that_was_dragged_over():
    assert _rounded_outwards((NOON + 59, NOON + 3601)) == ("2025-06-01 12:00", "2025-06-01 13:01")
    assert _rounded_outwards((NOON + 0.9, NOON + 10.1)) == ("2025-06-01 12:00:00", "2025-06-01 12:00:11")
