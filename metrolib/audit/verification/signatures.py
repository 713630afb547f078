"""Checking the signatures of a certificate's file."""

from __future__ import annotations

from collections.abc import Sequence

from cryptography import x509

from metrolib.audit.verification.pdf_signature import intact_signatures
from metrolib.gum.certificates.dcc_signature import intact_signature
from metrolib.gum.certificates.trust import Signer


def signers_of(suffix: str, content: bytes, trusted: Sequence[x509.Certificate] | None) -> tuple[bytes, list[Signer]]:
    """What the signatures of a PDF or DCC cover, and who made them. With `trusted`, every signer must be trusted."""
    if suffix == ".pdf":
        covered, signers = content, intact_signatures(content)
    else:
        covered, signer = intact_signature(content)
        signers = [signer]
    if trusted is not None:
        for signer in signers:
            signer.check_trusted(trusted)
    return covered, signers
