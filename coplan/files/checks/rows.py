"""Fills in each table's defaults, and checks what its rows say as a whole."""

from collections.abc import Callable

from coplan.files.checks.geography import check_coordinates, estimate
from coplan.files.checks.shifts import check_shifts
from coplan.files.checks.terminals import check_terminal_rules
from coplan.files.faults import Faults, suggest
from coplan.files.reading.cells import Context
from coplan.files.reading.table import Row
from coplan.files.reading.text import Names, fold
from coplan.scenario import LSP

KINDS = ("terminal", "hub")


def complete(table: str, rows: list[Row], context: Context, faults: Faults) -> list[Row]:
    """The rows with defaults filled in."""
    for row in rows:
        values = row.values
        if "origin" in values and values["origin"] == values.get("destination"):
            row.fault(faults, "destination", "is also the origin. Name another node.")
            del values["destination"]
    return _BY_TABLE[table](rows, context, faults)


def check_ids(rows: list[Row], faults: Faults) -> None:
    """Report each row that repeats the id of an earlier one."""
    first: dict[str, Row] = {}
    reported = set()
    for row in rows:
        other = first.setdefault(fold(row.values["id"]), row) if row.values.get("id") else row
        if other is not row and (row.file, row.number) not in reported:
            reported.add((row.file, row.number))
            where = f"row {other.number}" + ("" if other.file == row.file else f" of {other.file}")
            row.fault(faults, "id", f"repeats the id of {where}. Give each row its own id.")


def _nodes(rows: list[Row], context: Context, faults: Faults) -> list[Row]:
    for row in rows:
        row.default("name", row.values.get("id"))
        kind = fold(row.values.get("kind") or KINDS[0])
        if kind not in KINDS:
            row.fault(faults, "kind", f"is no kind of node. {suggest(kind, KINDS)}")
        row.values["kind"] = kind if kind in KINDS else KINDS[0]
    check_ids(rows, faults)
    check_coordinates(rows, faults)
    check_terminal_rules(rows, context, faults)
    return rows


def _roads(rows: list[Row], context: Context, faults: Faults) -> list[Row]:
    """A row for the way back is kept only if its figures differ."""
    estimate(rows, context, faults)
    first: dict[tuple[str, str], Row] = {}
    kept = []
    for row in rows:
        if not row.sound:
            kept.append(row)
            continue
        ends = row.values["origin"], row.values["destination"]
        same, back = first.setdefault(ends, row), first.get(ends[::-1])
        if differing := _differing(row, same):
            row.fault(
                faults,
                differing[0],
                f"differs from row {same.number}, which joins the same nodes in the same "
                "direction. Keep one row, or lead the other road through a hub.",
            )
        elif same is row and (back is None or _differing(row, back)):
            kept.append(row)
    return kept


def _differing(road: Row, other: Row) -> list[str]:
    return [name for name in ("hours", "km", "cost") if road.values[name] != other.values[name]]


def _lanes(rows: list[Row], context: Context, faults: Faults) -> list[Row]:
    estimate(rows, context, faults)
    for row in rows:
        if row.sound:
            row.default("id", f"truck-{row.values['origin']}-{row.values['destination']}")
    return rows


def _services(rows: list[Row], context: Context, faults: Faults) -> list[Row]:
    for row in rows:
        values = row.values
        if "mode" in values:
            values["mode"] = fold(values["mode"])
            row.default("operator", f"{values['mode']}-operator")
        if values.get("mode") == "truck":
            row.fault(faults, "mode", "has no timetable. List it in lanes, or name it 'shuttle'.")
        row.default("voyage", "")
        row.default("fixed_cost", 0.0)
    return rows


def _events(rows: list[Row], context: Context, faults: Faults) -> list[Row]:
    for row in rows:
        row.default("delay_hours", 0.0)
        row.default("cancelled", False)
    return rows


def _fleets(rows: list[Row], context: Context, faults: Faults) -> list[Row]:
    for row in rows:
        row.default("operator", "trucker")
    check_shifts(rows, context, faults)
    return rows


def _requests(rows: list[Row], context: Context, faults: Faults) -> list[Row]:
    lsp = Names({row.values.get("lsp") or "" for row in rows}).find(LSP) or LSP
    for number, row in enumerate(rows, 1):
        row.default("lsp", lsp)
        row.default("price", 0.0)
        row.default("size", 20)
        row.default("id", f"r{number}")
        row.default("shipper", "shipper-1")
        row.default("announce", row.values.get("release"))
        row.in_order("announce", "release", faults)
        row.in_order("release", "due", faults)
    check_ids(rows, faults)
    return rows


_BY_TABLE: dict[str, Callable[[list[Row], Context, Faults], list[Row]]] = {
    "nodes": _nodes,
    "roads": _roads,
    "lanes": _lanes,
    "services": _services,
    "fleets": _fleets,
    "requests": _requests,
    "events": _events,
}
