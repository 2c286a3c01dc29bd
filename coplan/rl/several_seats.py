"""The PettingZoo environment."""

from typing import Any

import numpy as np
from gymnasium.spaces import Space
from pettingzoo import AECEnv

from coplan.errors import InputError
from coplan.rl.common import EpisodeHolder, action_box, check_render_mode, observation_box
from coplan.rl.episodes import Episodes, check_seed
from coplan.rl.features import Vector


class SeatsEnv(EpisodeHolder, AECEnv[str, Vector, Any]):  # type: ignore[misc]
    """The agents are parties, by name. A step names one price of the one whose turn it is."""

    metadata = {"name": "coplan_v0", "render_modes": ["ansi"], "is_parallelizable": False}

    def __init__(self, episodes: Episodes, render_mode: str | None = None) -> None:
        super().__init__()
        self.render_mode = check_render_mode(render_mode)
        self.possible_agents = list(episodes.seats)
        self.observation_spaces = {seat: observation_box() for seat in episodes.seats}
        self.action_spaces = {seat: action_box() for seat in episodes.seats}
        self._episodes, self._stream = episodes, np.random.default_rng()

    def observation_space(self, agent: str) -> Space[Any]:
        """One number for each name in ``FEATURES``, alike for all agents."""
        return self.observation_spaces[self._known(agent)]

    def action_space(self, agent: str) -> Space[Any]:
        """One number from -1 to 1, alike for all agents."""
        return self.action_spaces[self._known(agent)]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        """Begin the run of a seed, or else of the next seed that follows from the last one."""
        if (seed := check_seed(seed)) is not None:
            self._stream = np.random.default_rng(seed)
        self.close()
        self._current = self._episodes.start(seed, self._stream, options)
        self.agents = list(self.possible_agents)
        self.rewards = dict.fromkeys(self.agents, 0.0)
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self.truncations = dict.fromkeys(self.agents, False)
        self._show_turn()

    def observe(self, agent: str) -> Vector:
        """What an agent sees: the next price that it has to name, or that it is idle."""
        return self._episode.observation(self._known(agent))

    def step(self, action: Any) -> None:
        """Name a price, and run to the next. At the end, each agent takes a step with None."""
        episode = self._episode
        if episode.over and self.agents:
            self._was_dead_step(action)
            return
        self.rewards = episode.act(action)
        self._cumulative_rewards[self.agent_selection] = 0.0
        self._accumulate_rewards()
        self._show_turn()

    def _show_turn(self) -> None:
        episode = self._episode
        self.agent_selection = episode.seat
        self.terminations = dict.fromkeys(self.agents, episode.over)
        self.infos = {seat: episode.info(seat) for seat in self.agents}

    def _known(self, agent: str) -> str:
        if agent not in self.possible_agents:
            raise InputError(
                f"{agent!r} is no seat. Choose from {', '.join(self.possible_agents)}."
            )
        return agent
