"""Equations as text, read against a whitelist into a flat list of operations. Nothing is ever executed."""

from __future__ import annotations

import ast
import keyword
import math
import re
import unicodedata
import warnings
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from metrolib._core.errors import InputError, located
from metrolib.gum.model.operations import OPERATORS

MAX_LENGTH = 100_000
MAX_BRACKETS = 50
MAX_DEPTH = 2_000
MAX_OPERATIONS = 200_000
_MOST_FACTORS = 6

ARITY = dict.fromkeys(
    "sqrt exp log log10 log2 sin cos tan asin acos atan sinh cosh tanh abs radians degrees kelvin celsius".split(), 1
) | dict.fromkeys(("atan2", "hypot", "min", "max"), 2)
ALIASES = {"ln": "log", "lg": "log10", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2"}
_DECIBELS_A_DECADE = {"power_ratio": 10, "amplitude_ratio": 20}
ARITHMETIC: dict[str, Callable[..., float]] = OPERATORS | {"pow": math.pow}  # which gives no complex numbers
_BINARY = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "div", ast.Pow: "pow"}
_SIGNS = str.maketrans({"^": "**", "×": "*", "·": "*", "⋅": "*", "÷": "/", "−": "-", "–": "-", "\u00a0": " "})
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_FUNCTIONS = ", ".join([*ARITY, *_DECIBELS_A_DECADE]).replace("log,", "ln,")
_ALLOWED = f"Use names, numbers, + - * / ^, brackets and the functions {_FUNCTIONS}."


class Operation(NamedTuple):
    """One step; `arguments` are the places of earlier steps."""

    op: str
    arguments: tuple[int, ...] = ()
    number: float = 0.0
    name: str = ""
    equation: int = 0


@dataclass
class Program:
    """Equations in the order of calculation."""

    equations: Sequence[str]
    steps: list[Operation] = field(default_factory=list)
    inputs: dict[str, int] = field(default_factory=dict)
    """The names that are used but not defined; an implicit model's unknowns are among them."""
    defined: dict[str, int] = field(default_factory=dict)
    residuals: list[int] = field(default_factory=list)
    defined_by: dict[str, int] = field(default_factory=dict)
    """The equation that defines each name."""
    factors: dict[int, tuple[tuple[float, int], ...]] = field(default_factory=dict)
    """For a constant that is a product of numbers: each of those, with its power."""

    def add(self, step: Operation) -> int:
        if len(self.steps) >= MAX_OPERATIONS:
            raise InputError(f"the model has over {MAX_OPERATIONS:,} operations", cure="Split it into sub-budgets.")
        self.steps.append(step)
        return len(self.steps) - 1


def equation_place(equations: Sequence[str], index: int) -> str:
    text = equations[index]
    return f"model.equations[{index + 1}] `{text if len(text) <= 80 else text[:77] + '...'}`"


def parse(
    equations: Sequence[str],
    inputs: Collection[str] = (),
    unknowns: Collection[str] = (),
    outputs: Collection[str] = (),
) -> Program:
    """Read equations. The declared names keep their spelling, and may shadow `pi`."""
    reader = _Reader(Program(equations), [*inputs, *unknowns, *outputs], {*inputs, *unknowns} if unknowns else ())
    for index, text in enumerate(equations):
        with located(equation_place(equations, index)):
            reader.read(text, index)
    if len(reader.program.residuals) != len(unknowns):
        raise InputError(
            f"there are {len(unknowns)} unknowns and {len(reader.program.residuals)} equations that constrain them",
            where="model.solve",
            cure="Give one implicit equation for each unknown.",
        )
    return reader.program


def _plain(name: str) -> str:
    # Python reads the micro sign as Greek mu, and likewise for other look-alikes.
    return unicodedata.normalize("NFKC", name)


class _Reader:
    def __init__(self, program: Program, names: Sequence[str], implicit: Collection[str]) -> None:
        self.program = program
        self.implicit = implicit  # in an implicit model, the names that an equation constrains rather than defines
        self.spelling: dict[str, str] = {}
        for name in names:
            if self.spelling.setdefault(_plain(name), name) != name:
                raise InputError(
                    f"the names '{name}' and '{self.spelling[_plain(name)]}' look alike", cure="Rename one."
                )
        self.equation = 0

    def read(self, text: str, index: int) -> None:
        self.equation = index
        if len(text) > MAX_LENGTH:
            raise InputError(f"the equation is over {MAX_LENGTH:,} characters", cure="Split it into several equations.")
        sides = text.split("=")
        if len(sides) != 2:
            raise InputError("an equation must have exactly one '='", cure='Write it like "R = V / E".')
        left, right = (parse_expression(side) for side in sides)
        program = self.program
        name = self.spelling.get(left.id, left.id) if isinstance(left, ast.Name) else ""
        place = self._walk(right)
        if name and name not in self.implicit and name not in program.defined and name not in program.inputs:
            program.defined[name], program.defined_by[name] = place, index
        elif self.implicit:
            program.residuals.append(self._step("sub", self._walk(left), place))
        elif name in program.defined:
            raise InputError(f"'{name}' is defined twice", cure="Give each result its own name.")
        else:
            raise InputError(
                f"'{name}' is used before it is defined" if name else "the left side is not a single name",
                cure="Define each name before its use. For an implicit equation, give the unknown a starting value: "
                'solve = { x = "1 m" }.',
            )

    def _walk(self, root: ast.expr) -> int:
        """Without recursion, as a sum of a thousand terms is a thousand levels deep."""
        places: list[int] = []
        todo: list[tuple[ast.expr, int, int | None]] = [(root, 0, None)]
        while todo:
            node, depth, count = todo.pop()
            if depth > MAX_DEPTH:
                raise _too_deep()
            if count is None:
                children = _children(node)
                todo.append((node, depth, len(children)))
                todo += [(child, depth + 1, None) for child in reversed(children)]
            else:
                arguments = [places.pop() for _ in range(count)][::-1]
                places.append(self._emit(node, arguments))
        return places[0]

    def _emit(self, node: ast.expr, arguments: list[int]) -> int:
        if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
            return self._constant(float, node.value)
        if isinstance(node, ast.Name):
            return self._name(self.spelling.get(node.id, node.id))
        if isinstance(node, ast.BinOp):
            return self._step(_BINARY[type(node.op)], *arguments)
        if isinstance(node, ast.UnaryOp):
            return self._step("neg", *arguments) if isinstance(node.op, ast.USub) else arguments[0]
        assert isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
        function = ALIASES.get(node.func.id, node.func.id)
        if function in _DECIBELS_A_DECADE and len(arguments) == 1:
            decades = self._step("div", arguments[0], self._constant(float, _DECIBELS_A_DECADE[function]))
            return self._step("pow", self._constant(float, 10), decades)
        if function not in ARITY:  # no near name is offered: cot is not cos, and a spreadsheet's LOG is not log
            raise InputError(
                f"'{function}' is not a known function of {len(arguments)} argument(s)",
                cure=f"A product needs its '*'. The functions, in lower case, are {_FUNCTIONS}.",
            )
        while function in ("min", "max", "hypot") and len(arguments) > 2:
            arguments[:2] = [self._step(function, *arguments[:2])]
        if len(arguments) != ARITY[function]:
            raise InputError(
                f"{function} takes {ARITY[function]} argument(s), not {len(arguments)}",
                cure="Correct the arguments. Write numbers with a decimal point, not a comma.",
            )
        return self.program.add(Operation(function, tuple(arguments), name=node.func.id, equation=self.equation))

    def _name(self, name: str) -> int:
        program = self.program
        if name in program.defined:
            return program.defined[name]
        if name in ("pi", "π") and name not in self.spelling:
            return self._constant(float, math.pi)
        if name not in program.inputs:
            program.inputs[name] = program.add(Operation("input", name=name, equation=self.equation))
        return program.inputs[name]

    def _step(self, op: str, *arguments: int) -> int:
        steps = [self.program.steps[place] for place in arguments]
        if op in ARITHMETIC and all(step.op == "constant" for step in steps):
            place = self._constant(ARITHMETIC[op], *(step.number for step in steps))
            if op in ("mul", "div", "neg"):
                self.program.factors[place] = self._factors(op, arguments)
            return place
        return self.program.add(Operation(op, arguments, equation=self.equation))

    def _factors(self, op: str, constants: Sequence[int]) -> tuple[tuple[float, int], ...]:
        found = []
        for place, sign in zip(constants, (1, -1 if op == "div" else 1), strict=False):
            own = self.program.factors.get(place, ((self.program.steps[place].number, 1),))
            found += [(number, sign * power) for number, power in own]
        return tuple(found[-_MOST_FACTORS:])

    def _constant(self, function: Callable[..., float], *numbers: float) -> int:
        try:
            number = function(*numbers)
        except (ArithmeticError, ValueError):
            number = math.nan
        if not math.isfinite(number):
            raise InputError(
                "a constant in the equation is too large or undefined", cure="Check its powers and divisions."
            )
        return self.program.add(Operation("constant", number=number, equation=self.equation))


def _too_deep() -> InputError:
    return InputError(
        f"the equation has over {MAX_BRACKETS} levels of brackets or {MAX_DEPTH:,} operations in a row",
        cure="Split it into several equations with intermediate results.",
    )


def parse_expression(text: str) -> ast.expr:
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda run: "^" + run[0].translate(_RAISED), text)
    text = " ".join(text.translate(_SIGNS).split())
    text = re.sub(r"(?<![\w.])(\d+\.?\d*(?:e-?\d+)?) ?°(?![CF])", r"radians(\1)", text)
    text = re.sub(r"√ ?([\w.]+)(?![\w.(])", r"sqrt(\1)", text).replace("√(", "sqrt(")
    depth = 0
    for bracket in re.findall(r"[()]", text):
        depth += 1 if bracket == "(" else -1
        if depth > MAX_BRACKETS:
            raise _too_deep()
    for word in re.findall(r"[^\W\d]\w*|#", text):
        if word == "#" or keyword.iskeyword(word):
            cure = f"If it is a quantity, name it '{word}_'." if word != "#" else _ALLOWED
            raise InputError(f"'{word}' cannot be used in an equation", cure=cure)
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text, mode="eval").body
    except (RecursionError, MemoryError):
        raise _too_deep() from None
    except (SyntaxError, ValueError):
        raise InputError(
            "this cannot be read as arithmetic",
            cure=f"Check its brackets, and that each product has its '*'. {_ALLOWED}",
        ) from None


def _children(node: ast.expr) -> list[ast.expr]:
    """The operands of a node that the whitelist allows."""
    if isinstance(node, ast.Name) or (isinstance(node, ast.Constant) and type(node.value) in (int, float)):
        return []
    if isinstance(node, ast.BinOp) and type(node.op) in _BINARY:
        return [node.left, node.right]
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.UAdd):
        return [node.operand]
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
        return list(node.args)
    raise InputError("this cannot be read as arithmetic", cure=_ALLOWED)
