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
from metrolib.gum.certificates import ASK_AGAIN, Signer, broken_signature

with warnings.catch_warnings(action="ignore"):  # pyHanko imports key types that cryptography deprecates
    from pyhanko.pdf_utils.generic import ArrayObject, DictionaryObject
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.sign.validation import validate_pdf_signature
    from pyhanko.sign.validation.status import SignatureCoverageLevel
    from pyhanko_certvalidator import ValidationContext

# What they would log with a traceback is told as an error here.
for _library in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_library).addHandler(logging.NullHandler())

# What signing may change in a PDF's catalogue.
_SIGNING_KEYS = {"/AcroForm", "/DSS", "/Extensions", "/Metadata", "/Perms", "/Version"}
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
        raise broken_signature(error) from None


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
            raise broken_signature()
        others = [_converted(each) for each in signature.other_embedded_certs]
        time = signature.self_reported_timestamp or datetime.now(UTC)
        signers.append(Signer(_converted(signature.signer_cert), others, time))
    if status.coverage != SignatureCoverageLevel.ENTIRE_FILE:
        raise InputError("something was added to it after it was signed", cure=ASK_AGAIN)
    if not _only_signatures_added(reader):
        raise InputError("more than a signature was added to it", cure=ASK_AGAIN)
    return signers


def _only_signatures_added(reader: PdfFileReader) -> bool:
    """A PDF is signed by appending a revision, and a revision can also replace what the pages show."""
    first = reader.get_historical_resolver(0)
    if _without(first.root, _SIGNING_KEYS) != _without(reader.root, _SIGNING_KEYS):
        return False
    known = reader.xrefs.explicit_refs_in_revision(0)
    later = range(1, reader.xrefs.total_revisions)
    replaced = known & {reference for number in later for reference in reader.xrefs.explicit_refs_in_revision(number)}
    described = [first.root_ref, _reference(first.trailer_view, "/Info"), _reference(first.root, "/Metadata")]
    for reference in replaced.difference(described):
        old, new = first(reference), reference.get_object()
        if isinstance(old, DictionaryObject) and isinstance(new, DictionaryObject) and old.get("/Type") == "/Page":
            if _without(old, {"/Annots"}) != _without(new, {"/Annots"}):
                return False
            old, new = (page["/Annots"] if "/Annots" in page else ArrayObject() for page in (old, new))
        if not (isinstance(old, ArrayObject) and isinstance(new, ArrayObject) and _adds_signature_fields(old, new)):
            return False
    return True


def _adds_signature_fields(old: ArrayObject, new: ArrayObject) -> bool:
    before, after = ([_written(item) for item in items] for items in (old, new))
    added = list(new)[len(before) :]
    return after[: len(before)] == before and all(item.get_object().get("/FT") == "/Sig" for item in added)


def _reference(table: Any, key: str) -> Any:
    return getattr(table.raw_get(key), "reference", None) if key in table else None


def _without(table: DictionaryObject, keys: set[str]) -> dict[str, bytes]:
    return {key: _written(table.raw_get(key)) for key in table if key not in keys}


def _written(item: Any) -> bytes:
    stream = io.BytesIO()
    item.write_to_stream(stream)
    return stream.getvalue()


def _converted(certificate: Any) -> x509.Certificate:
    return x509.load_der_x509_certificate(certificate.dump())
