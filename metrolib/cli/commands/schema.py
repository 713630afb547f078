"""`metrolib schema`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    name: Annotated[
        str, typer.Argument(metavar="KIND", show_default=False, help="The kind of file, such as budget or record.")
    ] = "",
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Write KIND.schema.json into this folder.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the files if they exist.")] = False,
) -> None:
    """List, print or write the JSON Schemas. A text editor can use a schema to check the keys of your files."""
    import json

    from metrolib.audit.schemas import SCHEMAS, schema

    if not name and out is None:
        print("\n".join(SCHEMAS))
        return
    texts = {each: json.dumps(schema(each), indent=1) + "\n" for each in ([name] if name else SCHEMAS)}
    if out is None:
        print(texts[name], end="")
        return
    from metrolib._core.files import check_replaceable, write_together

    files = {out / f"{each}.schema.json": text.encode() for each, text in texts.items()}
    for path, content in files.items():
        check_replaceable(path, content, (), overwrite=force)
    write_together(files)
    print("\n".join(f"Wrote {path}" for path in files))
