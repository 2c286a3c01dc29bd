"""The Mesa model of one run."""

import copy
import logging
import time
import weakref
from collections.abc import Collection, Iterable, Mapping
from os import PathLike
from typing import Any, Self

import mesa
import pandas as pd

from coplan.engine.bus import Bus
from coplan.engine.engine import Engine
from coplan.errors import ImpossibleOrder, InputError, Undeliverable
from coplan.mesa_tools.batch import batch_run_of
from coplan.mesa_tools.collector import Collector
from coplan.mesa_tools.seeds import load_seeded, warn
from coplan.parties.decisions import Decision
from coplan.parties.party import Override, Party
from coplan.protocol import Protocol, ProtocolSpec, make_protocol
from coplan.protocol.parameters import build, parameters_given, parameters_of, unused_parameters
from coplan.registry import refusing_exit
from coplan.results import Result
from coplan.runs.collect import collect
from coplan.scenario import Scenario
from coplan.world import World

__all__ = ["Simulation"]

_log = logging.getLogger("coplan.run")


class Simulation(mesa.Model):  # type: ignore[misc]
    """A run that can be stepped through, played and copied. It is a ``mesa.Model``.

    Either call ``step()`` while ``running``, which leaves all decisions to the parties, or call
    ``advance()`` and ``answer()`` to make decisions for them. Then take the ``result()``.

    Args:
        scenario: A folder, a workbook, a bundled name, frames by table, or a Scenario.
        protocol: A name, ``file.py:Class``, ``A+B``, a class or an instance.
        override: Called as ``override(party, problem, answer)`` with each answer that a party
            gives. What it returns counts instead.
        rng: Mesa's name for the setting ``seed``: a whole number, or a NumPy generator to draw
            one from. By default the scenario's own seed holds.
        **kwargs: Settings that replace the scenario's, such as ``seed=3`` or, by dotted key,
            ``**{"fleets.trucks": 12}``.

    Attributes:
        running: Whether there is more to deliver.
        datacollector: A ``mesa.DataCollector`` with the figures of the run and of each party at
            the end of each epoch. It stops if you put None or another collector in its place.
    """

    @refusing_exit()
    def __init__(
        self,
        scenario: Scenario | str | PathLike[str] | Mapping[str, Any],
        protocol: ProtocolSpec = "coplanning",
        override: Override | None = None,
        *,
        rng: Any = None,
        **kwargs: Any,  # SolaraViz in Mesa 3.3 allows no other name
    ) -> None:
        batch = batch_run_of(self)
        if kwargs or not _is_empty(scenario):
            scenario = load_seeded(scenario, kwargs, rng, batch)
        assert isinstance(scenario, Scenario)
        super().__init__(rng=scenario.settings.seed)
        # Since Mesa 3.5, SolaraViz would reset the run with Mesa's own kind of scenario for ours.
        self._scenario = None
        self.protocol = make_protocol(protocol, scenario.settings.protocol)
        if not isinstance(protocol, Protocol):  # a built one may be among several that share keys
            unused_parameters(scenario.settings.protocol, [self.protocol])
        _warn_of_idle_parameters(kwargs, scenario, self.protocol)
        self.engine = Engine(self, scenario, self.protocol)
        for party in self.parties.values():
            party.override = override
        self.running = self.engine.running
        self.datacollector: Any = Collector(self.engine)
        self._max_steps = batch.max_steps if batch else None
        self._seconds = [0.0]  # of each epoch, and last of the one to come
        self._counting = False  # Mesa is being told of an epoch that advance() has run
        self._broken = ""
        weakref.finalize(self, self.engine.door.close).atexit = False

    @property
    def now(self) -> float:
        """The time of the epoch that is under way, or else of the next, in hours."""
        return self.engine.world.now

    @property
    def parties(self) -> dict[str, Party]:
        """The agents by name."""
        return {name: host.agent for name, host in self.engine.hosts.items()}

    @property
    def accounts(self) -> pd.DataFrame:
        """Each party's role, revenue, cost and profit so far, by name."""
        return pd.DataFrame(self.engine.world.books.accounts()).set_index("party")

    @property
    def decisions(self) -> list[Decision[Any]]:
        """The decisions that wait for an answer."""
        return self.engine.door.open

    @property
    def world(self) -> World:
        """The physical truth, which no party sees. Its attributes are internal."""
        return self.engine.world

    @property
    def bus(self) -> Bus:
        """Its ``log`` has the messages so far."""
        return self.engine.bus

    def step(self) -> None:
        """Run one epoch, or the rest of it. The parties make all decisions that are left."""
        if self.running and not self._counting:
            self._run(players=())

    def advance(
        self, parties: str | Iterable[str] | None = None, *, one_epoch: bool = False
    ) -> list[Decision[Any]]:
        """Run until one of some parties must decide.

        Decisions that are open together are independent, and may be answered in any order. One that
        has no answer yet is returned again.

        Args:
            parties: The names of those that you play; by default all. The others decide themselves.
            one_epoch: Also stop at the end of the epoch.

        Returns:
            Their open decisions. There are none when the run has ended, or with ``one_epoch`` the
            epoch.
        """
        players = set(self.engine.hosts if parties is None else _names(parties))
        for name in sorted(players - self.engine.hosts.keys(), key=str):
            raise InputError(f"{name!r} is no party. Choose from {', '.join(self.engine.hosts)}.")
        while self.running:
            self._run(players)
            if self.engine.door.halted:
                return self.decisions
            self._counting = True
            try:
                self.step()
            finally:  # else a subclass's step that fails once leaves all later ones without effect
                self._counting = False
            if one_epoch:
                break
        return []

    def answer(self, decision: Decision[Any], answer: Any) -> None:
        """Answer an open decision.

        Args:
            decision: One that ``advance`` has returned.
            answer: Of the type that its problem takes, such as ``decision.suggestion``. One that
                does not fit raises InputError, and the decision stays open.
        """
        self.engine.door.answer(decision, answer)

    def copy(self) -> Self:
        """An independent run that goes on from here, and meets the same requests and disturbances.

        It can be made between two epochs: after ``step()``, or ``advance(one_epoch=True)``.
        """
        return copy.deepcopy(self)

    def close(self) -> None:
        """Give up a run in the middle of an epoch, and free what it holds at once."""
        if self.engine.door.halted:
            self.engine.door.close()
            self._broken = "it was closed"

    @refusing_exit()
    def result(self) -> Result:
        """The summary, tables and messages of the run so far."""
        return Result(**vars(collect(self.engine, self._seconds)))

    def __repr__(self) -> str:
        return (
            f"<Simulation of {self.protocol.name} on {self.world.scenario.name} at {self.now:g} h>"
        )

    def _repr_html_(self) -> str:
        from coplan.display.runs import simulation_html

        state = "It has ended." if not self.running else ""
        collector = self.datacollector
        return simulation_html(
            repr(self)[1:-1],
            state=f"It cannot go on: {self._broken}." if self._broken else state,
            cautions=self.engine.warnings(),
            solver_limits=self.world.records.solver_limits,
            decisions=self.decisions,
            accounts=self.accounts.reset_index(),
            epochs=collector.model_vars if isinstance(collector, Collector) else {},
        )

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        if self.engine.door.halted:
            raise InputError(
                f"the epoch at {self.now:g} h is under way, and a simulation is copied between "
                "epochs. Call advance(one_epoch=True) until it returns no decisions, and copy then."
            )
        scenario = self.world.scenario
        unchanging = scenario, *scenario.services, *scenario.requests, *self.bus.log
        memo |= {id(value): value for value in unchanging}
        twin = memo[id(self)] = object.__new__(type(self))
        twin.__dict__.update(copy.deepcopy(vars(self), memo))
        weakref.finalize(twin, twin.engine.door.close).atexit = False
        return twin

    @refusing_exit()
    def _run(self, players: Collection[str]) -> None:
        engine, started = self.engine, time.perf_counter()
        if self._broken:
            raise InputError(f"this simulation cannot go on: {self._broken}")
        try:
            engine.door.run(engine.run_epoch, players)
        except BaseException as error:
            if not engine.door.halted:
                self._broken = f"it stopped within an epoch ({type(error).__name__}: {error})"
                _name_strategies(error, engine)
            raise
        self._seconds[-1] += time.perf_counter() - started
        if engine.door.halted:
            return
        self._seconds.append(0.0)
        ends, self.running = self.running and not engine.running, engine.running
        if isinstance(self.datacollector, Collector):
            self.datacollector.collect(self)
        if self.running and len(self._seconds) - 1 == self._max_steps:
            warn(
                f"a run has not ended within max_steps = {self._max_steps}. Where the column "
                "finished is False, the figures cover only a part of a run."
            )
        for warning in engine.warnings() if ends else ():
            _log.warning("Warning: under %s, %s", self.protocol.name, warning.rstrip(".") + ".")


def _warn_of_idle_parameters(
    settings: Mapping[str, Any], scenario: Scenario, protocol: Protocol
) -> None:
    """A swept parameter that the protocol lacks, or sets itself, would give equal runs."""
    for key, value in scenario.settings.protocol.items():
        if f"protocol.{key}" not in settings:
            continue
        if unused_parameters({key: value}, [protocol]):
            warn(f"protocol.{key} has no effect on {protocol.name}, which has no such parameter.")
            continue
        asked = build(type(protocol), parameters_given(protocol), {key: value})
        if parameters_of(asked) != parameters_of(protocol):
            warn(f"protocol.{key} has no effect on {protocol.name}, which is given its own value.")


def _name_strategies(error: BaseException, engine: Engine) -> None:
    """A party that was misinformed fails far from the strategy that misinformed it."""
    altered = [
        f"{name} ({', '.join(sorted(host.altered))})"
        for name, host in engine.hosts.items()
        if host.altered
    ]
    if altered and isinstance(error, Exception):
        hint = f"Strategies have changed or withheld messages of {', '.join(altered)}."
        if isinstance(error, ImpossibleOrder | Undeliverable) and len(error.args) == 1:
            error.args = (f"{str(error).rstrip('.')}. {hint}",)
        else:
            error.add_note(hint)


def _is_empty(source: object) -> bool:
    """Whether a scenario in memory has nothing to move, which a file would be refused for."""
    return isinstance(source, Scenario) and not (source.requests or source.settings.demand.requests)


def _names(parties: str | Iterable[str]) -> Iterable[str]:
    return [parties] if isinstance(parties, str | type) else parties
