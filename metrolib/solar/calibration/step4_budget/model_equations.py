"""Puts a calibration's model together from the equations in models/, without the terms that it does not use."""

from __future__ import annotations

import ast
from collections.abc import Mapping
from dataclasses import dataclass, field

from metrolib.gum.inputs import Input
from metrolib.gum.model import find_model

_COMMON = ("f_scale", "f_WRR")  # one input each, however many instruments they enter


@dataclass
class Composition:
    """Equations and their inputs."""

    equations: list[str] = field(default_factory=list)
    inputs: dict[str, Input] = field(default_factory=dict)

    def add(self, model: str, symbol: str, inputs: Mapping[str, Input], *, suffix: str = "", of: str = "") -> None:
        """The equation for `symbol`. A `suffix` on its names, and whose they are (`of`), tell instruments apart."""
        found = find_model(model)
        text = next(line for line in found.equations if line.startswith(f"{symbol} = ")).partition(" = ")[2]
        defined = {line.partition(" = ")[0] for line in self.equations}
        neutral = {
            name: float(quantity.default.magnitude)
            for name, quantity in found.quantities.items()
            if name not in inputs and name + suffix not in defined and quantity.default is not None
        }

        def renamed(name: str) -> str:
            return name if name in _COMMON else name + suffix

        tree = _pruned(ast.parse(text, mode="eval").body, neutral)
        for node in ast.walk(tree):
            if isinstance(node, ast.Name):
                node.id = renamed(node.id)
        self.equations.append(f"{renamed(symbol)} = {ast.unparse(tree)}")
        for name, given in inputs.items():
            description = given.description or found.quantities[name].description
            if of and name not in _COMMON:
                description = f"{description} ({of})"
            self.inputs[renamed(name)] = given.model_copy(update={"description": description})


def _pruned(node: ast.expr, neutral: Mapping[str, float]) -> ast.expr:
    """Without factors of 1 and terms of 0."""
    if isinstance(node, ast.Name) and node.id in neutral:
        return ast.Constant(neutral[node.id])
    if not isinstance(node, ast.BinOp):
        return node
    left, right = _pruned(node.left, neutral), _pruned(node.right, neutral)
    first, second = (side.value if isinstance(side, ast.Constant) else None for side in (left, right))
    if isinstance(node.op, ast.Mult) and first == 1:
        return right
    if isinstance(node.op, ast.Mult) and first == 0:
        return left
    return left if second == (1 if isinstance(node.op, ast.Mult | ast.Div) else 0) else ast.BinOp(left, node.op, right)
