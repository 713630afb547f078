"""A sheet with no equation, as the linear model that its sensitivity coefficients make."""

from __future__ import annotations

import keyword
import math
import re
import unicodedata
from typing import Any

from metrolib._core.errors import InputError, located
from metrolib._core.spec import validate
from metrolib.data.cells import plain_unit, split_amount
from metrolib.gum.inputs.components import resolve
from metrolib.gum.inputs.spec import Input
from metrolib.gum.inputs.widths import could_be_amount
from metrolib.gum.model.equations import ALIASES, ARITY
from metrolib.gum.spreadsheet.layout import Sheet, SheetInput, canonical, estimate_of
from metrolib.gum.spreadsheet.rows import Row
from metrolib.gum.spreadsheet.totals import own_figure
from metrolib.gum.units.quantities import (
    coherent,
    convert,
    has_dimension,
    in_unit,
    interval_unit,
    is_offset,
    parse_unit,
    unit_text,
)
from metrolib.gum.units.sizes import RELATIVE_UNITS


def with_sensitivities(sheet: Sheet) -> dict[str, Any]:
    """The sheet's own linear model: the result's value, plus each coefficient times its input's deviation."""
    unknown = [heading for heading in sheet.columns.unknown_figures if heading in sheet.columns.unused]
    if "sensitivity" not in sheet.rows[0].headings and unknown:
        raise InputError(
            f"there is neither a model nor a column of sensitivities, and '{unknown[0]}' is not known",
            cure="Give the coefficients the heading 'sensitivity', or add a row such as `model, R = V / E`. "
            f'To ignore that column, give --column "{unknown[0]}=ignore".',
        )
    if "sensitivity" not in sheet.rows[0].headings:
        sheet.remarks.append("The sheet has no model and no sensitivities, so each coefficient is taken as 1.")
    last = sheet.rows[-1]
    described = last.cells.keys() & {"sensitivity", "distribution", "divisor"}
    if "sensitivity" in last.headings and not described and last.cells.keys() >= {"quantity", "estimate"}:
        sheet.rows.pop()  # EA-4/02 closes the table with the result
        sheet.keys.setdefault("result", (last.line, last.cells["quantity"]))
        with located(f"line {last.line}"):
            role = "contribution" if split_amount(last.cells.get("contribution", "")) else last.size_role
            if role is not None:
                sheet.totals.figures.append(own_figure(last, "expanded" if role == "expanded" else "standard", role))
            number, own = estimate_of(last)
        sheet.keys.setdefault("value", (last.line, f"{number:.17e} {own}"))
    sources = [each for each in sheet.inputs() if each.rows]
    if not sources:
        raise InputError("no row has an uncertainty", cure="Fill in the column of uncertainties.")
    value, value_unit = sheet.amount("value") if "value" in sheet.keys else (0.0, "")
    unit = _result_unit(sheet, sources, value_unit)
    for figure in sheet.totals.figures:
        figure["unit"] = figure["unit"] or unit
    taken = {*ARITY, *ALIASES, "pi"}
    result = _symbol(sheet.keys.get("result", (0, "y"))[1], taken)
    names = [_symbol(each.label, taken) for each in sources]
    inputs, constants, terms = {}, {}, []
    relative = (
        canonical(unit) in RELATIVE_UNITS
        and "value" in sheet.keys
        and canonical(value_unit or unit) not in RELATIVE_UNITS
    )
    if relative and could_be_amount(canonical(value_unit), canonical(unit), value):
        raise InputError(
            f"figures in {unit} may be absolute, or relative to the result in {value_unit}",
            where=f"line {sources[0].first.line}",
            cure=f"Give absolute uncertainties in {value_unit}, and relative ones in %.",
        )
    for name, each in zip(names, sources, strict=True):
        with located(f"line {each.first.line}"):
            estimate, own = _input_unit(each, unit)
            coefficient, per = _coefficient(each.first, own, unit)
        inputs[name] = sheet.spec(each, estimate, own, absolute=True)
        _check_contributions(sheet, each, inputs[name], coefficient, per, unit)
        deviation = name
        if estimate or canonical(own) != unit_text(interval_unit(own)):
            constants[origin := _symbol(f"{name}_0", taken)] = f"{estimate!r} {own}"
            deviation = f"({name} - {origin})"
        if per:
            constants[factor := _symbol(f"c_{name}", taken)] = f"{coefficient!r} {per}"
            terms.append(f"{factor}*{deviation}")
        else:
            terms.append({1.0: "", -1.0: "-"}.get(coefficient, f"{coefficient!r}*") + deviation)
    total = " + ".join(terms).replace("+ -", "- ")
    if "value" in sheet.keys:
        constants[origin := _symbol(f"{result}_0", taken)] = f"{value!r} {value_unit or unit}"
        total = f"{origin}*(1 + {total})" if relative else f"{origin} + {total}"
        shown = value_unit or unit
    else:
        shown = unit_text(interval_unit(unit))
        sheet.remarks.append("The sheet gives no value for the result, so it is shown as 0.")
    quantities = {name: {"default": text.strip()} for name, text in constants.items()}
    model = {"equations": [f"{result} = {total}"], "outputs": {result: shown}, "quantities": quantities}
    return {"model": model, "inputs": inputs}


def _result_unit(sheet: Sheet, sources: list[SheetInput], value_unit: str) -> str:
    """The unit that the contributions are in."""
    first = sources[0].first
    if "unit" in sheet.keys:
        with located(f"line {sheet.keys['unit'][0]}"):
            return canonical(plain_unit(sheet.keys["unit"][1]))
    own = set()
    for each in sources:
        for row in each.rows:
            with located(f"line {row.line}"):
                own.add(canonical(row.size()[1] or estimate_of(row)[1] or estimate_of(each.first)[1]))
    stated = first.amount("contribution")[1] if split_amount(first.cells.get("contribution", "")) else ""
    stated = stated or first.cells.get("contribution_unit", "")
    if stated and (canonical(stated) != "%" or own == {"%"}):  # else it is a share of the variance
        return stated
    if value_unit and not own <= set(RELATIVE_UNITS):
        return value_unit
    if len(own) == 1:
        return own.pop()
    sizes = {_in_si(unit): unit_text(interval_unit(unit)) for unit in sorted(own, reverse=True)}
    # Units of one size may still differ, as Hz and Bq do; those of temperature do not.
    are_distinct = len(sizes) == len(own) or any(map(is_offset, own))
    if len({dimension for dimension, _ in sizes}) == 1 and are_distinct and "" not in own:
        return sizes[min(sizes, key=lambda size: size[1])]  # the smallest, which shows the most digits
    raise InputError(
        "the rows have different units, and the unit of the result is not stated",
        cure="Add a row above the table with the word unit, and then the unit of the result.",
    )


def _in_si(unit: str) -> tuple[Any, float]:
    return parse_unit(unit).dimensionality, coherent(unit)[0]


def _check_contributions(sheet: Sheet, each: SheetInput, spec: dict[str, Any], c: float, per: str, unit: str) -> None:
    """The sheet's own arithmetic shows whether its units and divisors were understood."""
    column = [split_amount(row.cells.get("contribution", "")) for row in sheet.rows]
    total = sum(abs(sheet.notation.read([cell[0]], largest=-1.0)[0] or 0) for cell in column if cell)
    row = each.rows[0]
    if len(each.rows) > 1 or not split_amount(row.cells.get("contribution", "")):
        return
    stated, own = row.amount("contribution")
    if abs(total - 100) < 2 or abs(total - 1) < 0.02 or (own and not has_dimension(own, unit)):
        return  # shares, or variances
    found = resolve("", validate(Input, spec), "", "", [])
    product = interval_unit(found.unit) * parse_unit(per)
    ours = convert(abs(c) * math.hypot(*found.terms.values()), product, interval_unit(own or unit), True)
    digits = re.search(r"[.,](\d+)", row.cells["contribution"])
    rounding = 0.0 if re.search(r"\d[eE]", row.cells["contribution"]) else 10.0 ** -len(digits[1] if digits else "")
    if abs(ours - abs(stated)) > 0.15 * max(ours, abs(stated)) + 0.6 * rounding:
        raise InputError(
            f"the row's figures give a contribution of {ours:.3g} {own or unit}".rstrip()
            + f", but the sheet has {row.cells['contribution']}",
            where=f"line {row.line}",
            cure="Check the row's units, divisor and sensitivity. If they are right, empty the cell of the "
            "contribution.",
        )


def _input_unit(each: SheetInput, result_unit: str) -> tuple[float, str]:
    """The estimate and unit of an input of the linear model. In a budget of relative terms, each is a share."""
    estimate, unit = estimate_of(each.first)
    size_unit = each.rows[0].size()[1]
    if canonical(size_unit) in RELATIVE_UNITS and canonical(result_unit) in RELATIVE_UNITS:
        return 0.0, size_unit
    if "estimate" not in each.first.cells:
        return 0.0, unit_text(interval_unit(size_unit or unit or result_unit))
    return estimate, unit or (size_unit if canonical(size_unit) not in RELATIVE_UNITS else "")


def _coefficient(row: Row, unit: str, result_unit: str) -> tuple[float, str]:
    """A sensitivity and its unit. A bare one is in the result's unit per the row's."""
    if "sensitivity" not in row.cells and "sensitivity" in row.headings:
        raise InputError("the sensitivity coefficient is missing", cure="Fill it in. It is often 1.")
    number, own = row.amount("sensitivity") if "sensitivity" in row.cells else (1.0, "")
    own = own or row.cells.get("sensitivity_unit", "")
    source, target = interval_unit(unit), interval_unit(result_unit)
    quotient = unit_text(target / source)
    if own or not quotient:
        return number, own
    if has_dimension(quotient, "") and (
        abs(number) == 1 or math.isclose(abs(number), convert(1.0, source, target, True))
    ):
        return math.copysign(1, number), ""
    size_unit = row.size()[1] if row.size_role else ""
    other = bool(size_unit) and has_dimension(size_unit, unit) and canonical(size_unit) not in RELATIVE_UNITS
    other = other and not math.isclose(convert(1.0, size_unit, source, True), 1)
    is_share = canonical(unit) in RELATIVE_UNITS or ("/" in canonical(unit) and has_dimension(unit, ""))  # as µV/V is
    if has_dimension(quotient, "") or other or "sensitivity" not in row.cells or (is_share and abs(number) == 1):
        cure = "Write the sensitivity with its unit, which is the unit of the result divided by the unit of the input."
        if is_share:
            cure = (
                "Write the sensitivity with its unit. If the row is relative to the result, write the result's value."
            )
        raise InputError(
            f"the row is {in_unit(size_unit or unit)} and the result is {in_unit(result_unit)}, so a sensitivity "
            f"of {number:g} can be read in more than one way",
            cure=cure,
        )
    return number, quotient


def _symbol(label: str, taken: set[str]) -> str:
    """A new name, fit for an equation, that is as like `label` as can be."""
    stem = re.sub(r"\W+", "_", unicodedata.normalize("NFKC", label)).strip("_")[:40].rstrip("_")
    stem = "".join(letter for letter in stem if f"x{letter}".isidentifier())
    stem = stem if stem.isidentifier() and not keyword.iskeyword(stem) else f"x_{stem}".rstrip("_")
    name, number = stem, 1
    while name in taken:
        number += 1
        name = f"{stem}_{number}"
    taken.add(name)
    return name
