"""Reinforcement learning in the seats that name prices: bids, quotes and offers.

The environments need the extra ``rl``. Running a policy as a strategy does not.
"""

import importlib.util
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

from coplan.errors import InputError
from coplan.protocol import ProtocolSpec
from coplan.rl.features import FEATURES
from coplan.rl.policy import Policy
from coplan.rl.saved import as_strategy, load_policy
from coplan.scenario import Scenario

if TYPE_CHECKING:
    from coplan.rl.one_seat import SeatEnv
    from coplan.rl.several_seats import SeatsEnv

__all__ = ["FEATURES", "Policy", "as_strategy", "env", "gym_env", "load_policy"]


def env(
    scenario: Scenario | str | PathLike[str],
    protocol: ProtocolSpec,
    seats: str | Iterable[str] | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    requests: Literal["draw", "keep"] = "draw",
    render_mode: Literal["ansi"] | None = None,
) -> "SeatsEnv":
    """A PettingZoo environment, in which learners take turns at naming prices.

    Args:
        scenario: A folder, a workbook, a bundled name or a Scenario.
        protocol: As ``coplan.run`` takes it.
        seats: The names of the parties that learn. By default, all that name prices.
        set: Settings by dotted key, as for ``coplan.experiment``.
        requests: Whether each episode draws its own, or keeps those of the scenario.
        render_mode: With "ansi", ``render()`` gives the turn as text.
    """
    _require("gymnasium", "pettingzoo")
    from coplan.rl.episodes import Episodes
    from coplan.rl.several_seats import SeatsEnv

    return SeatsEnv(Episodes(scenario, protocol, seats, set=set, requests=requests), render_mode)


def gym_env(
    scenario: Scenario | str | PathLike[str],
    protocol: ProtocolSpec,
    seat: str | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    requests: Literal["draw", "keep"] = "draw",
    render_mode: Literal["ansi"] | None = None,
) -> "SeatEnv":
    """A Gymnasium environment, in which one learner names a party's prices.

    Args:
        scenario: A folder, a workbook, a bundled name or a Scenario.
        protocol: As ``coplan.run`` takes it.
        seat: The name of the party that learns. It may be left out if only one names prices.
        set: Settings by dotted key, as for ``coplan.experiment``.
        requests: Whether each episode draws its own, or keeps those of the scenario.
        render_mode: With "ansi", ``render()`` gives the turn as text.
    """
    _require("gymnasium")
    from coplan.rl.one_seat import SeatEnv

    return SeatEnv(scenario, protocol, seat, set=set, requests=requests, render_mode=render_mode)


class _MissingExtra(InputError, ImportError):
    """Both the callers that catch coplan's errors and those that try an import expect it."""


def _require(*packages: str) -> None:
    if missing := [name for name in packages if importlib.util.find_spec(name) is None]:
        raise _MissingExtra(
            f"this environment needs {' and '.join(missing)}, from coplan's extra rl. In coplan's "
            'source folder, run: pip install ".[rl]"'
        )
