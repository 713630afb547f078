"""Evaluating a campaign again while it is edited."""

import pandas as pd
import pytest
from solar.campaigns import SITE, known, pyranometers, unknown

from metrolib import Campaign, InputError
from metrolib.solar import CampaignSession
from metrolib.solar.calibration.step1_read import aligned_data

MORNING = {"start": "2025-06-11T08:00:00Z", "end": "2025-06-11T10:00:00Z", "reason": "cleaning"}


@pytest.fixture
def spec(tmp_path):
    pyranometers()[["ref", "a", "b"]].to_csv(tmp_path / "log.csv")
    keys = {"method": "iso9847-series", "site": SITE, "data": {"files": ["log.csv"]}, "monte_carlo": False}
    keys |= {"reference": known(), "test": [unknown("a"), unknown("b")]}
    return lambda **changes: Campaign.from_dict(keys | changes, base=tmp_path)


def test_another_exclusion_gives_the_same_record_and_readings_without_finding_the_sun_again(spec, monkeypatch):
    session, edited = CampaignSession(), spec(exclude=[MORNING])
    expected, fates = edited.evaluate(), edited.fates()
    session.run(spec())
    monkeypatch.setattr(aligned_data, "sun_position", None)
    assert session.run(edited).digest == expected.digest
    pd.testing.assert_frame_equal(session.fates(), fates)
    excluded = session.fates("b").query("fate == 'excluded (cleaning)'")
    assert len(excluded) == 120 and excluded["sensitivity"].mean() == pytest.approx(12, rel=1e-4)


def test_a_changed_file_or_site_is_seen(spec, tmp_path):
    session = CampaignSession()
    session.run(spec())
    pyranometers()[["ref", "a", "b"]].mul([1, 2, 1]).to_csv(tmp_path / "log.csv")
    assert session.run(spec())["a"].value == pytest.approx(16, rel=1e-4)
    moved = spec(site=SITE | {"latitude": 41.0})
    assert session.run(moved).digest == moved.evaluate().digest


def test_a_stopped_run_leaves_no_readings(spec):
    def stop(done, total):
        raise KeyboardInterrupt

    session = CampaignSession()
    session.run(spec())
    with pytest.raises(KeyboardInterrupt):
        session.run(spec(), progress=stop)
    with pytest.raises(InputError, match="no readings yet"):
        session.fates()
