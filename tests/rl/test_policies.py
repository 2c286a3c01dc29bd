"""A policy as a strategy: the same run as in the environment, also in other processes."""

import sys
import threading
from functools import partial

import numpy as np
import pytest
from kit import cli, profits, request, same_run, scenario
from rl_kit import (
    COMBINED,
    PROTOCOLS,
    market,
    neutral,
    play,
    returns,
    slow_but,
    wavy,
    with_strategy,
)

import coplan
from coplan.errors import InputError
from coplan.experiments.design import expand
from coplan.experiments.packing import Packer
from coplan.experiments.spec import read_study
from coplan.files import write_scenario
from coplan.rl import as_strategy, load_policy

SEAT = "fso.operators.carrier_0.strategy"


@pytest.mark.parametrize("protocol", slow_but(["auction", "bargain"], PROTOCOLS + COMBINED))
def test_a_strategy_gets_the_run_that_its_policy_gets_in_the_environment(protocol):
    env = coplan.rl.env(market(disturbances__road_delay_chance=0.3), protocol)
    play(env, wavy, seed=4)
    played = with_strategy(env.scenario, as_strategy(wavy), env.possible_agents)
    assert same_run(coplan.run(played, protocol), env.result())
    assert not same_run(coplan.run(env.scenario, protocol), env.result())


def test_a_policy_acts_on_top_of_another_strategy_in_a_chain():
    env = coplan.rl.env(market(lsp__strategy="tough"), "bargain", "lsp_0", requests="keep")
    play(env, wavy)
    chained = with_strategy(env.scenario, f"tough + {as_strategy(wavy)}", ["lsp_0"])
    assert same_run(coplan.run(chained, "bargain"), env.result())


def test_a_policy_that_never_acts_or_overshoots_is_named():
    base = with_strategy(market(), as_strategy(lambda _: 2), ["carrier_0"])
    assert coplan.run(base, "auction").summary["warnings"] == [
        "actions of carrier_0 lay outside -1 to 1, and were clipped"
    ]
    (warning,) = coplan.run(base, "active").summary["warnings"]
    assert "policy of carrier_0 had no effect" in warning


def test_a_saved_policy_is_a_snapshot_that_starts_anew_in_each_run(tmp_path):
    class Rising:
        step = 0.1

        def __init__(self):
            self.action = 0.0

        def __call__(self, observation):
            self.action += self.step
            return self.action

    spec = as_strategy(Rising(), tmp_path / "rising.py")
    Rising.step = 0.3
    assert load_policy(spec)(None) == load_policy(tmp_path / "rising.py")(None) == 0.1
    assert Rising.step == 0.3
    base = with_strategy(market(), spec, ["carrier_0"])
    assert same_run(coplan.run(base, "auction"), coplan.run(base, "auction"))


def test_a_saved_policy_takes_the_users_modules_along(tmp_path, monkeypatch):
    (tmp_path / "my_layers.py").write_text("def scale(x):\n    return 0.25 * x\n")
    (tmp_path / "my_net.py").write_text(
        "import my_layers\ndef forward(w, observation):\n    return my_layers.scale(w)\n"
    )
    with monkeypatch.context() as patch:
        patch.syspath_prepend(tmp_path)
        spec = as_strategy(partial(__import__("my_net").forward, 2.0))
    del sys.modules["my_net"], sys.modules["my_layers"]
    assert load_policy(spec)(None) == 0.5


def test_what_cannot_be_saved_or_loaded_is_refused(tmp_path):
    (mine := tmp_path / "mine.py").write_text("Learned = 1\n")
    lock = threading.Lock()
    for call, message in [
        (lambda: as_strategy(0.5), "give a callable"),
        (lambda: as_strategy(neutral, tmp_path / "policy.pkl"), "must end in .py"),
        (lambda: as_strategy(neutral, mine), "exists and is no saved policy"),
        (lambda: as_strategy(lambda _: lock), "cannot be saved"),
        (lambda: coplan.run(market(fso__strategy=neutral)), "pass a policy to coplan.rl.as_strat"),
        (lambda: load_policy(mine), "is no policy"),
        (lambda: load_policy(tmp_path / "gone.py"), "cannot read"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
    assert mine.read_text() == "Learned = 1\n"
    as_strategy(neutral, saved := tmp_path / "saved.py")
    text = saved.read_text()
    for old, new, message in [
        ("idle ", "", "other features"),
        ("python = (3,", "python = (2,", "code for Python 2"),
        ('pickled = """\ng', 'pickled = """\nA', "cannot be loaded"),
    ]:
        saved.write_text(text.replace(old, new))
        with pytest.raises(InputError, match=message):
            load_policy(saved)


def keys_and_warnings(spec):
    keys = {"scenario": market(), "protocols": ["auction"], "replications": 1, "set": {SEAT: spec}}
    design = expand(read_study(None, keys).parts[0], packer := Packer())
    return design.runs[0].task.key, packer.warnings


BY_HAND = """
from pathlib import Path
import coplan

WEIGHTS = Path(__file__).with_name("weights.txt")

class Silent(coplan.rl.Policy):
    def act(self, observation):
        return float(WEIGHTS.read_text())

class Listing(Silent):
    def data_files(self):
        return [WEIGHTS]
"""


def test_a_stored_run_is_reused_only_while_the_weights_are_known_to_be_the_same(tmp_path):
    (tmp_path / "mine.py").write_text(BY_HAND + f"# {tmp_path.name}")
    listing, silent = (f"{tmp_path}/mine.py:{name}" for name in ("Listing", "Silent"))
    with pytest.raises(InputError, match="cannot read .*weights.txt, a data file of Listing"):
        keys_and_warnings(listing)
    (tmp_path / "weights.txt").write_text("0.1")
    before = keys_and_warnings(listing)
    assert keys_and_warnings(listing) == before and not before[1]
    (tmp_path / "weights.txt").write_text("0.2")
    assert keys_and_warnings(listing) != before
    key, (warning,) = keys_and_warnings(silent)
    assert key != keys_and_warnings(silent)[0] and "not reused" in warning


def linear(weight):
    weights = np.full(len(coplan.rl.FEATURES), weight)
    return lambda observation: np.tanh(weights @ observation)


def in_the_environment(policy, seeds, scenario=None):
    env = coplan.rl.env(scenario or market(), "auction", "carrier_0")
    return pytest.approx([returns(play(env, policy, seed))["carrier_0"] for seed in seeds])


@pytest.mark.slow
def test_an_experiment_follows_a_retrained_policy_and_reuses_an_unchanged_one(tmp_path, capfd):
    seen = []
    for weight, stored in (0.02, 0), (0.02, 3), (0.05, 0):
        spec = as_strategy(linear(weight), tmp_path / "rival.py")
        runs = coplan.experiment(
            scenario=market(),
            protocols=["auction"],
            replications=3,
            set={SEAT: spec},
            out=tmp_path / "out",
            workers=2,
        ).runs
        assert f"{stored} stored, {3 - stored} to do" in capfd.readouterr().err
        seen.append(runs["profit.party.carrier_0"].tolist())
        assert seen[-1] == in_the_environment(linear(weight), runs.seed)
    assert seen[0] != seen[2]


@pytest.mark.slow
def test_the_command_line_takes_a_saved_policy(tmp_path):
    write_scenario(market(), tmp_path / "market")
    as_strategy(wavy, tmp_path / "rival.py")
    arguments = "--protocol", "auction", "--set", f"{SEAT}=rival.py:Learned", "--out", "out"
    done = cli("run", "market", *arguments, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    env = coplan.rl.env(market(), "auction", "carrier_0", requests="keep")
    play(env, wavy)
    assert profits(coplan.load_run(tmp_path / "out")) == pytest.approx(profits(env.result()))


@pytest.mark.slow
def test_an_assessment_runs_a_policy():
    base = scenario(
        [("A", "B", 2)],
        [request("r", "AB", 1, due=3)],
        fleets=[("carrier_0", "A", 1)],
        time__step=1,
    )
    settings = {SEAT: as_strategy(linear(0.05))}
    runs = coplan.assess("auction", base, replications=2, set=settings, workers=1).runs
    runs = runs.query("protocol == 'auction' and use == 'report' and deviations == ''")
    earned = runs["profit.party.carrier_0"].tolist()
    assert len(earned) == 2 and earned == in_the_environment(linear(0.05), runs.seed, base)
    assert earned != in_the_environment(neutral, runs.seed, base)
