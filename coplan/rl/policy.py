"""A learner's policy as a party's strategy."""

from collections.abc import Iterable
from os import PathLike
from typing import Any

from coplan.errors import InputError
from coplan.parties.decisions import Decision
from coplan.parties.strategy import Strategy
from coplan.rl.features import Vector
from coplan.rl.pricing import Pricing


class Policy(Strategy):
    """A strategy that names prices from observations, exactly as a learner in its seat would.

    Derive from it and write ``act``. ``as_strategy`` does that for any function. The run warns if
    the party never has a price to name.
    """

    def setup(self) -> None:
        """Create the policy's private state. Call ``super().setup()`` too."""
        self.agent.standing_warnings.append(self._unused())

    def act(self, observation: Vector) -> Any:
        """The action for an observation.

        Args:
            observation: One number for each name in ``FEATURES``.

        Returns:
            A number from -1 to 1, alone or in an array.
        """
        raise InputError(f"{type(self).__name__} needs a method act(self, observation)")

    def data_files(self) -> Iterable[str | PathLike[str]] | None:
        """The files that hold its weights. While it does not say, no run of it is reused."""
        return None

    def decide(self, decision: Decision[Any]) -> Any:
        """Name the prices, and leave all else to the party."""
        pricing, warnings = Pricing(self.agent, decision), self.agent.standing_warnings
        if pricing.waiting and warnings:
            warnings[:] = [text for text in warnings if text != self._unused()]
        while pricing.waiting:
            pricing.act(self.act(pricing.observation()), self.agent.warn)
        return pricing.answer()

    def _unused(self) -> str:
        return f"the policy of {self.agent.name} had no effect: this party never named a price"
