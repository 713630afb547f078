"""Checking the signatures of a certificate's file."""

from __future__ import annotations

from collections.abc import Sequence

from cryptography import x509

from metrolib._core.errors import InputError
from metrolib.audit.verification.pdf_signature import intact_signatures
from metrolib.audit.verification.report_content import unsigned_markup
from metrolib.gum.certificates import ASK_AGAIN, Signer, intact_signature, parse_xml


def signers_of(suffix: str, content: bytes, trusted: Sequence[x509.Certificate] | None) -> tuple[bytes, list[Signer]]:
    """What the signatures of a PDF or DCC cover, and who made them. With `trusted`, every signer must be trusted."""
    if suffix == ".pdf":
        covered, signers = content, intact_signatures(content)
    else:
        covered, signer = intact_signature(content)
        signers = [signer]
        if unsigned_markup(content) or _has_foreign_parts(content):
            raise InputError("something that its signature does not cover was added to it", cure=ASK_AGAIN)
    if trusted is not None:
        for signer in signers:
            signer.check_trusted(trusted)
    return covered, signers


def _has_foreign_parts(dcc: bytes) -> bool:
    """Whether parts of a certificate stand inside the signature, which cannot cover itself."""
    inside = parse_xml(dcc).iterfind("{*}Signature//*")
    return any(element.tag.startswith(("{https://ptb.de/dcc}", "{https://ptb.de/si}")) for element in inside)
