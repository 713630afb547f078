"""The audit trail: verification, bundles, signatures, differences, schemas and software validation."""

from metrolib.audit.schemas.read import schema
from metrolib.audit.signing.folder import sign
from metrolib.audit.validation.run import Validation, validate
from metrolib.audit.verification.bundle import bundle
from metrolib.audit.verification.outcome import Verification
from metrolib.audit.verification.record_diff import Difference, diff
from metrolib.audit.verification.verify import verify
from metrolib.running.batch import evaluate_all
from metrolib.running.load import load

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
