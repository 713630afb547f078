"""Running any spec, and checking its record: verification, bundles, differences, schemas and software validation."""

from metrolib.audit._batch import evaluate_all
from metrolib.audit._bundle import bundle
from metrolib.audit._diff import Difference, diff
from metrolib.audit._kinds import load
from metrolib.audit._schema import schema
from metrolib.audit._validation import Validation, validate
from metrolib.audit._verify import Verification, verify

__all__ = [
    "Difference",
    "Validation",
    "Verification",
    "bundle",
    "diff",
    "evaluate_all",
    "load",
    "schema",
    "validate",
    "verify",
]
