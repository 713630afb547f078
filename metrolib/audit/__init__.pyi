# The public names. Each module is loaded on first use.
from .runs import evaluate_all, load
from .schemas.read import schema
from .signing.folder import sign
from .validation.run import Validation, validate
from .verification.bundle import bundle
from .verification.outcome import Verification
from .verification.record_diff import Difference, diff
from .verification.verify import verify

__all__ = [
    "Difference",
    "Validation",
    "Verification",
    "bundle",
    "diff",
    "evaluate_all",
    "load",
    "schema",
    "sign",
    "validate",
    "verify",
]
