"""Signing the certificates that lie beside a record."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from metrolib._core.errors import InputError, located
from metrolib._core.files import write_together
from metrolib.audit.verification.find_reports import certificates_beside, format_beside, read_whole
from metrolib.audit.verification.report_content import is_same
from metrolib.audit.verification.verify import verify
from metrolib.gum.certificates import require_libraries
from metrolib.gum.results import Record
from metrolib.report.output import RECORD, render

PASSWORD_VARIABLE = "METROLIB_KEY_PASSWORD"


def sign(
    folder: str | os.PathLike[str],
    key: str | os.PathLike[str],
    *,
    password: str | Callable[[], str] | None = None,
    inputs: str | os.PathLike[str] | None = None,
) -> list[Path]:
    """Sign each PDF (PAdES) and each DCC (XAdES) beside a record, in place. This needs the extra `sign`.

    The record is verified first. Nothing is signed if that fails, or if a certificate is a draft.

    Parameters
    ----------
    folder : str or path
        The folder that holds `record.json` and its certificates.
    key : str or path
        A PKCS#12 file with the laboratory's private key and its key certificate.
    password : str or callable, optional
        The key's password, or a function that asks for it. By default it is read from the environment variable
        METROLIB_KEY_PASSWORD.
    inputs : str or path, optional
        The spec's folder, if the record was moved apart from it.

    Returns
    -------
    list of Path
        The files that were signed. Those that this key has signed before are left as they are.
    """
    require_libraries()
    from metrolib.audit.signing.key import read_key
    from metrolib.audit.signing.pades import sign_certificate_pdf
    from metrolib.audit.signing.xades import sign_dcc
    from metrolib.audit.verification.signatures import signers_of

    if os.path.isfile(folder) and Path(folder).name != RECORD:
        raise InputError("this is a file", where=str(folder), cure=f"Name the folder that holds {RECORD}.")
    path = Path(folder) if Path(folder).name == RECORD else Path(folder) / RECORD
    record = Record.load(path)
    files = _fit_to_sign(record, path, inputs)
    opened = read_key(Path(key), lambda: _password(password))
    signed = {}
    for file, (found, unsigned) in files.items():
        if found.replace(b"\r\n", b"\n") == unsigned.replace(b"\r\n", b"\n"):
            is_pdf = file.suffix == ".pdf"
            signed[file] = (
                sign_certificate_pdf(unsigned, opened, record.digest) if is_pdf else sign_dcc(unsigned, opened)
            )
            signers_of(file.suffix, signed[file], [opened.certificate])  # a key may not fit its certificate
            continue
        with located(str(file)):
            _, signers = signers_of(file.suffix, found, None)
            if all(signer.certificate != opened.certificate for signer in signers):
                raise InputError(f"it is already signed by {signers[0].name}", cure=_write_again(path))
    write_together(signed)
    return list(signed)


def _password(given: str | Callable[[], str] | None) -> str:
    if callable(given):
        return given()
    if given is None and PASSWORD_VARIABLE not in os.environ:
        raise InputError(
            "this key needs its password", cure=f"Put it into the environment variable {PASSWORD_VARIABLE}."
        )
    return os.environ[PASSWORD_VARIABLE] if given is None else given


def _write_again(path: Path) -> str:
    return f"`metrolib report {path.parent} --format pdf,dcc --force` writes the certificates again, unsigned."


def _fit_to_sign(record: Record, path: Path, inputs: str | os.PathLike[str] | None) -> dict[Path, tuple[bytes, bytes]]:
    """Each file to sign, with its content and with what the record gives for it."""
    from metrolib.report.certificate import contents

    for content in contents(record):
        if content.missing:
            which = f"the certificate of {content.name}" if content.name else "the certificate"
            cure = f"Give what it lacks, and run the spec again: {'; '.join(content.missing)}."
            raise InputError(f"{which} is a draft, and a draft is not signed", where=str(path.parent), cure=cure)
    files = [file for file in certificates_beside(record, path) if file.suffix != ".html"]
    found = verify(path, inputs=inputs)
    if not found:
        cause = f"nothing is signed, because the record is not verified: {found.findings[0]}"
        raise InputError(cause, where=str(path.parent), cure="`metrolib verify` gives the details.")
    if unsure := [each for each in found.findings if each.subject in ("doubt", "correction", "text", "number")]:
        cause = f"nothing is signed, because this version of metrolib cannot verify the whole record: {unsure[0]}"
        raise InputError(cause, where=str(path.parent), cure="Run its spec again, and sign the new certificates.")
    if not files:
        cure = f"Write them with `metrolib report {path.parent} --format pdf,dcc`."
        raise InputError("there is no certificate to sign", where=str(path.parent), cure=cure)
    expected = render(record, {format_beside(file) for file in files})
    fit = {}
    for file in files:
        stored = read_whole(file)
        alike = [
            each for name, each in expected.items() if name.endswith(file.suffix) and is_same(file.suffix, stored, each)
        ]
        if not alike:
            raise InputError(
                "other software wrote it, so it cannot be checked", where=str(file), cure=_write_again(path)
            )
        fit[file] = stored, alike[0]
    return fit
