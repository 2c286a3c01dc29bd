"""The environments keep the libraries' rules, and an episode is the run that it stands for."""

import logging
import subprocess
import sys
import warnings
from dataclasses import replace

import gymnasium
import numpy as np
import pytest
from coplan.protocols import Active
from coplan.protocols.auction import Auction, Bid
from gymnasium.utils.env_checker import check_env
from kit import ROOT, example, mistakes, profits, request, said, same_run, scenario, violations
from rl_kit import (
    COMBINED,
    FSOS,
    PROTOCOLS,
    feature,
    market,
    neutral,
    play,
    returns,
    slow_but,
    wavy,
)

import coplan
from coplan import Behaviour, Fso, Lsp, on
from coplan.errors import InputError, Undeliverable

with warnings.catch_warnings():  # it imports one of its own games in a way that it deprecates
    warnings.simplefilter("ignore", DeprecationWarning)
    from pettingzoo.test import api_test, seed_test


@pytest.mark.parametrize("protocol", slow_but(["auction"], PROTOCOLS + COMBINED))
def test_pettingzoo_accepts_it(protocol):
    base = market()
    seats = [*FSOS, "lsp_0", "lsp_1"] if protocol == "round-table" else None  # named as it likes
    api_test(coplan.rl.env(base, protocol, seats), num_cycles=200)
    seed_test(lambda: coplan.rl.env(base, protocol))


@pytest.mark.parametrize("protocol", slow_but(["auction"], PROTOCOLS + COMBINED))
def test_gymnasium_accepts_it(protocol):
    check_env(coplan.rl.gym_env(market(), protocol, seat="carrier_0"))


@pytest.mark.slow
def test_gymnasium_accepts_an_lsp_and_runs_it_in_a_vector():
    check_env(coplan.rl.gym_env(market(), "bargain", seat="lsp_1"))
    envs = gymnasium.vector.SyncVectorEnv(
        [lambda: coplan.rl.gym_env(market(), "auction", seat="carrier_0")] * 2
    )
    envs.reset(seed=1)
    assert sum(envs.step(envs.action_space.sample())[2].sum() for _ in range(20)) >= 2


@pytest.mark.slow
def test_pettingzoo_only_remarks_on_the_names_of_a_bundled_scenario():
    with pytest.warns(UserWarning, match="We recommend agents to be named") as remarks:
        api_test(coplan.rl.env("rivals", "auction", set={"demand.requests": 2}))
    assert len({str(remark.message) for remark in remarks}) == 1


@pytest.mark.parametrize("protocol", slow_but(PROTOCOLS, PROTOCOLS + COMBINED))
def test_the_neutral_action_gives_the_plain_run(protocol):
    env = coplan.rl.env(market(), protocol, requests="keep")
    turns = play(env, neutral)
    assert all(len(turns[seat]) > 1 for seat in FSOS)
    assert ("lsp_0" in turns) == ("bargain" in protocol or protocol == "round-table")
    assert same_run(env.result(), coplan.run(market(), protocol))


def test_the_neutral_action_follows_the_seats_own_strategy():
    tough = market(fso__strategy="tough")
    env = coplan.rl.env(tough, "bargain", requests="keep")
    play(env, neutral)
    assert same_run(env.result(), coplan.run(tough, "bargain"))
    assert not same_run(env.result(), coplan.run(market(), "bargain"))


@pytest.mark.parametrize("protocol", slow_but(PROTOCOLS, PROTOCOLS + COMBINED))
@pytest.mark.parametrize(
    "policy",
    [wavy, *slow_but([], [lambda _: -1, lambda _: 1.0, lambda _: [1e-4], lambda _: -1e-4])],
)
def test_any_action_gives_a_sound_run_whose_profits_the_rewards_add_up_to(protocol, policy):
    base = market(protocol__late_share=0.5, protocol__withdrawal_share=0.1)
    env = coplan.rl.env(base, protocol, requests="keep")
    turns, result = play(env, policy), env.result()
    assert (violations(result), mistakes(result)) == ([], [])
    for seat, total in returns(turns).items():
        assert total == pytest.approx(profits(result)[seat], abs=1e-9)
        assert turns[seat][-1][2]["profit"] == profits(result)[seat]


@pytest.mark.parametrize(
    ("protocol", "seat", "kind", "action", "side"),
    [
        ("auction", "carrier_0", "Bid", 0.5, 1),
        ("auction", "carrier_0", "Bid", -0.5, -1),
        ("quotes", "carrier_0", "Quote", 0.5, 1),
        ("capped-quotes", "carrier_0", "Discount", -0.9, -1),
        ("bargain", "carrier_0", "CounterOffer", 0.5, 1),
        ("bargain", "lsp_0", "Opening", 0.5, -1),
        ("exchange", "carrier_0", "TradeBid", 0.5, -1),
        ("exchange", "carrier_1", "TradeAsk", 0.5, 1),
    ],
)
def test_an_action_moves_the_price_by_its_square(protocol, seat, kind, action, side):
    env = coplan.rl.env(market(), protocol, seat, requests="keep")
    buying = kind in ("Opening", "TradeBid")
    turns = play(env, lambda seen: action * (feature(seen, "buying") == buying))[seat]
    if protocol == "bargain":  # one that is to walk away is at its limit, and names no price
        turns = [x for x in turns if feature(x[0], "suggested") != feature(x[0], "limit")]
    first = next(seen for seen, _, _ in turns if feature(seen, "buying") == buying)
    suggested = 66 * feature(first, "suggested")  # the posted price is 66
    expected = suggested + side * action**2 * (3 * 66 if side > 0 else suggested)
    sent = next(x for x in said(env.result(), kind) if x["sender"] == seat)
    tiers = sent.get("steps") or [{"volume": 1} | sent.get("terms", sent)]
    mean = np.average([x["price"] for x in tiers], weights=[x["volume"] for x in tiers])
    assert mean == pytest.approx(expected, rel=1e-6)


def test_money_that_arrives_after_the_last_turn_is_in_the_last_reward():
    env = coplan.rl.gym_env(market(), "auction", "carrier_0", requests="keep")
    env.reset(seed=0)
    rewards, done = [], False
    while not done:
        _, reward, done, _, _ = env.step(0.1)
        rewards.append(reward)
    assert rewards[-1] and sum(rewards) == pytest.approx(profits(env.result())["carrier_0"])


def test_a_seat_without_a_turn_gets_its_profit():
    full = market(fso__operators__carrier_1__max_backlog=0)
    turns = play(coplan.rl.env(full, "auction", requests="keep"), neutral)
    assert len(turns["carrier_0"]) > 1 and len(turns["carrier_1"]) == 1
    # It has nothing to bargain about, and is paid for a job all the same.
    quiet = scenario([("A", "B", 2)], [request("r", "AB", 1, due=9)], protocol__opening=1.0)
    plain = profits(coplan.run(quiet, "bargain"))
    both = coplan.rl.env(quiet, "bargain", requests="keep")
    assert returns(play(both, wavy)) == {"lsp": -60.0, "trucker": 34.0}
    env = coplan.rl.gym_env(quiet, "bargain", "trucker", requests="keep")
    assert feature(env.reset(seed=0)[0], "idle") == 1
    assert env.step(1.0)[1:4] == (plain["trucker"], True, False)


def test_a_seat_that_never_gets_a_turn_is_named(caplog):
    full = market(fso__operators__carrier_1__max_backlog=0)
    env = coplan.rl.env(full, "auction", set={"demand.requests": 1})
    for seed in range(10):
        play(env, neutral, seed)
    assert "no price" not in caplog.text
    env.reset()
    assert caplog.text.count("no price") == caplog.text.count("carrier_1 has had no price") == 1


def test_a_seed_gives_the_scenario_that_an_experiment_draws():
    settings = {"demand.requests": 2, "demand.lead_time_factor": 1.5}
    env = coplan.rl.gym_env("rivals", "auction", "port-haul", set=settings)

    def drawn(seed):
        env.reset(seed=seed)
        return env.scenario

    first = [drawn(5), drawn(None), drawn(None)]
    assert first[0] == coplan.load_scenario("rivals", settings | {"seed": 5})
    assert len({one.requests for one in first}) == 3
    assert [drawn(np.int64(5)), drawn(None)] == first[:2]


def test_kept_requests_meet_fresh_disturbances():
    base = market(disturbances__road_delay_chance=0.5)
    env = coplan.rl.env(base, "auction", requests="keep")
    runs = []
    for seed in 1, 2, 1:
        play(env, neutral, seed)
        runs.append(env.result().truck_moves)
        assert env.scenario.requests == base.requests
    assert runs[0].equals(runs[2]) and not runs[0].equals(runs[1])


def test_an_lsp_that_a_draw_leaves_out_keeps_its_seat():
    env = coplan.rl.env(market(), "bargain", ["lsp_0", "lsp_1"], set={"demand.requests": 1})
    totals = returns(play(env, neutral))
    (present,) = env.scenario.lsps
    assert totals == {"lsp_0": 0, "lsp_1": 0, present: profits(env.result())[present]}


GENERATOR = """
from coplan.errors import InputError

def picky(scenario, count, rng):
    if scenario.settings.seed == 7 or scenario.name == "never":
        raise InputError("no luck")
    return scenario.requests
"""


def test_a_refused_draw_is_replaced_with_a_warning(tmp_path, caplog):
    (tmp_path / "mine.py").write_text(GENERATOR)
    base = market(demand__generator=f"{tmp_path}/mine.py:picky")
    env = coplan.rl.gym_env(base, "auction", "carrier_0")
    env.reset(seed=7)
    assert f"those of seed {env.scenario.settings.seed} take their place. no luck" in caplog.text
    with pytest.raises(InputError, match='Give requests="keep".*no luck'):
        coplan.rl.env(base, "auction", set={"name": "never"})


class Sulk(Behaviour[Lsp]):
    @on(Bid)
    def give_up(self, bid, sender):
        if any(tier.price > self.protocol.most for tier in bid.steps):
            raise Undeliverable("too dear")


class Fragile(Auction):
    most: float = 150.0
    behaviours = [Sulk]


def test_a_run_that_prices_make_undeliverable_is_told_and_fined(caplog):
    env = coplan.rl.env(market(), Fragile, requests="keep")
    plain = returns(turns := play(env, neutral))
    cost = env.result().summary["cost_actual"]
    assert not turns["carrier_0"][-1][2]["undeliverable"] and "undeliverable" not in caplog.text
    turns = play(env, lambda _: 1.0)
    assert returns(turns) == {seat: min(plain[seat], 0) - cost for seat in FSOS}
    assert turns["carrier_0"][-1][2]["undeliverable"]
    assert "prices have made the run of seed 0 undeliverable" in caplog.text


def test_a_run_that_fails_anyway_is_an_error():
    env = coplan.rl.gym_env(market(), Fragile(most=0), "carrier_0", requests="keep")
    env.reset(seed=3)
    with pytest.raises(Undeliverable, match="seed 3 fails without learners too: too dear"):
        env.step(0)
    with pytest.raises(InputError, match="stopped with an error"):
        env.step(0)


@pytest.mark.parametrize(
    ("protocol", "seats", "message"),
    [
        ("auction", ["lsp_0"], "the role lsp has none to decide. Choose from carrier_0, carrier_1"),
        ("bargain", ["rail"], "the role sso has none"),
        ("exchange", ["exchange"], "the role freight-exchange has none"),
        ("coplanning", ["carrier_0"], "no prices under coplanning.* named under auction"),
        (Active, None, "no prices under active"),
        ("auction", ["carier_0"], "no party. Did you mean 'carrier_0'"),
        ("auction", [Fso], "no party"),
        ("auction", [], "at least one seat"),
        ("auction", ["carrier_0"] * 2, "given twice"),
    ],
)
def test_a_seat_with_nothing_to_decide_is_refused(protocol, seats, message):
    with pytest.raises(InputError, match=message):
        coplan.rl.env(market(), protocol, seats, requests="keep")


def test_a_scenario_without_fsos_has_no_bidder():
    with pytest.raises(InputError, match="under auction. The scenario has no fso"):
        coplan.rl.env(ROOT / "tests" / "cases" / "transfer", "auction")


def test_a_lone_fso_cannot_trade_but_can_bargain():
    lone = replace(market(), fleets=market().fleets[:1])
    with pytest.raises(InputError, match="go to a freight-exchange, and this scenario gets none"):
        coplan.rl.gym_env(lone, "exchange", "carrier_0")
    assert coplan.rl.gym_env(lone, "bargain+exchange", "carrier_0").seat == "carrier_0"
    assert coplan.rl.gym_env(lone, "auction").seat == "carrier_0"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"seat": None}, "one seat: give carrier_0 or carrier_1"),
        ({"requests": "fresh"}, '"draw" or "keep"'),
        ({"set": {"seed": 3}}, r"Give it to reset\(\)"),
        ({"set": {"protocol.nonsense": 3}}, "nonsense"),
        ({"render_mode": "human"}, "ansi"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        coplan.rl.gym_env(market(), "auction", **{"seat": "carrier_0"} | arguments)


def test_a_bad_call_is_refused_and_leaves_the_turn_open(caplog):
    env = coplan.rl.gym_env(market(), "auction", "carrier_0", requests="keep", render_mode="ansi")
    with pytest.raises(InputError, match=r"Call reset\(\) first"):
        env.step(0)
    with pytest.raises(InputError, match="whole number"):
        env.reset(seed=-1)
    env.reset(seed=0)
    turn = env.render()
    assert turn.startswith("carrier_0 at 0 h: bid 1, suggested")
    for action in np.nan, [0, 0], "1", None, (np.zeros(1), None), True:
        with pytest.raises(InputError, match="one number from -1 to 1"):
            env.step(action)
    assert env.render() == turn
    with caplog.at_level(logging.WARNING):
        while not env.step(7)[2]:
            pass
    assert caplog.text.count("were clipped") == 1
    clipped = env.result()
    with pytest.raises(InputError, match="has ended"):
        env.step(0)
    env.reset(seed=0)
    while not env.step(1)[2]:
        pass
    assert same_run(clipped, env.result())


@pytest.mark.slow
def test_talks_in_a_users_contract_are_open_to_learners():
    rivals = coplan.load_scenario("rivals", {"demand.requests": 3})
    env = coplan.rl.env(rivals, example("haggle_over_subcontracts:Haggling"), requests="keep")
    assert any(feature(seen, "offer") for own in play(env, wavy).values() for seen, _, _ in own)
    assert violations(env.result()) == []


WITHOUT_THE_EXTRA = """
import sys
sys.modules["gymnasium"] = sys.modules["pettingzoo"] = None
import coplan
spec = coplan.rl.as_strategy(lambda observation: 0.5)
print(coplan.run(coplan.load_scenario("case-study", {"fso.strategy": spec}), "auction").summary)
coplan.rl.env("case-study", "auction")
"""


@pytest.mark.slow
def test_without_the_extra_a_policy_runs_and_an_environment_says_what_to_install():
    done = subprocess.run([sys.executable, "-c", WITHOUT_THE_EXTRA], capture_output=True, text=True)
    assert "cost_actual" in done.stdout
    assert 'pip install ".[rl]"' in done.stderr.splitlines()[-1]
