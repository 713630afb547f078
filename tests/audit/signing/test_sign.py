import asyncio
import io
import random
import re
import shutil
import socket
import subprocess
from datetime import UTC, datetime

import pytest
from audit.keys import PASSWORD, holder
from cli_runner import cli
from lxml import etree

from metrolib import InputError, Record, load, report
from metrolib.audit import bundle, sign, verify
from metrolib.audit.signing.key import SigningKey
from metrolib.audit.signing.pades import sign_certificate_pdf
from metrolib.audit.signing.xades import sign_dcc
from metrolib.audit.verification.signatures import signers_of
from metrolib.gum.certificates import Signer
from metrolib.gum.certificates.dcc_signature import signed_part

FILES = ("certificate.pdf", "certificate.xml")


@pytest.fixture(autouse=True)
def _no_network_and_no_plots(monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("the network was used"))
    monkeypatch.setattr("metrolib.report.formats.html.to_svg", lambda *_: "<svg></svg>")
    monkeypatch.delenv("METROLIB_KEY_PASSWORD", raising=False)


@pytest.fixture(scope="module")
def authority():
    return holder("Test authority", authority=True)


@pytest.fixture(scope="module")
def laboratory(authority):
    return holder("Test laboratory", issuer=holder("Test branch", issuer=authority, authority=True), use_rsa=True)


def run(folder):
    report.write(load(folder / "shunt.toml").evaluate(), folder / "out", formats="pdf,dcc", overwrite=True)
    return folder / "out"


@pytest.fixture
def out(root, tmp_path):
    return run(shutil.copytree(root / "examples/certificate", tmp_path / "lab"))


@pytest.fixture
def trust(authority, tmp_path):
    return authority.pem(tmp_path / "trust.pem")


@pytest.fixture
def signed(out, laboratory, tmp_path):
    sign(out, laboratory.p12(tmp_path / "key.p12"), password=PASSWORD)
    return out


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_commands_sign_and_verify_and_keep_the_password_to_themselves(
    out, laboratory, trust, tmp_path, monkeypatch
):
    key = laboratory.p12(tmp_path / "key.p12")
    assert "not signed" in cli("verify", out, "--trust", trust).out.split("\n")[0]
    assert "METROLIB_KEY_PASSWORD" in cli("sign", out, "--key", key).err
    before = contents(out)
    for password, code in (("not this one", 2), (PASSWORD, 0)):
        monkeypatch.setenv("METROLIB_KEY_PASSWORD", password)
        outcome = cli("sign", out, "--key", key)
        assert outcome.code == code and password not in outcome.out + outcome.err
    after = contents(out)
    assert {name for name in after if after[name] != before[name]} == set(FILES)
    assert not any(PASSWORD.encode() in content or b"PRIVATE" in content for content in after.values())
    outcome = cli("verify", out, "--trust", trust, "--strict")
    assert outcome.code == 0 and outcome.out.count("signed by CN=Test laboratory") == 2
    assert "--trust FILE to check the signer" in cli("verify", out, "--strict").out
    assert "already signed" in cli("sign", out, "--key", key).out and contents(out) == after
    assert cli("report", out, "--format", "pdf").code == 2 and contents(out) == after


def test_a_self_signed_elliptic_key_without_password_signs_inside_an_event_loop(out, tmp_path):
    own = holder("Test laboratory")

    async def as_in_a_notebook():
        sign(out, own.p12(tmp_path / "key.p12", password=""))
        return verify(out, trust=own.pem(tmp_path / "own.pem"))

    assert len(asyncio.run(as_in_a_notebook()).signatures) == 2


@pytest.mark.skipif(not shutil.which("pdfsig"), reason="poppler's pdfsig is not installed")
def test_poppler_finds_the_signature_valid(signed):
    command = ["pdfsig", "-nocert", "-no-ocsp", signed / FILES[0]]
    told = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    assert "Signature is Valid" in told and "Total document signed" in told and "ETSI.CAdES.detached" in told


def test_the_signed_dcc_fits_its_schema(signed, shared):
    schema = etree.XMLSchema(etree.parse(shared / "schemas/dcc/v3.3.0/dcc.xsd"))
    schema.assertValid(etree.parse(signed / FILES[1]))


def signed_places(name, content):
    if name.endswith(".pdf"):
        _, gap, resumes, length = map(int, re.search(rb"/ByteRange *\[([\d ]+)\]", content)[1].split())
        return [*range(gap), *range(resumes, resumes + length)]
    value = re.search(rb"SignatureValue>([^<]*)<", content)
    return [*range(content.index(b"?>") + 3, value.start(1)), *range(value.end(1), len(content) - 1)]


@pytest.mark.parametrize("name", FILES)
def test_one_changed_byte_in_any_signed_part_fails(signed, authority, trust, name):
    whole = (signed / name).read_bytes()
    places = signed_places(name, whole)
    chosen = [
        *random.Random(18).sample(places, 60),
        *random.Random(18).sample(places[-1500:], 30),
        places[0],
        places[-1],
    ]
    for number, place in enumerate(chosen):
        damaged = flipped(whole, place)
        with pytest.raises(InputError):
            signers_of(name[-4:], damaged, [authority.certificate])
        if number % 30 == 0:
            (signed / name).write_bytes(damaged)
            outcome = cli("verify", signed, "--trust", trust)
            assert outcome.code == 1 and outcome.out.startswith(f"✗ Not verified: {name}") and not outcome.err


def flipped(content, place):
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


def test_a_changed_xml_version_fails_although_no_signature_covers_it(signed, trust):
    whole = (signed / FILES[1]).read_bytes()
    (signed / FILES[1]).write_bytes(flipped(whole, whole.index(b"1.0") + 2))
    assert not verify(signed, trust=trust)


@pytest.mark.parametrize("stem", ["EX-0043", "certificate-signed"])
def test_one_changed_byte_cannot_hide_a_renamed_certificate(signed, trust, stem):
    """The bytes are those by which a file is known as this record's: its digest, and the PDF's attached DCC."""
    pdf, dcc = ((signed / name).read_bytes() for name in FILES)
    digest = Record.load(signed / "record.json").digest.encode()
    attachment = pdf.index(b"stream", pdf.index(b"/EmbeddedFile")) + 12
    (signed / f"{stem}.pdf").write_bytes(flipped(pdf, attachment))
    (signed / f"{stem}.xml").write_bytes(flipped(dcc, dcc.index(digest)))
    assert {each.where for each in verify(signed, trust=trust).findings if each.fails} == {f"{stem}.pdf", f"{stem}.xml"}


@pytest.mark.parametrize("trusted", [False, True])
def test_what_is_appended_to_a_signed_pdf_fails(signed, trust, trusted):
    with (signed / FILES[0]).open("ab") as stream:
        stream.write(b"% more\n")
    assert "added to it after" in str(verify(signed, trust=trust if trusted else None))


def test_a_page_replaced_before_signing_fails_also_without_trust(out):
    from pyhanko.pdf_utils.generic import StreamObject
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter

    writer, forged = IncrementalPdfFileWriter(io.BytesIO((out / FILES[0]).read_bytes())), io.BytesIO()
    writer.add_stream_to_page(0, writer.add_object(StreamObject(stream_data=b"1 g 0 0 600 600 re f")))
    writer.write(forged)
    other = holder("Someone else")
    (out / FILES[0]).write_bytes(
        sign_certificate_pdf(forged.getvalue(), SigningKey(other.key, other.certificate, []), "")
    )
    assert "more than a signature" in str(verify(out))


def test_a_record_made_anew_does_not_fit_the_signed_certificates(signed, trust):
    certificates = {name: (signed / name).read_bytes() for name in FILES}
    spec = signed.parent / "shunt.toml"
    spec.write_text(spec.read_text("utf-8").replace("S-0815", "S-9999"), "utf-8")
    run(spec.parent)
    assert verify(signed) and not verify(signed, trust=trust)
    for name, content in certificates.items():
        (signed / name).write_bytes(content)
    assert "does not state this record's digest" in str(verify(signed, trust=trust))
    for name in FILES:
        (signed / name).unlink()
    assert "nothing is signed" in str(verify(signed, trust=trust))


def test_only_those_whom_an_authority_vouches_for_are_trusted(out, authority, laboratory):
    dcc = (out / FILES[1]).read_bytes()
    namesake = holder("Test laboratory", issuer=holder("Test authority", authority=True))
    by_no_authority = holder("Customer", issuer=laboratory)
    expired = holder("Test laboratory", issuer=authority, days=(-30, -1))
    not_yet_valid = holder("Test laboratory", issuer=authority, days=(2, 30))
    with pytest.raises(InputError, match="cannot have signed"):
        Signer(not_yet_valid.certificate, [], datetime.now(UTC)).check_trusted([not_yet_valid.certificate])
    for signer, words in ((namesake, "not trusted"), (by_no_authority, "not trusted"), (expired, "cannot have signed")):
        content = sign_dcc(dcc, SigningKey(signer.key, signer.certificate, list(signer.issuers)))
        with pytest.raises(InputError, match=words):
            signers_of(".xml", content, [authority.certificate])


def test_a_bundle_carries_the_signatures(signed, trust, tmp_path):
    bundle(signed, tmp_path / "b.zip")
    shutil.rmtree(signed.parent)
    found = verify(tmp_path / "b.zip", trust=trust)
    assert found.findings == () and len(found.signatures) == 2


@pytest.mark.parametrize("fault", ["draft", "not verified", "no certificate", "cannot have signed", "already signed"])
def test_what_is_not_fit_is_not_signed(out, laboratory, tmp_path, fault):
    spec, key = out.parent / "shunt.toml", laboratory.p12(tmp_path / "key.p12")
    if fault == "draft":
        spec.write_text(re.sub("issued = .*", "", spec.read_text("utf-8")), "utf-8")
        run(spec.parent)
    elif fault == "not verified":
        (out / FILES[1]).write_bytes((out / FILES[1]).read_bytes().replace(b"S-0815", b"S-9999"))
    elif fault == "no certificate":
        for name in FILES:
            (out / name).unlink()
    elif fault == "cannot have signed":
        holder("Expired", days=(-30, -1)).p12(key)
    else:
        sign(out, holder("Another").p12(tmp_path / "other.p12"), password=PASSWORD)
    before = contents(out)
    with pytest.raises(InputError, match=fault):
        sign(out, key, password=PASSWORD)
    assert contents(out) == before


def test_only_what_the_signature_covers_is_read(signed, trust):
    whole = (signed / FILES[1]).read_bytes()
    added = whole.replace(b"</ds:Signature>", b"<ds:Object>smuggled</ds:Object></ds:Signature>")
    added = added.replace(b"S-0815", b"S-08<!-- smuggled -->15")
    covered = signed_part(added, trust)
    assert b"S-0815" in covered and b"smuggled" not in covered and b"SignatureValue" not in covered
    with pytest.raises(InputError, match="broken"):
        signed_part(whole.replace(b"S-0815", b"S-9999"), trust)
