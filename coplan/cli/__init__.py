"""The ``coplan`` command. Each subcommand is the function ``command`` of a module here."""

import importlib
import io
import logging
import sys
from typing import Annotated

import typer

import coplan
from coplan.cli.options import stderr
from coplan.errors import CoplanError, InputError, ProtocolError, Undeliverable

COMMANDS = (
    "compare",
    "run",
    "replay",
    "plan",
    "bound",
    "audit",
    "check",
    "new",
    "protocols",
    "experiment",
    "assess",
    "classroom",
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"coplan {coplan.__version__}")
        raise typer.Exit


def _own_options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """The options that come before any subcommand."""


def build_app() -> typer.Typer:
    """The program with all its subcommands."""
    app = typer.Typer(
        help="Study how freight companies plan together without showing each other their books.",
        callback=_own_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for name in COMMANDS:
        app.command(name)(importlib.import_module(f"coplan.cli.{name}").command)
    return app


def _escape_what_cannot_be_encoded() -> None:
    """Redirected output on Windows is in a code page, which lacks most letters of the world."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


class _Once(logging.Filter):
    """Drops what was said before: a command may load a scenario, or run a protocol, many times."""

    def __init__(self) -> None:
        super().__init__()
        self._given: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        is_new = record.getMessage() not in self._given
        self._given.add(record.getMessage())
        return is_new


def main() -> None:
    """Run the command line. Bad input exits with 2, and a failure of the run itself with 1."""
    _escape_what_cannot_be_encoded()
    logs, once = [logging.getLogger(name) for name in ("coplan.files", "coplan.run")], _Once()
    for log in logs:
        log.addFilter(once)
    try:
        build_app()()
    except (CoplanError, OSError) as error:
        stderr.print(f"Error: {error}")
        bad_input = isinstance(error, InputError | ProtocolError | Undeliverable | OSError)
        sys.exit(2 if bad_input else 1)
    finally:
        for log in logs:
            log.removeFilter(once)
