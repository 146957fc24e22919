import pytest

from netimpute_core.cli.certificate import check_certificate
from netimpute_core.cli.main import main
from netimpute_core.cli.serve import announcement
from netimpute_core.hosting import RoomSettings
from tests.cli.certificates import make_certificate, openssl

AUTHORITY = """[ca]
default_ca = own
[own]
database = issued
serial = serial
new_certs_dir = .
default_md = sha256
policy = any
unique_subject = no
[any]
commonName = supplied
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")
    certificate, key = make_certificate(folder)
    make_certificate(folder, "other", "DNS:room.example,DNS:*.example", days=3)
    make_certificate(folder, "client", more="-addext extendedKeyUsage=clientAuth")
    (folder / "both.pem").write_bytes(key.read_bytes() + certificate.read_bytes())
    for name, path in (("cut.pem", certificate), ("cut.key", key)):
        lines = path.read_text().splitlines(keepends=True)
        (folder / name).write_text("".join(lines[:3] + lines[6:]))
    for name, text in (("ca.cnf", AUTHORITY), ("issued", ""), ("serial", "01\n")):
        (folder / name).write_text(text)
    sign = "ca -batch -notext -config ca.cnf -cert other.pem -keyfile other.key -in room.csr"
    for words in (
        "req -new -key room.key -subj /CN=room -out room.csr",
        f"{sign} -days 90 -out signed.pem",
        f"{sign} -startdate 200101000000Z -enddate 210101000000Z -out old.pem",
        f"{sign} -startdate 480101000000Z -enddate 490101000000Z -out early.pem",
        "x509 -in room.pem -outform der -out room.cer",
        "pkcs12 -export -in room.pem -inkey room.key -passout pass: -out room.pfx",
        "pkey -in room.key -aes256 -passout pass:secret -out locked.key",
        "ecparam -genkey -name prime256v1 -out curve.key",
    ):
        openssl(folder, words)
    return folder


@pytest.mark.parametrize(
    ("certificate", "key", "message"),
    [
        ("absent.pem", "room.key", "absent.pem' cannot be opened"),
        ("room.pem", "absent.key", "absent.key' cannot be opened"),
        ("room.pem", None, "Give its file as --key"),
        (None, "room.key", "add --certificate"),
        ("room.key", "room.pem", "It is a key"),
        ("room.csr", "room.key", "It is the request"),
        ("room.cer", "room.key", "openssl x509 -inform der"),
        ("room.pfx", None, "openssl pkcs12"),
        ("room.pem", "other.pem", "holds no private key"),
        ("room.pem", "other.key", "does not belong"),
        ("room.pem", "curve.key", "does not belong"),
        ("room.pem", "locked.key", "locked with a password"),
        ("cut.pem", "room.key", "cut.pem' is damaged"),
        ("room.pem", "cut.key", "cut.key' is damaged"),
        ("old.pem", "room.key", "has expired"),
        ("early.pem", "room.key", "is not valid yet"),
        ("client.pem", "client.key", "cannot be used by a server"),
    ],
)
def test_a_bad_pair_is_one_clear_message(folder, certificate, key, message, capsys, monkeypatch):
    monkeypatch.setattr("netimpute_core.cli.serve.launch", lambda *_: None)
    given = {"--certificate": certificate, "--key": key}
    flags = [f"{flag}={folder / name}" for flag, name in given.items() if name]
    assert main(["serve", "--address", "127.0.0.1", *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize(
    ("advice", "certificate", "key"),
    [
        ("x509 -inform der -in room.cer -out mended.pem", "mended.pem", "room.key"),
        ("pkcs12 -in room.pfx -nodes -passin pass: -out mended.pem", "mended.pem", None),
        ("pkey -in locked.key -passin pass:secret -out mended.key", "room.pem", "mended.key"),
    ],
)
def test_the_advice_works(folder, advice, certificate, key):
    openssl(folder, advice)
    assert check_certificate(folder / certificate, key and folder / key).addresses == ("127.0.0.1",)


def told(folder, certificate, key=None):
    checked = check_certificate(folder / certificate, key and folder / key)
    return announcement(RoomSettings("open sesame"), "127.0.0.1", 8501, checked)


def test_the_teacher_is_told_the_address_that_the_certificate_is_for(folder):
    by_address, by_name = told(folder, "both.pem"), told(folder, "other.pem", "other.key")
    assert "https://127.0.0.1:8501" in by_address
    assert "self-signed" in by_address
    assert "expires" not in by_address
    assert "https://room.example:8501" in by_name
    assert "127.0.0.1" not in by_name
    assert "expires within 3 days" in by_name


def test_a_certificate_from_an_authority_is_taken_and_one_without_names_is_warned_of(folder):
    text = told(folder, "signed.pem", "room.key")
    assert "self-signed" not in text
    assert "Browsers will warn" in text
