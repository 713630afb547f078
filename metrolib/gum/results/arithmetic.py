"""The operators and numpy functions that work on results."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
import pint

from metrolib.gum.results.fields import ResultFields

_OF_ONE = {name: name for name in "sqrt exp log log10 log2 sin cos tan sinh cosh tanh radians degrees".split()}
_OF_ONE |= {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "deg2rad": "radians", "rad2deg": "degrees"}
_OF_ONE |= {"absolute": "abs", "fabs": "abs"}
_EQUATIONS = {name: f"{function}({{0}})" for name, function in _OF_ONE.items()} | {
    "add": "{0} + {1}",
    "subtract": "{0} - {1}",
    "multiply": "{0} * {1}",
    "divide": "{0} / {1}",
    "power": "{0} ^ {1}",
    "float_power": "{0} ^ {1}",
    "negative": "-{0}",
    "positive": "+{0}",
    "conjugate": "+{0}",
    "square": "{0} ^ 2",
    "reciprocal": "1 / {0}",
    "cbrt": "{0} ^ (1/3)",
    "expm1": "exp({0}) - 1",
    "log1p": "log(1 + {0})",
    "exp2": "2 ^ {0}",
    "arcsinh": "log({0} + sqrt({0}^2 + 1))",
    "arccosh": "log({0} + sqrt({0}^2 - 1))",
    "arctanh": "log((1 + {0}) / (1 - {0})) / 2",
    "arctan2": "atan2({0}, {1})",
    "hypot": "hypot({0}, {1})",
    "minimum": "min({0}, {1})",
    "maximum": "max({0}, {1})",
}
"""Each numpy function as the right side of a model's equation."""
_BELOW_ZERO = {"cbrt": "-((-({0})) ^ (1/3))", "arcsinh": "-log(sqrt(({0})^2 + 1) - ({0}))"}
"""The same for a negative operand, where the usual form fails or loses its digits."""


class Arithmetic(ResultFields):
    """Gives a result its arithmetic. With an array, the answer is an array of results."""

    def _apply(self, function: str, *given: Any) -> Any:
        from metrolib.gum.results.calculated import calculate
        from metrolib.gum.results.operands import operand

        if any(
            np.ndim(getattr(each, "magnitude", each)) for each in given if isinstance(each, np.ndarray | pint.Quantity)
        ):
            return np.frompyfunc(functools.partial(self._of_elements, function), len(given), 1)(*map(_elements, given))
        operands = [found for each in given if (found := operand(each)) is not None]
        if len(operands) < len(given):
            return NotImplemented
        equations = _EQUATIONS | _BELOW_ZERO if operands[0].value < 0 else _EQUATIONS
        fields, sources = calculate(equations[function], operands)
        result = type(self)(**fields)._bound(sources, "")
        result._calculated = True
        return result

    def _of_elements(self, function: str, *given: Any) -> Any:
        if (result := self._apply(function, *given)) is NotImplemented:
            raise TypeError(f"{function} is not defined for these elements of an array")
        return result

    def __add__(self, other: Any) -> Self:
        return cast(Self, self._apply("add", self, other))

    def __radd__(self, other: Any) -> Self:
        return cast(Self, self._apply("add", other, self))

    def __sub__(self, other: Any) -> Self:
        return cast(Self, self._apply("subtract", self, other))

    def __rsub__(self, other: Any) -> Self:
        return cast(Self, self._apply("subtract", other, self))

    def __mul__(self, other: Any) -> Self:
        return cast(Self, self._apply("multiply", self, other))

    def __rmul__(self, other: Any) -> Self:
        return cast(Self, self._apply("multiply", other, self))

    def __truediv__(self, other: Any) -> Self:
        return cast(Self, self._apply("divide", self, other))

    def __rtruediv__(self, other: Any) -> Self:
        return cast(Self, self._apply("divide", other, self))

    def __pow__(self, other: Any) -> Self:
        return cast(Self, self._apply("power", self, other))

    def __rpow__(self, other: Any) -> Self:
        return cast(Self, self._apply("power", other, self))

    def __neg__(self) -> Self:
        return cast(Self, self._apply("negative", self))

    def __pos__(self) -> Self:
        return self

    def __abs__(self) -> Self:
        return cast(Self, self._apply("absolute", self))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keys: Any) -> Any:
        if method != "__call__" or keys or ufunc.__name__ not in _EQUATIONS:
            return NotImplemented
        return self._apply(ufunc.__name__, *inputs)

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            # On an array of objects, numpy calls each element's method of the function's name.
            if name in _EQUATIONS:
                return functools.partial(self._of_elements, name, self)
            return super().__getattr__(name)


def _elements(given: Any) -> Any:
    """An operand as an array of objects, in which a quantity's elements keep their unit."""
    magnitude = getattr(given, "magnitude", given)
    is_array = isinstance(magnitude, np.ndarray) and magnitude.ndim
    elements = np.empty(magnitude.shape if is_array else (), dtype=object)
    for index in np.ndindex(elements.shape):
        elements[index] = given[index] if is_array else given
    return elements
