"""A small market in which every seat has prices to name, and ways to play it."""

import numpy as np
import pytest
from kit import request, scenario, train

import coplan
from coplan.files.reading.keys import party_table

PROTOCOLS = ["auction", "quotes", "capped-quotes", "bargain", "round-table", "exchange"]
COMBINED = ["auction+exchange", "bargain+exchange"]
FSOS = ["carrier_0", "carrier_1"]


def slow_but(fast, cases):
    return [x if x in fast else pytest.param(x, marks=pytest.mark.slow) for x in cases]


def market(**settings):
    """Two FSOs at either end of a road, and two LSPs that can also take a train one way."""
    return scenario(
        roads=[("A", "B", 2)],
        requests=[
            request("r1", "AB", 3, due=4, lsp="lsp_0", price=90.0),
            request("r2", "BA", 2, due=6, lsp="lsp_1", price=80.0),
            request("r3", "AB", 2, due=9, release=2, announce=1, lsp="lsp_1", price=70.0),
            request("r4", "BA", 3, due=7, release=3, announce=3, lsp="lsp_0", price=80.0),
        ],
        services=[train("t1", "AB", 4, 7, cost=50.0)],
        fleets=[("carrier_0", "A", 3), ("carrier_1", "B", 2)],
        **{"time__step": 1.0, "fso__markup": 0.1} | settings,
    )


def feature(observation, name):
    return float(observation[coplan.rl.FEATURES.index(name)])


def neutral(observation):
    return np.zeros(1, dtype=np.float32)


def wavy(observation):
    """It ranges over all actions, and any change to any feature changes it."""
    return np.sin(1000 * observation @ np.arange(1.0, len(observation) + 1))


def play(env, policy, seed=0):
    """Each seat's turns as (observation, reward, info), its last one included."""
    turns = {seat: [] for seat in env.possible_agents}
    env.reset(seed=seed)
    for seat in env.agent_iter():
        observation, reward, terminated, truncated, info = env.last()
        assert observation in env.observation_space(seat) and not truncated
        turns[seat].append((observation, reward, info))
        own = policy[seat] if isinstance(policy, dict) else policy
        env.step(None if terminated else own(observation))
    return turns


def returns(turns):
    return {seat: sum(reward for _, reward, _ in own) for seat, own in turns.items()}


def with_strategy(scenario, spec, seats):
    roles = coplan.Simulation(scenario).accounts.role
    keys = (f"{party_table(roles[seat], seat)}.strategy" for seat in seats)
    return coplan.load_scenario(scenario, dict.fromkeys(keys, spec))
