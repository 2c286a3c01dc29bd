"""What ``run`` and ``compare`` share: checks before the work, progress, and the table."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING

import typer
from rich import box
from rich.markup import escape
from rich.progress import MofNCompleteColumn, Progress, ProgressColumn, TaskID
from rich.table import Table

from coplan.cli.options import print_table, stderr

if TYPE_CHECKING:
    from coplan import Comparison, Result, Scenario
    from coplan.api import Progress as Show


def simulate(scenario: "Scenario", specs: list[str] | None, out: Path, kind: str) -> "Comparison":
    """Run the protocols, once it is clear that ``out`` may become a folder of this ``kind``."""
    from coplan.api import compare, label_protocols
    from coplan.output import check_folder
    from coplan.protocol.parameters import unused_parameters

    labelled = label_protocols(scenario, specs)
    protocols = list(labelled.values())
    for key in unused_parameters(scenario.settings.protocol, protocols):
        stderr.print(f"Warning: protocol.{key} has no effect on the protocols of this run.")
    check_folder(out, kind)
    try:
        with _progress() as show:
            comparison = compare(scenario, protocols, progress=show)
    except KeyboardInterrupt:
        stderr.print("Stopped. Nothing was written.")
        raise typer.Exit(130) from None
    for label, result in comparison.items():
        if limits := result.summary["solver_limits"]:
            stderr.print(
                f"Warning: under {label}, {len(limits)} of the plans are feasible but not proved "
                "near-optimal. See solver_limits in summary.json."
            )
    if any(result.summary["unserved"] for result in comparison.values()):
        from coplan.report.unserved import left_behind

        stderr.print(f"Warning: {left_behind(comparison)}")
    if any(result.summary["overruns"] for result in comparison.values()):
        from coplan.report.tours import overruns

        stderr.print(f"Warning: {overruns(comparison)} See overruns.csv.")
    return comparison


@contextmanager
def _progress() -> Iterator["Show"]:
    """A bar on a terminal; elsewhere a line now and then."""
    columns: tuple[str | ProgressColumn, ...] = (
        *Progress.get_default_columns()[:2],
        MofNCompleteColumn(),
        "containers at {task.fields[now]:g} h",
    )
    with Progress(*columns, console=stderr, transient=True, disable=not stderr.is_terminal) as bar:
        tasks: dict[str, TaskID] = {}
        last = monotonic()

        def show(protocol: str, now: float, delivered: int, total: int) -> None:
            nonlocal last
            if protocol not in tasks:
                tasks[protocol] = bar.add_task(escape(protocol), total=total, now=now)
            bar.update(tasks[protocol], completed=delivered, now=now)
            if bar.disable and monotonic() > last + 3:
                last = monotonic()
                stderr.print(f"{protocol}: {delivered}/{total} containers at {now:g} h")

        yield show


def print_results(results: Mapping[str, "Result"]) -> None:
    """Print a row per protocol, with its change in cost against the first."""
    table = Table("Protocol", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    unserved = any(result.summary["unserved"] for result in results.values())
    costs = "Actual cost", "Change", *(["Left behind"] if unserved else []), "Estimated"
    for heading in *costs, "Truck km", "Loaded", "Late h", "Messages":
        table.add_column(heading, justify="right")
    base = next(iter(results.values())).summary["cost_actual"]
    for index, (label, result) in enumerate(results.items()):
        summary = result.summary
        table.add_row(
            label,
            f"{summary['cost_actual']:,.0f}",
            f"{summary['cost_actual'] / base - 1:+.1%}" if index and base else "",
            *([f"{summary['unserved']:,}"] if unserved else []),
            f"{summary['cost_estimated']:,.0f}",
            f"{summary['truck_km']:,.0f}",
            f"{summary['truck_utilisation']:.0%}",
            f"{summary['late_container_hours']:,.1f}",
            f"{summary['messages']:,}",
        )
    print_table(table)
