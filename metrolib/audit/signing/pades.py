"""Signing a PDF (PAdES, ETSI EN 319 142-1)."""

from __future__ import annotations

import io
import warnings

from cryptography.hazmat.primitives import serialization

from metrolib.audit.signing.key import SigningKey
from metrolib.audit.verification.pdf_signature import in_own_thread

with warnings.catch_warnings(action="ignore"):  # pyHanko imports key types that cryptography deprecates
    from pyhanko.keys import load_certs_from_pemder_data, load_private_key_from_pemder_data
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign.fields import SigSeedSubFilter
    from pyhanko.sign.signers import PdfSignatureMetadata, SimpleSigner, sign_pdf
    from pyhanko_certvalidator.registry import SimpleCertificateStore

_DER = serialization.Encoding.DER


def sign_certificate_pdf(pdf: bytes, key: SigningKey, digest: str) -> bytes:
    """The PDF with an invisible signature appended, whose reason is the record's digest."""
    own, *others = (
        next(load_certs_from_pemder_data(each.public_bytes(_DER))) for each in (key.certificate, *key.others)
    )
    private = key.private.private_bytes(_DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    issuers = SimpleCertificateStore()  # type: ignore[no-untyped-call]
    issuers.register_multiple(others)
    signer = SimpleSigner(
        signing_cert=own,
        signing_key=load_private_key_from_pemder_data(private, passphrase=None),
        cert_registry=issuers,
    )
    about = PdfSignatureMetadata(
        field_name="Laboratory",
        md_algorithm="sha256",
        subfilter=SigSeedSubFilter.PADES,
        reason=f"Calibration certificate of the record {digest}",
    )
    signed = io.BytesIO()
    in_own_thread(lambda: sign_pdf(IncrementalPdfFileWriter(io.BytesIO(pdf)), about, signer=signer, output=signed))
    return signed.getvalue()
