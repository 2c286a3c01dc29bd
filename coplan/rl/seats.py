"""Which parties a learner can play."""

from collections.abc import Iterable, Mapping

from coplan.engine.cast import Member, cast
from coplan.errors import InputError
from coplan.files.faults import suggest
from coplan.parties.party import Party
from coplan.protocol import Protocol
from coplan.roles import Fso
from coplan.scenario import Scenario


def check_seats(
    scenario: Scenario, protocol: Protocol, seats: str | Iterable[str] | None
) -> list[str]:
    """The seats as a list, by default all that name prices. Any other is refused."""
    members = cast(scenario, protocol)
    causes = {name: _no_prices(member, scenario, protocol) for name, member in members.items()}
    able = [name for name, cause in causes.items() if not cause]
    advice = f"Choose from {', '.join(able)}." if able else _where_else(protocol, members)
    if seats is None:
        if not able and not scenario.fsos:
            raise InputError(f"no party names prices under {protocol.name}. {advice}")
        seats = able or scenario.fsos
    names = list(seats) if isinstance(seats, Iterable) and not isinstance(seats, str) else [seats]
    if not names:
        raise InputError(f"give at least one seat that names prices. {advice}")
    for name in names:
        if not isinstance(name, str) or name not in members:
            raise InputError(
                f"the seat {name!r} is no party. {suggest(str(name), able or members)}"
            )
        if causes[name]:
            raise InputError(
                f"{name} names no prices under {protocol.name}: {causes[name]}. {advice}"
            )
        if names.count(name) > 1:
            raise InputError(f"the seat {name} is given twice")
    return names


def _where_else(protocol: Protocol, members: Mapping[str, Member]) -> str:
    """The advice where no party has a price to name."""
    roles = {x.role.role for x in protocol.behaviours if x.names_prices_to}
    if absent := sorted(roles - {member.role.role for member in members.values()}):
        return f"The scenario has no {' or '.join(absent)}, which would name them."
    if roles:
        return "Nor does any other party of this scenario."
    return (
        "Prices are named under auction, quotes, capped-quotes, bargain, round-table and exchange, "
        "and by any behaviour that sets names_prices_to."
    )


def _no_prices(member: Member, scenario: Scenario, protocol: Protocol) -> str:
    """Why a party has no prices to name, or "" if it has."""
    role, brief = member
    parts = [role, *(x for x in protocol.behaviours if x.role.role == role.role)]
    partners = [to for part in parts if (to := getattr(part, "names_prices_to", None))]
    if not partners:
        return f"the role {role.role} has none to decide"
    if not any(to is Party or to.role in brief.contacts.values() for to in partners):
        return f"they would go to a {partners[0].role}, and this scenario gets none"
    if role is Fso and not brief.data.lanes:
        return "it serves no lane"
    if role is Fso and not any(x.trucks for x in scenario.fleets if x.operator == brief.name):
        return "it has no trucks"
    return ""
