"""The base class of protocols."""

import inspect
import typing
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, ClassVar, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr

from coplan import messages as m
from coplan.errors import ProtocolError
from coplan.parties.behaviour import Behaviour
from coplan.parties.party import Party, dashed
from coplan.protocol.phases import add_to_phases
from coplan.roles import ROLES, Fso, Lsp, Shipper, Sso


class Flow(NamedTuple):
    """One role may send one type of message to another.

    Attributes:
        sender: The role that may send it, such as ``Fso``.
        receiver: The role that may get it. It needs a handler for the type.
        message: The type of message.
    """

    sender: type[Party]
    receiver: type[Party]
    message: type[m.Message]


class Lever(NamedTuple):
    """Something that each party of a role is free to choose. ``coplan.assess`` searches it.

    Attributes:
        role: The role whose parties choose.
        key: A parameter of the contract, which the party then sets for itself, or one of its terms,
            such as ``strategy`` or ``bidder``.
        values: The values worth trying.
    """

    role: type[Party]
    key: str
    values: Sequence[Any]


class Tick(typing.Protocol):
    """One epoch, as a protocol sees it: the means to let parties act."""

    def do(self, *steps: Callable[[Any], object]) -> set[type[m.Message]]:
        """Let each party that has these actions take them in turn, and deliver what it sends.

        Args:
            *steps: The actions: methods without arguments of a role or a behaviour, such as
                ``Lsp.plan_all``.

        Returns:
            The types of the messages sent, replies included.
        """

    def together(self, action: Callable[[Any], object]) -> set[type[m.Message]]:
        """As ``do``, but all parties take the ``action`` before any hears of it.

        Their decisions are open together.
        """

    def rounds(self, count: int) -> Iterator[int]:
        """Count 1 to ``count``, and mark the messages of each round with its number."""


class Protocol(BaseModel):
    """Says which messages may flow, and in which order the parties act within an epoch.

    Annotated attributes are parameters. A protocol holds no state: that belongs in a behaviour.
    ``flows``, ``behaviours``, ``parties`` and ``levers`` add to those of the bases.

    Attributes:
        name: What results call it; by default the name of the class, as in ``idle-trucks``.
        flows: Who may send what to whom.
        behaviours: What it adds to the parties of each role.
        parties: The parties of new roles that it brings along, by name.
        levers: What a party may choose for itself.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: ClassVar[str]
    parties: ClassVar[Mapping[str, type[Party]]] = {}
    behaviours: ClassVar[Sequence[type[Behaviour[Any]]]] = ()
    levers: ClassVar[Sequence[Lever]] = ()
    flows: ClassVar[Sequence[Flow]] = (
        Flow(Shipper, Lsp, m.ShipmentRequest),
        Flow(Lsp, Shipper, m.RouteNotice),
        Flow(Lsp, Shipper, m.DeliveryNotice),
        Flow(Sso, Lsp, m.Timetable),
        Flow(Sso, Lsp, m.ServiceUpdate),
        Flow(Sso, Lsp, m.FreeSlots),
        Flow(Lsp, Sso, m.Booking),
        Flow(Sso, Lsp, m.BookingReply),
        Flow(Lsp, Sso, m.Release),
        Flow(Fso, Lsp, m.Tariff),
        Flow(Lsp, Fso, m.TransportRequest),
        Flow(Lsp, Fso, m.Withdrawal),
        Flow(Fso, Lsp, m.Decline),
    )

    late_share: float = Field(
        default=0.0, ge=0, description="share of a job's delay fee that a late FSO pays the LSP"
    )
    withdrawal_share: float = Field(
        default=0.0, ge=0, description="share of the price that the LSP pays for withdrawn work"
    )

    # The values given to parameters that several contracts have, by "contract.parameter".
    _apart: dict[str, Any] = PrivateAttr(default_factory=dict)

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        taken = "name", "flows", "behaviours", "parties", "levers"
        for field in cls.model_fields:
            if callable(getattr(cls, field, None)) or field in taken:
                raise ProtocolError(
                    f"{cls.__name__}.{field} has an annotation, which makes it a parameter, but "
                    "that name is taken. Drop the annotation, or give the parameter another name."
                )
        if "name" not in vars(cls):
            cls.name = dashed(cls.__name__)
        flows = _inherited(cls, "flows", _is_flow, "Flow(sender role, receiver role, message)")
        cls.flows = tuple(dict.fromkeys([*flows, *subcontract_flows(flows)]))
        added = _inherited(cls, "behaviours", _is_behaviour, "subclasses of Behaviour[role]")
        cls.behaviours = tuple(
            one for one in added if not any(one in other.__mro__[1:] for other in added)
        )
        cls.parties = _parties(cls)
        cls.levers = _levers(cls)
        add_to_phases(cls)

    def __setattr__(self, name: str, value: Any) -> None:
        raise ProtocolError(
            f"{type(self).__name__} cannot set {name}: a protocol holds no state. Keep it in a "
            "Behaviour, and create it in that behaviour's setup()."
        )

    def bring_parties(self, roles: Mapping[str, str]) -> Mapping[str, type[Party]]:
        """The parties that join a run, by name. Override it if that depends on who is there.

        Args:
            roles: The role of each party of the scenario, by name.
        """
        return self.parties

    def tick(self, tick: Tick) -> None:
        """One epoch: its four phases."""
        self.open_epoch(tick)
        self.agree(tick)
        self.carry_out(tick)
        self.close_epoch(tick)

    def open_epoch(self, tick: Tick) -> None:
        """Operators publish their news, and shippers announce their requests."""
        tick.do(Sso.publish, Fso.publish, Shipper.announce)

    def agree(self, tick: Tick) -> None:
        """Settle the routes and the truck jobs."""
        raise ProtocolError(f"{type(self).__name__} needs a method agree(self, tick)")

    def carry_out(self, tick: Tick) -> None:
        """Dispatch the trucks and load the barges and trains."""
        raise ProtocolError(f"{type(self).__name__} needs a method carry_out(self, tick)")

    def close_epoch(self, tick: Tick) -> None:
        """LSPs tell shippers of changed routes and of deliveries."""
        tick.do(Lsp.inform_shippers)

    def _seen_by(self, contract: type) -> Self:
        """The protocol with one contract's values of the parameters that several have."""
        own = {
            field: self._value(owner, field)
            for field, owners in namesakes(type(self)).items()
            for owner in owners[::-1]
            if issubclass(owner, contract) or issubclass(contract, owner)
        }
        if not own:
            return self
        seen = self.model_copy()
        vars(seen).update(own)
        seen._apart.update(self._values_apart())
        return seen

    def _value(self, owner: "type[Protocol]", field: str) -> Any:
        if (key := f"{owner.name}.{field}") in self._apart:
            return self._apart[key]
        if field in self.model_fields_set:
            return getattr(self, field)
        return owner.model_fields[field].get_default(call_default_factory=True)

    def _values_apart(self) -> dict[str, Any]:
        return {
            f"{owner.name}.{field}": self._value(owner, field)
            for field, owners in namesakes(type(self)).items()
            for owner in owners
        }


def lineage(kind: type[Protocol]) -> list[type[Protocol]]:
    """A protocol's class and the protocols that it derives from, the nearest first."""
    return [base for base in kind.__mro__ if issubclass(base, Protocol) and base is not Protocol]


def declaring(kind: type[Protocol], field: str) -> list[type[Protocol]]:
    """The contracts within a protocol that declare a parameter, and are not overruled on it."""
    found = [base for base in lineage(kind) if field in inspect.get_annotations(base)]
    return [one for one in found if not any(one in other.__mro__[1:] for other in found)]


@cache
def namesakes(kind: type[Protocol]) -> dict[str, list[type[Protocol]]]:
    """The parameters that several of a protocol's contracts have, each with those contracts."""
    owners = {field: declaring(kind, field) for field in kind.model_fields}
    return {field: found for field, found in owners.items() if len(found) > 1}


def subcontract_flows(flows: Sequence[Flow]) -> list[Flow]:
    """If FSOs may give each other jobs, the one that buys hears what an LSP would hear of them."""
    if Flow(Fso, Fso, m.TransportRequest) not in flows:
        return []
    news = [
        flow.message
        for flow in flows
        if flow[:2] == (Fso, Lsp) and "job" in getattr(flow.message, "__dataclass_fields__", ())
    ]
    return [Flow(Fso, Fso, message) for message in [m.Withdrawal] + news]


def is_subclass(value: object, base: type | tuple[type, ...]) -> bool:
    """Like ``issubclass``, for a value that may be no class."""
    return isinstance(value, type) and issubclass(value, base)


def _is_role(value: object) -> bool:
    return is_subclass(value, Party) and value is not Party


def _is_flow(flow: object) -> bool:
    return (
        isinstance(flow, Flow)
        and all(map(_is_role, flow[:2]))
        and is_subclass(flow.message, m.Message)
    )


def _is_behaviour(value: object) -> bool:
    return is_subclass(value, Behaviour) and _is_role(getattr(value, "role", None))


def _inherited(cls: type, name: str, valid: Callable[[object], bool], what: str) -> tuple[Any, ...]:
    own = vars(cls).get(name, ())
    if not isinstance(own, tuple | list) or not all(map(valid, own)):
        raise ProtocolError(f"{cls.__name__}.{name} must be a list of {what}")
    inherited = (item for base in reversed(cls.__mro__) for item in vars(base).get(name, ()))
    return tuple(dict.fromkeys(inherited))


def _levers(cls: type[Protocol]) -> tuple[Lever, ...]:
    """A class's lever replaces that of a base on the same role and key."""
    own = vars(cls).get("levers", ())
    if not isinstance(own, tuple | list) or not all(
        isinstance(lever, Lever)
        and _is_role(lever.role)
        and isinstance(lever.values, tuple | list)
        and lever.values
        for lever in own
    ):
        raise ProtocolError(
            f'{cls.__name__}.levers must be a list such as [Lever(Fso, "discount", [0.2, 0.5])]'
        )
    found = (lever for base in lineage(cls)[::-1] for lever in vars(base).get("levers", ()))
    return tuple({(lever.role.role, lever.key): lever for lever in found}.values())


def _parties(cls: type[Protocol]) -> dict[str, type[Party]]:
    own = vars(cls).get("parties", {})
    if not isinstance(own, Mapping) or not all(
        isinstance(name, str) and name and _is_role(role) for name, role in own.items()
    ):
        raise ProtocolError(
            f"{cls.__name__}.parties must map names to subclasses of coplan.Party, as in "
            '{"platform": Platform}'
        )
    for name, role in own.items():
        if role.role in (known.role for known in ROLES):
            raise ProtocolError(
                f"{cls.__name__}.parties gives {name} the role {role.role}, whose parties come "
                "from the scenario. Add it there, or derive a new role from coplan.Party."
            )
    return {k: v for base in lineage(cls)[::-1] for k, v in vars(base).get("parties", {}).items()}
