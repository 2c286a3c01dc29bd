"""The ``coplan`` command. Each subcommand is the function ``command`` of a module here."""

import importlib
import sys

import typer

from coplan.cli.options import stderr
from coplan.errors import CoplanError, InputError, ProtocolError, Undeliverable

COMMANDS = (
    "compare",
    "run",
    "plan",
    "bound",
    "audit",
    "check",
    "new",
    "protocols",
    "experiment",
    "classroom",
)


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Study how freight companies plan together without showing each other their books.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for name in COMMANDS:
        app.command(name)(importlib.import_module(f"coplan.cli.{name}").command)
    return app


def main() -> None:
    try:
        build_app()()
    except (CoplanError, OSError) as error:
        stderr.print(f"Error: {error}")
        bad_input = isinstance(error, InputError | ProtocolError | Undeliverable | OSError)
        sys.exit(2 if bad_input else 1)
