"""What every party can do: keep time, send messages, give commands and make decisions."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from functools import partial
from typing import Any, ClassVar, NamedTuple, TypeVar

from coplan.errors import ProtocolError
from coplan.messages import Message
from coplan.parties.briefs import Brief
from coplan.parties.commands import Command, Pay, SolverNote, Spend, Warn
from coplan.parties.decisions import Decision, answer_to
from coplan.parties.observations import Account, Observation
from coplan.parties.strategy import Strategy
from coplan.scenario import Scenario
from coplan.settings import Terms

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

Override = Callable[[str, Any, Any], Any]
"""Given a party's name, its problem and its own answer, returns the answer that counts."""


def on(message: type[Message]) -> Callable[[F], F]:
    """Marks a method ``(self, message, sender)`` as a handler. ``sender`` is a party's name.

    Args:
        message: The type of message that it handles. Repeat the mark for several types.
    """

    def mark(method: F) -> F:
        method.handles = (*getattr(method, "handles", ()), message)  # type: ignore[attr-defined]
        return method

    return mark


def dashed(name: str) -> str:
    """A class name as users type it: ``IdleTrucks`` becomes ``idle-trucks``."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", name).lower()


@dataclass(frozen=True)
class Post:
    """A message on its way, to one party or to a whole role."""

    to: "str | type[Party]"
    message: Message


class Actor(NamedTuple):
    """The behaviour whose code is running, and the contract that it belongs to."""

    behaviour: type | None = None
    contract: type | None = None


class Party:
    """A company in a run. A subclass is a role, which a protocol brings along in ``parties``.

    A role declares its settings (``Terms``), what it takes from the scenario (``private_data``) and
    what the world shows it (``observes``). Its plain methods are actions for ``tick.do``, and those
    marked ``@on`` handle messages. A party holds no reference to the world or to other parties.

    Attributes:
        role: The name of the role; by default that of the class, as in ``freight-exchange``.
        Terms: The class of its settings, derived from ``coplan.Terms``.
        observes: The types that ``observe`` is called with, such as ``coplan.YardView``.
        name: The name of this party.
        terms: Its own settings.
        protocol: The protocol's parameters, with the values that it has set for itself.
        data: What ``private_data`` has given it.
        contacts: The name of the role of each other party that it knows of.
        account: Its revenue, cost and profit up to this epoch.
        terminals: The rules of the terminals, which all parties know.
        clock: Converts between hours and steps.
        now_step: The step of this epoch. It is 0 in the first.
        seed: That of the run. Derive random numbers from it, so that a run can be repeated.
    """

    role: ClassVar[str]
    Terms: ClassVar[type[Terms]] = Terms
    observes: ClassVar[tuple[type[Observation], ...]] = ()
    commands: ClassVar[tuple[type[Command], ...]] = ()  # besides paying and spending

    terms: Any
    protocol: Any
    planner: Callable[[Any], Any]  # where the role has one

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if not hasattr(cls, "role"):
            cls.role = dashed(cls.__name__)
        for name in "observes", "commands":
            if isinstance(single := vars(cls).get(name), type):
                setattr(cls, name, (single,))

    def __init__(self, brief: Brief, /) -> None:
        self.name, self.clock, self.seed = brief.name, brief.clock, brief.seed
        self.terms, self.data, self.contacts = brief.terms, brief.data, brief.contacts
        self.terminals = brief.terminals
        self.now_step = 0
        self.account = Account(self.name, self.role, revenue=0.0, cost=0.0, profit=0.0)
        self.outbox: list[Post | Command] = []
        self.strategy: Strategy | None = None
        self.override: Override | None = None
        self.acting = Actor()
        self.answering: str | None = None  # the sender of the message in hand
        self.standing_warnings: list[str] = []  # the run ends with those that are still here
        self._lsps = [name for name, role in brief.contacts.items() if role == "lsp"]

    @classmethod
    def private_data(cls, scenario: Scenario, name: str) -> Any:
        """What the party of this ``name`` knows of the ``scenario``. It finds that in ``data``."""

    @classmethod
    def yards(cls, scenario: Scenario, name: str) -> Iterable[str]:
        """The terminals of the ``scenario`` of which the party of this ``name`` gets a YardView."""
        return ()

    @property
    def now(self) -> float:
        """The time of this epoch, in hours."""
        return self.clock.hours(self.now_step)

    @property
    def next_epoch(self) -> float:
        """The time of the next epoch, in hours."""
        return self.clock.hours(self.now_step + self.clock.steps_per_epoch)

    def setup(self) -> None:
        """Create the party's private state."""

    def parts(self) -> Iterable[object]:
        """The objects that handle messages for it, besides itself and its behaviours."""
        return ()

    def begin(self, step: int) -> None:
        """A new epoch starts at this ``step``. An override must call this one."""
        self.now_step = step

    def observe(self, observation: Observation) -> None:
        """Called with each ``observation`` of the types in ``observes`` that the world shows it."""

    def others(self, role: "type[Party]") -> list[str]:
        """The names of the other parties of a ``role``, such as ``Fso``, that it knows of."""
        return [name for name, own in self.contacts.items() if own == role.role]

    def send(self, message: Message, to: "str | type[Party] | None" = None) -> None:
        """Send a message. It is delivered when the action or handler that sends it has returned.

        Args:
            message: A value of a type that the protocol's ``flows`` allow.
            to: A party's name, or a role for all its ``others``. By default the buyer of the job or
                the LSP of the request that the message names, or else the LSP whose message is
                being handled, or else every LSP.
        """
        receivers = self._receivers(message) if to is None else [to]
        self.outbox += [Post(receiver, message) for receiver in receivers]

    def pay(self, payee: str, amount: float, reason: str) -> None:
        """Make a side payment. It moves money between two accounts, and changes no real cost.

        Args:
            payee: The name of the party that gets it.
            amount: The whole sum.
            reason: A word for ``payments.csv``, other than ``lateness`` and ``withdrawal``.
        """
        self.outbox.append(Pay(payee, amount, reason))

    def spend(self, amount: float, reason: str) -> None:
        """Bear a real cost that the scenario does not know of. It counts in ``cost_other``.

        Args:
            amount: The whole sum.
            reason: A word for ``expenses.csv``.
        """
        self.outbox.append(Spend(amount, reason))

    def decide(
        self, problem: object, answer: T | None = None, *, suggest: Callable[[], T] | None = None
    ) -> T:
        """The answer to a problem: that of whoever plays this party, its strategy's, or its own.

        Pass a choice through here so that strategies, people and learners can make it.

        Args:
            problem: Any value that states what is to be decided.
            answer: The party's own answer.
            suggest: In place of that, a function that works it out. It is called only on demand.
        """
        own: Callable[[], T] = self._own_way(problem, suggest or (lambda: answer))
        return self._put(problem, own)

    def decide_together(
        self, whole: object, parts: Sequence[tuple[object, Callable[[], T]]]
    ) -> tuple[T, ...]:
        """The answers to several problems. A player gets them at once, and a strategy one by one.

        Args:
            whole: The problem that holds them all. Its answer is a tuple of theirs.
            parts: Each problem, with the function that works out the party's own answer.
        """
        ways = [self._own_way(problem, suggest) for problem, suggest in parts]
        return self._put(whole, lambda: tuple(way() for way in ways))

    def _own_way(self, problem: object, suggest: Callable[[], Any]) -> Callable[[], Any]:
        if not self.strategy:
            return suggest
        return partial(_follow, self.strategy, Decision(self.name, self.now, problem, suggest))

    def _put(self, problem: object, suggest: Callable[[], T]) -> T:
        decision = Decision(self.name, self.now, problem, suggest)
        chosen: T = answer_to(decision, self)
        decision.close()
        if self.override:
            chosen = self.override(self.name, problem, chosen)
        self.flag(getattr(chosen, "note", ""))
        return chosen

    def flag(self, note: str) -> None:
        """List a solver's ``note``, unless it is empty, under ``solver_limits`` in the summary."""
        if note:
            self.outbox.append(SolverNote(note))

    def warn(self, text: str) -> None:
        """Put a warning in the summary of the run. The same ``text`` is given once."""
        self.outbox.append(Warn(text))

    def _counterparts(self) -> Mapping[str, str]:
        """The party at the other end of each of its jobs or requests."""
        return {}

    def _receivers(self, message: Message) -> list[str]:
        counterparts = self._counterparts()
        subject = getattr(message, "job", None) or getattr(message, "request", None)
        if isinstance(subject, str) and subject in counterparts:
            return [counterparts[subject]]
        if len(self._lsps) == 1:
            return self._lsps
        named = sorted({counterparts[text] for text in _texts(message) if text in counterparts})
        if len(named) > 1:
            raise ProtocolError(
                f"{self.name}'s {type(message).__name__} is about the business of "
                f"{' and '.join(named)}. Send each its own message, as in send(message, to)."
            )
        if not self._lsps:
            raise ProtocolError(f"{self.name} must say to whom it sends {type(message).__name__}")
        return named or [name for name in self._lsps if name == self.answering] or self._lsps


def _follow(strategy: Strategy, decision: Decision[T]) -> T:
    answer = strategy.decide(decision)
    decision.check(answer)
    return answer


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, tuple):
        for item in value:
            yield from _texts(item)
    elif is_dataclass(value):
        yield from _texts(tuple(getattr(value, name) for name in value.__dataclass_fields__))
