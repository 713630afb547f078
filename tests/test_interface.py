"""The public interface only grows. `python tests/test_interface.py` adds what is new to the stored list."""

import dataclasses
import importlib
import inspect
from pathlib import Path

import pydantic
import typer

from metrolib.cli import _app

STORED = Path(__file__).parent / "stored" / "interface.txt"
PACKAGES = ["", ".audit", ".cli", ".compare", ".data", ".gum", ".gum.type_a", ".report", ".solar"]


def arguments(name, function):
    yield name
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name not in ("self", "cls"):
            yield f"{name}({each.name})" if each.kind is each.KEYWORD_ONLY else f"{name}({place}: {each.name})"


def members(name, kind):
    yield name
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    yield from (f"{name}.{field}" for field in [*fields, *getattr(kind, "model_fields", ())] if field[0] != "_")
    for member in set(dir(kind)) - {*fields, *dir(pydantic.BaseModel), *dir(ValueError)}:
        if member[0] != "_":
            value = getattr(kind, member)
            yield from arguments(f"{name}.{member}", value) if callable(value) else [f"{name}.{member}"]


def interface():
    found, seen = set(), set()
    for package in (importlib.import_module(f"metrolib{each}") for each in PACKAGES):
        for name in package.__all__:
            value, name = getattr(package, name), f"{package.__name__}.{name}"
            found.add(name)
            if id(value) not in seen and callable(value):
                found.update(members(name, value) if inspect.isclass(value) else arguments(name, value))
            seen.add(id(value))
    for name, command in typer.main.get_command(_app()).commands.items():
        found.add(f"metrolib {name}")
        found.update(f"metrolib {name} {flag}" for each in command.params for flag in each.opts if flag[0] == "-")
    return found


def stored():
    return set(STORED.read_text(encoding="utf-8").splitlines())


def test_nothing_released_is_gone():
    assert sorted(stored() - interface()) == []


def test_nothing_becomes_public_by_accident():
    assert sorted(interface() - stored()) == []


if __name__ == "__main__":
    STORED.write_text("".join(f"{line}\n" for line in sorted(stored() | interface())), encoding="utf-8")
