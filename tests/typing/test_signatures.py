"""Every spec shows its keys, and every public function explains its parameters."""

import importlib
import inspect
import pydoc
import re

import pytest
from test_interface import PACKAGES

from metrolib import Campaign, InputError
from metrolib._core.spec import Spec

MODULES = [importlib.import_module(f"metrolib{each}") for each in PACKAGES]
PUBLIC = [getattr(module, name) for module in MODULES for name in module.__all__]


def specs(parent=Spec):
    for spec in parent.__subclasses__():
        if spec.__module__.startswith("metrolib."):
            yield spec
        yield from specs(spec)


def public_functions():
    for value in PUBLIC:
        members = inspect.getmembers(value) if inspect.isclass(value) else [("function", value)]
        for name, member in members:
            if name[0] != "_" and inspect.isroutine(member) and "metrolib" in (getattr(member, "__module__", "") or ""):
                yield member


def test_every_key_has_a_description():
    fields = [(spec, name, field) for spec in specs() for name, field in spec.model_fields.items()]
    assert len(fields) > 300
    assert [f"{spec.__name__}.{name}" for spec, name, field in fields if not field.description] == []


def test_every_signature_lists_the_keys():
    for spec in specs():
        assert list(inspect.signature(spec).parameters) == list(spec.model_fields)


def test_help_shows_what_a_key_accepts_and_means():
    text = pydoc.render_doc(Campaign, renderer=pydoc.plaintext)
    assert "site: Site | Mapping[str, Any] | None = None" in text
    assert Campaign.model_fields["site"].description in text


def test_every_parameter_of_a_public_function_is_documented():
    missing = {
        f"{function.__qualname__}({name})"
        for function in public_functions()
        for name in inspect.signature(function).parameters
        if name not in ("self", "cls")
        and not function.__name__.startswith("model_")
        and not re.search(rf"\b{name}\b", inspect.getdoc(function) or "")
    }
    assert sorted(missing) == []


def test_a_slip_is_still_an_input_error():
    with pytest.raises(InputError, match="Did you mean 'method'"):
        Campaign(metod="iso9847-series")
