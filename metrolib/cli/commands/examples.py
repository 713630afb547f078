"""`metrolib examples`."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from metrolib._core.errors import InputError, nearest

_LIBRARIES = {
    "budgets": "The published budgets, each with the figures it must reproduce",
    "models": "The measurement models",
}


def command(
    name: Annotated[str | None, typer.Argument(help="The example to copy; without it they are listed.")] = None,
    folder: Annotated[Path | None, typer.Argument(help="Where to put it; by default a new folder of its name.")] = None,
) -> None:
    """List the examples, or copy one here to run and change."""
    from metrolib._core.files import shipped

    examples = {readme.parent.name: readme.parent for readme in sorted(shipped("examples").glob("*/README.md"))}
    if name is None:
        titles = {
            key: (path / "README.md").read_text("utf-8").split("\n")[0].lstrip("# ") for key, path in examples.items()
        }
        titles |= _LIBRARIES
        for key, title in titles.items():
            print(f"{key:{max(map(len, titles))}}  {title}")
        print("\nCopy one with: metrolib examples NAME")
        return
    examples |= {key: shipped(key) for key in _LIBRARIES}
    if name not in examples:
        raise InputError(f"there is no example '{name}'", cure=nearest(name, examples))
    target = folder or Path(name)
    originals = [
        path for path in sorted(examples[name].rglob("*")) if path.is_file() and "__pycache__" not in path.parts
    ]
    copies = {original: target / original.relative_to(examples[name]) for original in originals}
    try:
        for original, copy in copies.items():
            if copy.exists() and copy.read_bytes() != original.read_bytes():
                raise InputError("a different file is already there", where=str(copy), cure="Name another folder.")
        for original, copy in copies.items():
            copy.parent.mkdir(parents=True, exist_ok=True)
            if not copy.exists():
                shutil.copyfile(original, copy)
    except OSError as error:
        raise InputError(
            f"cannot be written ({error.strerror})", where=str(target), cure="Name another folder."
        ) from None
    print(
        f"Copied {len(copies)} files to {target}."
        + ("" if name in _LIBRARIES else f" Start with {target / 'README.md'}.")
    )
