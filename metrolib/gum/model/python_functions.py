"""Python functions as models: traced into equations where possible, and otherwise called as they are."""

from __future__ import annotations

import inspect
import math
import numbers
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pint

from metrolib._core.errors import InputError, nearest
from metrolib._core.findings import Finding
from metrolib.gum.model.calculation import Gradient, numerical_gradient
from metrolib.gum.model.equations import ALIASES, ARITY
from metrolib.gum.units.quantities import (
    coherent,
    convert,
    describe,
    is_offset,
    parse_unit,
    registry,
    turn_power,
    unit_text,
)

_INFIX = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "^", "float_power": "^"}
_CALLS = ALIASES | {"absolute": "abs", "fabs": "abs", "minimum": "min", "maximum": "max"}
_CALLS |= {"deg2rad": "radians", "rad2deg": "degrees"} | {name: name for name in ARITY}
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}
_ATOM = 4
_LONGEST_TERM = 120


def function_name(function: Any) -> str:
    name = getattr(function, "__name__", "")
    return name if name.isidentifier() else "y"


def parameters(function: Callable[..., Any], inputs: Sequence[str]) -> list[str]:
    """The inputs that the function takes, by name."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise InputError(
            "the function's parameters have no names", cure="Wrap it in a function that names them."
        ) from None
    for parameter in found:
        if parameter.kind == parameter.POSITIONAL_ONLY:
            raise InputError("the function takes its inputs by position only", cure="Wrap it in one that names them.")
        needed = parameter.default is parameter.empty and parameter.kind not in (2, 4)  # *args, **keys
        if needed and parameter.name not in inputs:
            raise InputError(
                f"the function's parameter '{parameter.name}' is not an input", cure=nearest(parameter.name, inputs)
            )
    if any(parameter.kind == parameter.VAR_KEYWORD for parameter in found):
        return list(inputs)
    return [parameter.name for parameter in found if parameter.name in inputs]


def _is_library(filename: str) -> bool:
    path = filename.replace("\\", "/")
    own = any(f"-packages/{name}/" in path for name in ("numpy", "pint", "metrolib"))
    return ("site-packages" in path or "dist-packages" in path) and not own


def _converts_degrees(function: Any) -> bool:
    """Whether it turns degrees into radians itself, which `math` would do a second time to a quantity."""
    code = getattr(function, "__code__", None)
    if code is None:
        return False
    scope = {**function.__globals__, **inspect.getclosurevars(function).nonlocals}
    named = [scope.get(name) for name in (*code.co_names, *code.co_freevars)]
    by_math = "radians" in code.co_names and any(each is math for each in named)
    return by_math or any(each is math.radians for each in named) or 180 in code.co_consts


@dataclass
class Trace:
    """What a function did to its inputs."""

    taken: set[str]
    equations: list[str] = field(default_factory=list)
    constants: dict[str, Any] = field(default_factory=dict)
    outputs: list[str] = field(default_factory=list)
    met_library: bool = False
    """Library code, such as pvlib's, expects plain numbers in units of its own choosing."""

    def fresh(self, stem: str) -> str:
        name = next(name for n in range(1, len(self.taken) + 2) if (name := f"{stem}_{n}") not in self.taken)
        self.taken.add(name)
        return name

    def term(self, operand: Any) -> _Term:
        if isinstance(operand, _Term):
            return operand
        if isinstance(operand, np.ndarray) and operand.ndim == 0:
            return self.term(operand.item())
        if isinstance(operand, pint.Quantity | pint.Unit):
            quantity: Any = operand if isinstance(operand, pint.Quantity) else 1 * operand
            if not isinstance(quantity.magnitude, numbers.Real):
                return self.infix("*", quantity.magnitude, quantity.units)
            name = self.fresh("constant")
            self.constants[name] = quantity
            return _Term(self, name, _ATOM)
        if isinstance(operand, numbers.Real):
            return _Term(self, repr(float(operand)).removesuffix(".0"), _ATOM if float(operand) >= 0 else 0)
        raise TypeError("not a number")

    def make(self, text: str, binding: int) -> _Term:
        frame: Any = sys._getframe()
        while frame.f_code is not trace.__code__:
            self.met_library |= _is_library(frame.f_code.co_filename)
            frame = frame.f_back
        if len(text) > _LONGEST_TERM:  # a term that is reused would otherwise double with each use
            name = self.fresh("step")
            self.equations.append(f"{name} = {text}")
            return _Term(self, name, _ATOM)
        return _Term(self, text, binding)

    def infix(self, sign: str, left: Any, right: Any) -> _Term:
        binding = _BINDING[sign]
        first, second = self.term(left).within(binding + (sign == "^")), self.term(right).within(binding + 1)
        return self.make(f"{first}^{second}" if sign == "^" else f"{first} {sign} {second}", binding)


class _Term:
    """Stands in for an input, and writes down the arithmetic done to it."""

    def __init__(self, trace: Trace, text: str, binding: int) -> None:
        self._trace, self._text, self._binding = trace, text, binding

    def within(self, binding: int) -> str:
        return self._text if self._binding >= binding else f"({self._text})"

    def __neg__(self) -> _Term:
        return self._trace.make(f"-{self.within(3)}", 1)

    def __pos__(self) -> _Term:
        return self

    def __abs__(self) -> Any:
        return self._call("abs", self)

    def _call(self, name: str, *operands: Any) -> Any:
        trace = self._trace
        if name in _INFIX:
            return trace.infix(_INFIX[name], *operands)
        if name in ("square", "negative"):
            return trace.infix("^", self, 2) if name == "square" else -self
        return trace.make(f"{_CALLS[name]}({', '.join(trace.term(x).within(0) for x in operands)})", _ATOM)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **keys: Any) -> Any:
        return self._call(ufunc.__name__, *operands) if method == "__call__" and not keys else NotImplemented

    def __getattr__(self, name: str) -> Any:
        if name not in _CALLS:  # numpy calls these as methods on the items of an array of objects
            raise AttributeError(name)
        return lambda *others: self._call(name, self, *others)

    def _refuse(self, *other: Any) -> bool:
        raise TypeError("a branch cannot be traced")

    __bool__ = __eq__ = __ne__ = _refuse
    __hash__ = object.__hash__


for _method, _sign in (("add", "+"), ("sub", "-"), ("mul", "*"), ("truediv", "/"), ("pow", "^")):
    setattr(_Term, f"__{_method}__", lambda self, other, sign=_sign: self._trace.infix(sign, self, other))
    setattr(_Term, f"__r{_method}__", lambda self, other, sign=_sign: self._trace.infix(sign, other, self))


def _named(answer: Any, outputs: Sequence[str], function: Any) -> dict[str, Any]:
    """A function's answer by output name: from a mapping or table, a tuple in order, or a single value."""
    if hasattr(answer, "keys") and type(answer).__name__ != "Series":
        for name in outputs:
            if name not in answer:
                raise InputError(f"the function returns no '{name}'", cure=nearest(name, map(str, answer.keys())))
        return {name: answer[name] for name in outputs or answer}
    answers = answer if isinstance(answer, tuple | list) else (answer,)
    names = list(outputs) or list(getattr(answer, "_fields", [function_name(function)]))
    if len(answers) != len(names):
        raise InputError(f"the function returns {len(answers)} values", cure="Name each in `outputs`, in order.")
    return dict(zip(names, answers, strict=True))


def trace(function: Callable[..., Any], names: Sequence[str], outputs: Sequence[str]) -> Trace:
    """The function as equations; there are none if it does anything but arithmetic on its inputs."""
    code = getattr(function, "__code__", None)
    record = Trace({*names, *outputs}, met_library=code is not None and _is_library(code.co_filename))
    try:
        with warnings.catch_warnings(action="ignore"):
            answers = _named(function(**{name: _Term(record, name, _ATOM) for name in names}), outputs, function)
        for name, answer in answers.items():
            record.equations.append(f"{name} = {record.term(answer).within(0)}")
            record.outputs.append(name)
    except InputError:
        raise
    except Exception:  # whatever it was, it comes again with real numbers if it is the function's own fault
        record.equations.clear()
    if record.met_library:
        record.equations.clear()
    return record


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
                f"The function was given quantities, so `math` and any bare number in it see {seen}: "
                "angles are in radians, and 100 % is 1."
            )
        if self._units is not None and any(turn_power(parse_unit(units[name])) for name in point):
            self.warnings.append("The function was given pint's quantities, to which a turn or a cycle is 2π radians.")
        entered = np.array([value * self.scales[name][0] for name, value in point.items()])
        self.one_at_a_time = not self._takes_arrays(entered)

    def _take_plain(
        self, point: Mapping[str, float], units: Mapping[str, str], outputs: Mapping[str, str | None]
    ) -> None:
        try:
            answers = _named(self.function(**point), list(outputs), self.function)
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
            self.warnings.append(
                f"The function's units are not checked: it was given plain numbers ({given or 'all pure'}), "
                f"and its answer was read as {taken}."
            )

    def _takes_quantities(
        self, point: Mapping[str, float], units: Mapping[str, str], outputs: Mapping[str, str | None]
    ) -> bool:
        """Try pint quantities, which check the units; keep to plain SI numbers if those give the same."""
        self._units = {name: units[name] for name in point}
        try:
            with warnings.catch_warnings(action="error"):
                answers = _named(self._call(list(point.values())), list(outputs), self.function)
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
        for name, y in _named(self._call(inputs), list(self.outputs), self.function).items():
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
