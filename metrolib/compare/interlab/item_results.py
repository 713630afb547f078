"""The provider's own results on the items of a proficiency test, by measurand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from metrolib._core.errors import InputError, located
from metrolib._core.files import Files
from metrolib.compare.interlab.proficiency_keys import Homogeneity, Stability
from metrolib.compare.reported.entries import known_lab
from metrolib.compare.reported.table_spec import TableSpec
from metrolib.data.cells import ITEM_HEADINGS, plain_heading
from metrolib.gum.units import convert

_Amount = tuple[float, str]


@dataclass
class ItemResults:
    """In the unit of the measurand's results."""

    items: list[list[float]] = field(default_factory=list)
    before: list[float] = field(default_factory=list)
    after: list[float] = field(default_factory=list)


def item_results(
    homogeneity: Sequence[Homogeneity],
    stability: Sequence[Stability],
    units: dict[str, str],
    files: Files,
    reading: TableSpec,
    warnings: list[str],
) -> dict[str, ItemResults]:
    """`units` has the unit of each measurand, by its name."""
    found: dict[str, ItemResults] = {}
    kinds: dict[str, Sequence[Homogeneity | Stability]] = {"homogeneity": homogeneity, "stability": stability}
    for what, checks in kinds.items():
        for number, check in enumerate(checks, 1):
            with located(f"{what}[{number}]"):
                for written, items in _items(check, files, reading, warnings).items():
                    name = _measurand(written, list(units))
                    _add(found.setdefault(name, ItemResults()), check, items, units[name])
    return found


def _add(own: ItemResults, check: Homogeneity | Stability, items: list[list[_Amount]], unit: str) -> None:
    def in_unit(number: float, stated: str = "") -> float:
        return float(convert(number, stated or check.unit or unit, unit))

    values = [[in_unit(*amount) for amount in item] for item in items]
    if own.items if isinstance(check, Homogeneity) else own.after:
        raise InputError("this measurand was checked already", cure="Give each check once.")
    if isinstance(check, Homogeneity):
        if len(values) < 2 or not all(values):
            raise InputError(
                "a check of homogeneity needs the results of at least two items",
                cure="Add items. ISO 13528 asks for ten.",
            )
        own.items = values
        return
    own.after = [value for item in values for value in item]
    own.before = [in_unit(number) for number in check.before] or [value for item in own.items for value in item]
    if not own.before:
        raise InputError("there are no results from before the round", cure="Give `before`, or [[homogeneity]].")


def _measurand(written: str, names: list[str]) -> str:
    if written and any(names):
        return known_lab(written, names, "measurand")
    if len(names) > 1:
        raise InputError(
            "the round has several measurands", cure="Name one as `instrument`, or in a column `measurand`."
        )
    return names[0]


def _items(
    check: Homogeneity | Stability, files: Files, reading: TableSpec, warnings: list[str]
) -> dict[str, list[list[_Amount]]]:
    """Each item's results, by the measurand as it is written."""
    if check.table is None:
        items = check.items if isinstance(check, Homogeneity) else [check.after]
        return {check.instrument or "": [[(number, "") for number in item] for item in items]}
    from metrolib.compare.reported.sheet import sheets_of

    found: dict[str, dict[str, list[_Amount]]] = {}
    for sheet in sheets_of(check.table, files, TableSpec(decimal=reading.decimal, encoding=reading.encoding)):
        titles = {plain_heading(heading.title): name for name, heading in sheet.headings.items()}
        item, measurand = (
            next((titles[each] for each in known if each in titles), None)
            for known in (ITEM_HEADINGS["item"], ITEM_HEADINGS["measurand"])
        )
        sheet.used.update(filter(None, (item, measurand, *map(titles.get, ITEM_HEADINGS["portion"]))))
        units = sheet.find("unit")
        portions = [name for name in sheet.unused if sheet.holds_results(name)]
        derived = [titles.get(each) for each in ITEM_HEADINGS["statistic"]]
        portions = [name for name in portions if name not in derived] or portions
        portions = [titles["value"]] if "value" in titles else portions
        if not portions or (item is None and isinstance(check, Homogeneity)):
            cure = "Give it a column `item`, and a column of results for each test portion."
            raise InputError(
                f"the table lacks a column of items or of results (it has {', '.join(sheet.table.names)})",
                where=sheet.name,
                cure=cure,
            )
        _check_alike([sheet.headings[name].title for name in portions], sheet.name)
        sheet.used.update(portions)
        for name in portions:
            cells = sheet.cells(name)
            rows = zip(sheet.places, cells, sheet.amounts(name, cells), sheet.units(name, units), strict=True)
            for (place, cell, amount, unit), label, own in zip(
                rows, sheet.text(item), sheet.text(measurand), strict=True
            ):
                if cell.bound or (item and not label):
                    raise InputError("each result needs its item and a number", where=place, cure="Correct the row.")
                if amount is None:
                    warnings.append(f"{place}: there is no result under '{name}'.")
                else:
                    results = found.setdefault(own or check.instrument or "", {}).setdefault(label, [])
                    results.append((amount[0], amount[1] or unit or ""))
        warnings += sheet.warnings()
    return {name: list(items.values()) for name, items in found.items()}


def _check_alike(titles: list[str], where: str) -> None:
    """Test portions differ only by a number or a letter. Other columns could be means, or other measurands."""
    stems = {title.rstrip("0123456789") if title[-1:].isdigit() else title[:-1] for title in titles}
    if len(stems) > 1:
        raise InputError(
            f"the columns {', '.join(titles)} do not look like test portions of one measurand",
            where=where,
            cure="Use the headings x1, x2 and so on for the portions, and remove other columns of numbers.",
        )
