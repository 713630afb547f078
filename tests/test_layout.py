"""Packages meet only at the lists of their sub-packages. import-linter holds the order of the layers."""

import ast
import importlib
import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "metrolib"
LISTS = sorted(PACKAGE.rglob("__init__.pyi"))
LAYERED = {"gum", "data", "solar", "compare", "report", "audit"}


def module_name(folder):
    return ".".join(folder.relative_to(PACKAGE.parent).parts)


@pytest.mark.parametrize("stub", LISTS, ids=lambda stub: module_name(stub.parent))
def test_each_listed_name_loads_and_no_module_hides_it(stub):
    package = importlib.import_module(module_name(stub.parent))
    assert [name for name in package.__all__ if not hasattr(package, name)] == []
    modules = {path.stem for path in stub.parent.iterdir()}
    listed_as_modules = re.findall(r"^from \. import (\w+)$", stub.read_text(encoding="utf-8"), re.MULTILINE)
    assert modules & set(package.__all__) == set(listed_as_modules)


def test_no_package_reaches_into_the_modules_of_another():
    reaching = []
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            steps = (node.module or "").split(".") if isinstance(node, ast.ImportFrom) else []
            inner_module = len(steps) > 3 and not PACKAGE.joinpath(*steps[1:]).is_dir()
            if inner_module and steps[0] == "metrolib" and steps[1] in LAYERED - {own}:
                reaching.append(f"{path.relative_to(PACKAGE)}: {node.module}")
    assert reaching == []
