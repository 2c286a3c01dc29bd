"""A learner sees what its party knows, and nothing else."""

from dataclasses import replace

import numpy as np
import pytest
from kit import request
from rl_kit import COMBINED, FSOS, PROTOCOLS, feature, market, neutral, play, wavy

import coplan
from coplan.engine.host import Begin, Host


def watched(scenario, protocol, seat, policy=wavy):
    """A seat's turns, each with all that had reached its party by then."""
    env = coplan.rl.gym_env(scenario, protocol, seat, requests="keep")
    heard, feed = [], Host.feed

    def noting(host, event):
        if host.agent.name == seat:
            heard.append(event)
        return feed(host, event)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Host, "feed", noting)
        (observation, info), reward, done = env.reset(seed=0), 0.0, False
        turns = []
        while not done:
            turns.append((list(heard), (observation.tolist(), reward, info)))
            observation, reward, done, _, info = env.step(policy(observation))
    return turns


def with_other_secrets(seat):
    """The market with a change to some private data of another party, for each kind of that."""
    base = market()
    rival = "fso.operators.carrier_1"
    yield coplan.load_scenario(base, {f"{rival}.handling_cost": 9.0, f"{rival}.max_backlog": 50})
    yield replace(base, fleets=(base.fleets[0], replace(base.fleets[1], trucks=4)))
    yield replace(base, services=tuple(replace(x, unit_cost=5.0) for x in base.services))
    late = request("r9", "AB", 4, due=15, release=8, announce=8, lsp="lsp_1")
    yield replace(base, requests=(*base.requests, late))
    others = (replace(x, price=500.0) if x.lsp != seat else x for x in base.requests)
    yield replace(base, requests=tuple(others))


CASES = [(x, "carrier_0") for x in PROTOCOLS + COMBINED] + [("bargain", "lsp_0")]


@pytest.mark.parametrize(
    ("protocol", "seat"),
    [x if x[0] == "auction" else pytest.param(*x, marks=pytest.mark.slow) for x in CASES],
)
def test_private_data_shows_only_once_it_has_reached_the_party(protocol, seat):
    usual, compared = watched(market(), protocol, seat), []
    for changed in with_other_secrets(seat):
        pairs = zip(usual, watched(changed, protocol, seat), strict=False)
        alike = [(one[1], other[1]) for one, other in pairs if one[0] == other[0]]
        assert all(one == other for one, other in alike)
        compared.append(len(alike))
    assert sum(map(bool, compared)) >= 3 and max(compared) == len(usual)


def test_a_partys_own_data_shows():
    cheaper = market(fso__operators__carrier_0__handling_cost=1.0)
    (heard, seen), (same, other) = (
        watched(x, "auction", "carrier_0")[0] for x in (market(), cheaper)
    )
    assert heard == same and isinstance(heard[0], Begin) and seen != other


def test_a_sealed_bid_stays_sealed():
    seen = []
    for action in -1.0, 1.0:
        env = coplan.rl.env(market(), "auction", FSOS, requests="keep")
        env.reset(seed=0)
        first = env.agent_selection
        env.step(action)
        observation, *rest = env.last()
        assert env.agent_selection != first and feature(observation, "bid")
        assert feature(env.observe(first), "idle")
        seen.append((observation.tolist(), rest, env.rewards, env.infos))
    assert seen[0] == seen[1]


def test_the_features_of_a_bid():
    env = coplan.rl.gym_env(market(), "auction", "carrier_0", requests="keep")
    observation, info = env.reset(seed=0)
    # Three trucks stand by for three containers, at 20 a trip and 6 for handling. It posts 66.
    expected = {
        "bid": 1,
        "limit": 26 / 66,
        "suggested": 1.1 * 26 / 66,
        "usual": 1,
        "volume": np.arcsinh(3 / 10),
        "hours": np.arcsinh(2 / 12),
        "slack": np.arcsinh(2 / 12),
        "delay_fee": np.arcsinh(10 * 12 / 66),
        "trucks_at_origin": 1,
        "rivals": np.arcsinh(1 / 2),
    }
    named = dict(zip(coplan.rl.FEATURES, observation, strict=True))
    assert {name: x for name, x in named.items() if x} == pytest.approx(expected)
    assert info == {"time": 0, "profit": 0, "undeliverable": False}


@pytest.mark.slow
def test_every_feature_varies_and_none_reaches_its_bound():
    seen, envs = [], [coplan.rl.env(market(), "bargain+exchange", requests="keep")]
    envs += [coplan.rl.env("rivals", x, set={"demand.requests": 6}) for x in PROTOCOLS]
    for env in envs:
        seen += [x for own in play(env, neutral, seed=1).values() for x, _, _ in own]
    spread = dict(zip(coplan.rl.FEATURES, np.ptp(seen, axis=0), strict=True))
    assert [name for name, width in spread.items() if width < 0.1] == []
    assert np.abs(seen).max() < 5


@pytest.mark.parametrize("protocol", ["auction", "bargain"])
def test_the_unit_of_money_changes_no_observation(protocol):
    base = market()
    cents = replace(
        market(fso__handling_cost=600.0),
        roads=tuple(replace(x, cost=100 * x.cost) for x in base.roads),
        lanes=tuple(replace(x, cost=100 * x.cost) for x in base.lanes),
        services=tuple(replace(x, cost=100 * x.cost) for x in base.services),
        requests=tuple(replace(x, delay_cost=100 * x.delay_cost) for x in base.requests),
    )
    one, other = (
        [seen for _, (seen, _, _) in watched(x, protocol, "carrier_0", lambda _: 0.2)]
        for x in (base, cents)
    )
    assert np.array(one) == pytest.approx(np.array(other), abs=1e-6)
