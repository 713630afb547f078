"""Metrology with uncertainty at its centre.

The names here are the usual way in; `metrolib.gum`, `.data`, `.solar`, `.compare`, `.audit` and `.report` hold the
rest. Only what a package lists in `__all__` is public.
"""

import importlib
from typing import TYPE_CHECKING, Any

from metrolib._core.garbage import lasting_imports as _lasting_imports

if TYPE_CHECKING:
    from metrolib._core.errors import InputError
    from metrolib._core.findings import Acceptance, Finding
    from metrolib.audit import evaluate_all, load
    from metrolib.compare import Comparison
    from metrolib.gum import Budget, Component, Input, Model, Record, Result
    from metrolib.solar import Campaign, FieldIrradiance

__all__ = [
    "Acceptance",
    "Budget",
    "Campaign",
    "Comparison",
    "Component",
    "FieldIrradiance",
    "Finding",
    "Input",
    "InputError",
    "Model",
    "Record",
    "Result",
    "evaluate_all",
    "load",
]

# Loaded on first use, so that a budget does not wait for pandas, nor --help for anything.
_HOMES = {
    "InputError": "_core.errors",
    "load": "running.load",
    "evaluate_all": "running.batch",
    "Acceptance": "_core.findings",
    "Finding": "_core.findings",
    "Comparison": "compare",
    "Campaign": "solar",
    "FieldIrradiance": "solar",
}
_PACKAGES = ("audit", "compare", "data", "gum", "report", "solar")


def __getattr__(name: str) -> Any:
    if name in __all__:
        with _lasting_imports():
            return getattr(importlib.import_module(f"metrolib.{_HOMES.get(name, 'gum')}"), name)
    if name in _PACKAGES:
        return importlib.import_module(f"metrolib.{name}")
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("metrolib")
    raise AttributeError(f"module 'metrolib' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, *_PACKAGES]
