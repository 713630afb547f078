"""Loading and evaluating specs, which `metrolib.audit` offers beside its own functions."""

from metrolib.running.batch import evaluate_all
from metrolib.running.load import load

__all__ = ["evaluate_all", "load"]
