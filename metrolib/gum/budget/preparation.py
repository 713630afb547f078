"""From a budget as it was written to a problem in numbers: files read, units settled, sources named."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import Files
from metrolib._core.findings import Finding, settle
from metrolib._core.stored import fingerprint
from metrolib.gum.budget.definition import BudgetDefinition
from metrolib.gum.budget.input_files import coverage_as_certified
from metrolib.gum.budget.problem import Problem
from metrolib.gum.budget.propagation import first_order
from metrolib.gum.budget.read_inputs import with_files_read
from metrolib.gum.inputs.components import resolve
from metrolib.gum.inputs.correlations import correlate
from metrolib.gum.inputs.covariances import with_stated_variances
from metrolib.gum.inputs.lines import Resolved
from metrolib.gum.inputs.spec import Carried, Input, carry
from metrolib.gum.inputs.twins import twin_findings
from metrolib.gum.model.compilation import as_equations, compile_model
from metrolib.gum.model.spec import Model, find_model
from metrolib.gum.results.chain import common_scale
from metrolib.gum.results.result import Result
from metrolib.gum.results.sources import merge_sources
from metrolib.gum.units.labels import declared_labels

MAX_NESTING = 40
MAX_LINES = 500_000


@dataclass(frozen=True)
class _Nesting:
    """Where a budget stands among those that are inputs of each other."""

    within: tuple[object, ...] = ()
    """The budgets that it is an input of."""
    named: Mapping[str, tuple[Any, Files]] = field(default_factory=dict)
    """The `shared_budgets` of those."""
    done: dict[object, tuple[Problem, dict[str, Result], Any]] = field(default_factory=dict)
    """Each sub-budget so far with its results and itself, so that it is evaluated once however often it is used."""


def prepare(budget: BudgetDefinition, files: Files, *, scope: str | None = None) -> Problem:
    """Read a budget's files and compile its model."""
    with declared_labels(budget.label_units):
        return _prepare(budget, files, scope, _Nesting())


def _prepare(budget: BudgetDefinition, files: Files, scope: str | None, nesting: _Nesting) -> Problem:
    warnings: list[str] = []
    findings: list[Finding] = []
    specs, inner = _read_inputs(budget, files, nesting, warnings)
    if budget.fits or budget.designs:
        from metrolib.gum.budget.fitted_inputs import fitted_inputs

        for name, spec in fitted_inputs(budget.fits, budget.designs or {}, files, warnings, findings).items():
            if specs.setdefault(name, spec) is not spec:
                raise InputError(
                    f"'{name}' is an input already", where="fits", cure="Rename the input or the coefficient."
                )
    model, met_library = as_equations(find_model(budget.model, files), list(specs))
    for name, expected in model.quantities.items():
        if name not in specs and expected.default is not None:
            specs[name] = Input(value=expected.default)
    specs = with_stated_variances(specs, budget.correlations)

    origin = budget.title or model.title
    inputs = _resolve(specs, model, scope or _scope(budget, model, specs), origin, warnings)
    units = {name: each.unit for name, each in inputs.items()}
    values = {name: each.value for name, each in inputs.items()}
    swept = budget.sweep.values if budget.sweep else {}
    exact = {name for name, each in inputs.items() if not each.terms and name not in swept}
    calculation = compile_model(model, units, values, plain=met_library, exact=exact)
    used = set(calculation.names)
    warnings += _unused(budget, inputs, used)
    _check_size(len(calculation.outputs), [inputs[name] for name in used])

    leaves = [leaf.source for each in inputs.values() for leaf in each.line.leaves() if leaf.source]
    sources = merge_sources([*leaves, *(source for below, _ in inner.values() for source in below.sources.values())])
    correlate(inputs, budget.correlations, sources, warnings)
    earlier = {name: spec.carried for name, spec in specs.items() if spec.carried and name in used}
    scale = _scale(budget, earlier, warnings)
    findings += [finding for name, each in inputs.items() if name in used for finding in each.findings]
    findings += [finding for below, _ in inner.values() for finding in below.findings]
    findings += [*calculation.findings, *twin_findings(budget.inputs, earlier)]
    return Problem(
        title=origin,
        model=model,
        calculation=calculation,
        inputs={name: each for name, each in inputs.items() if name in used},
        sources=sources,
        coverage=coverage_as_certified(budget.coverage, specs, inputs)._by_gum(),
        rounding=budget.rounding,
        derived=frozenset(name for name, spec in budget.inputs.items() if spec.value is None),
        inner=inner,
        scale=scale,
        chain=tuple({step.id: step for carried in earlier.values() for step in carried.chain}.values()),
        rests_on=tuple(dict.fromkeys(carried.chain[-1].id for carried in earlier.values() if carried.chain)),
        read_as=(*calculation.notes, *(budget.sheet.read_as if budget.sheet else ())),
        warnings=list(dict.fromkeys(warnings + calculation.warnings)),
        findings=list(dict.fromkeys(findings)),
    )


def _read_inputs(
    budget: BudgetDefinition, files: Files, nesting: _Nesting, warnings: list[str]
) -> tuple[dict[str, Input], dict[str, tuple[Problem, str]]]:
    """The inputs with all that they name in place; and for those that are budgets, the problem and its result."""
    named = {name: (shared, files) for name, shared in (budget.shared_budgets or {}).items()}
    nesting = replace(nesting, named={**nesting.named, **named})
    specs, inner = {}, {}
    for name, spec in budget.inputs.items():
        with located(f"inputs.{name}"):
            if spec.budget is not None:
                with located("budget"):
                    problem, result = _sub_budget(spec, files, nesting)
                inner[name] = problem, result.name
                warnings += problem.warnings
                spec = spec.model_copy(update={"budget": None, "result": None, "carried": carry(result)})
            specs[name] = with_files_read(spec, files, warnings)
        if name not in inner and (carried := specs[name].carried) is not None and carried.nonlinear:
            warnings.append(
                f"{name} is an earlier result whose Monte Carlo interval differed from its GUM interval. Only "
                "its first-order result is used here. To keep its whole distribution, give its `budget` as the input."
            )
    return specs, inner


def _resolve(
    specs: dict[str, Input], model: Model, scope: str, origin: str, warnings: list[str]
) -> dict[str, Resolved]:
    inputs = {}
    for name, spec in specs.items():
        with located(f"inputs.{name}"):
            inputs[name] = resolve(name, spec, scope, origin, warnings)
        if not spec.description and name in model.quantities:
            inputs[name].description = model.quantities[name].description
    return inputs


def _unused(budget: BudgetDefinition, inputs: dict[str, Resolved], used: set[str]) -> list[str]:
    """A warning for each input that the model does not use. A fit gives all its unknowns, wanted or not."""
    texts = []
    unknowns = {name for design in (budget.designs or {}).values() for name in design.unknowns}
    for name in inputs:
        if name not in used and name not in unknowns:
            hint = nearest(name, [other for other in used if other not in budget.inputs])
            if hint.startswith("Did you mean"):  # a misspelt optional input would otherwise take its default
                raise InputError("the model has no such input", where=f"inputs.{name}", cure=hint)
            texts.append(f"The input {name} is not in the model, so it adds nothing.")
    return texts


def _check_size(outputs: int, inputs: list[Resolved]) -> None:
    lines = outputs * sum(max(len(each.terms), 1) for each in inputs)
    if lines > MAX_LINES:
        raise InputError(
            f"the budgets of its {outputs:,} results would have {lines:,} lines in all, and the limit is {MAX_LINES:,}",
            where="model.outputs",
            cure="Evaluate fewer results at a time. Budgets with the same title, equations and inputs share their "
            "sources, so their results stay correlated.",
        )


def _scope(budget: BudgetDefinition, model: Model, specs: dict[str, Input]) -> str:
    """What makes this budget's sources its own: its content, and not where it is kept or how it is evaluated."""

    def content(spec: Input) -> Any:
        keys = spec.model_dump(mode="json", exclude_defaults=True, exclude={"carried"})
        return [keys, spec.carried.value, spec.carried.contributions] if spec.carried else keys

    described = model.model_dump(mode="json", include={"equations", "function"})
    return fingerprint(budget.title, described, {name: content(spec) for name, spec in specs.items()})


def _sub_budget(spec: Input, files: Files, nesting: _Nesting) -> tuple[Problem, Result]:
    given = spec.budget
    if isinstance(given, str) and given in nesting.named:
        given, files = nesting.named[given]
    path = files.take(given, role="budget") if isinstance(given, str) else None
    identity = path or (id(given), files.base)
    if identity in nesting.within or len(nesting.within) >= MAX_NESTING:
        raise InputError(
            f"the budgets are inputs of each other, or are nested over {MAX_NESTING} levels deep",
            cure="Evaluate one of them first, and give its `record` as the input in place of its `budget`.",
        )
    if identity not in nesting.done:
        budget, files = _definition(path or given, files)
        if budget.sweep is not None:
            raise InputError("a sweep cannot be an input", cure="Use its record, and name one result.")
        with located(str(given) if path else ""), declared_labels(budget.label_units):
            problem = _prepare(budget, files, None, replace(nesting, within=(*nesting.within, identity)))
            nesting.done[identity] = problem, first_order(problem, problem.inputs, problem.warnings), given
        problem.findings = [each for each in settle(problem.findings, budget.accept) if each.accepted is None]
    problem, results, _ = nesting.done[identity]
    name = spec.result or next(iter(results))
    if name not in results or (spec.result is None and len(results) > 1):
        raise InputError(f"this budget has the results {', '.join(results)}", cure='Name one with result = "...".')
    return problem, results[name]


def _definition(given: Any, files: Files) -> tuple[BudgetDefinition, Files]:
    """A sub-budget, and the ledger for the paths inside it."""
    if isinstance(given, Path):
        return BudgetDefinition.from_file(given), files.within(given.parent)
    if isinstance(given, BudgetDefinition):
        return given, files.within(given._base)
    if isinstance(given, dict):
        return BudgetDefinition.from_dict(given), files
    raise InputError("this is not a budget", cure="Give the path of a budget's file.")


def _scale(budget: BudgetDefinition, earlier: dict[str, Carried], warnings: list[str]) -> str | None:
    scales = {carried.scale: name for name, carried in earlier.items() if carried.scale}
    inherited = common_scale(scales, "inputs", where="inputs")
    if inherited and budget.scale not in (None, inherited):
        warnings.append(
            f"{scales[inherited]} is on the {inherited} scale, but the result is stated on the {budget.scale} scale. "
            "Check that the model makes that conversion."
        )
    return budget.scale or inherited
