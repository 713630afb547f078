"""The closure error that the radiometers' own uncertainties do not explain, by the method of NREL's SUNI."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from metrolib._core.arrays import Array
from metrolib.solar.field.details import LOW_SUN
from metrolib.solar.field.quality.limits import Sky


def unexplained_closure(sky: Sky, standard: Mapping[str, Array]) -> Array:
    """As a fraction of each reading, and an expanded uncertainty (k = 2); 0 where closure is not tested.

    `standard` holds each radiometer's standard uncertainty in W/m², with NaN where a reading is not used.
    With B = DNI·cos z and D = DHI, the closure error is C = GHI/(B + D) − 1, and the instruments explain
    U_rads = 2·√[(U_GHI/2)² + ((U_DNI·B + U_DHI·D)/(B + D))²/3], each U being relative.
    """
    rows = np.flatnonzero(sky.closure_tested & ~np.isnan(standard["ghi"] + standard["dni"] + standard["dhi"]))
    ghi, parts = np.maximum(sky.irradiance["ghi"][rows], 1.0), np.maximum(sky.component_sum[rows], 1.0)
    cosine = sky.beam_cosine[rows]
    of_parts = 2 * (standard["dni"][rows] * cosine + standard["dhi"][rows]) / parts
    explained = 2 * np.sqrt((standard["ghi"][rows] / ghi) ** 2 + of_parts**2 / 3)
    error = np.abs(ghi / parts - 1)
    # Near the horizon refraction varies with the weather, so what it can account for is not unexplained.
    unrefracted = sky.irradiance["dni"][rows] * np.maximum(sky.sun.cos_zenith[rows], 0.0) + sky.irradiance["dhi"][rows]
    unrefracted_error = np.abs(ghi / np.maximum(unrefracted, 1.0) - 1)
    error = np.where(sky.zenith[rows] > LOW_SUN, np.minimum(error, unrefracted_error), error)
    excess = np.zeros(len(sky.sun))
    # Beyond the whole reading, a larger ratio says only that the sum of the parts is nearly zero.
    excess[rows] = np.clip(error - explained, 0.0, 1.0)
    return excess
