"""The data collector of a simulation. It reads the world, and no agent can reach it."""

import copy
from operator import attrgetter
from types import SimpleNamespace
from typing import Any, Self

import mesa

from coplan.engine.engine import Engine
from coplan.parties.observations import Account
from coplan.world.figures import Mileage, figures

_OF_PARTIES = tuple(Account.__annotations__)


class Collector(mesa.DataCollector):  # type: ignore[misc]
    """Step 0 has the figures at the end of the first epoch, and the last step those of the result.

    A row for the start would be the more usual. But before Mesa 3.4.2, ``batch_run`` reads as many
    rows as there were steps, and so would miss the end.
    """

    def __init__(self, engine: Engine) -> None:
        self._mileage = Mileage(engine.world.scenario)
        self._epochs = 0
        super().__init__(
            model_reporters={name: f"of_run_{name}" for name in self._of_run(engine)},
            agent_reporters={name: attrgetter(f"account.{name}") for name in _OF_PARTIES},
        )
        # Given this list, batch_run takes every nth step of it, and may miss the last.
        self.__dict__.pop("_collection_steps", None)

    def collect(self, model: Any) -> None:
        """Add the figures of the epoch that has just ended, unless they are there already."""
        engine: Engine = model.engine
        world = engine.world
        ended = world.step // world.clock.steps_per_epoch
        if ended == self._epochs or engine.door.halted:
            return
        self._epochs = ended
        seen = SimpleNamespace(steps=ended - 1, time=ended - 1)
        vars(seen).update({f"of_run_{name}": x for name, x in self._of_run(engine).items()})
        # The accounts are in the order of the agents' ids. The outside haulier comes after them.
        seen.agents = [
            SimpleNamespace(model=seen, unique_id=number, account=account)
            for number, account in enumerate(world.books.accounts(), 1)
        ]
        super().collect(seen)

    def _of_run(self, engine: Engine) -> dict[str, Any]:
        world = engine.world
        found = figures(world, self._mileage)
        split = {f"modal_split.{mode}": share for mode, share in found.pop("modal_split").items()}
        return {
            "time": world.now,
            "finished": not engine.running,
            "seed": world.scenario.settings.seed,
            **found,
            **split,
            "messages": len(engine.bus.log),
            "solver_limits": len(world.records.solver_limits),
        }

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        # Earlier rows never change, so a copy need not go through them.
        memo |= {id(rows): rows for rows in self._agent_records.values()}
        memo |= {id(column): list(column) for column in self.model_vars.values()}
        twin = memo[id(self)] = object.__new__(type(self))
        twin.__dict__.update(copy.deepcopy(vars(self), memo))
        return twin
