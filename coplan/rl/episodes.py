"""The episodes of an environment: the same parties and protocol, and a scenario for each seed."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from coplan.errors import InputError
from coplan.experiments.design import replication_seed
from coplan.files import load_scenario
from coplan.files.faults import holding_notes
from coplan.protocol import Protocol, ProtocolSpec, make_protocol, unused_parameters
from coplan.rl.episode import Episode, Warnings
from coplan.rl.seats import check_seats
from coplan.scenario import Scenario

_DRAWS = 20  # that may be refused in a row
_PATIENCE = 10  # whole episodes after which a seat should have had a turn


class Episodes:
    """Checks all input at once. A seed gives the scenario that it gives in an experiment."""

    def __init__(
        self,
        scenario: Scenario | str | PathLike[str],
        protocol: ProtocolSpec,
        seats: str | Iterable[str] | None,
        *,
        set: Mapping[str, Any] | None,
        requests: str,
    ) -> None:
        settings = dict(set or {})
        if requests not in ("draw", "keep"):
            raise InputError(f'requests must be "draw" or "keep", not {requests!r}')
        if "seed" in settings:
            raise InputError("each episode has its own seed. Give it to reset(), and not in set.")
        base = load_scenario(scenario, settings)
        self.protocol = make_protocol(protocol, base.settings.protocol)
        if not isinstance(protocol, Protocol):
            unused_parameters(base.settings.protocol, [self.protocol])
        self._warnings = Warnings()
        self._source: Scenario | str | PathLike[str] = base
        self._settings: dict[str, Any] = {}
        if requests == "draw":
            on_disk = isinstance(scenario, str | PathLike) and Path(scenario).exists()
            self._source = Path(scenario).resolve() if on_disk else scenario  # type: ignore[arg-type]
            self._settings = {"demand.requests": len(base.requests)} | settings
            self._scenario(base.settings.seed)
            with suppress(InputError), holding_notes(tell=False):  # a draw may lack some LSPs
                base = load_scenario(scenario, settings | {"demand.requests": None})
        self.seats = check_seats(base, self.protocol, seats)
        self._last: Episode | None = None
        self._finished, self._unused = 0, list(self.seats)

    def start(self, seed: int | None, stream: np.random.Generator, options: object) -> Episode:
        """The episode of a seed, or else of the next seed in a stream."""
        if options:  # no error, since PettingZoo's own test passes some
            self._warnings.tell("the options of reset() have no effect: the environment has none")
        scenario = self._scenario(int(stream.integers(2**40)) if seed is None else seed)
        self._review()
        self._last = Episode(scenario, self.protocol, self.seats, self._warnings)
        return self._last

    def _review(self) -> None:
        """The protocol may give a seat prices to name, and the scenario never call for one."""
        last, self._last = self._last, None
        if last is None:
            return
        self._finished += last.over
        self._unused = [seat for seat in self._unused if seat not in last.acted]
        for seat in self._unused if self._finished == _PATIENCE else ():
            self._warnings.tell(f"{seat} has had no price to name in {_PATIENCE} episodes")

    def _scenario(self, seed: int) -> Scenario:
        """A draw that the scenario cannot serve gives way to another, which the seed fixes too."""
        refusals: list[InputError] = []
        for attempt in range(_DRAWS):
            own = replication_seed(seed, attempt) if attempt else seed
            try:
                with holding_notes(tell=False):  # the first reading has given them
                    scenario = load_scenario(self._source, self._settings | {"seed": own})
            except InputError as error:
                if not self._settings:
                    raise
                refusals.append(error)
                continue
            if refusals:
                self._warnings.tell(
                    f"the requests of seed {seed} were refused, so those of seed {own} take their "
                    f"place. {refusals[0]}"
                )
            return scenario
        raise InputError(
            f'no requests can be drawn for this scenario. Give requests="keep" to use its own in '
            f"every episode. {refusals[0]}"
        )


def check_seed(seed: object) -> int | None:
    """A seed that a scenario takes, as a plain number."""
    if seed is None:
        return None
    if not isinstance(seed, Integral) or not 0 <= int(seed) < 2**63:
        raise InputError(f"a seed is a whole number from 0 to 2**63 - 1, not {seed!r}")
    return int(seed)
