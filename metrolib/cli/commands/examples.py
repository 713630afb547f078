"""`metrolib examples`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    name: Annotated[
        str | None, typer.Argument(help="The example to copy. Without a name, all examples are listed.")
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Argument(help="The folder for the copy. The default is a new folder with the example's name."),
    ] = None,
) -> None:
    """List the examples, or copy one so that you can run it and change it."""
    from metrolib._core.examples import LIBRARIES, copy_example, example_titles

    if name is None:
        titles = example_titles()
        width = max(map(len, titles))
        for key, title in titles.items():
            print(f"{key:{width}}  {title}")
        print("\nCopy one with: metrolib examples NAME")
        return
    target = folder or Path(name)
    copies = copy_example(name, target)
    start = "" if name in LIBRARIES else f" Start with {target / 'README.md'}."
    print(f"Copied {len(copies)} files to {target}.{start}")
