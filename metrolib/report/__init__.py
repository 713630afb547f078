"""Reports: views of a record, which compute nothing."""

from metrolib.report.explanation import Explanation, explain
from metrolib.report.formats.terminal import show
from metrolib.report.output.folder import write

__all__ = ["Explanation", "explain", "show", "write"]
