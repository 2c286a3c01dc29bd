"""One run as a sequence of turns and rewards, whichever library presents it."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from coplan import api
from coplan.errors import InputError, Undeliverable
from coplan.files.faults import holding_notes
from coplan.model import Simulation
from coplan.protocol import Protocol
from coplan.rl.features import FEATURES, Vector, observe_idle
from coplan.rl.pricing import Pricing, read_action
from coplan.scenario import Scenario

_log = logging.getLogger("coplan.run")


class Warnings(logging.Filter):
    """Lets each warning through once, however many episodes give it."""

    def __init__(self) -> None:
        super().__init__()
        self._told: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        """Whether a warning is new."""
        known = len(self._told)
        self._told.add(record.getMessage())
        return len(self._told) > known

    @contextmanager
    def sifting(self) -> Iterator[None]:
        """Apply to the warnings of runs."""
        _log.addFilter(self)
        try:
            yield
        finally:
            _log.removeFilter(self)

    def tell(self, text: str) -> None:
        """Give a warning of the environment's own."""
        with self.sifting():
            _log.warning("Warning: %s", text.rstrip(".") + ".")


class Episode:
    """Runs from one price of its seats to the next.

    Both libraries want a step before the end. So a run in which no seat names a price has one idle
    turn, whose action changes nothing.
    """

    def __init__(
        self, scenario: Scenario, protocol: Protocol, seats: Sequence[str], warnings: Warnings
    ) -> None:
        self.scenario, self.seats = scenario, seats
        self.over = False
        self.acted: set[str] = set()  # the seats that have named a price
        with holding_notes(tell=False):
            self.simulation = Simulation(scenario, protocol)
        self._protocol, self._warnings = protocol, warnings
        self._parties = {n: party for n, party in self.simulation.parties.items() if n in seats}
        self._open: list[Pricing] = []
        self._rewarded = dict.fromkeys(seats, 0.0)
        self._returns: dict[str, float] = {}  # where the run has failed
        self._answering = False  # it stays set if the run stops with an error
        self._advance()

    @property
    def seat(self) -> str:
        """Whose turn it is."""
        return self._open[0].party.name if self._open else self.seats[0]

    def observation(self, seat: str) -> Vector:
        """What a seat sees now."""
        own = next((pricing for pricing in self._open if pricing.party.name == seat), None)
        return own.observation() if own else observe_idle(self._parties.get(seat))

    def info(self, seat: str) -> dict[str, Any]:
        """The hour, the seat's profit so far, and whether the run has failed."""
        return {
            "time": self.simulation.now,
            "profit": self._profit(seat),
            "undeliverable": self.over and bool(self._returns),
        }

    def act(self, action: object) -> dict[str, float]:
        """Take the turn, and run to the next. Returns each seat's reward since the turn before."""
        if self.over:
            raise InputError("the episode has ended. Call reset() to begin the next.")
        if self._answering:
            raise InputError("the episode has stopped with an error. Call reset().")
        if self._open:
            pricing = self._open[0]
            pricing.act(action, self._warnings.tell)
            self.acted.add(pricing.party.name)
            if not pricing.waiting:
                self._answering = True
                self._answer(self._open.pop(0))
                self._answering = False
        else:
            read_action(action, self.seat, self._warnings.tell)
        self.over = not self._open
        totals = {seat: self._profit(seat) for seat in self.seats} | self._returns
        rewards = {seat: total - self._rewarded[seat] for seat, total in totals.items()}
        self._rewarded = {seat: self._rewarded[seat] + rewards[seat] for seat in rewards}
        return rewards

    def describe(self) -> str:
        """The turn as text: the seat, and the features that are not 0."""
        if self.over:
            profits = ", ".join(f"{seat} {self._profit(seat):,.2f}" for seat in self.seats)
            return f"The episode has ended at {self.simulation.now:g} h. Profits: {profits}"
        entries = zip(FEATURES, self.observation(self.seat), strict=True)
        shown = ", ".join(f"{name} {value:.3g}" for name, value in entries if value)
        return f"{self.seat} at {self.simulation.now:g} h: {shown}"

    def _profit(self, seat: str) -> float:
        """During the run, it is the account that the party was shown as the epoch began."""
        if seat not in self._parties:
            return 0.0
        if self._open:
            return self._parties[seat].account.profit
        return self.simulation.world.books.account(seat).profit

    def _answer(self, pricing: Pricing) -> None:
        self.simulation.answer(pricing.decision, pricing.answer())
        if not self._open:  # all that were open together are answered, so none learns of another
            try:
                self._advance()
            except Undeliverable as error:
                self._fail(error)

    def _advance(self) -> None:
        simulation = self.simulation
        with self._warnings.sifting():
            while not self._open and (decisions := simulation.advance(self._parties)):
                for decision in decisions:
                    pricing = Pricing(self._parties[decision.party], decision)
                    if pricing.waiting:
                        self._open.append(pricing)
                    else:
                        simulation.answer(decision, decision.suggestion)

    def _fail(self, error: Undeliverable) -> None:
        """A run that stops early saves costs, so its return is set below that of the plain run."""
        self._open = []
        self.simulation.close()
        seed = self.scenario.settings.seed
        try:
            with self._warnings.sifting(), holding_notes(tell=False):
                plain = api.run(self.scenario, self._protocol)
        except Undeliverable as cause:
            raise Undeliverable(
                f"the run of seed {seed} fails without learners too: {cause}"
            ) from error
        fine = max(plain.summary["cost_actual"], 1.0)
        profits = dict(zip(plain.accounts["party"], plain.accounts["profit"], strict=True))
        for seat in self._parties:
            so_far = self.simulation.world.books.account(seat).profit
            self._returns[seat] = float(min(so_far, profits[seat], 0.0) - fine)
        self._warnings.tell(
            f"the learners' prices have made the run of seed {seed} undeliverable, and each of "
            f"them is fined {fine:,.0f}: {error}"
        )
