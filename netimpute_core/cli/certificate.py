"""Checks the teacher's certificate and key before the server starts, and reads the names in it."""

from __future__ import annotations

import ssl
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from netimpute_core.errors import NetimputeError

_NOT_YET_VALID, _EXPIRED = 9, 10  # OpenSSL's codes
_HANDSHAKE_ROUNDS = 5
_LONGEST_FILE = 2**20


@dataclass(frozen=True)
class Certificate:
    """A checked certificate. `names` and `addresses` are those for which browsers will accept it."""

    file: Path
    key_file: Path
    names: tuple[str, ...]
    addresses: tuple[str, ...]
    self_signed: bool
    days_left: float


def check_certificate(file: Path, key_file: Path | None) -> Certificate:
    """Check a certificate and its key.

    Raises `NetimputeError` unless a server can use them. The key may be in the same file.
    """
    _check_files(file, key_file)
    key_file = key_file or file
    client = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    client.check_hostname = False
    client.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # trusted as it is, whoever signed it
    try:
        client.load_verify_locations(file)
    except ssl.SSLError as error:
        raise NetimputeError(
            f"The certificate in '{file}' is damaged. Copy or download it again."
        ) from error
    details = _shake_hands(client, _server_context(file, key_file), file)
    names = details.get("subjectAltName", ())
    return Certificate(
        file.resolve(),
        key_file.resolve(),
        tuple(name for kind, name in names if kind == "DNS"),
        tuple(name for kind, name in names if kind == "IP Address"),
        details["issuer"] == details["subject"],
        (ssl.cert_time_to_seconds(details["notAfter"]) - time.time()) / (24 * 3600),
    )


def _check_files(file: Path, key_file: Path | None) -> None:
    content = _read(file)
    if b"BEGIN CERTIFICATE-" not in content:
        if b"PRIVATE KEY-" in content:
            cure = "It is a key: give it as --key, and the certificate as --certificate."
        elif b"CERTIFICATE REQUEST-" in content:
            cure = "It is the request for one. Give the file that you got in answer to it."
        elif file.suffix.lower() in (".pfx", ".p12"):
            cure = f'Convert it with: openssl pkcs12 -in "{file}" -nodes -out room.pem'
        else:
            cure = (
                "That is text with a line BEGIN CERTIFICATE. Convert a binary one with: "
                f'openssl x509 -inform der -in "{file}" -out room.pem'
            )
        raise NetimputeError(f"'{file}' holds no certificate in PEM format. {cure}")
    if key_file is None and b"PRIVATE KEY-" not in content:
        raise NetimputeError(f"'{file}' holds no private key. Give its file as --key.")
    if key_file is not None and b"PRIVATE KEY-" not in _read(key_file):
        raise NetimputeError(
            f"'{key_file}' holds no private key in PEM format. Give the text file with a line that "
            "ends in PRIVATE KEY, which was made together with the certificate or its request."
        )


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(_LONGEST_FILE)
    except OSError as error:
        raise NetimputeError(
            f"'{path}' cannot be opened ({error.strerror}). Check its name and folder, and that you "
            "may read it."
        ) from error


def _server_context(file: Path, key_file: Path) -> ssl.SSLContext:
    def refuse_password() -> NoReturn:
        raise NetimputeError(
            f"The key in '{key_file}' is locked with a password. Make a copy without one, and give "
            f'that as --key: openssl pkey -in "{key_file}" -out room.key'
        )

    server = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        server.load_cert_chain(file, key_file, refuse_password)
    except ssl.SSLError as error:
        if error.reason in ("KEY_VALUES_MISMATCH", "KEY_TYPE_MISMATCH", "NO_CERTIFICATE_ASSIGNED"):
            message = (
                f"The key in '{key_file}' does not belong to the certificate in '{file}'. Give the "
                "key that was made with it. In a file with several certificates, yours comes first."
            )
        elif error.reason in ("EE_KEY_TOO_SMALL", "CA_KEY_TOO_SMALL", "CA_MD_TOO_WEAK"):
            message = (
                f"The certificate in '{file}' is too weak to be used. Get one with a key of at "
                "least 2,048 bits, signed with SHA-256."
            )
        else:
            message = f"The key in '{key_file}' is damaged. Copy it again, or make a new pair."
        raise NetimputeError(message) from error
    return server


def _shake_hands(client: ssl.SSLContext, server: ssl.SSLContext, file: Path) -> dict[str, Any]:
    """Return the certificate's details from a TLS handshake in memory. No socket is opened."""
    there, back = ssl.MemoryBIO(), ssl.MemoryBIO()
    ends = client.wrap_bio(back, there), server.wrap_bio(there, back, server_side=True)
    try:
        for end in ends * _HANDSHAKE_ROUNDS:
            with suppress(ssl.SSLWantReadError):
                end.do_handshake()
    except ssl.SSLError as error:
        code = getattr(error, "verify_code", None)
        if code in (_EXPIRED, _NOT_YET_VALID):
            fault = "has expired" if code == _EXPIRED else "is not valid yet"
            cure = "Get a current one, or check this computer's date."
        else:
            fault = f"cannot be used by a server ({getattr(error, 'verify_message', error.reason)})"
            cure = "Ask for a certificate for a web server."
        raise NetimputeError(f"The certificate in '{file}' {fault}. {cure}") from error
    return dict(ends[0].getpeercert() or {})
