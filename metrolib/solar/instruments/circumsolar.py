"""The aureole that pyrheliometers of different field angles see (ASTM E816-15, table A1.1)."""

from __future__ import annotations

from typing import Literal

import numpy as np

from metrolib._core.keys import key
from metrolib._core.spec import Spec
from metrolib.gum.inputs import Component

_SUN = 32 / 60  # degrees
_DEPTHS = (0.05, 0.2, 0.4)
_ELEVATIONS = (20.0, 60.0)
_FIELD_ANGLES = (5.0, 10.0, 20.0)

# Circumsolar over direct irradiance, in %: at 20° and then 60° elevation, by optical depth, by field angle.
# For desert there is no figure at 5°.
_SHARES: dict[str, tuple[tuple[tuple[float, ...], ...], ...]] = {
    "urban": (((0.1, 0.5, 1.2), (0.5, 2.6, 3.9), (1.2, 2.9, 6.9)), ((0.1, 0.2, 0.5), (0.3, 0.7, 1.7), (0.5, 1.3, 3.1))),
    "continental": (
        ((0.7, 1.4, 2.6), (2.4, 5.1, 9.3), (4.1, 9.8, 17.6)),
        ((0.4, 0.6, 1.0), (0.8, 2.1, 3.7), (1.8, 4.1, 7.3)),
    ),
    "maritime": (
        ((1.6, 2.9, 4.5), (6.6, 11.5, 17.1), (12.9, 22.7, 33.6)),
        ((0.7, 1.2, 1.8), (2.8, 4.6, 6.8), (5.2, 9.1, 13.4)),
    ),
    "desert": (((0.9, 2.2), (3.4, 7.7), (6.5, 14.5)), ((0.4, 0.9), (1.4, 3.1), (2.7, 6.1))),
}


class Aerosol(Spec):
    """The kind of aerosol during a campaign, and its optical depth at 550 nm."""

    type: Literal["urban", "continental", "maritime", "desert"] = key("The kind of aerosol.")
    optical_depth: float = key("The aerosol optical depth at 550 nm, from 0.05 to 0.4.", ge=0.05, le=0.4)

    def circumsolar(self, field_angle: float, elevation: float) -> float:
        """The circumsolar irradiance as a fraction of the direct one, interpolated in ASTM E816 table A1.1.

        Parameters
        ----------
        field_angle : float
            The pyrheliometer's full field angle, in degrees.
        elevation : float
            The solar elevation, in degrees.

        Examples
        --------
        >>> round(Aerosol(type="maritime", optical_depth=0.2).circumsolar(5, 60), 6)
        0.028
        """
        by_elevation = []
        for rows in _SHARES[self.type]:
            shares = [np.interp(field_angle, (_SUN, *_FIELD_ANGLES[-len(row) :]), (0, *row)) for row in rows]
            by_elevation.append(np.interp(self.optical_depth, _DEPTHS, shares))
        return float(np.interp(elevation, _ELEVATIONS, by_elevation)) / 100


def circumsolar_component(aerosol: Aerosol, reference: float, test: float, elevation: float) -> Component:
    """The difference between what two field angles see, as a limit: the table is too coarse to correct with."""
    seen = [aerosol.circumsolar(angle, elevation) for angle in (reference, test)]
    return Component(
        name="circumsolar radiation",
        distribution="rectangular",
        half_width=f"{100 * abs(seen[1] - seen[0]):.6g} %",
        relative=True,
        justification=f"At {elevation:.0f}° elevation, field angles of {reference:.3g}° and {test:.3g}° see "
        f"{100 * seen[0]:.2f} % and {100 * seen[1]:.2f} % of circumsolar radiation.",
        citation="ASTM E816-15, table A1.1",
    )
