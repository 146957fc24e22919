"""The `netimpute` command."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence

from netimpute_core.cli import analyse, inspect, run, serve
from netimpute_core.cli.launch import DEFAULT_PORT, start_app
from netimpute_core.errors import NetimputeError
from netimpute_core.version import VERSION

_MISTAKE, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status.

    A subcommand's `handler` takes the parsed arguments, and may return an exit status.
    """
    arguments = make_parser().parse_args(argv)
    try:
        status = int(arguments.handler(arguments) or 0)
        sys.stdout.flush()  # here, so that a closed pipe is noticed here
        return status
    except BrokenPipeError:  # as after `| head`; Python flushes once more at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except NetimputeError as error:
        print(f"netimpute: {error}", file=sys.stderr)
        return _MISTAKE
    except KeyboardInterrupt:
        return _INTERRUPTED


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="netimpute",
        description="Impute missing variables and network ties together. Without a command, this "
        "starts the app on this computer and opens it in your browser.",
    )
    parser.add_argument("--version", action="version", version=f"netimpute {VERSION}")
    parser.add_argument(
        "--port", type=int, metavar="N", help=f"(default: {DEFAULT_PORT}, or the next that is free)"
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--no-autosave", action="store_true", help="keep projects in memory only, not on the disk"
    )
    parser.set_defaults(
        handler=lambda given: start_app(given.port, not given.no_browser, not given.no_autosave)
    )
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    for command in (serve, inspect, run, analyse):
        command.add_parser(subparsers)
    return parser
