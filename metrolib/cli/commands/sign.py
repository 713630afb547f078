"""`metrolib sign`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from metrolib.cli.options import Inputs
from metrolib.cli.printing import say


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder with record.json and its certificates.")],
    key: Annotated[
        Path, typer.Option("--key", metavar="FILE", help="The laboratory's key, as a PKCS#12 file (.p12 or .pfx).")
    ],
    inputs: Inputs = None,
) -> None:
    """Sign the PDF and XML certificates in a folder with the laboratory's key.

    The record is verified first, and a draft is not signed. You are asked for the key's password, unless the
    environment variable METROLIB_KEY_PASSWORD holds it.
    """
    from metrolib.audit.signing import PASSWORD_VARIABLE, sign

    can_ask = PASSWORD_VARIABLE not in os.environ and sys.stdin is not None and sys.stdin.isatty()
    signed = sign(folder, key, password=_ask if can_ask else None, inputs=inputs)
    for path in signed:
        say(f"Signed {path}")
    if not signed:
        say("This key has already signed every certificate in the folder.")


def _ask() -> str:
    import getpass

    return getpass.getpass("Password of the key: ")
