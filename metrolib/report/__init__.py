"""Reports: views of a record, which compute nothing."""

from metrolib.report._explain import Explanation, explain
from metrolib.report._terminal import show
from metrolib.report._write import write

__all__ = ["Explanation", "explain", "show", "write"]
