"""`netimpute serve`: the app for a room, behind a passphrase."""

from __future__ import annotations

import argparse
import os
import secrets
import socket
from pathlib import Path
from typing import Any

import psutil

from netimpute_core.atomic import make_folder, replacing
from netimpute_core.cli.certificate import Certificate, check_certificate
from netimpute_core.cli.launch import THIS_COMPUTER, choose_port, launch
from netimpute_core.errors import NetimputeError, counted
from netimpute_core.hosting import RoomSettings, default_workers

_EVERY_ADDRESS = "0.0.0.0"
_SHORTEST_PASSPHRASE = 8
_LARGEST_UPLOAD = 200
_DAYS_OF_WARNING = 14


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "serve",
        help="open the app to a room, behind a passphrase",
        description="Open the app to the people on your network. Each sees only her own project.",
    )
    add = parser.add_argument
    add(
        "--passphrase",
        metavar="TEXT",
        help="what people type to get in (default: NETIMPUTE_PASSPHRASE, or else a new one)",
    )
    add("--address", default=_EVERY_ADDRESS, help="the address to listen on (default: all)")
    add("--port", type=int, default=argparse.SUPPRESS, metavar="N", help="(default: 8501 or next)")
    add("--seats", type=int, default=60, metavar="N", help="most people at once (default: 60)")
    add(
        "--idle-minutes",
        type=float,
        default=120,
        metavar="N",
        help="remove a project after this long without a click (default: 120)",
    )
    add(
        "--project-mb",
        type=int,
        default=50,
        metavar="N",
        help="the most memory for one person's files, data or run (default: 50)",
    )
    add("--workers", type=int, metavar="N", help="runs at once (default: the cores, up to 8)")
    add("--certificate", type=Path, metavar="FILE", help="serve HTTPS with this certificate (PEM)")
    add("--key", type=Path, metavar="FILE", help="its private key, unless that file holds it too")
    add(
        "--save-in",
        type=Path,
        metavar="DIR",
        help="save everybody's projects in this folder, to outlast a restart (default: nowhere)",
    )
    parser.set_defaults(handler=serve)


def serve(arguments: argparse.Namespace) -> None:
    if arguments.key is not None and arguments.certificate is None:
        raise NetimputeError("--key needs its certificate: add --certificate FILE.")
    certificate = arguments.certificate and check_certificate(arguments.certificate, arguments.key)
    port = choose_port(arguments.address, arguments.port)
    room = room_settings(arguments)
    flags = {
        "server.allowedHosts": "*",  # the cookie, not the host's name, keeps strangers out
        "server.maxUploadSize": min(arguments.project_mb, _LARGEST_UPLOAD),
    }
    if certificate is not None:
        flags |= {"server.sslCertFile": certificate.file, "server.sslKeyFile": certificate.key_file}
    text = announcement(room, arguments.address, port, certificate)
    launch(arguments.address, port, room, flags, lambda: print(text, flush=True))


def announcement(
    room: RoomSettings, address: str, port: int, certificate: Certificate | None
) -> str:
    """Return what the teacher reads once the server is up: what to write on the board, and cautions."""
    hosts = _addresses(address)
    if certificate is None:
        notes = ["The connection is not encrypted: use a network that you trust."]
    else:
        hosts, notes = _certified(hosts, certificate)
    if room.projects_folder is None:
        notes.append("Press Ctrl+C to stop. That removes everybody's project.")
    else:
        notes.append(f"Press Ctrl+C to stop. Everybody's projects stay in {room.projects_folder}")
    scheme = "http" if certificate is None else "https"
    lines = [f"  Address:    {scheme}://{each}:{port}" for each in hosts]
    return "\n".join(
        ["netimpute is open to the room.", *lines, f"  Passphrase: {room.passphrase}", *notes]
    )


def _certified(hosts: list[str], certificate: Certificate) -> tuple[list[str], list[str]]:
    """Return the hosts that the certificate is for, or else `hosts`, and what browsers will object to."""
    named = [name for name in certificate.names if "*" not in name]
    named += [each for each in hosts if each in certificate.addresses]
    notes = ["The connection is encrypted. People must type the https:// too."]
    if not named:
        valid = ", ".join([*certificate.names, *certificate.addresses]) or "no name at all"
        notes.append(f"Browsers will warn at that address: the certificate is for {valid}.")
    if certificate.self_signed:
        notes.append("The certificate is self-signed, so each browser will warn of it once.")
    if certificate.days_left < _DAYS_OF_WARNING:
        days = counted(int(certificate.days_left) + 1, "day")
        notes.append(f"The certificate expires within {days}.")
    return named or hosts, notes


def room_settings(arguments: argparse.Namespace) -> RoomSettings:
    for name in ("seats", "idle_minutes", "project_mb", "workers"):
        value = getattr(arguments, name)
        if value is not None and not value > 0:
            raise NetimputeError(f"--{name.replace('_', '-')} must be above 0; got {value:g}.")
    passphrase = arguments.passphrase
    if passphrase is None:
        passphrase = os.environ.get("NETIMPUTE_PASSPHRASE") or _new_passphrase()
    if len("".join(passphrase.split())) < _SHORTEST_PASSPHRASE:
        raise NetimputeError(
            f"A passphrase needs at least {_SHORTEST_PASSPHRASE} letters or digits. Choose a longer "
            "one, or leave it out to have one made."
        )
    workers = arguments.workers or default_workers()
    limits = arguments.seats, arguments.idle_minutes, arguments.project_mb, workers
    if arguments.save_in is None:
        return RoomSettings(passphrase, *limits)
    folder = arguments.save_in.absolute()
    return RoomSettings(passphrase, *limits, str(folder), _lasting_secret(folder))


def _lasting_secret(folder: Path) -> str:
    """Return what signs the cookies, kept with the projects so that people find theirs again."""
    path = folder / "room.secret"
    make_folder(folder, private=True)
    try:
        secret = path.read_text("ascii").strip() if path.exists() else ""
        secret = secret or secrets.token_hex()
        with replacing(path) as stream:  # each time, which shows that the folder can be written
            os.chmod(stream.name, 0o600)
            stream.write(secret.encode())
    except (OSError, ValueError) as error:
        raise NetimputeError(
            f"'{path}' cannot be read. Choose another folder for --save-in."
        ) from error
    return secret


def _new_passphrase() -> str:
    """Draw three pronounceable words, with 55 bits of entropy in all."""

    def syllable() -> str:
        return secrets.choice("bdfgklmnprstvz") + secrets.choice("aeiou")

    return " ".join("".join(syllable() for _ in range(3)) for _ in range(3))


def _addresses(address: str) -> list[str]:
    """Return the addresses at which participants can reach the server."""
    if address not in (_EVERY_ADDRESS, "::"):
        return [f"[{address}]" if ":" in address else address]
    cards = psutil.net_if_addrs().values()
    found = [each.address for card in cards for each in card if each.family == socket.AF_INET]
    return [each for each in found if not each.startswith(("127.", "169.254."))] or [THIS_COMPUTER]
