"""A value that is typed with its uncertainty: "1.00 ± 0.02 V", or the concise "10.01(2) V" of JCGM 100 7.2.2."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from metrolib._core.errors import InputError
from metrolib.data.cells import read_typed, split_concise, split_number, split_plus_minus
from metrolib.gum.units.quantities import in_parts, unit_text
from metrolib.gum.units.sizes import RELATIVE_SYMBOLS

_TWO_LIMITS = re.compile(r"\d[^+\d]*(?<![eE])\+ ?[\d.][^/+]*[/ ] ?[-−] ?[\d.]")
_SHARE = f"({RELATIVE_SYMBOLS})"
_SHARE_OR_UNIT = re.compile(rf"\s*{_SHARE}\s*(?:$|\+|\(?(?:of|rdg|rel|abs)).*")
_KINDS = ("standard", "expanded", "half_width")


class _Parts(NamedTuple):
    """The value and the width, each with its unit."""

    value: str
    width: str
    has_one_unit: bool = False
    """Whether brackets show that the unit stands for both numbers."""
    is_concise: bool = False


def _with_common_unit(value: str, width: str, rest: str, *, is_concise: bool = False) -> _Parts:
    gap = " " if rest[:1].isdigit() else ""  # the 1 of 1/s is no digit of the numbers
    return _Parts(value + gap + rest, width + gap + rest, has_one_unit=True, is_concise=is_concise)


def _is_plain(number: str) -> bool:
    """Whether it is a number alone, with a decimal point if it has any decimals."""
    parts = split_number(number)
    return parts is not None and not parts[1] and "," not in number


def _split(text: str, has_unit_key: bool) -> _Parts | None:
    concise = split_concise(text)
    if concise and _is_plain(concise.number) and _is_plain(concise.digits):
        uncertainty = concise.uncertainty(read_typed(concise.number)[0])
        return _with_common_unit(concise.number, repr(uncertainty), concise.rest, is_concise=True)
    if (both := split_plus_minus(text)) is None:
        return None
    value, width, after_brackets = both
    if after_brackets is None:
        return _without_brackets(text, value, width, has_unit_key)
    return _with_common_unit(value, width, after_brackets) if _is_plain(value) and _is_plain(width) else None


def _without_brackets(text: str, value: str, width: str, has_unit_key: bool) -> _Parts | None:
    """A value with no unit of its own takes that of the width, as in "1.00 ± 0.02 V"."""
    if (of_value := split_number(value)) is None:
        return None
    if (of_width := split_number(width)) is None:
        return _Parts(value, width)
    if re.search(r"[^\d\s/]", of_value[1]):  # the value has a unit, and not only the 1/2 of 1 1/2
        if has_unit_key and not of_width[1].strip():
            raise InputError(
                f"in '{text:.60}' the second number may be in the unit of the first, or in `unit`",
                cure="Write its unit after it.",
            )
        return _Parts(value, width)
    if "e" in of_width[0].lower() and "e" not in of_value[0].lower():
        raise InputError(
            f"in '{text:.60}' the power of ten may belong to both numbers, or only to the second",
            cure='For both, use brackets, as in "(1.234 ± 0.005)e-3 A". For the second only, give `value` and the '
            "uncertainty as separate keys.",
        )
    if share := _SHARE_OR_UNIT.fullmatch(of_width[1]):
        raise InputError(
            f"in '{text:.60}' the {share[1]} may be the unit of both numbers, or the uncertainty may be relative",
            cure=f'For the unit of both, use brackets, as in "(45 ± 2) {share[1]}". For a relative uncertainty, give '
            "it and `value` as separate keys.",
        )
    if several_numbers := in_parts(width):  # as in 1/16 in, or 1° 30′
        return _Parts(f"{value} {unit_text(several_numbers[1])}", width)
    return _Parts(value + of_width[1], width)


def _check_form(text: str) -> None:
    """Refuse two forms that certificates and drawings print, with the keys that hold the same."""
    if split_plus_minus(text):
        from metrolib.data.cells import coverage_factor_in

        if factor := coverage_factor_in(text):
            raise InputError(
                f"'{text:.60}' has a coverage factor in it",
                where="value",
                cure=f"Take it out of the text, and give it as a key of its own: k = {factor:g}.",
            )
    if _TWO_LIMITS.search(text):
        raise InputError(
            f"'{text:.60}' has an upper and a lower limit in it",
            where="value",
            cure='Give only the value here, and add the deviations from it, as in limits = ["-0.01 V", "0.02 V"].',
        )


def with_width_apart(keys: dict[str, Any]) -> dict[str, Any]:
    """An input's keys, with an uncertainty in the text of its value moved to its own key."""
    text, kind = keys.get("value"), keys.get("plus_minus")
    if not isinstance(text, str):
        return keys
    _check_form(text)
    parts = _split(text.strip(), has_unit_key=bool(keys.get("unit")) and not keys.get("relative"))
    if parts is None:
        return keys
    if kind is None and (keys.get("k") is not None or keys.get("probability") is not None):
        kind = "expanded"
    if kind is None and not parts.is_concise:
        raise InputError(
            f"'{text:.60}' holds an uncertainty, but does not say which kind",
            where="value",
            cure='For an expanded uncertainty, add its `k`. Otherwise add plus_minus = "standard" or "half_width".',
        )
    kind = kind or "standard"
    if kind not in _KINDS:
        return keys | {"value": parts.value}  # the check of the key itself names the choices
    if keys.get(kind) is not None:
        raise InputError(f"both `value` and `{kind}` hold an uncertainty", cure="Move one of them to `components`.")
    if parts.has_one_unit and re.search(rf"{_SHARE}\s*$", parts.width):
        keys = {"relative": False, **keys}  # in "(45 ± 2) %", the width is an amount
    return keys | {"value": parts.value, kind: parts.width, "plus_minus": None}
