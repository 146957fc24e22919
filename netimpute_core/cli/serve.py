"""`netimpute serve`: the app for a room, behind a passphrase."""

from __future__ import annotations

import argparse
import os
import secrets
import socket
from typing import Any

import psutil

from netimpute_core.cli.launch import THIS_COMPUTER, choose_port, launch
from netimpute_core.errors import NetimputeError
from netimpute_core.hosting import RoomSettings, default_workers

_EVERY_ADDRESS = "0.0.0.0"
_SHORTEST_PASSPHRASE = 8
_LARGEST_UPLOAD = 200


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
    parser.set_defaults(handler=serve)


def serve(arguments: argparse.Namespace) -> None:
    room = room_settings(arguments)
    port = choose_port(arguments.address, arguments.port)

    def announce() -> None:
        lines = ["netimpute is open to the room."]
        lines += [f"  Address:    http://{each}:{port}" for each in _addresses(arguments.address)]
        lines.append(f"  Passphrase: {room.passphrase}")
        lines.append("The connection is not encrypted: use a network that you trust.")
        lines.append("Press Ctrl+C to stop. That removes everybody's project.")
        print("\n".join(lines), flush=True)

    flags = {
        "server.allowedHosts": "*",  # the cookie, not the host's name, keeps strangers out
        "server.maxUploadSize": min(arguments.project_mb, _LARGEST_UPLOAD),
    }
    launch(arguments.address, port, room, flags, announce)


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
    return RoomSettings(
        passphrase, arguments.seats, arguments.idle_minutes, arguments.project_mb, workers
    )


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
