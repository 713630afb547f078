"""Printing lines that may hold a user's text."""

from typing import TextIO


def say(text: object = "", *, file: TextIO | None = None) -> None:
    """Print a line with its control characters spelt out, so that no name in a file can steer the terminal."""
    from metrolib.report.document import literal

    print(literal(text), file=file)
