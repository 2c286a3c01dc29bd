"""The Gymnasium environment."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import gymnasium
from gymnasium.envs.registration import EnvSpec

from coplan.errors import InputError
from coplan.protocol import ProtocolSpec
from coplan.rl.common import EpisodeHolder, action_box, check_render_mode, observation_box
from coplan.rl.episodes import Episodes, check_seed
from coplan.rl.features import Vector
from coplan.scenario import Scenario


class SeatEnv(EpisodeHolder, gymnasium.Env[Vector, Any]):
    """A step names one price of the party ``seat``. ``coplan.rl.gym_env`` has the arguments."""

    metadata = {"render_modes": ["ansi"], "render_fps": 1}

    def __init__(
        self,
        scenario: Scenario | str | PathLike[str],
        protocol: ProtocolSpec,
        seat: str | None = None,
        *,
        set: Mapping[str, Any] | None = None,
        requests: str = "draw",
        render_mode: str | None = None,
    ) -> None:
        self.render_mode = check_render_mode(render_mode)
        self._episodes = Episodes(scenario, protocol, seat, set=set, requests=requests)
        self.seat, *others = self._episodes.seats
        if others:
            raise InputError(
                f"gym_env takes one seat: give {self.seat} or {' or '.join(others)}. For several "
                "learners, use coplan.rl.env."
            )
        self.observation_space, self.action_space = observation_box(), action_box()
        arguments = {"scenario": scenario, "protocol": protocol, "seat": self.seat}
        self.spec = EnvSpec(
            id="coplan/Seat-v0",
            entry_point=f"{__name__}:SeatEnv",
            kwargs=arguments | {"set": set, "requests": requests, "render_mode": render_mode},
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, dict[str, Any]]:
        """Begin the run of a seed, or else of the next seed that follows from the last one."""
        super().reset(seed=(seed := check_seed(seed)))
        self.close()
        self._current = episode = self._episodes.start(seed, self.np_random, options)
        return episode.observation(self.seat), episode.info(self.seat)

    def step(self, action: Any) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        """Name a price, and run to the next. The reward is the profit made meanwhile."""
        episode, seat = self._episode, self.seat
        reward = episode.act(action)[seat]
        return episode.observation(seat), reward, episode.over, False, episode.info(seat)
