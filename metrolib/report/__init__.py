"""Reports: views of a record, which compute nothing."""

from metrolib.report.explanation import Explanation, explain
from metrolib.report.output.folder import write
from metrolib.report.output.screen import show

__all__ = ["Explanation", "explain", "show", "write"]
