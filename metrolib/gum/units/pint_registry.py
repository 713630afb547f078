"""pint's application registry, used so that no setting of it changes a result."""

from __future__ import annotations

from importlib import resources
from typing import TYPE_CHECKING, Any, TypeAlias

import pint

if TYPE_CHECKING:
    from pint.facets.plain import PlainQuantity, PlainUnit

    PintQuantity: TypeAlias = pint.Quantity[Any]
    # To a type checker, arithmetic on pint's quantities and units gives their base classes.
    AnyQuantity: TypeAlias = PlainQuantity[Any]
    AnyUnit: TypeAlias = PlainUnit
else:
    PintQuantity = AnyQuantity = pint.Quantity
    AnyUnit = pint.Unit

registry: Any = pint.get_application_registry()  # type: ignore[no-untyped-call]

BASE_UNITS = {
    "[mass]": "kilogram",
    "[length]": "meter",
    "[time]": "second",
    "[current]": "ampere",
    "[temperature]": "kelvin",
    "[substance]": "mole",
    "[luminosity]": "candela",
}


def use_lean_registry() -> None:
    """Make the application registry one with pint's usual units, which starts in two thirds of the time.

    pint reduces all its units to their roots when it starts; this registry reduces each when it is first used. So it
    cannot list compatible units, and is only for a process that runs no code of the user's.
    """
    if isinstance(registry.get(), pint.registry.LazyRegistry):
        units: Any = pint.UnitRegistry(None, on_redefinition="raise")
        units.load_definitions(resources.files("pint") / "default_en.txt")
        units.default_system = "mks"
        registry.set(units)


def define(units: Any, name: str, definition: str) -> str:
    """Add a unit that pint lacks to the registry `units`, unless it is there already."""
    if name not in units._units:
        units.define(f"{name} = {definition}")
    return name


def plain_quantity(number: float, unit: pint.Unit) -> PintQuantity:
    """A quantity whose magnitude is a float, also where the registry is set to make arrays of all magnitudes."""
    quantity: Any = registry.Quantity(number, unit)
    quantity._magnitude = float(number)
    made: PintQuantity = quantity
    return made


def si_factor(unit: Any, units: Any) -> float:
    """The size of a unit in coherent SI units, whatever system of units the registry has as its default."""
    powers = {BASE_UNITS[name]: power for name, power in unit.dimensionality.items() if name in BASE_UNITS}
    base = units.UnitsContainer({units.get_name(name): power for name, power in powers.items()})
    return float(units.get_root_units(unit._units / base, check_nonmult=False)[0])
