"""Whether the signer of a certificate is trusted. Nothing here uses the network."""

from __future__ import annotations

import importlib.util
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from metrolib._core.errors import InputError
from metrolib._core.files import read_bytes

if TYPE_CHECKING:
    from cryptography import x509

NEEDS_EXTRA = 'Install the extra for signatures: pip install "metrolib[sign]".'
ASK_AGAIN = "Ask the laboratory for the original signed file."
_MAX_TRUST_BYTES = 8 << 20
_CLOCK_ERROR = timedelta(days=1)


def broken_signature(error: Exception | None = None) -> InputError:
    """The error for a file that does not fit its signature. `error` is what a library raised."""
    cause = "its signature is broken, so it was changed after it was signed"
    if error is not None:
        reason = str(error).partition("\n")[0][:100] or type(error).__name__
        cause += f" ({reason})"
    return InputError(cause, cure=ASK_AGAIN)


def has_libraries() -> bool:
    return all(importlib.util.find_spec(name) for name in ("cryptography", "pyhanko", "signxml"))


def require_libraries() -> None:
    if not has_libraries():
        raise InputError("signatures need the packages pyHanko and signxml", cure=NEEDS_EXTRA)


def read_trust(path: Path) -> list[x509.Certificate]:
    """The certificates of a PEM file."""
    require_libraries()
    from cryptography import x509

    content = read_bytes(path, limit=_MAX_TRUST_BYTES)
    try:
        return x509.load_pem_x509_certificates(content)
    except ValueError:
        cure = "Name a text file that has the line -----BEGIN CERTIFICATE-----."
        raise InputError("this file holds no key certificate in the PEM format", where=str(path), cure=cure) from None


@dataclass(frozen=True)
class Signer:
    """Who made an intact signature. `time` is what the signer's own clock said."""

    certificate: x509.Certificate
    others: Sequence[x509.Certificate]
    """The further certificates in the signature, which may lead to a trusted one."""
    time: datetime

    @property
    def name(self) -> str:
        return self.certificate.subject.rfc4514_string()

    def __str__(self) -> str:
        return f"{self.name} on {self.time.astimezone(UTC):%Y-%m-%d %H:%M} UTC"

    def check_fit_to_sign(self) -> None:
        """A calibration certificate outlives the key that signed it, so the key is judged at the time of signing."""
        from cryptography import x509

        start, end = self.certificate.not_valid_before_utc, self.certificate.not_valid_after_utc
        if not start <= self.time <= end or self.time > datetime.now(UTC) + _CLOCK_ERROR:
            raise InputError(
                f"the key of {self.name} is valid from {start:%Y-%m-%d} to {end:%Y-%m-%d}, "
                f"and cannot have signed on {self.time:%Y-%m-%d}",
                cure="It must be signed with a key that is valid on that day.",
            )
        for extension in self.certificate.extensions:
            usage = extension.value
            if isinstance(usage, x509.KeyUsage) and not (usage.digital_signature or usage.content_commitment):
                raise InputError(f"the key of {self.name} is not meant for signatures", cure="A signing key is needed.")

    def check_trusted(self, trusted: Sequence[x509.Certificate]) -> None:
        from cryptography import x509
        from cryptography.x509 import verification

        self.check_fit_to_sign()
        if self.certificate in trusted:
            return

        def may_issue(policy: object, certificate: object, usage: x509.KeyUsage | None) -> None:
            if usage is not None and not usage.key_cert_sign:
                raise ValueError("this key may not issue certificates")

        # The library's own policies are those of web servers.
        anything, either = verification.ExtensionPolicy.permit_all(), verification.Criticality.AGNOSTIC
        authority = anything.require_present(x509.BasicConstraints, either, None)
        authority = authority.may_be_present(x509.KeyUsage, either, may_issue)
        builder = verification.PolicyBuilder().store(verification.Store(list(trusted))).time(self.time)
        verifier = builder.extension_policies(ca_policy=authority, ee_policy=anything).build_client_verifier()
        try:
            verifier.verify(self.certificate, list(self.others))
        except verification.VerificationError:
            raise InputError(
                f"it is signed by {self.name}, who is not trusted, and whose key no trusted authority issued",
                cure="Ask the laboratory directly for its key certificate, and add that to the trusted ones.",
            ) from None
