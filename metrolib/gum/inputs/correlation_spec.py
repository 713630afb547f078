"""The spec of a correlation between inputs."""

from __future__ import annotations

from pydantic import field_validator

from metrolib._core.errors import InputError
from metrolib._core.keys import Items, key
from metrolib._core.spec import Spec


class Correlation(Spec):
    """The correlation coefficient `r` of each pair among inputs, or components named as "input.component".

    Without `r`, the inputs' readings were taken simultaneously, and r is found from them.
    """

    between: Items[str] = key('Two or more inputs, or components named as "input.component".', min_length=2)
    r: float | None = key(
        "The correlation coefficient of each pair, from -1 to 1. Leave it out for readings that were taken "
        "simultaneously, and it is found from them.",
        default=None,
    )

    @field_validator("r")
    @classmethod
    def _possible(cls, r: float | None, info: object) -> float | None:
        if r is not None and abs(r) > 1:
            names = " and ".join(getattr(info, "data", {}).get("between", ()))
            raise InputError(f"r = {r:g} between {names} is impossible", cure="Give a value from -1 to 1.")
        return r
