"""Writes docs/commands.md from the commands' own help. Run it after changing an option."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer.main

from coplan.cli import build_app

PAGE = Path(__file__).parents[1] / "commands.md"
INTRODUCTION = """\
# Commands

<!-- Written by `python docs/_ext/commands.py`, from the commands' own help. -->

`coplan COMMAND --help` prints the same, and `coplan --version` the version. `python -m coplan`
works in place of `coplan`. `--set` takes the keys of [Settings](settings.md).

| Exit code | Means |
|---|---|
| 0 | Success. Warnings go to standard error, and change no exit code. |
| 1 | A run has failed, or an audit has found a violation. |
| 2 | The input is bad, a protocol has broken its own rules, or a request cannot be delivered. |
| 130 | An experiment or assessment was stopped by Ctrl-C. |
"""
GUIDES = {
    "compare": "report.md",
    "run": "results.md",
    "replay": "replay.md",
    "plan": "routing-model.md#planning-once",
    "bound": "bound.md",
    "audit": "audit.md",
    "check": "files.md#faults-and-warnings",
    "new": "scenarios.md",
    "protocols": "contracts.md",
    "experiment": "experiments.md",
    "assess": "assess.md",
    "classroom": "classroom.md",
}


def page() -> str:
    """The whole page."""
    program: Any = typer.main.get_command(build_app())
    sections = ("\n".join(_section(name, one)) for name, one in program.commands.items())
    return "\n".join([INTRODUCTION, *sections])


def _section(name: str, command: Any) -> Iterator[str]:
    arguments = [_label(p) for p in command.params if p.param_type_name == "argument"]
    yield f"## {name}\n"
    yield f"```text\n{' '.join(['coplan', name, *arguments, '[OPTIONS]'])}\n```\n"
    yield f"{' '.join(command.help.split())} [More]({GUIDES[name]})\n"
    yield "| Argument or option | Default | Meaning |\n|---|---|---|"
    for parameter in command.params:
        unset = parameter.default is None or parameter.default is False
        default = "" if unset else f"`{parameter.default}` "
        yield f"| `{_label(parameter)}` | {default}| {parameter.help} |"
    yield ""


def _label(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return str(parameter.metavar)
    if parameter.is_flag:
        return " / ".join([*parameter.opts, *parameter.secondary_opts])
    placeholder = "NAME" if isinstance(parameter.default, str) else "N"
    return f"{parameter.opts[0]} {parameter.metavar or placeholder}"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
