"""What a protocol adds to the parties of a role."""

import typing
from typing import Any, ClassVar, Generic, TypeVar

from coplan.messages import Message
from coplan.parties.party import Party

A = TypeVar("A", bound=Party)


class Behaviour(Generic[A]):
    """Actions and handlers that a protocol adds to each party of a role: ``Behaviour[Fso]``.

    Each party gets an instance of its own. A method without arguments is an action for ``tick.do``,
    and one marked ``@on`` handles a type of message.

    Attributes:
        agent: The party.
        protocol: The contract's parameters, with the values that the party has set for itself.
        role: The role in the brackets.
        names_prices_to: Set it to a role if it names prices to those parties, or to ``Party`` for
            any. A learner may then take its party's seat.
    """

    role: ClassVar[type[Party]]
    names_prices_to: ClassVar[type[Party] | None] = None

    def __init_subclass__(cls) -> None:
        for base in vars(cls).get("__orig_bases__", ()):
            origin, arguments = typing.get_origin(base), typing.get_args(base)
            if isinstance(origin, type) and issubclass(origin, Behaviour):
                cls.role = arguments[0]

    def __init__(self, agent: A, protocol: Any) -> None:
        self.agent = agent
        self.protocol = protocol
        self.setup()

    def setup(self) -> None:
        """Create the behaviour's private state."""

    def note_sent(self, message: Message, to: str) -> None:
        """Called with each message of its party as it goes out, after any strategy has acted.

        Args:
            message: What was really sent.
            to: The name of its receiver.
        """
