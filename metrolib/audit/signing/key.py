"""A laboratory's signing key, from a PKCS#12 file."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12

from metrolib._core.errors import InputError, located
from metrolib._core.files import read_bytes
from metrolib.gum.certificates import Signer

_MAX_KEY_BYTES = 1 << 20
_LEAST_RSA_BITS = 2048


@dataclass(frozen=True)
class SigningKey:
    private: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey = field(repr=False)
    certificate: x509.Certificate
    others: list[x509.Certificate]
    """The certificates of the authorities that issued it."""


def read_key(path: Path, password: Callable[[], str]) -> SigningKey:
    """`password` is called only if the key has one."""
    content = read_bytes(path, limit=_MAX_KEY_BYTES)
    with located(str(path)):
        if b"-----BEGIN" in content:
            raise InputError("this is a PEM file", cure="Give the key as PKCS#12, a file that ends in .p12 or .pfx.")
        opened = _open(content, None) or _open(content, password().encode(errors="replace"))
        if opened is None:
            raise InputError("the password is wrong, or this is not a PKCS#12 file", cure="Check both.")
        if opened.key is None or opened.cert is None:
            raise InputError(
                "this file lacks the private key or its key certificate", cure="Export both into one file."
            )
        is_strong_rsa = isinstance(opened.key, rsa.RSAPrivateKey) and opened.key.key_size >= _LEAST_RSA_BITS
        if not (is_strong_rsa or isinstance(opened.key, ec.EllipticCurvePrivateKey)):
            cure = f"Use an elliptic-curve (ECDSA) key, or an RSA key of at least {_LEAST_RSA_BITS} bits."
            raise InputError("this kind of key cannot sign a certificate", cure=cure)
        assert isinstance(opened.key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey)
        key = SigningKey(opened.key, opened.cert.certificate, [each.certificate for each in opened.additional_certs])
        Signer(key.certificate, key.others, datetime.now(UTC)).check_fit_to_sign()
    return key


def _open(content: bytes, password: bytes | None) -> pkcs12.PKCS12KeyAndCertificates | None:
    try:
        return pkcs12.load_pkcs12(content, password)
    except ValueError:
        return None
