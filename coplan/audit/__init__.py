"""Replays a run folder against its scenario, with no code of the agents or the world."""

from os import PathLike
from pathlib import Path

from coplan.audit.agreements import check_due_changes, check_jobs
from coplan.audit.connections import check_connections
from coplan.audit.containers import Journeys
from coplan.audit.fares import check_fares
from coplan.audit.folder import SUMMARY, RunFolder, Unreadable
from coplan.audit.hearing import check_receivers, check_secrets
from coplan.audit.log import MESSAGES
from coplan.audit.money import Ledger, check_accounts
from coplan.audit.payments import check_payments
from coplan.audit.prices import check_prices
from coplan.audit.rows import Account, ContainerMove, TruckMove
from coplan.audit.slots import check_own_slots
from coplan.audit.summary import check_summary
from coplan.audit.timetable import check_timetable
from coplan.audit.tours import check_tours
from coplan.audit.trucks import check_trucks
from coplan.errors import InputError

__all__ = ["audit_run"]


def audit_run(folder: str | PathLike[str]) -> list[str]:
    """Replay the files of a run against its scenario, with none of the engine's code.

    Args:
        folder: A run folder. In a comparison folder every run is audited, and each violation starts
            with its run's name.

    Returns:
        The violations in words; none if the run is clean.
    """
    return [
        violation if run == Path(folder) else f"{run.name}: {violation}"
        for run in find_runs(Path(folder))
        for violation in _violations(run)
    ]


def find_runs(folder: Path) -> list[Path]:
    """The folder itself if it is a run folder, or else the run folders in it."""
    if not folder.is_dir():
        raise InputError(f"{folder} is {'no folder' if folder.exists() else 'not there'}")
    if _is_run(folder):
        return [folder]
    if runs := sorted(p for p in folder.iterdir() if not p.name.startswith(".") and _is_run(p)):
        return runs
    raise InputError(
        f"{folder} is no run folder and holds none. "
        "Give a folder that `coplan run` or `coplan compare` wrote."
    )


def _is_run(folder: Path) -> bool:
    """One lost file must not turn a damaged run into something else."""
    names = (SUMMARY, MESSAGES, ContainerMove.file, TruckMove.file, Account.file)
    return sum((folder / name).is_file() for name in names) >= 2 or (
        (folder / SUMMARY).is_file() and (folder / "scenario").is_dir()
    )


def _violations(folder: Path) -> list[str]:
    try:
        run = RunFolder(folder)
    except Unreadable as error:
        return list(error.args)
    journeys = Journeys(run)
    ledger = Ledger(run, journeys)
    # The engine that wrote format 1 did not tie its agreements to the messages.
    unagreed = [*check_prices(run), *check_fares(run)] if run.format > 1 else []
    return [
        *unagreed,
        *journeys.faults,
        *check_connections(run, journeys),
        *check_trucks(run),
        *check_tours(run),
        *check_timetable(run),
        *check_own_slots(run),
        *check_jobs(run, journeys),
        *check_due_changes(run),
        *check_receivers(run),
        *check_secrets(run),
        *check_payments(run, journeys),
        *check_accounts(run, ledger),
        *check_summary(run, journeys, ledger),
    ]
