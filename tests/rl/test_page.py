"""The page on learning and its example run as they are printed."""

import re
import subprocess
import sys

import numpy as np
import pytest
from kit import ROOT, profits, same_run, violations
from rl_kit import market, neutral, play, returns

import coplan

PAGE = (ROOT / "docs" / "learning.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"^```python\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


def test_the_page_explains_every_feature_in_order():
    table = PAGE.partition("| Feature | Is |")[2].partition("\n\n")[0]
    named = re.findall(r"`(\w+)`", "".join(re.findall(r"(?m)^\|([^|]*)", table)))
    assert tuple(named) == coplan.rl.FEATURES


def test_a_contracts_own_price_is_learnable():
    exec(BLOCKS[-1], names := {"coplan": coplan, "__name__": __name__})
    env = coplan.rl.env(market(), names["OwnFares"], requests="keep")
    play(env, neutral)
    assert same_run(env.result(), coplan.run(market(), names["OwnFares"]))
    # It cuts its fare of 50 by a quarter, and carries what is not urgent at a loss.
    earned = returns(play(env, lambda _: -0.5))
    assert set(env.result().bookings.price) == {37.5} and violations(env.result()) == []
    assert earned == {"rail": profits(env.result())["rail"]} and earned["rail"] < 0


@pytest.mark.slow
def test_the_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("weights.npy", np.full(len(coplan.rl.FEATURES), 0.05))
    exec("\n".join(BLOCKS), names := {"__name__": __name__})
    assert names["profit"] > 0 and names["result"].summary["warnings"] == []
    (tmp_path / "mine.py").write_text(f"import coplan\n{BLOCKS[-2]}")
    played = coplan.run(market(fso__strategy="mine.py:Bidder"), "auction")
    assert not same_run(played, coplan.run(market(), "auction"))


@pytest.mark.slow
def test_the_example_trains_tests_and_saves_a_bidder(tmp_path):
    command = [sys.executable, "-W", "error", ROOT / "examples" / "learn_to_bid.py", "4"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert re.search(r"learned against the best constant, 0.\d+: [+-]\d+ \(", done.stdout)
    policy = coplan.rl.load_policy(tmp_path / "learned_bidder.py")
    assert 0 < abs(policy(np.ones(len(coplan.rl.FEATURES)))) <= 1
