"""A budget made ready for numbers. The GUM law and Monte Carlo both work on this, and on nothing else."""

from __future__ import annotations

from dataclasses import dataclass, field

from metrolib._core.findings import Finding
from metrolib.gum.inputs.lines import Resolved
from metrolib.gum.model.calculation import Calculation
from metrolib.gum.model.spec import Model
from metrolib.gum.results.coverage import Coverage
from metrolib.gum.results.parts import Step
from metrolib.gum.results.rounding import Rounding
from metrolib.gum.results.sources import Source


@dataclass(kw_only=True)
class Problem:
    """A compiled model, its inputs as numbers, and how its results are to be stated."""

    title: str
    model: Model
    calculation: Calculation
    inputs: dict[str, Resolved]
    """Those that the model uses, in the budget's order."""
    sources: dict[str, Source]
    coverage: Coverage
    """Of the first-order result."""
    rounding: Rounding | None = None
    derived: frozenset[str] = frozenset()
    """The inputs that state no `value`: theirs comes from readings, limits or an earlier result."""
    inner: dict[str, tuple[Problem, str]] = field(default_factory=dict)
    """For an input that is another budget's result: that budget and the result's name."""
    scale: str | None = None
    chain: tuple[Step, ...] = ()
    rests_on: tuple[str, ...] = ()
    read_as: tuple[str, ...] = ()
    warnings: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
