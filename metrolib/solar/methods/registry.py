"""Finds a data method by its name: built in, registered by a script, or installed as a package."""

from __future__ import annotations

import functools
import importlib
import re
from importlib import metadata

from metrolib._core.errors import InputError, nearest
from metrolib.solar.methods.data_method import DataMethod

ENTRY_POINTS = "metrolib.data_methods"

# The module of each built-in method; it lists them in METHODS.
BUILT_IN = {
    "iso9847-series": "iso9847_outdoor",
    "iso9847-robust": "iso9847_outdoor",
    "iso9847-regression": "iso9847_outdoor",
    "iso9847-sphere": "iso9847_indoor",
    "iso9847-beam-simultaneous": "iso9847_indoor",
    "iso9847-beam-alternate": "iso9847_indoor",
    "procedure-a": "balenzategui",
    "procedure-b": "balenzategui",
    "astm-e816": "astm_e816",
    "iso9059-regression": "iso9059",
    "component-sum": "iso9847_outdoor",
    "sun-and-shade": "sun_and_shade",
}
_registered: dict[str, DataMethod] = {}


def register_method(method: DataMethod) -> DataMethod:
    """Make a laboratory's own method available by its name. An installed package uses an entry point instead.

    Parameters
    ----------
    method
        The method. Its name has letters, digits and hyphens, and is not that of a built-in method.

    Returns
    -------
    DataMethod
        The same method.
    """
    if not re.fullmatch(r"\w[\w.-]*", method.name):
        raise InputError(f"'{method.name}' cannot name a method", cure="Use letters, digits and hyphens.")
    if method.name in BUILT_IN:
        raise InputError(f"'{method.name}' is a built-in method", cure="Give yours another name.")
    _registered[method.name] = method
    return method


def method_names() -> list[str]:
    """The built-in, registered and installed methods."""
    return list(dict.fromkeys([*BUILT_IN, *_registered, *metadata.entry_points(group=ENTRY_POINTS).names]))


def find_method(name: str) -> DataMethod:
    if name in BUILT_IN:
        return _methods_of(BUILT_IN[name])[name]
    if name in _registered:
        return _registered[name]
    for entry in metadata.entry_points(group=ENTRY_POINTS, name=name):
        try:
            method = entry.load()
        except (ImportError, AttributeError) as error:
            raise InputError(f"{entry.value} cannot be loaded ({error})", cure="Reinstall its package.") from None
        if not isinstance(method, DataMethod) or method.name != name:
            raise InputError(f"{entry.value} is not a DataMethod named '{name}'", cure="Correct the entry point.")
        return method
    raise InputError(f"there is no method '{name}'", cure=nearest(name, method_names()))


@functools.cache
def _methods_of(module: str) -> dict[str, DataMethod]:
    return {method.name: method for method in importlib.import_module(f"metrolib.solar.methods.{module}").METHODS}
