"""Python functions as models: their parameters and answers, and their arithmetic traced into equations."""

from __future__ import annotations

import inspect
import numbers
import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pint

from metrolib._core.errors import InputError, nearest
from metrolib.gum.model.equations import ALIASES, ARITY

_INFIX = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "^", "float_power": "^"}
_CALLS = ALIASES | {"absolute": "abs", "fabs": "abs", "minimum": "min", "maximum": "max"}
_CALLS |= {"deg2rad": "radians", "rad2deg": "degrees"} | {name: name for name in ARITY}
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}
_ATOM = 4
_LONGEST_TERM = 120
_VARIABLE_KINDS = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


def function_name(function: Any) -> str:
    name = getattr(function, "__name__", "")
    return name if name.isidentifier() else "y"


def parameters(function: Callable[..., Any], inputs: Sequence[str]) -> list[str]:
    """The inputs that the function takes, by name."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise InputError(
            "the function's parameters have no names", cure="Call it from a function whose parameters have names."
        ) from None
    for parameter in found:
        if parameter.kind == parameter.POSITIONAL_ONLY:
            raise InputError(
                "the function takes its inputs by position only",
                cure="Call it from a function that takes them by name.",
            )
        needed = parameter.default is parameter.empty and parameter.kind not in _VARIABLE_KINDS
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


def named_answers(answer: Any, outputs: Sequence[str], function: Any) -> dict[str, Any]:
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
            answers = named_answers(function(**{name: _Term(record, name, _ATOM) for name in names}), outputs, function)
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
