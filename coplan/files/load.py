"""Loads a scenario: settings, overrides, tables, drawn requests, and then the checks."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coplan.errors import InputError
from coplan.files import fleets
from coplan.files.checks.events import resolve_events
from coplan.files.checks.feasibility import check_feasible
from coplan.files.checks.misplaced import warn_of_misplaced_nodes
from coplan.files.checks.parties import FSOS, LSPS, SHIPPERS, check_brought_parties, check_names
from coplan.files.checks.references import Gone, References
from coplan.files.checks.rows import check_ids
from coplan.files.checks.shifts import END, START, shift_fault
from coplan.files.checks.slots import check_slots
from coplan.files.checks.values import warn_of_clock_change
from coplan.files.demand import apply_demand
from coplan.files.draft import Draft
from coplan.files.faults import Faults, Place, holding_notes, listed, note, warn
from coplan.files.intake import take_records, take_sheet
from coplan.files.reading.cells import Context
from coplan.files.reading.columns import TABLES, since
from coplan.files.reading.config import configure
from coplan.files.reading.currencies import check_one_currency
from coplan.files.reading.formats import Format
from coplan.files.reading.keys import OVERRIDE, as_tables, from_overrides
from coplan.files.reading.sheets import Sheet
from coplan.files.reading.sources import SETTINGS_SHEET, Source, open_source, read_sheet
from coplan.files.timetable import write_out
from coplan.output.folders import MARKER
from coplan.registry import refusing_exit
from coplan.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

Requests = tuple[str, Callable[[], Sheet | None]]
"""What messages call the requests that replace a scenario's own, and how to read them."""

_OF_DRAWS = ("generator", "gap", "ports", "inland")  # the keys under demand that only a draw uses


@refusing_exit()
def load_scenario(
    source: str | PathLike[str] | Scenario | Mapping[str, Any],
    overrides: Mapping[str, Any] | None = None,
    requests: "str | PathLike[str] | pd.DataFrame | None" = None,
    *,
    trucks: bool = True,
) -> Scenario:
    """Read and check a scenario. One InputError reports all its faults.

    Args:
        source: A folder, an .xlsx workbook, a bundled name or a Scenario. Or pandas frames, in a
            dict by the names of their tables, with any ``settings`` beside them.
        overrides: Settings that replace its own, by dotted key, as in ``{"time.epoch": 2}``.
        requests: A CSV file, workbook or frame that replaces its requests.
        trucks: If False, every lane counts as served and every request as known from the start, as
            for ``coplan.plan``. Roads and fleets may then be absent.
    """
    origin = _open(source)
    path = Path(requests) if isinstance(requests, str | PathLike) else None
    other = None if requests is None else _other_requests(requests)
    if not isinstance(origin, Scenario):
        origin.tell_unread(requests=path)
    format = Format()
    while True:
        with holding_notes() as notes:
            draft = _settings(origin, overrides or {})
            format = replace(format, stated=draft.config.format)
            _check(draft, origin, gone=_tables(draft, origin, other, format), trucks=trucks)
            warnings = format.drop_faulty(draft.faults)
            if not warnings:
                break
            notes.clear()  # the next reading gives those that still hold
        for warning in warnings:
            warn(warning)
    has_frames = isinstance(source, Mapping) or (other is not None and path is None)
    draft.faults.raise_any(
        str(source) if isinstance(source, str | PathLike) else draft.config.settings.name,
        on_rows="Row 2 is a frame's first row, iloc[0], as in a spreadsheet." if has_frames else "",
    )
    return draft.scenario()


def _open(source: object) -> Source | Scenario:
    if isinstance(source, Scenario):
        return source
    if isinstance(source, str | PathLike):
        return open_source(source)
    if not isinstance(source, Mapping):
        raise InputError(
            f"a {type(source).__name__} is no scenario. Give a folder, a workbook, a bundled name, "
            'or frames by table, as in {"nodes": nodes, "requests": requests}.'
        )
    from coplan.files.frames import Frames  # a command that reads files starts without pandas

    return Frames(source)


def _other_requests(requests: object) -> Requests:
    if isinstance(requests, str | PathLike):
        path = Path(requests)
        return str(path), partial(read_sheet, path, "requests", str(path))
    from coplan.files.frames import read_frame

    return "requests", partial(read_frame, "requests", requests)


def _tables(
    draft: Draft, origin: Source | Scenario, requests: Requests | None, format: Format
) -> Gone:
    """Take in all tables. Returns the parties that other requests or fleets may have replaced."""
    gone: Gone = {}
    for table in TABLES:
        if table == "requests" and requests is not None:
            gone |= _replace_requests(draft, origin, requests, format)
        else:
            _take(draft, origin, table, format)
    _require(draft, "nodes")
    write_out(draft)
    resolve_events(draft)
    check_slots(draft)
    warn_of_misplaced_nodes(draft)
    warn_of_clock_change(draft.rows, draft.context.time)
    # The columns on trial come last, so that a second currency is laid to their charge.
    signs = sorted(draft.signs + draft.config.signs, key=lambda sign: format.tries(sign.place))
    check_one_currency(signs, draft.faults)
    check_ids(draft.rows["lanes"] + draft.rows["services"], draft.faults)
    _change_shifts(draft)
    return gone | _change_fleets(draft)


def _check(draft: Draft, origin: Source | Scenario, gone: Gone, trucks: bool) -> None:
    """Draw the requests, and check the tables and settings against each other."""
    # A run's own copy must stay readable for an audit where the run's plug-ins are not at hand.
    folder = None if isinstance(origin, Scenario) else origin.folder.resolve()
    archived = folder and folder.name == "scenario" and (folder.parent / MARKER).is_file()
    references = References(draft, folder, plugins=not archived)
    references.resolve_demand()
    check_names(draft, (LSPS,))  # while a clash can still be traced to the file's column
    for role, names in _apply_demand(draft).items():
        gone[role] = gone.get(role, []) + names
    references.resolve(gone)
    check_names(draft)
    check_brought_parties(draft)
    check_feasible(draft, trucks)


def _take(draft: Draft, origin: Source | Scenario, table: str, format: Format) -> None:
    if isinstance(origin, Scenario):
        take_records(draft, table, table, getattr(origin, table))
    elif format.admit_table(label := origin.label(table), table):
        take_sheet(draft, table, label, partial(origin.sheet, table), format=format)
    else:
        take_records(draft, table, label, ())
        if format.stated is not None and origin.has(table):
            note(
                f"{label} is ignored, as format {format.stated} has no such table. "
                f"To have it read, set format = {since(table)}."
            )


def _settings(origin: Source | Scenario, overrides: Mapping[str, Any]) -> Draft:
    faults = Faults()
    if isinstance(origin, Scenario):
        entries = from_overrides(as_tables(origin.settings), SETTINGS_SHEET)
    else:
        try:
            entries = origin.entries(faults)
        except ValueError as error:
            faults.add(Place(origin.label(SETTINGS_SHEET)), str(error))
            entries = []
    name = origin.name.encode(errors="replace").decode()[:100]
    config = configure([from_overrides({"name": name}), entries, from_overrides(overrides)], faults)
    config.sound = not faults
    time = config.settings.time
    context = Context(
        time=time,
        start_known=config.sound or time.start is not None,
        in_memory=isinstance(origin, Scenario),
    )
    return Draft(config, faults, context)


def _require(draft: Draft, table: str, advice: str = "") -> None:
    if not draft.rows[table] and table not in draft.unread:
        draft.unread.add(table)
        draft.faults.add(
            Place(draft.labels[table]),
            f"is missing or has no rows. Give {table} in the columns "
            f"{', '.join(TABLES[table])}{advice}.",
        )


def _replace_requests(
    draft: Draft, origin: Source | Scenario, other: Requests, format: Format
) -> Gone:
    """Read other requests. Returns the parties of the scenario's own, if some have terms."""
    # Only the user can state the format of the user's file.
    is_users = not isinstance(origin, Scenario) and not origin.is_bundled
    stated = is_users or draft.config.place("format").file == OVERRIDE
    label, fetch = other
    own_format = format if stated else replace(format, stated=None)
    take_sheet(draft, "requests", label, fetch, format=own_format)
    if count := draft.config.settings.demand.requests:
        draft.faults.add(
            draft.config.place("demand", "requests"),
            f"{count} asks for drawn requests, and {label} gives them too. "
            "Leave out the file, or set demand.requests=none.",
        )
    if not (draft.config.settings.shippers or draft.config.settings.lsp.operators):
        return {}
    own = Draft(draft.config, Faults(), draft.context)
    with holding_notes(tell=False):
        _take(own, origin, "requests", Format(format.stated))
    return {role: role.names(own) for role in (SHIPPERS, LSPS)}


def _change_shifts(draft: Draft) -> None:
    """Give all rows of fleets the hours that the keys state. A stated none takes shifts away."""
    config = draft.config
    hours = config.fleets.model_dump(include={START, END}, exclude_unset=True)
    if not hours or not config.sound or not draft.is_sound("fleets"):
        return
    if None in hours.values():
        for key in (key for key, hour in hours.items() if hour is not None):
            note(f"fleets.{key} has no effect, as the shift's other end is none.")
        hours = {START: None, END: None}
    after = [replace(fleet, **hours) for fleet in draft.scenario().fleets]
    for fleet in after:
        if fault := shift_fault(fleet.shift_start, fleet.shift_end, config.settings.time):
            column, message = fault
            place = config.place("fleets", column if column in hours else next(iter(hours)))
            draft.faults.add(place, f"{column} at hour {getattr(fleet, column):g} {message}")
            return
    take_records(draft, "fleets", draft.labels["fleets"], after)


def _change_fleets(draft: Draft) -> Gone:
    """Apply the keys for trucks and operators. Returns the operators that there were before."""
    size, operators = draft.config.fleets.trucks, draft.config.fleets.operators or 1
    if draft.config.fleets.operators == 1 and len(names := FSOS.names(draft)) > 1:
        warn(
            f"fleets.operators = 1 leaves {draft.labels['fleets']} as it is, with its "
            f"{len(names)} FSOs. To have one, give all rows the same operator."
        )
    if (size is None and operators == 1) or not draft.is_sound("fleets"):
        return {}
    before = draft.scenario().fleets
    after = fleets.resize(before, size) if size is not None else list(before)
    total = sum(fleet.trucks for fleet in after)
    label = draft.labels["fleets"]
    if size and not before:
        message = f"{size} trucks have nowhere to start. Add a row to {label}."
        draft.faults.add(draft.config.place("fleets", "trucks"), message)
    elif operators > max(total, 1):
        message = f"{operators} operators cannot share {total} trucks. Give each at least one."
        draft.faults.add(draft.config.place("fleets", "operators"), message)
    else:
        after = fleets.split(after, operators) if operators > 1 else after
        take_records(draft, "fleets", label, after)
    return {FSOS: [fleet.operator for fleet in before]}


def _apply_demand(draft: Draft) -> Gone:
    """Draw and vary the requests. Returns the shippers and LSPs that there were before."""
    drawn = draft.config.settings.demand.requests is not None
    if not drawn:
        _require(draft, "requests", ", or set demand.requests to draw them")
        if idle := [key for key in _OF_DRAWS if draft.config.place("demand", key).file == OVERRIDE]:
            keys = listed(f"demand.{key}" for key in idle)
            note(f"no requests are drawn, so setting {keys} changes none. Set demand.requests.")
    if draft.faults:
        if drawn:
            draft.unread.add("requests")
        return {}
    before = draft.scenario()
    after = apply_demand(before)
    if after is not before:
        draft.config.settings = after.settings
        label = "drawn requests" if drawn else f"{draft.labels['requests']} as [demand] varies it"
        take_records(draft, "requests", label, after.requests)
    return {SHIPPERS: before.shippers, LSPS: before.lsps}
