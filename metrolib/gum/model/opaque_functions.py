"""A Python function that cannot be traced into equations, and so is called as it is."""

from __future__ import annotations

import inspect
import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pint

from metrolib._core.errors import InputError
from metrolib._core.findings import Finding
from metrolib.gum.model.calculation import Gradient, numerical_gradient
from metrolib.gum.model.python_functions import function_name, named_answers
from metrolib.gum.units.pint_registry import registry
from metrolib.gum.units.quantities import coherent, convert, describe, is_offset, parse_unit, unit_text
from metrolib.gum.units.rotation import turn_power


def _converts_degrees(function: Any) -> bool:
    """Whether it turns degrees into radians itself, which `math` would do a second time to a quantity."""
    code = getattr(function, "__code__", None)
    if code is None:
        return False
    scope = {**function.__globals__, **inspect.getclosurevars(function).nonlocals}
    named = [scope.get(name) for name in (*code.co_names, *code.co_freevars)]
    by_math = "radians" in code.co_names and any(each is math for each in named)
    return by_math or any(each is math.radians for each in named) or 180 in code.co_consts


class Opaque:
    """A function that cannot be traced: its derivatives are numerical."""

    def __init__(
        self,
        function: Callable[..., Any],
        point: Mapping[str, float],
        units: Mapping[str, str],
        outputs: Mapping[str, str | None],
        *,
        plain: bool,
    ) -> None:
        self.function, self.names = function, list(point)
        self.scales = dict.fromkeys(self.names, (1.0, 0.0))
        self.outputs: dict[str, str] = {}
        self._units: dict[str, str] | None = None
        self._divisors: dict[str, float] = {}
        self.findings: list[Finding] = []
        self.notes: list[str] = []
        self.input_notes: dict[str, list[str]] = {}
        self.unchecked_units: list[str] = []
        """The warning that it runs on plain numbers, if it has units."""
        self.one_at_a_time, self.width = True, len(point)
        self.warnings = [
            f"The function {function_name(function)} cannot be followed step by step, so its sensitivity "
            "coefficients are numerical derivatives."
        ]
        has_units = any(units[name] for name in point)
        plain = plain or (any(units[name] == "deg" for name in point) and _converts_degrees(function))
        if plain or not has_units or not self._takes_quantities(point, units, outputs):
            self._take_plain(point, units, outputs)
        elif scaled := [n for n in point if parse_unit(units[n]).dimensionless and coherent(units[n])[0] != 1]:
            seen = ", ".join(f"{name} as {point[name] * coherent(units[name])[0]:.4g}" for name in scaled)
            self.warnings.append(
                f"The function was given quantities, so its `math` functions and plain numbers treat {seen}. "
                "Angles are in radians there, and 100 % is 1."
            )
        if self._units is not None and any(turn_power(parse_unit(units[name])) for name in point):
            self.warnings.append("The function was given quantities of pint, in which a turn or a cycle is 2π radians.")
        entered = np.array([value * self.scales[name][0] for name, value in point.items()])
        self.one_at_a_time = not self._takes_arrays(entered)

    def _take_plain(
        self, point: Mapping[str, float], units: Mapping[str, str], outputs: Mapping[str, str | None]
    ) -> None:
        try:
            answers = named_answers(self.function(**point), list(outputs), self.function)
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"the function fails at the estimates ({error})", cure="Check the inputs.") from error
        has_units = any(units[name] for name in point)
        if has_units and not outputs:
            raise InputError(
                "the function works on plain numbers, so the unit of its result is unknown",
                cure='Give it as Model(function=..., outputs={"y": "W"}).',
            )
        self.outputs = {name: outputs.get(name) or "" for name in answers}
        if has_units or any(self.outputs.values()):
            given = ", ".join(f"{name} in {describe(units[name])}" for name in point if units[name])
            taken = ", ".join(f"{name} in {describe(unit)}" for name, unit in self.outputs.items())
            self.unchecked_units.append(
                f"The function's units are not checked. It was given plain numbers ({given or 'no units'}), "
                f"and its result was read as {taken}."
            )
            self.warnings += self.unchecked_units

    def _takes_quantities(
        self, point: Mapping[str, float], units: Mapping[str, str], outputs: Mapping[str, str | None]
    ) -> bool:
        """Try pint quantities, which check the units; keep to plain SI numbers if those give the same."""
        self._units = {name: units[name] for name in point}
        try:
            with warnings.catch_warnings(action="error"):
                answers = named_answers(self._call(list(point.values())), list(outputs), self.function)
        except Exception:
            answers = {}
        if not answers or any(outputs.get(n) and not isinstance(y, pint.Quantity) for n, y in answers.items()):
            self._units = None
            return False
        for name, answer in answers.items():
            declared = outputs.get(name)
            self.outputs[name] = unit_text(registry.Quantity(answer).units) if declared is None else declared
        expected = self._answers(list(point.values()))
        if not any(map(is_offset, [*self._units.values(), *self.outputs.values()])):
            quantities, self._units = self._units, None
            self._divisors = {name: coherent(unit)[0] for name, unit in self.outputs.items()}
            scales = {name: coherent(units[name]) for name in point}
            try:
                found = self._answers([value * scales[name][0] for name, value in point.items()])
                same = all(expected) and np.allclose(found, expected, rtol=1e-12, atol=0)
            except Exception:
                same = False
            if same:
                self.scales = scales
            else:
                self._units, self._divisors = quantities, {}
        return True

    def _takes_arrays(self, point: Any) -> bool:
        # A function that reduces over its arguments, as np.mean([a, b]) does, runs on arrays but answers wrongly.
        grid = point[:, None] + (np.abs(point[:, None]) + (point[:, None] == 0)) * np.array([0, 1e-6, 3e-6])
        expected = self.values(list(grid))
        try:
            with warnings.catch_warnings(action="ignore"):
                found = self._answers(list(grid.copy()))
            return all(
                np.shape(y) == (3,) and np.allclose(y, e, rtol=1e-9, atol=0, equal_nan=True)
                for y, e in zip(found, expected, strict=True)
            )
        except Exception:
            return False

    def _call(self, inputs: Sequence[Any]) -> Any:
        keys = dict(zip(self.names, inputs, strict=True))
        if self._units is not None:
            keys = {name: registry.Quantity(x, parse_unit(self._units[name])) for name, x in keys.items()}
        return self.function(**keys)

    def _answers(self, inputs: Sequence[Any]) -> list[Any]:
        answers = []
        for name, y in named_answers(self._call(inputs), list(self.outputs), self.function).items():
            if isinstance(y, pint.Quantity):
                y = convert(y.magnitude, y.units, self.outputs[name])
            y = np.where(np.imag(y) == 0, np.real(y), math.nan) if np.iscomplexobj(y) else y
            answers.append(np.asarray(y, dtype=float) / self._divisors.get(name, 1.0))
        return answers

    def values(self, inputs: Iterable[Any]) -> list[Any]:
        columns = [np.array(column, dtype=float, ndmin=1) for column in np.broadcast_arrays(*inputs)]
        with np.errstate(all="ignore"):
            if not self.one_at_a_time:
                return self._answers(columns)
            answers = np.full((len(self.outputs), len(columns[0])), math.nan)
            for trial, row in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
                try:
                    answers[:, trial] = [y.item() for y in self._answers(row)]
                except (ArithmeticError, ValueError):
                    continue  # counted later, as a trial with no finite result
        return list(answers)

    def gradient(self, point: Sequence[float], widths: Sequence[float]) -> Gradient:
        steps = [
            max(u / 100, abs(x) * 1e-9) if u else abs(x) * 1e-6 or 1e-6 for x, u in zip(point, widths, strict=True)
        ]
        return numerical_gradient(self, point, steps)
