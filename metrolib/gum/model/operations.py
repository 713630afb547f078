"""The operations of equations, as functions of numbers and of arrays."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

OPERATORS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "pow": operator.pow,
    "neg": operator.neg,
}
SAME_NAMES = "sqrt exp log sin cos tan asin acos atan atan2 sinh cosh tanh".split()
NUMPY_FUNCTIONS: dict[str, Any] = (
    {name: getattr(np, name) for name in (*SAME_NAMES, "log10", "log2", "hypot", "abs")}
    | {"add": np.add, "sub": np.subtract, "mul": np.multiply, "div": np.divide, "pow": np.power, "neg": np.negative}
    | {"min": np.minimum, "max": np.maximum}
)
