import socket

import pytest

from netimpute_core.cli import launch, serve
from netimpute_core.cli.main import main, make_parser
from netimpute_core.version import VERSION
from tests.support import ROOT


@pytest.fixture
def busy_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


def room_for(*flags):
    return serve.room_settings(make_parser().parse_args(["serve", *flags]))


def test_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"netimpute {VERSION}\n"


def test_a_checkout_is_preferred_to_an_installed_copy():
    assert launch.app_folder() == ROOT


def test_a_busy_default_port_moves_on(busy_port, monkeypatch):
    monkeypatch.setattr(launch, "DEFAULT_PORT", busy_port)
    assert launch.choose_port("127.0.0.1", None) > busy_port


def test_a_busy_port_that_was_asked_for_is_one_message(busy_port, capsys):
    assert main(["--no-browser", "--port", str(busy_port)]) == 2
    message = capsys.readouterr().err
    assert f"Port {busy_port} is in use" in message
    assert message.count("\n") == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--passphrase", "a b c d e"], "at least 8"),
        (["--passphrase", ""], "at least 8"),
        (["--seats", "0"], "--seats must be above 0"),
        (["--idle-minutes", "nan"], "--idle-minutes must be above 0"),
        (["--port", "70000"], "from 1 to 65535"),
    ],
)
def test_serve_refuses_bad_flags(flags, message, capsys):
    assert main(["serve", "--address", "127.0.0.1", *flags]) == 2
    assert message in capsys.readouterr().err


def test_a_room_always_has_a_passphrase(monkeypatch):
    monkeypatch.setenv("NETIMPUTE_PASSPHRASE", "")
    assert room_for().shared
    assert room_for().passphrase != room_for().passphrase
    monkeypatch.setenv("NETIMPUTE_PASSPHRASE", "from the environment")
    assert room_for().passphrase == "from the environment"
