"""Checks that each name belongs to one role only."""

from typing import NamedTuple

from coplan.files.draft import Draft
from coplan.files.faults import show
from coplan.files.reading.text import Names, fold
from coplan.scenario import LSP, OUTSIDE


class RoleColumn(NamedTuple):
    """Where the tables name a role's parties, and under which ``key`` their own terms go."""

    noun: str
    table: str
    column: str
    key: tuple[str, ...]

    def names(self, draft: Draft) -> list[str]:
        """The parties that have this role."""
        return draft.names(self.table, self.column)


SSOS = RoleColumn("an SSO", "services", "operator", ("sso", "operators"))
FSOS = RoleColumn("an FSO", "fleets", "operator", ("fso", "operators"))
SHIPPERS = RoleColumn("a shipper", "requests", "shipper", ("shippers",))
LSPS = RoleColumn("an LSP", "requests", "lsp", ("lsp", "operators"))
ROLES = (SSOS, FSOS, SHIPPERS, LSPS)
"""Of two roles that share a name, the later one is at fault."""

_TAKEN = {LSP: "the LSP", OUTSIDE: "the outside haulier"}


def check_names(draft: Draft, roles: tuple[RoleColumn, ...] = ROLES) -> None:
    """Report each party of ``roles`` whose name is taken, or belongs to another role."""
    owners = dict(_TAKEN)
    for role in ROLES:
        rows = {row.values.get(role.column): row for row in reversed(draft.rows[role.table])}
        for name, row in rows.items():
            if not name or (role is LSPS and fold(name) == LSP):
                continue
            owner = owners.setdefault(fold(name), role.noun)
            if owner != role.noun and role in roles:
                message = f"is the name of {owner}. Choose another name."
                row.fault(draft.faults, role.column, message)


def check_brought_parties(draft: Draft) -> None:
    """Report each name under ``[parties]`` that cannot be a party which a protocol brings."""
    for name in draft.config.settings.parties:
        place = draft.config.place("parties", name)
        if role := next((r for r in ROLES if Names(r.names(draft)).find(name)), None):
            draft.faults.add(
                place,
                f"{show(name)} is {role.noun} in {draft.labels[role.table]}, and [parties] is for "
                f"those that a protocol brings along. Use {'.'.join(role.key)}.{name}.",
            )
        elif owner := _TAKEN.get(fold(name)):
            draft.faults.add(place, f"{show(name)} is the name of {owner}. Choose another name.")
