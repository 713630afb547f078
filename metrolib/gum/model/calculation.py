"""A checked model as a calculation: its values over arrays, and its derivatives at a point."""

from __future__ import annotations

import copy
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np

from metrolib._core.arrays import Array
from metrolib._core.errors import InputError
from metrolib._core.findings import Finding
from metrolib.gum.model.dimensions import Checked
from metrolib.gum.model.equations import Program
from metrolib.gum.model.operations import NUMPY_FUNCTIONS, OPERATORS, SAME_NAMES

Gradient: TypeAlias = tuple[list[float], list[list[float]]]

_NEWTON_STEPS = 100


class Calculation(Protocol):
    """A model on plain numbers. An input enters as factor × value + offset; outputs leave in their own units."""

    names: list[str]
    scales: dict[str, tuple[float, float]]
    outputs: dict[str, str]
    warnings: list[str]
    findings: list[Finding]
    notes: list[str]
    """How the equations were read."""
    input_notes: dict[str, list[str]]
    one_at_a_time: bool
    width: int
    """The most arrays that it holds at once."""

    def values(self, inputs: Iterable[Any]) -> list[Any]:
        """The outputs for arrays of inputs, which may be overwritten; NaN where there is none."""

    def gradient(self, point: Sequence[float], widths: Sequence[float]) -> Gradient:
        """The outputs and, for each, its derivatives; `widths` set the steps of numerical ones."""


class _HasValue(Protocol):
    @property
    def value(self) -> float: ...


def entered(calculation: Calculation, inputs: Mapping[str, _HasValue]) -> tuple[list[float], list[float]]:
    """The estimates in the units that the calculation works in, and the factor that converted each."""
    scales = [calculation.scales[symbol] for symbol in calculation.names]
    values = [inputs[symbol].value for symbol in calculation.names]
    return [x * factor + offset for x, (factor, offset) in zip(values, scales, strict=True)], [f for f, _ in scales]


def run(program: Program, inputs: Mapping[str, Any], functions: Mapping[str, Any], number: Any = float) -> list[Any]:
    """Every step's value, for any kind of number."""
    values: list[Any] = []
    for op, arguments, constant, name, _ in program.steps:
        if len(arguments) == 2:
            values.append(functions[op](values[arguments[0]], values[arguments[1]]))
        elif arguments:
            values.append(functions[op](values[arguments[0]]))
        else:
            values.append(inputs[name] if op == "input" else number(constant))
    return values


def numerical_gradient(calculation: Calculation, point: Sequence[float], steps: Sequence[float]) -> Gradient:
    """Central differences, all in one call of the model."""
    count = len(point)
    grid = np.tile(np.asarray(point, dtype=float)[:, None], 2 * count + 1)
    each = np.arange(count)
    grid[each, each] += steps
    grid[each, each + count] -= steps
    spans = grid[each, each] - grid[each, each + count]
    with np.errstate(all="ignore"):
        outputs = [np.broadcast_to(y, 2 * count + 1) for y in calculation.values(list(grid))]
        return [float(y[-1]) for y in outputs], [((y[:count] - y[count:-1]) / spans).tolist() for y in outputs]


def _uncertain_functions() -> dict[str, Any]:
    from uncertainties import umath

    return (
        OPERATORS
        | {name: getattr(umath, name) for name in (*SAME_NAMES, "log10", "hypot", "pow")}
        | {"log2": lambda x: umath.log(x) / math.log(2), "abs": lambda x: -x if _nominal(x) < 0 else x}
        | {"min": lambda a, b: min(a, b, key=_nominal), "max": lambda a, b: max(a, b, key=_nominal)}
    )


def _nominal(number: Any) -> float:
    return float(getattr(number, "nominal_value", number))


class Equations:
    """Explicit or implicit equations; `starts` are the unknowns' starting values, in their own units."""

    one_at_a_time = False

    def __init__(self, checked: Checked, starts: Mapping[str, float]) -> None:
        self.program, self.scales, self.outputs = checked.program, checked.scales, checked.outputs
        self.warnings: list[str] = []
        self.findings, self.notes, self.input_notes = checked.findings, checked.notes, checked.input_notes
        self.starts = {name: start * self.scales[name][0] + self.scales[name][1] for name, start in starts.items()}
        self.names = [name for name in self.program.inputs if name not in starts]
        self.places = [self.program.defined[name] for name in self.outputs]
        kept = {*self.places, *self.program.residuals}
        uses = Counter(place for step in self.program.steps for place in step.arguments)
        self._reused = [place for place in sorted(uses) if uses[place] > 1 and self.program.steps[place].arguments]
        last_use = {place: index for index, step in enumerate(self.program.steps) for place in step.arguments}
        steps = self.program.steps
        self._spent = [
            [p for p in set(step.arguments) if last_use[p] == index and p not in kept and steps[p].op != "constant"]
            for index, step in enumerate(steps)
        ]
        changes = ((step.op != "constant") - len(spent) for step, spent in zip(steps, self._spent, strict=True))
        self.width = len(steps) if starts else max(itertools.accumulate(changes), default=0) + 1

    def _arrays(self, take: Callable[[str], Any]) -> list[Any]:
        """As `run`, but writing over arrays that are spent, the inputs' too, which keeps them in the cache."""
        values: list[Any] = []
        for (op, arguments, constant, name, _), spent in zip(self.program.steps, self._spent, strict=True):
            if not arguments:
                values.append(take(name) if op == "input" else constant)
                continue
            operands = [values[place] for place in arguments]
            free = None
            for place in spent:
                if isinstance(values[place], np.ndarray):
                    free = values[place]
                values[place] = None
            if op == "pow" and arguments[1] not in spent and np.ndim(operands[1]) == 0 and operands[1] == 2:
                values.append(np.square(operands[0], out=free))
            else:
                values.append(NUMPY_FUNCTIONS[op](*operands, out=free))
        return values

    def values(self, inputs: Iterable[Any]) -> list[Any]:
        columns = iter(inputs)
        with np.errstate(all="ignore"):
            if self.starts:
                known = dict(zip(self.names, columns, strict=True))
                values = self._arrays((known | self._solve(known)).__getitem__)
            else:  # the inputs are in the order of their first use, so each is made only when it is needed
                values = self._arrays(lambda _: next(columns))
        return [values[place] for place in self.places]

    @property
    def can_switch(self) -> bool:
        return not self.starts and any(step.op in ("abs", "min", "max") for step in self.program.steps)

    def switches(self, points: Array) -> list[str]:
        """For each output, the abs(), min() or max() that takes both its branches among these points, if any does."""
        with np.errstate(all="ignore"):
            values = run(self.program, dict(zip(self.names, points, strict=True)), NUMPY_FUNCTIONS)
        through: list[str] = []
        for op, arguments, *_ in self.program.steps:
            inherited = next((through[place] for place in arguments if through[place]), "")
            if not inherited and op in ("abs", "min", "max"):
                side = np.mean(values[arguments[0]] > (0 if op == "abs" else values[arguments[1]]))
                inherited = f"{op}()" if 0.01 < side < 0.99 else ""
            through.append(inherited)
        return [through[place] for place in self.places]

    def _solve(self, known: dict[str, Any]) -> dict[str, Any]:
        """Newton's method on all trials at once; NaN where it finds no root."""
        if not self.starts:
            return {}
        size = max((np.size(value) for value in known.values()), default=1)

        def residuals(x: Array) -> Array:
            every = known | dict(zip(self.starts, x.T, strict=True))
            values = self._arrays(lambda name: copy.copy(every[name]))
            return np.stack([np.broadcast_to(values[place], size) for place in self.program.residuals], axis=1)

        start = np.array(list(self.starts.values()))
        x = np.tile(start, (size, 1))
        floor = np.where(start != 0, np.abs(start), [self.scales[name][0] for name in self.starts]) * 1e-3
        f = residuals(x)
        settled = np.zeros(size, dtype=bool)
        for _ in range(_NEWTON_STEPS):
            scale = np.maximum(np.abs(x), floor)
            columns = [(residuals(x + 1e-7 * scale * unit) - f) / 1e-7 for unit in np.eye(len(start))]
            jacobian = np.stack(columns, axis=2)
            stuck = ~(np.abs(np.linalg.slogdet(jacobian)[1]) < np.inf) | ~np.isfinite(f).all(axis=1)
            jacobian[stuck] = np.eye(len(start))
            step = np.linalg.solve(jacobian, np.where(stuck[:, None], 0.0, f)[:, :, None])[:, :, 0]
            settled = ~stuck & (np.abs(step) <= 1e-10).all(axis=1)
            for _ in range(30):  # back off where the step leaves the equations' domain
                f = residuals(x - step * scale)
                outside = ~stuck & ~np.isfinite(f).all(axis=1)
                if not outside.any():
                    break
                step[outside] /= 2
            x = x - step * scale
            if (settled | stuck).all():
                break
        x[~settled] = np.nan
        return dict(zip(self.starts, x.T.copy(), strict=True))

    def gradient(self, point: Sequence[float], widths: Sequence[float]) -> Gradient:
        from uncertainties.core import Variable

        known = dict(zip(self.names, point, strict=True))
        if self.starts:
            with np.errstate(all="ignore"):
                roots = {name: float(root[0]) for name, root in self._solve(known).items()}
            if not all(map(math.isfinite, roots.values())):
                raise InputError(
                    "no solution was found from these starting values",
                    where="model.solve",
                    cure="Start nearer the solution, and check that the equations have one.",
                )
            self.starts = roots  # the trials then stay on the branch of the estimate
            known |= roots
        variables = {name: Variable(value, 1.0) for name, value in known.items()}
        try:
            values = run(self.program, variables, _uncertain_functions())
            for place in self._reused:  # `uncertainties` would otherwise expand a reused result once for each path
                getattr(values[place], "derivatives", None)
        except (ArithmeticError, ValueError, TypeError):
            return [math.nan] * len(self.places), []

        def derivatives(place: int) -> list[float]:
            found = getattr(values[place], "derivatives", {})
            return [found.get(variable, 0.0) for variable in variables.values()]

        rows = [derivatives(place) for place in self.places]
        if self.starts:  # the implicit function theorem (JCGM 102 6.3)
            count = len(self.names)
            h, y = np.array([derivatives(place) for place in self.program.residuals]), np.array(rows)
            try:
                rows = (y[:, :count] - y[:, count:] @ np.linalg.solve(h[:, count:], h[:, :count])).tolist()
            except np.linalg.LinAlgError:
                raise InputError(
                    "at their solution the equations do not change with an unknown, so its sensitivity coefficients "
                    "are infinite",
                    where="model.solve",
                    cure="Move the estimates away from that point, or check that the equations are independent.",
                ) from None
        return [_nominal(values[place]) for place in self.places], rows
