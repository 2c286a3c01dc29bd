"""What the environments for Gymnasium and for PettingZoo share."""

from typing import Any

import numpy as np
from gymnasium.spaces import Box, Space

from coplan.errors import InputError
from coplan.results import Result
from coplan.rl.episode import Episode
from coplan.rl.features import BOUND, FEATURES
from coplan.scenario import Scenario


def observation_box() -> Space[Any]:
    """A new space of observations, with random numbers of its own."""
    return Box(-BOUND, BOUND, shape=(len(FEATURES),), dtype=np.float32)


def action_box() -> Space[Any]:
    """A new space of actions, with random numbers of its own."""
    return Box(-1.0, 1.0, shape=(1,), dtype=np.float32)


def check_render_mode(mode: str | None) -> str | None:
    """The mode, if there is such a one."""
    if mode not in (None, "ansi"):
        raise InputError(f'render_mode must be "ansi" or None, not {mode!r}')
    return mode


class EpisodeHolder:
    """The episode under way. ``scenario`` and ``result`` show more than any party knows."""

    render_mode: str | None = None
    _current: Episode | None = None

    @property
    def scenario(self) -> Scenario:
        """This episode's scenario, with its requests and seed. ``coplan.run`` takes it."""
        return self._episode.scenario

    def result(self) -> Result:
        """The summary, tables and messages of this episode so far."""
        return self._episode.simulation.result()

    def render(self) -> str | None:
        """The turn as text, if ``render_mode`` is "ansi"."""
        return self._episode.describe() if self.render_mode else None

    def close(self) -> None:
        """Give up an episode that has not ended, and free its memory."""
        if self._current and not self._current.over:
            self._current.simulation.close()
            self._current = None

    @property
    def _episode(self) -> Episode:
        if self._current is None:
            raise NoEpisode("no episode is under way. Call reset() first.")
        return self._current


class NoEpisode(InputError, AttributeError):
    """``hasattr`` and the libraries' wrappers expect an AttributeError of a property."""
