"""The examples that ship with metrolib: listing them, and copying one."""

from __future__ import annotations

from pathlib import Path

from metrolib._core.confinement import check_allowed
from metrolib._core.errors import InputError, nearest
from metrolib._core.files import read_bytes, shipped, write_together

LIBRARIES = {
    "budgets": "The published budgets, each with the figures that it must reproduce",
    "models": "The measurement models",
}


def example_titles() -> dict[str, str]:
    """Each example's title, by its name."""
    readmes = sorted(shipped("examples").glob("*/README.md"))
    titles = {readme.parent.name: readme.read_text("utf-8").split("\n")[0].lstrip("# ") for readme in readmes}
    return titles | LIBRARIES


def copy_example(name: str, target: Path) -> list[Path]:
    """Copy an example into the folder `target`, and return its files there. No different file is replaced."""
    if name not in (titles := example_titles()):
        raise InputError(f"there is no example '{name}'", cure=nearest(name, titles))
    check_allowed(target)
    source = shipped(name) if name in LIBRARIES else shipped("examples") / name
    originals = [path for path in sorted(source.rglob("*")) if path.is_file() and "__pycache__" not in path.parts]
    copies = {target / original.relative_to(source): original.read_bytes() for original in originals}
    for path, content in copies.items():
        if path.exists() and (path.stat().st_size != len(content) or read_bytes(path, limit=len(content)) != content):
            raise InputError("a different file is already there", where=str(path), cure="Name another folder.")
    write_together({path: content for path, content in copies.items() if not path.exists()})
    return list(copies)
