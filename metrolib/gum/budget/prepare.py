"""From a budget as it was written to a problem in numbers: files read, units settled, sources named."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from metrolib._core.errors import InputError, located, nearest
from metrolib._core.files import Files
from metrolib._core.stored import fingerprint
from metrolib.gum.budget.definition import BudgetDefinition
from metrolib.gum.budget.first_order import first_order
from metrolib.gum.budget.fitted_inputs import fitted_inputs
from metrolib.gum.budget.input_files import carried_from_file, with_columns
from metrolib.gum.budget.problem import Problem
from metrolib.gum.inputs.components import resolve
from metrolib.gum.inputs.correlations import correlate
from metrolib.gum.inputs.spec import Carried, Input, carry
from metrolib.gum.model.spec import Model, as_equations, compile_model, find_model
from metrolib.gum.results.sources import merge_sources

MAX_NESTING = 20


def prepare(
    budget: BudgetDefinition, files: Files, *, scope: str | None = None, within: tuple[Path | None, ...] = ()
) -> Problem:
    """Read a budget's files and compile its model. `within` are the budgets that it is an input of."""
    warnings: list[str] = []
    inner: dict[str, tuple[Problem, str]] = {}
    specs: dict[str, Input] = {}
    for name, spec in budget.inputs.items():
        with located(f"inputs.{name}"):
            carried = carried_from_file(spec, files, warnings)
            if spec.budget is not None:
                carried, inner[name] = _sub_budget(spec, files, within, warnings)
            elif carried is not None and carried.nonlinear:
                warnings.append(
                    f"{name} is an earlier result whose Monte Carlo interval differed from its GUM interval. It enters "
                    "here in its first-order form; give its budget as the input to carry the whole distribution."
                )
            update = dict.fromkeys(("record", "budget", "dcc", "result")) | {"carried": carried}
            specs[name] = with_columns(spec.model_copy(update=update) if carried else spec, files, warnings)
    for label, curve in budget.fits.items():
        with located(f"fits.{label}"):
            for name, spec in fitted_inputs(label, curve, files, warnings).items():
                if specs.setdefault(name, spec) is not spec:
                    raise InputError(f"'{name}' is an input already", cure="Rename one.")
    model, met_library = as_equations(find_model(budget.model, files), list(specs))
    for name, expected in model.quantities.items():
        if name not in specs and expected.default is not None:
            specs[name] = Input(value=expected.default)

    scope = scope or _scope(budget, model, specs)
    origin = budget.title or model.title
    inputs = {}
    for name, spec in specs.items():
        with located(f"inputs.{name}"):
            inputs[name] = resolve(name, spec, scope, origin, warnings)
        if not spec.description and name in model.quantities:
            inputs[name].description = model.quantities[name].description
    units = {name: each.unit for name, each in inputs.items()}
    values = {name: each.value for name, each in inputs.items()}
    calculation = compile_model(model, units, values, plain=met_library)
    used = set(calculation.names)
    for name in inputs:
        if name not in used:
            hint = nearest(name, [other for other in used if other not in budget.inputs])
            if hint.startswith("Did you mean"):  # a misspelt optional input would otherwise take its default
                raise InputError("the model has no such input", where=f"inputs.{name}", cure=hint)
            warnings.append(f"The input {name} is not in the model, so it adds nothing.")

    leaves = [leaf.source for each in inputs.values() for leaf in each.line.leaves() if leaf.source]
    sources = merge_sources(
        [*leaves, *(source for problem, _ in inner.values() for source in problem.sources.values())]
    )
    correlate(inputs, budget.correlations, sources, warnings)
    earlier = {name: spec.carried for name, spec in specs.items() if spec.carried and name in used}
    warnings += _twins(budget, earlier)
    return Problem(
        title=origin,
        model=model,
        calculation=calculation,
        inputs={name: each for name, each in inputs.items() if name in used},
        sources=sources,
        coverage=budget.coverage,
        rounding=budget.rounding,
        derived=frozenset(name for name, spec in budget.inputs.items() if spec.value is None),
        inner=inner,
        scale=_scale(budget, earlier, warnings),
        chain=tuple({step.id: step for carried in earlier.values() for step in carried.chain}.values()),
        rests_on=tuple(dict.fromkeys(carried.chain[-1].id for carried in earlier.values() if carried.chain)),
        warnings=warnings + calculation.warnings,
    )


def _scope(budget: BudgetDefinition, model: Model, specs: dict[str, Input]) -> str:
    """What makes this budget's sources its own: its content, and not where it is kept or how it is evaluated."""

    def content(spec: Input) -> Any:
        keys = spec.model_dump(mode="json", exclude_defaults=True, exclude={"carried"})
        return [keys, spec.carried.value, spec.carried.contributions] if spec.carried else keys

    described = model.model_dump(mode="json", include={"equations", "function"})
    return fingerprint(budget.title, described, {name: content(spec) for name, spec in specs.items()})


def _sub_budget(
    spec: Input, files: Files, within: tuple[Path | None, ...], warnings: list[str]
) -> tuple[Carried, tuple[Problem, str]]:
    path = None
    with located("budget"):
        if isinstance(spec.budget, str):
            path = files.take(spec.budget, role="budget")
            budget, files = BudgetDefinition.from_file(path), files.within(path.parent)
        elif isinstance(spec.budget, BudgetDefinition):
            budget, files = spec.budget, files.within(spec.budget._base)
        elif isinstance(spec.budget, dict):
            budget = BudgetDefinition.from_dict(spec.budget)
        else:
            raise InputError("this is not a budget", cure="Give the path of a budget's file.")
        if (path is not None and path in within) or len(within) >= MAX_NESTING:
            raise InputError(
                f"the budgets are inputs of each other, or over {MAX_NESTING} deep",
                cure="Break the circle with a record.",
            )
        if budget.sweep is not None:
            raise InputError("a sweep cannot be an input", cure="Use its record, and name one result.")
        with located(str(spec.budget) if path else ""):
            problem = prepare(budget, files, within=(*within, path))
            results = first_order(problem, problem.inputs, warnings)
        name = spec.result or next(iter(results))
        if name not in results or (spec.result is None and len(results) > 1):
            raise InputError(f"its results are {', '.join(results)}", cure='Name one with result = "...".')
    warnings += problem.warnings
    return carry(results[name]), (problem, name)


def _twins(budget: BudgetDefinition, earlier: dict[str, Carried]) -> list[str]:
    """Separate budgets with the very same content get the same ids; only the user can tell them from a copy."""
    first: dict[str, tuple[str, Any]] = {}
    texts = []
    for name, spec in budget.inputs.items():
        if (place := spec.record or spec.budget) is None or name not in earlier:
            continue
        carried = earlier[name]
        twin, its_place = first.setdefault(fingerprint(carried.value, carried.contributions), (name, place))
        same = place == its_place if isinstance(place, str) else place is its_place
        if not same and any(carried.contributions.values()):
            texts.append(
                f"{twin} and {name} come from identical budgets, so they count as one measurement, with r = 1. "
                "If they are separate measurements, give the budgets different titles."
            )
    return texts


def _scale(budget: BudgetDefinition, earlier: dict[str, Carried], warnings: list[str]) -> str | None:
    scales = {carried.scale: name for name, carried in earlier.items() if carried.scale}
    if len(scales) > 1:
        raise InputError(
            "the inputs are on different scales: " + ", ".join(f"{name} on {scale}" for scale, name in scales.items()),
            where="inputs",
            cure="Bring them to one scale first.",
        )
    inherited = next(iter(scales), None)
    if inherited and budget.scale not in (None, inherited):
        warnings.append(
            f"{scales[inherited]} is on the {inherited} scale and the result is stated on the {budget.scale} scale: "
            "the model must make that change."
        )
    return budget.scale or inherited
