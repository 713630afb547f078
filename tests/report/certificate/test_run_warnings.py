"""A certificate knows a run's warnings by their words, so its patterns must follow the source's texts."""

import ast
import itertools
import re
from pathlib import Path

import pytest

import metrolib
from metrolib.report.certificate.run_warnings import EARLIER_WORDS, PATTERNS

PACKAGE = Path(metrolib.__file__).parent
MAKE_WARNINGS = ("_core", "data", "gum", "solar")  # only budgets and campaigns have certificates
# How many texts of the source a pattern stands for, where that is not one.
SEVERAL = {
    r"is given no uncertainty": 2,
    r"is not Unicode": 2,
    r"^(Point \d+: )?The function": 4,
    r"(are|therefore) not simultaneous": 2,
    r"[Tt]he GUM law is not reliable": 4,
    r": the ratio to the reference ": 2,
    r"Monte Carlo does not validate the GUM interval": 2,
    r"Welch-Satterthwaite does not apply": 2,
}


def is_text(node):
    return isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and isinstance(node.value, str))


def wordings(node, variables):
    """The texts that an expression can give. Whatever only a run can tell is written as 1."""
    match node:
        case ast.Constant(value=str(text)):
            return [text]
        case ast.JoinedStr(values=parts):
            choices = itertools.product(*(wordings(part, variables) for part in parts))
            return ["".join(choice) for choice in itertools.islice(choices, 64)]
        case ast.FormattedValue(value=inner):
            return wordings(inner, variables)
        case ast.IfExp(body=one, orelse=other):
            return wordings(one, variables) + wordings(other, variables)
        case ast.Name(id=name) if name in variables:
            return wordings(variables[name], {})
        case ast.Call(args=[_, ast.Constant(value=str(noun))]):  # count(number, "row")
            return [f"1 {noun}"]
    return ["1"]


def texts_in(node, variables):
    """Each text with its line. Docstrings, errors and the descriptions of keys are no warnings."""
    is_docstring = isinstance(node, ast.Expr) and is_text(node.value)
    is_other = isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("InputError", "key")
    if is_docstring or is_other or isinstance(node, ast.Raise):
        return
    if is_text(node):
        yield node.lineno, wordings(node, variables)
        return
    if isinstance(node, ast.FunctionDef):
        assignments = [each for each in ast.walk(node) if isinstance(each, ast.Assign)]
        variables = {each.targets[0].id: each.value for each in assignments if isinstance(each.targets[0], ast.Name)}
    for child in ast.iter_child_nodes(node):
        yield from texts_in(child, variables)


@pytest.fixture(scope="module")
def source_texts():
    paths = [path for folder in MAKE_WARNINGS for path in sorted((PACKAGE / folder).rglob("*.py"))]
    return [
        (f"{path.relative_to(PACKAGE)}:{line}", texts)
        for path in paths
        for line, texts in texts_in(ast.parse(path.read_text(encoding="utf-8")), {})
    ]


@pytest.mark.parametrize("pattern", PATTERNS)
def test_each_pattern_matches_the_warnings_that_it_was_written_for(pattern, source_texts):
    """With fewer, a warning was reworded and keeps certificates in draft. With more, one may be left off them."""
    places = [place for place, texts in source_texts if any(re.search(pattern, text) for text in texts)]
    assert len(places) == SEVERAL.get(pattern, 1), f"see report/certificate/run_warnings.py; it matches {places}"


def test_earlier_words_belong_to_a_present_pattern():
    assert set(EARLIER_WORDS) | set(SEVERAL) <= set(PATTERNS)
