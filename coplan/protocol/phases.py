"""The named phases of an epoch, and how a contract adds to them."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from coplan.errors import ProtocolError

F = TypeVar("F", bound=Callable[..., Any])

PHASES = ("open_epoch", "agree", "carry_out", "close_epoch")


def before(phase: str) -> Callable[[F], F]:
    """Marks a protocol's method ``(self, tick)`` to run before a phase of each epoch.

    Args:
        phase: ``"open_epoch"``, ``"agree"``, ``"carry_out"`` or ``"close_epoch"``.
    """
    return _marker("before", phase)


def after(phase: str) -> Callable[[F], F]:
    """Marks a protocol's method ``(self, tick)`` to run after a phase of each epoch.

    Args:
        phase: As for ``before``.
    """
    return _marker("after", phase)


def _marker(side: str, phase: str) -> Callable[[F], F]:
    if phase not in PHASES:
        raise ProtocolError(f"@{side} takes the name of a phase: {', '.join(map(repr, PHASES))}")

    def mark(method: F) -> F:
        method.phases = (*getattr(method, "phases", ()), (side, phase))  # type: ignore[attr-defined]
        return method

    return mark


def is_addition(method: object) -> bool:
    """Whether a method is marked with ``@before`` or ``@after``."""
    return inspect.isfunction(method) and hasattr(method, "phases")


def passes_on(method: Callable[..., Any]) -> bool:
    """Whether a method lets the next class in line do its part too."""
    return "super" in inspect.unwrap(method).__code__.co_names


def add_to_phases(contract: type) -> None:
    """Give a contract a method for each phase that it adds to, which wraps that of its bases."""
    additions = {name: m for name, m in vars(contract).items() if is_addition(m)}
    for phase in PHASES:
        first, last = (
            [name for name, method in additions.items() if (side, phase) in method.phases]
            for side in ("before", "after")
        )
        if first or last:
            setattr(contract, phase, _extended(contract, phase, first, last))


def _extended(contract: Any, phase: str, first: list[str], last: list[str]) -> Any:
    own = vars(contract).get(phase)

    def run(self: Any, tick: Any) -> None:
        for name in first:
            _call(self, contract, name, tick)
        if own:
            own(self, tick)
        else:
            getattr(super(contract, self), phase)(tick)
        for name in last:
            _call(self, contract, name, tick)

    if own:
        run.__wrapped__ = own  # type: ignore[attr-defined]
    return run


def _call(protocol: Any, contract: type, name: str, tick: Any) -> None:
    """A subclass may override an addition. Another contract's method of that name is its own."""
    home = next(c for c in type(protocol).__mro__ if issubclass(c, contract) and name in vars(c))
    method = vars(home)[name]
    if home is contract or not is_addition(method):  # if marked again, it runs in its own turn
        method(protocol._seen_by(contract), tick)
