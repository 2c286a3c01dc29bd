"""How one party looks after itself, under any contract."""

import typing
from collections.abc import Iterable
from functools import partial
from os import PathLike
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from coplan.errors import InputError
from coplan.messages import Message
from coplan.parties.decisions import Decision
from coplan.registry import find, split_options, split_strategies

T = TypeVar("T")


class Strategy:
    """Changes what one party says and decides. As it stands, it obeys the contract.

    Name a subclass in ``fso.strategy``, or in one party's terms, as ``file.py:Class``. Annotated
    attributes are parameters, which follow the name as ``,key=value``.

    Attributes:
        agent: The party.
        protocol: The contract's parameters.
    """

    agent: Any
    protocol: Any

    def setup(self) -> None:
        """Create the strategy's private state."""

    def data_files(self) -> Iterable[str | PathLike[str]] | None:
        """The files that it reads, or None if that is not known.

        An experiment reuses a stored run only while these are unchanged. It asks before ``setup``.
        """
        return ()

    def outgoing(self, message: Message, to: str) -> Message | None:
        """What the party sends in place of a message, or None to send nothing.

        Args:
            message: What the contract has it send.
            to: The name of the receiver. The method is called for each.
        """
        return message

    def decide(self, decision: Decision[T]) -> T:
        """The party's answer to a ``decision``. By default that is its planner's suggestion."""
        return decision.suggestion


class Chain(Strategy):
    """Several strategies in a row. Each acts on what the one before it has said or decided."""

    def __init__(self, links: list[Strategy]) -> None:
        self.links = links

    def setup(self) -> None:
        for link in self.links:
            link.agent, link.protocol = self.agent, self.protocol
            link.setup()

    def outgoing(self, message: Message, to: str) -> Message | None:
        """The message as the last link leaves it."""
        sent: Message | None = message
        for link in self.links:
            sent = None if sent is None else link.outgoing(sent, to)
        return sent

    def decide(self, decision: Decision[T]) -> T:
        """The last link's answer. The suggestion to each is the answer of the one before."""
        for link in self.links:
            suggest = partial(link.decide, decision)
            decision = Decision(decision.party, decision.time, decision.problem, suggest)
        return decision.suggestion


def make_strategy(spec: str) -> Strategy:
    """Build a strategy from a name or ``file.py:Class``, with ``,key=value`` after it.

    ``A + B`` makes a chain of both.
    """
    links = [_one_strategy(link) for link in split_strategies(spec)]
    return links[0] if len(links) == 1 else Chain(links)


def _one_strategy(spec: str) -> Strategy:
    name, values = split_options(spec)
    kind = find("strategies", name)
    if not (isinstance(kind, type) and issubclass(kind, Strategy)):
        hint = "" if isinstance(kind, type) else ", or pass a policy to coplan.rl.as_strategy"
        raise InputError(f"{name} is no strategy: derive it from coplan.Strategy{hint}")
    strategy = kind()
    hints = typing.get_type_hints(kind, include_extras=True) if values else {}
    known = [key for key in hints if key not in ("agent", "protocol")]
    for key, value in values.items():
        if key not in known:
            raise InputError(
                f"the strategy {name} has no parameter {key}. Its annotated attributes are: "
                f"{', '.join(known) or 'none'}."
            )
        try:
            setattr(strategy, key, TypeAdapter(hints[key]).validate_python(value))
        except ValidationError as error:
            fault = error.errors()[0]["msg"].lower()
            raise InputError(f"the strategy {name}: {key} = {value!r}: {fault}") from error
    return strategy
