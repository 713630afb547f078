"""The derivatives of explicit equations at many points at once, by the chain rule from the result backwards."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from metrolib._core.arrays import Array
from metrolib.gum.model.calculation import Equations, run
from metrolib.gum.model.operations import NUMPY_FUNCTIONS

# For each operation: from its result y and its arguments, its derivative with respect to each argument.
_DERIVATIVES: dict[str, Callable[..., tuple[Any, ...]]] = {
    "add": lambda y, a, b: (1.0, 1.0),
    "sub": lambda y, a, b: (1.0, -1.0),
    "mul": lambda y, a, b: (b, a),
    "div": lambda y, a, b: (1 / b, -y / b),
    "pow": lambda y, a, b: (b * a ** (b - 1), np.where(y == 0, 0.0, y * np.log(a))),
    "neg": lambda y, a: (-1.0,),
    "sqrt": lambda y, a: (0.5 / y,),
    "exp": lambda y, a: (y,),
    "log": lambda y, a: (1 / a,),
    "log10": lambda y, a: (1 / (a * math.log(10)),),
    "log2": lambda y, a: (1 / (a * math.log(2)),),
    "sin": lambda y, a: (np.cos(a),),
    "cos": lambda y, a: (-np.sin(a),),
    "tan": lambda y, a: (1 + y * y,),
    "asin": lambda y, a: (1 / np.sqrt(1 - a * a),),
    "acos": lambda y, a: (-1 / np.sqrt(1 - a * a),),
    "atan": lambda y, a: (1 / (1 + a * a),),
    "atan2": lambda y, a, b: (b / (a * a + b * b), -a / (a * a + b * b)),
    "sinh": lambda y, a: (np.cosh(a),),
    "cosh": lambda y, a: (np.sinh(a),),
    "tanh": lambda y, a: (1 - y * y,),
    "hypot": lambda y, a, b: (a / y, b / y),
    "abs": lambda y, a: (np.where(a < 0, -1.0, 1.0),),
    "min": lambda y, a, b: (1.0 * (a <= b), 1.0 * (a > b)),
    "max": lambda y, a, b: (1.0 * (a >= b), 1.0 * (a < b)),
}


def array_gradient(equations: Equations, inputs: Sequence[Any], size: int) -> tuple[Array, Array]:
    """The outputs (output × point) and their derivatives (output × input × point); not finite where there is none.

    `inputs` are numbers or arrays of `size`, in the order of the equations' names and as the calculation takes them.
    """
    program = equations.program
    given = {name: np.asarray(each, dtype=float) for name, each in zip(equations.names, inputs, strict=True)}
    outputs = np.empty((len(equations.places), size))
    gradients = np.zeros((len(equations.places), len(given), size))
    with np.errstate(all="ignore"):
        values = run(program, given, NUMPY_FUNCTIONS, np.float64)
        for output, last in enumerate(equations.places):
            outputs[output] = values[last]
            by_step: dict[int, Any] = {last: 1.0}
            for place in range(last, -1, -1):
                step = program.steps[place]
                if place in by_step and step.arguments:
                    outer = by_step.pop(place)
                    partials = _DERIVATIVES[step.op](values[place], *(values[each] for each in step.arguments))
                    for argument, partial in zip(step.arguments, partials, strict=True):
                        by_step[argument] = by_step.get(argument, 0.0) + outer * partial
            for column, name in enumerate(equations.names):
                gradients[output, column] = by_step.get(program.inputs[name], 0.0)
    return outputs, gradients
