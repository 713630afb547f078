"""Signing a DCC: an enveloped XAdES signature (ETSI EN 319 132-1)."""

from __future__ import annotations

from cryptography.hazmat.primitives.asymmetric import rsa
from lxml import etree  # type: ignore[import-untyped, unused-ignore]
from signxml.algorithms import SignatureMethod
from signxml.xades.xades import XAdESDataObjectFormat, XAdESSigner

from metrolib.audit.signing.key import SigningKey


def sign_dcc(dcc: bytes, key: SigningKey) -> bytes:
    """The DCC with its signature as the last element, where its schema has room for one."""
    is_rsa = isinstance(key.private, rsa.RSAPrivateKey)
    signer = XAdESSigner(
        signature_algorithm=SignatureMethod.RSA_SHA256 if is_rsa else SignatureMethod.ECDSA_SHA256,
        data_object_format=XAdESDataObjectFormat(Description="Digital Calibration Certificate", MimeType="text/xml"),
    )
    certificates = [key.certificate, *key.others]
    signed = signer.sign(etree.fromstring(dcc), key=key.private, cert=certificates, always_add_key_value=False)
    xml: bytes = etree.tostring(signed, encoding="utf-8", xml_declaration=True)
    return xml + b"\n"
