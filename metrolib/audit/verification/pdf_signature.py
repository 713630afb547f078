"""Checking the signatures of a PDF (PAdES, ETSI EN 319 142-1)."""

from __future__ import annotations

import io
import logging
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from typing import Any, TypeVar

from cryptography import x509

from metrolib._core.errors import InputError
from metrolib.gum.certificates.trust import ASK_AGAIN, Signer

with warnings.catch_warnings(action="ignore"):  # pyHanko imports key types that cryptography deprecates
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.sign.diff_analysis import DEFAULT_DIFF_POLICY, DiffResult, ModificationLevel
    from pyhanko.sign.validation import validate_pdf_signature
    from pyhanko.sign.validation.status import SignatureCoverageLevel
    from pyhanko_certvalidator import ValidationContext

# What they would log with a traceback is told as an error here.
for _library in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_library).addHandler(logging.NullHandler())

_Answer = TypeVar("_Answer")


def in_own_thread(task: Callable[[], _Answer]) -> _Answer:
    """pyHanko starts an event loop, which it cannot do in a notebook's or a server's thread."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(task).result()


def intact_signatures(pdf: bytes) -> list[Signer]:
    """Who signed a PDF. Every signature must be intact, and nothing but signatures may have been appended."""
    try:
        return in_own_thread(lambda: _verified(pdf))
    except InputError:
        raise
    except Exception as error:  # damage can surface as any error of the PDF, ASN.1 or signature libraries
        reason = str(error).partition("\n")[0][:100] or type(error).__name__
        cause = f"its signature is broken, so it was changed after it was signed ({reason})"
        raise InputError(cause, cure=ASK_AGAIN) from None


def _verified(pdf: bytes) -> list[Signer]:
    reader = PdfFileReader(io.BytesIO(pdf))
    signatures = reader.embedded_regular_signatures
    if not signatures:
        raise InputError("it is not signed", cure="Sign it with `metrolib sign`.")
    signers = []
    for signature in signatures:
        # Trust is judged apart, in the same way as for a DCC.
        context = ValidationContext(trust_roots=[signature.signer_cert], allow_fetching=False)
        status = validate_pdf_signature(signature, context, context, skip_diff=True)
        if not (status.intact and status.valid):
            raise InputError("its signature is broken, so it was changed after it was signed", cure=ASK_AGAIN)
        others = [_converted(each) for each in signature.other_embedded_certs]
        time = signature.self_reported_timestamp or datetime.now(UTC)
        signers.append(Signer(_converted(signature.signer_cert), others, time))
    if status.coverage != SignatureCoverageLevel.ENTIRE_FILE:
        raise InputError("something was added to it after it was signed", cure=ASK_AGAIN)
    if reader.xrefs.total_revisions > 1:
        added = DEFAULT_DIFF_POLICY.review_file(reader, 0)
        if not isinstance(added, DiffResult) or added.modification_level > ModificationLevel.FORM_FILLING:
            raise InputError("more than a signature was added to it", cure=ASK_AGAIN)
    return signers


def _converted(certificate: Any) -> x509.Certificate:
    return x509.load_der_x509_certificate(certificate.dump())
