"""The XML signature of a Digital Calibration Certificate (XAdES, ETSI EN 319 132-1, or plain XML-DSig)."""

from __future__ import annotations

import base64
import warnings
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from metrolib._core.errors import InputError
from metrolib.gum.certificates.trust import ASK_AGAIN, Signer, broken_signature, read_trust

_DS = "{http://www.w3.org/2000/09/xmldsig#}"
_XADES = "{http://uri.etsi.org/01903/v1.3.2#}"
_DCC = "{https://ptb.de/dcc}digitalCalibrationCertificate"


def signed_part(content: bytes, trust: Path) -> bytes:
    """What a trusted signature covers of a DCC, and nothing else. `trust` is a PEM file of trusted certificates."""
    trusted = read_trust(trust)
    covered, signer = intact_signature(content)
    signer.check_trusted(trusted)
    return covered


def intact_signature(content: bytes) -> tuple[bytes, Signer]:
    """What a DCC's signature covers, and who made it. Whether to trust the signer is left to the caller."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of oddities in a damaged certificate
            return _verified(content)
    except InputError:
        raise
    except Exception as error:  # damage can surface as any error of the XML, ASN.1 or signature libraries
        raise broken_signature(error) from None


def _verified(content: bytes) -> tuple[bytes, Signer]:
    from cryptography import x509
    from lxml import etree  # type: ignore[import-untyped, unused-ignore]
    from signxml.verifier import SignatureConfiguration, XMLVerifier

    root = etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True))
    if root.getroottree().docinfo.doctype:
        raise InputError("it has a DOCTYPE declaration, which a DCC never needs", cure=ASK_AGAIN)
    signatures = root.findall(f"{_DS}Signature")
    if not signatures:
        raise InputError("it is not signed", cure="Ask the laboratory for a signed certificate.")
    if len(signatures) > 1:
        raise InputError("it has several signatures, and only one can be checked", cure="Ask for a copy with one.")
    for properties in signatures[0].iterfind(f"{_DS}Object/{_XADES}QualifyingProperties"):
        if properties.get("Target") != f"#{signatures[0].get('Id')}":
            raise InputError("its signature is broken: its properties belong to another signature", cure=ASK_AGAIN)
    texts = [each.text for each in signatures[0].iterfind(f"{_DS}KeyInfo/{_DS}X509Data/{_DS}X509Certificate")]
    certificates = [x509.load_der_x509_certificate(base64.b64decode(text)) for text in texts]
    issuers = {each.issuer for each in certificates if each.issuer != each.subject}
    own = [each for each in certificates if each.subject not in issuers]
    if not own:
        raise InputError("its signature lacks the signer's key certificate", cure="Ask for a copy with it.")
    # The certificate's dates are judged with the trust in it, by the signed time.
    expected = SignatureConfiguration(
        location="./", expect_references=True, verification_time=own[0].not_valid_before_utc
    )
    found = XMLVerifier().verify(content, x509_cert=own[0], expect_config=expected)
    parts = [part for part in (found if isinstance(found, list) else [found]) if part.signed_xml is not None]
    covered = [part.signed_data for part in parts if getattr(part.signed_xml, "tag", "") == _DCC]
    if len(covered) != 1:
        raise InputError("its signature does not cover the certificate", cure=ASK_AGAIN)
    return covered[0], Signer(own[0], certificates, _signing_time([part.signed_xml for part in parts]))


def _signing_time(signed: list[Any]) -> datetime:
    """The time that the signature covers, or else the present."""
    for part in signed:
        if part.tag != _DCC and (text := part.findtext(f".//{_XADES}SigningTime")):
            time = datetime.fromisoformat(text.strip())
            return time if time.tzinfo else time.replace(tzinfo=UTC)
    return datetime.now(UTC)
