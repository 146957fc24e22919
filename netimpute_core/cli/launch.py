"""Starts the app's server in this process."""

from __future__ import annotations

import errno
import http.client
import os
import runpy
import signal
import socket
import ssl
import sys
import threading
import time
import webbrowser
from collections.abc import Callable, Mapping

from netimpute_core.errors import NetimputeError
from netimpute_core.hosting import RoomSettings, app_folder, own_projects_folder

THIS_COMPUTER = "127.0.0.1"
DEFAULT_PORT = 8501
_PORTS_TRIED = 100


def start_app(port: int | None, open_browser: bool, autosave: bool = True) -> None:
    """Start the app for one person, on this computer only."""
    port = choose_port(THIS_COMPUTER, port)
    url = f"http://{THIS_COMPUTER}:{port}"
    room = RoomSettings(projects_folder=own_projects_folder() if autosave else None)

    def announce() -> None:
        print(f"netimpute is running at {url}", flush=True)
        if room.projects_folder is not None:
            print(f"Your projects are saved as you work, in {room.projects_folder}", flush=True)
        print("Keep this window open while you work. Press Ctrl+C to stop.", flush=True)
        if open_browser:
            webbrowser.open(url)

    launch(THIS_COMPUTER, port, room, {}, announce)


def choose_port(address: str, wanted: int | None) -> int:
    """The port that was asked for; without one, the first free one from the default up."""
    if wanted is not None and not 0 < wanted < 2**16:
        raise NetimputeError(f"A port is a number from 1 to 65535; got {wanted}.")
    first = wanted or DEFAULT_PORT
    for port in range(first, first + (1 if wanted else _PORTS_TRIED)):
        with socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET) as probe:
            if os.name == "posix":  # as the server does, so a port that was just closed is free
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((address, port))
            except OSError as error:
                if error.errno not in (errno.EADDRINUSE, errno.EACCES):
                    raise NetimputeError(
                        f"'{address}' is not an address of this computer. Leave --address out."
                    ) from error
            else:
                return port
    raise NetimputeError(
        f"Port {first} is in use or not allowed. Choose another, as in --port {DEFAULT_PORT + 200}."
    )


def launch(
    address: str,
    port: int,
    room: RoomSettings,
    flags: Mapping[str, object],
    when_ready: Callable[[], None],
) -> None:
    """Serve until Ctrl+C. `flags` override Streamlit's options in .streamlit/config.toml."""
    room.to_environment()
    options = {"server.address": address, "server.port": port, "logger.hideWelcomeMessage": True}
    sys.argv = ["streamlit", "run", str(app_folder() / "app.py")]
    sys.argv += [f"--{name}={value}" for name, value in {**options, **flags}.items()]
    reachable = {"0.0.0.0": THIS_COMPUTER, "::": "::1"}.get(address, address)
    waiting = (reachable, port, "server.sslCertFile" in flags, when_ready)
    threading.Thread(target=_await_server, args=waiting, daemon=True).start()
    # The server passes the signal on once it has stopped. A plain exit lets the workers tidy up.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: sys.exit(0))
    # A window that is closed stops the server in good order too, unless it was started with nohup.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))
    runpy.run_module("streamlit", run_name="__main__")


def _await_server(address: str, port: int, https: bool, when_ready: Callable[[], None]) -> None:
    # This process only asks itself whether it is up, by an address that no certificate need name.
    unverified = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    unverified.check_hostname, unverified.verify_mode = False, ssl.CERT_NONE
    while True:
        connection = (
            http.client.HTTPSConnection(address, port, context=unverified)
            if https
            else http.client.HTTPConnection(address, port)
        )
        try:
            connection.request("GET", "/_stcore/health")
            if connection.getresponse().status == 200:
                return when_ready()
        except OSError:
            pass  # not listening yet
        finally:
            connection.close()
        time.sleep(0.1)
