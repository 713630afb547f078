"""An instrument's history: its changes, its drift and its control chart."""

from metrolib.compare.history.details import HistoryDetails as HistoryDetails  # SHIM
