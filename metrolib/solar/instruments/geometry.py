"""Angles, the opening of a pyrheliometer, and the directional response of a pyranometer."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Annotated, Any, Self, TypeAlias

from pydantic import BeforeValidator, model_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import Key, key
from metrolib._core.spec import Spec
from metrolib.gum.inputs import NumbersKey
from metrolib.gum.units import (
    OptionalSizeKey,
    QuantityLike,
    ShareKey,
    convert,
    describe,
    like,
    parse_quantity,
    unit_text,
)


def degrees(given: Any) -> float:
    """An angle in degrees, which a bare number is taken to be."""
    angle = parse_quantity(given)
    unit = unit_text(angle.units)
    if unit and angle.to_root_units().units != parse_quantity("1 rad").units:
        raise InputError(f"it is in {describe(unit)}, which is not an angle", cure='Write it like 30 or "30 deg".')
    return float(convert(angle.magnitude, unit, "deg") if unit else angle.magnitude)


Degrees: TypeAlias = Annotated[float, BeforeValidator(degrees, json_schema_input_type=float | str)]
DegreesKey: TypeAlias = Key[Degrees, QuantityLike]
OptionalDegreesKey: TypeAlias = Key[Degrees | None, QuantityLike | None]
_LengthKey: TypeAlias = Annotated[OptionalSizeKey, like("m")]


class Geometry(Spec):
    """A pyrheliometer's view (ASTM E816 3.1.5, 3.1.10): its three lengths, or its full field angle and slope angle."""

    aperture_radius: _LengthKey = key('The radius of the front opening, such as "9 mm".', default=None)
    receiver_radius: _LengthKey = key("The radius of the receiver, as a length.", default=None)
    distance: _LengthKey = key("The length from the opening to the receiver.", default=None)
    field_angle: OptionalDegreesKey = key(
        "The full field angle in degrees, in place of the three lengths.", default=None, gt=0, le=20
    )
    slope_angle: OptionalDegreesKey = key(
        "The slope angle in degrees, in place of the three lengths.", default=None, ge=0, le=10
    )

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        lengths = [each is not None for each in (self.aperture_radius, self.receiver_radius, self.distance)]
        angled = self.field_angle is not None or self.slope_angle is not None
        if any(lengths) == angled or any(lengths) != all(lengths):
            raise InputError(
                "the geometry is incomplete, or is given in two ways",
                cure="Give either aperture_radius, receiver_radius and distance, or field_angle and slope_angle.",
            )
        if self.aperture_radius is None or self.receiver_radius is None or self.distance is None:
            return self
        if not self.distance.magnitude or self.receiver_radius >= self.aperture_radius:
            raise InputError(
                "no pyrheliometer has this shape",
                cure="Give an aperture_radius above the receiver_radius, and a distance above zero.",
            )
        return self

    @property
    def _angles(self) -> tuple[float | None, float | None]:
        """The field angle and the slope angle, in degrees."""
        if self.aperture_radius is None or self.receiver_radius is None or self.distance is None:
            return self.field_angle, self.slope_angle
        wide, narrow, length = (
            convert(each.magnitude, each.units, "m")
            for each in (self.aperture_radius, self.receiver_radius, self.distance)
        )
        return 2 * math.degrees(math.atan(wide / length)), math.degrees(math.atan((wide - narrow) / length))


class DirectionalResponse(Spec):
    """A reference's sensitivity at each angle of `incidence`, in degrees, `relative` to that of its certificate."""

    incidence: NumbersKey = key("Angles of incidence in degrees, in rising order. Readings outside them are left out.")
    relative: NumbersKey = key("The sensitivity at each angle, divided by that of the certificate.")
    standard: ShareKey = key("The standard uncertainty of the correction, in %.")

    @model_validator(mode="after")
    def _a_table(self) -> Self:
        if len(self.incidence) != len(self.relative) or len(self.incidence) < 2:
            raise InputError(
                "`incidence` and `relative` do not form a table",
                cure="Give two or more angles, and one value for each.",
            )
        if any(b <= a for a, b in pairwise(self.incidence)) or self.incidence[0] < 0 or self.incidence[-1] > 90:
            raise InputError("the angles do not rise from 0° to 90°", where="incidence", cure="Put them in order.")
        if not all(0.5 < each < 1.5 for each in self.relative):
            raise InputError("these are not factors near 1", where="relative", cure="Write −0.4 % as 0.996.")
        return self
