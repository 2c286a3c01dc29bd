"""An FSO learns its mark-up in an auction, and is tested on request sets that it has not seen.

    python examples/learn_to_bid.py [SETS]

It trains on so many request sets, 200 by default, tests on half as many, and saves the policy
as learned_bidder.py. It needs the extra rl.
"""

import sys

import numpy as np
from scipy import stats

import coplan

SEAT = "port-haul"
SETTINGS = {"demand.requests": 6, "time.epoch": 2, "time.step": 0.5}  # for short episodes
INPUTS = ["limit", "usual", "volume", "lead", "slack", "trucks_at_origin"]
COLUMNS = [coplan.rl.FEATURES.index(name) for name in INPUTS]
CONSTANTS = [0.25, 0.3, 0.35, 0.4, 0.45, 0.5]


def linear(weights, mean, spread):
    """A policy: a constant, plus a weight for each input in standard deviations."""

    def policy(observation):
        inputs = (observation[COLUMNS] - mean) / spread
        return np.clip(3 * weights[0] + weights[1:] @ inputs, -1, 1)

    return policy


def play(env, policy, seed):
    """The profit of one episode, and the observations on which the policy acted."""
    observation, _ = env.reset(seed=seed)
    profit, seen, terminated = 0.0, [], False
    while not terminated:
        seen.append(observation)
        observation, reward, terminated, _, _ = env.step(policy(observation))
        profit += reward
    return profit, seen


def train(env, sets):
    """Random search: try a change and its opposite on the same set, and move to the better."""
    seen = [x[COLUMNS] for seed in range(min(sets, 10)) for x in play(env, lambda _: 0, seed)[1]]
    mean, spread = np.mean(seen, axis=0), np.std(seen, axis=0) + 0.01
    rng = np.random.default_rng(0)
    path, gaps = [np.zeros(1 + len(INPUTS))], []
    for seed in range(sets):
        change = rng.normal(scale=0.04, size=len(path[-1]))
        more, less = (
            play(env, linear(path[-1] + sign * change, mean, spread), seed)[0] for sign in (1, -1)
        )
        gaps.append(more - less)
        usual_gap = np.sqrt(np.mean(np.square(gaps[-20:]))) or 1.0
        path.append(path[-1] + (0.3 - 0.2 * seed / sets) * gaps[-1] / usual_gap * change)
    weights = np.mean(path[len(path) // 2 :], axis=0)  # the mean is steadier than the last
    print(f"action = {3 * weights[0]:.2f}", *map("{:+.3f} {}".format, weights[1:], INPUTS))
    return linear(weights, mean, spread)


def test(learned, sets, seed=1):
    """The seat's profit on each of an experiment's sets, under each strategy."""
    strategies = {"default": "obedient", "learned": learned}
    strategies |= {x: coplan.rl.as_strategy(lambda _, x=x: x) for x in CONSTANTS}
    key = f"fso.operators.{SEAT}.strategy"
    runs = coplan.experiment(
        scenario="rivals",
        protocols=["auction"],
        set=SETTINGS,
        sweep={key: list(strategies.values())},
        replications=sets,
        seed=seed,
    ).runs
    if any(runs.status != "ok"):
        sys.exit(f"A run has failed: {runs.error[runs.status != 'ok'].iloc[0]}")
    profits = runs.pivot(index="replication", columns=key, values=f"profit.party.{SEAT}")
    return {name: profits[spec] for name, spec in strategies.items()}


def gain(profits, others):
    """The mean of the paired differences, with its 95% interval."""
    gains = profits - others
    half = stats.t.ppf(0.975, len(gains) - 1) * gains.sem()
    return f"{gains.mean():+.0f} ({gains.mean() - half:+.0f} to {gains.mean() + half:+.0f})"


if __name__ == "__main__":
    sets = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    policy = train(coplan.rl.gym_env("rivals", "auction", SEAT, set=SETTINGS), sets)
    profits = test(coplan.rl.as_strategy(policy, "learned_bidder.py"), max(2, sets // 2))
    best = max(CONSTANTS, key=lambda x: profits[x].mean())  # in hindsight, which flatters it
    for name, own in profits.items():
        print(f"{name!s:8} earns {own.mean():4.0f}, a gain of {gain(own, profits['default'])}")
    print(f"learned against the best constant, {best}: {gain(profits['learned'], profits[best])}")
