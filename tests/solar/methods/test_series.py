"""The statistics of series and lines, on a few readings that can be worked by hand."""

import numpy as np
import pytest

from metrolib.solar.methods.iso9059 import through_origin
from metrolib.solar.methods.line_fits import near_the_line
from metrolib.solar.methods.readings import Channels, Readings
from metrolib.solar.methods.series import Series


def readings(irradiance, signal):
    irradiance, signal = np.asarray(irradiance, dtype=float), np.asarray(signal, dtype=float)
    return Readings(Channels(30.0 * np.arange(len(signal)), 30.0, irradiance, signal))


def test_the_scatter_of_a_series_divides_by_one_less_than_its_readings():
    series = Series(readings([99, 100, 101, 196, 204], np.ones(5)), np.array([0, 0, 0, 1, 1]))
    assert series.scatter() == pytest.approx([1 / 100, np.sqrt(32) / 200])


def test_the_cut_about_a_line_uses_the_sample_standard_deviation():
    residuals = np.array([-1.0, -1.0, 1.0, 1.0])  # s = √(4/3), and 0.9 s = 1.04
    assert len(near_the_line(readings(np.ones(4), np.ones(4)), residuals, np.ones(4), 0.9)) == 4


def test_the_regression_through_the_origin_is_by_least_squares():
    irradiance, signal = np.array([400, 610, 790, 1020]), np.array([4000, 6000, 8000, 10_000])
    limits = {"irradiance": 300, "residual": 10, "points": 4, "days": 1}
    (factor,), *_ = np.linalg.lstsq(signal[:, None], irradiance, rcond=None)
    assert through_origin(readings(irradiance, signal), limits).sensitivity == pytest.approx(1 / factor, 1e-12)
