"""Angles, turns and frequencies: pure numbers to SI, which differ by 2π or by 180/π."""

from __future__ import annotations

import math
from dataclasses import replace

from metrolib._core.errors import InputError
from metrolib.gum.model.kinds import Kind, OtherReading, Worksheet
from metrolib.gum.model.products import Product
from metrolib.gum.units.quantities import describe, parse_unit

DEGREES = ("deg", "arcmin", "arcsec", "arcminute", "arcsecond")
_DEGREE = math.pi / 180
_LARGEST_BARE_RADIANS = 3.2
_TURNS = "turns-or-radians"
_BARE = "angle-without-unit"


def angle_of(unit: str) -> str:
    above = unit.partition("/")[0]  # a rate in deg/h gives an angle again
    return "degree" if above in DEGREES else "radian" if above.endswith("rad") else ""


def of_product(op: str, first: str, second: str) -> str:
    """The kind of angle that a product or quotient is. It is one only if it has one angle, which does not divide."""
    if second and (first or op == "div"):
        return ""
    angle = first or second
    return "radian" if angle == "degree" else angle


def is_angular(kind: Kind) -> bool:
    return bool(kind.product.radians) or kind.angle in ("degree", "radian")


def _is_share_of_pi(number: float) -> bool:
    degrees = number / _DEGREE
    return abs(degrees - round(degrees)) <= 1e-9


def _bare_input(sheet: Worksheet, kind: Kind) -> str | None:
    name = sheet.input_name(kind)
    return name if name and not sheet.units[name] else None


def check_addend(sheet: Worksheet, angle: Kind, other: Kind) -> None:
    """What is added to an angle, or compared with it, must be an angle too."""
    number = sheet.constant(other) or 0
    if angle.angle == "degree" and not _is_share_of_pi(number):
        raise InputError(
            f"the number {number:g} has no unit, but is combined with an angle in degrees",
            cure=f"If it is in degrees, write {number:g}°. Otherwise make it an input with its unit.",
        )
    if angle.angle == "number" and other.angle in ("degree", "radian"):
        raise InputError(
            "degrees() gives a number without a unit, but this is combined with an angle", cure="Leave out degrees()."
        )
    if angle.angle == "degree" and (bare := _bare_input(sheet, other)):
        seen = f"{bare} is combined with an angle in degrees. It has no unit, so it was taken in radians."
        sheet.doubt(
            _BARE, seen, "Give the angle its unit.", OtherReading("in degrees", other.place, _DEGREE), subject=bare
        )
    if angle.angle == "radian" and abs(number) > math.tau and not _is_share_of_pi(number):
        seen = f"The number {number:g} is combined with an angle. It has no unit, so it was taken in radians."
        sheet.doubt(_BARE, seen, f"For degrees write {number:g}°.", OtherReading("in degrees", other.place, _DEGREE))


def check_factor(kind: Kind, number: float) -> None:
    if kind.angle in ("degree", "radian") and any(
        math.isclose(number, by, rel_tol=1e-3) for by in (180, 1 / _DEGREE, _DEGREE)
    ):
        raise InputError(
            "an angle is converted by hand, although it has a unit",
            cure='Leave out the pi/180. For a result in degrees, give the output the unit "deg".',
        )


def trigonometric_argument(sheet: Worksheet, function: str, x: Kind) -> Kind:
    """The argument of sin, cos or tan, in radians."""
    if x.angle == "number":
        raise InputError(f"{function}() is given a number of degrees", cure="Leave out degrees().")
    in_degrees = OtherReading("in degrees", x.place, _DEGREE)
    number, bare = sheet.constant(x), _bare_input(sheet, x)
    if number is not None:
        if not _is_share_of_pi(number):
            seen = f"{function}({number:g}) was taken in radians."
            sheet.doubt(_BARE, seen, f"For degrees write {function}({number:g}°).", in_degrees)
    elif bare:
        if abs(sheet.values.get(bare, 0.0)) > _LARGEST_BARE_RADIANS:
            sheet.doubt(
                _BARE,
                f"{bare} has no unit, so {function}() took it in radians.",
                "Give the angle its unit.",
                in_degrees,
                bare,
            )
        else:
            sheet.note(f"It has no unit, so {function}() takes it in radians.", bare)
    elif not is_angular(x) and x.product.has(360, 180) and not x.product.has(math.pi, math.tau):
        seen = f"The argument of {function}() has the factor 360 or 180, but was taken in radians."
        sheet.doubt(_BARE, seen, "If the argument is in degrees, put radians(...) around it.", in_degrees)
    elif (
        not is_angular(x)
        and x.product.only_times
        and not (x.product.has_full_circle or x.product.pi_in_a_term or x.product.hertz or x.product.turns)
    ):
        sheet.large_angles.append((x.place, function, sheet.equation))
    return as_angle(sheet, x)


def _with_full_circles(sheet: Worksheet, kind: Kind, power: float) -> Kind:
    product = replace(kind.product, turns=0, radians=kind.product.radians + power)
    return replace(kind, place=sheet.apply("mul", kind.place, math.tau**power), product=product)


def as_angle(sheet: Worksheet, kind: Kind) -> Kind:
    """A step where it meets an angle or an angular rate. There a turn is 2π, unless the equation has that factor."""
    product = kind.product
    if product.has_full_circle:
        return kind
    if product.turns:
        sheet.note(f"In {sheet.defined_name}, a turn is used as an angle, so it counts as 2π rad.")
        return _with_full_circles(sheet, kind, product.turns)
    if product.hertz and not product.radians:
        sheet.doubt(
            _TURNS,
            "1 Hz was taken as 1 rad/s, because the equation has no factor 2π.",
            "If the input is a frequency, multiply it by 2*pi in the equation.",
            OtherReading("with the factor 2π", kind.place, math.tau**product.hertz),
        )
        return replace(kind, product=replace(product, hertz=0, radians=product.hertz))  # so it is doubted only here
    return kind


def as_count(sheet: Worksheet, kind: Kind) -> Kind:
    """A step where it meets no angle. A speed times a radius needs the 2π of a turn, but one times a pitch does not."""
    product = kind.product
    if not product.turns or product.has_full_circle or product.only_times:
        return kind
    unit = product.turn_unit
    if unit.endswith(("rpm", "rps", "/min")):
        turned = _with_full_circles(sheet, kind, product.turns)
        sheet.doubt(
            _TURNS,
            f"A speed in {describe(unit)} was taken as an angular velocity, with 2π rad for each revolution.",
            "If that is right, put 2*pi in the equation. If it counts revolutions, write 1/min for rpm or 1/s for rps.",
            OtherReading("if it counts revolutions", turned.place, math.tau**-product.turns),
        )
        return turned
    if parse_unit(unit).dimensionality or kind.dimension == parse_unit("m").dimensionality:
        sheet.doubt(
            _TURNS,
            "Each turn or cycle was counted as 1, and not as an angle of 2π.",
            "If that is right, leave the word for turns out of the unit. For an angle, put 2*pi in the equation.",
            OtherReading("as an angle", kind.place, math.tau**product.turns),
        )
        return replace(kind, product=replace(product, turns=0))
    return kind


def as_terms(sheet: Worksheet, a: Kind, b: Kind) -> tuple[Kind, Kind]:
    """The two terms of a sum, with their turns counted alike."""
    if (a.product.has_pi or b.product.has_pi) and not a.product.shared_with(b.product).has_pi:
        a, b = _with_pi_used(a, b), _with_pi_used(b, a)
    return _meeting(sheet, a, b), _meeting(sheet, b, a)


def _with_pi_used(kind: Kind, other: Kind) -> Kind:
    """A term whose own 2π turns its revolutions into radians, or the reverse. The sum must not apply another."""
    product = kind.product
    if not product.has_pi:
        return kind
    other_counts = bool(other.product.turns or other.product.hertz) and not other.product.has_full_circle
    if cycles := product.turns + product.hertz:
        if other_counts and product.only_times:  # in 0.785*n1 + n2, the number holds π only by chance
            return kind
        radians = product.radians + (cycles if is_angular(other) else 0)
        return replace(kind, product=replace(product, turns=0, hertz=0, radians=radians))
    if product.radians and other_counts:
        return replace(kind, angle="", product=replace(product, radians=0))
    return kind


def _meeting(sheet: Worksheet, kind: Kind, other: Kind) -> Kind:
    """One term of a sum, with its turns as the other term has them."""
    if is_angular(other) and not is_angular(kind):
        return as_angle(sheet, kind)
    if other.product.turns and other.product.only_times and not other.product.has_pi and _may_be_angular_rate(kind):
        turned = _in_revolutions(sheet, kind, other.product.turns, "A term that is combined with a speed of rotation")
        return replace(turned, product=replace(kind.product, turns=other.product.turns, only_times=True))
    return as_count(sheet, kind) if kind.product.turns != other.product.turns else kind


def _may_be_angular_rate(kind: Kind) -> bool:
    """Whether it is a rate, such as v/r, of which neither the units nor the numbers say what it counts."""
    product = kind.product
    is_settled = product.turns or product.hertz or product.has_full_circle or product.pi_in_a_term or is_angular(kind)
    return bool(kind.dimension) and not (is_settled or product.only_times)


def _in_revolutions(sheet: Worksheet, kind: Kind, turns: float, what: str) -> Kind:
    """Such a rate as an angular velocity, which is converted to revolutions."""
    turned = _with_full_circles(sheet, kind, -turns)
    sheet.doubt(
        _TURNS,
        f"{what} was taken as an angular velocity, with 2π rad for each revolution.",
        "If that is right, divide by 2*pi in the equation. If it counts revolutions, write 1/min in place of rpm.",
        OtherReading("if it counts revolutions", turned.place, math.tau**turns),
    )
    return turned


def in_output_unit(sheet: Worksheet, kind: Kind, output: Product) -> Kind:
    """A result with its turns or radians as its unit has them."""
    product = kind.product
    if output.radians:
        if (
            output.scales
            and not (is_angular(kind) or kind.dimension or product.has_full_circle)
            and product.only_numbers
        ):
            size = math.prod(size**power for size, power in output.scales.items())
            sheet.doubt(
                _BARE,
                f"The inputs of {sheet.defined_name} have no unit, so it was calculated in radians and then converted.",
                "Give the angles their units.",
                OtherReading("with no conversion", kind.place, size),
            )
        return kind if is_angular(kind) else as_angle(sheet, kind)
    if output.turns:
        if _may_be_angular_rate(kind):
            return _in_revolutions(sheet, kind, output.turns, "The result")
        if is_angular(kind) and not (product.turns or product.has_full_circle):
            return _with_full_circles(sheet, kind, -output.turns)
        return kind
    if output.hertz and product.radians == output.hertz and not product.has_full_circle:
        sheet.doubt(
            _TURNS,
            "1 rad/s was taken as 1 Hz, because the equation has no factor 2π.",
            "If the result is a frequency, divide by 2*pi in the equation.",
            OtherReading("divided by 2π", kind.place, math.tau**-output.hertz),
        )
    return as_count(sheet, kind)
