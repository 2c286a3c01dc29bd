"""Runs that take very long are named, and stopped at the time limit."""

from contextlib import ExitStack

import psutil
import pytest
from kit import cli

import coplan
from coplan.errors import InputError
from coplan.experiments import watch
from coplan.experiments.store import open_store
from coplan.experiments.task import Outcome

pytestmark = pytest.mark.slow

STUCK = """
import pathlib, random, subprocess, sys
import pyscipopt
from coplan.protocols.active import Active

class Stuck(Active):
    where: str = "nowhere"

    def tick(self, tick):
        if self.where == "loop":
            child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"])
            pathlib.Path(__file__).with_name("child").write_text(str(child.pid))
            while True:
                pass
        if self.where == "solver":  # a market split problem, which takes hours
            model, rng = pyscipopt.Model(), random.Random(0)
            model.hideOutput()
            chosen = [model.addVar(vtype="B") for _ in range(70)]
            for _ in range(8):
                row = [rng.randrange(100) for _ in chosen]
                model.addCons(sum(a * x for a, x in zip(row, chosen)) == sum(row) // 2)
            model.optimize()
        super().tick(tick)
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "stuck.py").write_text(STUCK)
    (tmp_path / "e.toml").write_text(
        'scenario = "case-study"\nprotocols = ["stuck.py:Stuck"]\nreplications = 1\n'
        'measures = ["cost_actual"]\nsweep.protocol.where = ["solver", "nowhere", "loop"]\n'
    )
    return tmp_path / "e.toml"


@pytest.mark.parametrize("on_dask", [False, True])
def test_stuck_runs_are_named_stopped_and_not_stored(file, on_dask, monkeypatch, caplog):
    monkeypatch.setattr(watch, "LEAST_SECONDS", 1)
    monkeypatch.setattr(watch, "ALONE_SECONDS", 1)
    monkeypatch.setattr(watch, "FACTOR", 1)
    out = file.with_name("out")
    with ExitStack() as stack:
        where = {"workers": 1}
        if on_dask:
            dask = pytest.importorskip("distributed", reason="needs the extra 'cluster'")
            local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
            cluster = dask.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local)
            where = {"scheduler": stack.enter_context(cluster).scheduler_address}
        result = coplan.experiment(file, out=out, time_limit=6, progress=False, **where)
    stopped = "stopped at the time limit of 6 s"
    assert list(result.runs["error"]) == [stopped, "", stopped]
    assert list(result.runs["cost_actual"].isna()) == [True, False, True]
    for place in "solver", "loop":
        assert f"Stuck, replication 1, protocol.where = {place} is still running" in caplog.text
    with open_store(out) as store:
        assert len(store.load()) == 1
    child = int(file.with_name("child").read_text())
    assert not psutil.pid_exists(child) or psutil.Process(child).status() == psutil.STATUS_ZOMBIE


def test_the_option_replaces_the_key_of_the_file(file):
    file.write_text(f"time_limit = 500\n{file.read_text()}")
    done = cli("experiment", file, "--time-limit=0.5", "--set=protocol.where=loop", cwd=file.parent)
    assert done.returncode == 1
    assert "in replication 1: stopped at the time limit of 0.5 s" in done.stderr


@pytest.mark.parametrize("limit", [0, -1, True, "soon", float("nan"), float("inf")])
def test_a_limit_is_a_positive_number(file, limit):
    with pytest.raises(InputError, match="time_limit = "):
        coplan.experiment(file, time_limit=limit)


def watched(**seconds):
    """A watch on runs such as a1, of protocol a, and its warnings, after those given have ended."""
    runs = {f"{p}{n}": watch.RunName(protocol=p, name=f"{p}{n}") for p in "ab" for n in range(30)}
    said = []
    watcher = watch.Watch(runs, said.append)
    for key, time in seconds.items():
        watcher.finished(key, Outcome(figures={"timing.seconds": time}))
    return watcher, said


@pytest.mark.parametrize(
    ("finished", "quiet", "slow"),
    [
        ({}, 29, 30),
        ({"b1": 0.1}, 9, 10),
        ({"b1": 4, "b2": 5, "b3": 90}, 49, 50),
        ({"a1": 20, "a2": 20, "a3": 20} | {f"b{n}": 1 for n in range(9)}, 199, 200),
    ],
)
def test_a_run_is_named_once_when_it_is_slow_beside_its_peers(finished, quiet, slow):
    watcher, said = watched(**finished)
    watcher.check({"a0": quiet})
    assert said == []
    watcher.check({"a0": slow})
    watcher.check({"a0": slow + 1})
    assert len(said) == 1 and f"a0 is still running after {slow} s" in said[0]


def test_a_first_run_is_named_when_later_ones_show_it_to_be_slow():
    watcher, said = watched(a0=25, a1=1, a2=1)
    watcher.review()
    assert len(said) == 1 and "a0 took 25 s; the usual takes 1.0 s" in said[0]


def test_many_slow_runs_do_not_flood_the_log():
    watcher, said = watched()
    watcher.check({f"a{n}": 60 for n in range(30)})
    assert len(said) == watch.MOST_NAMED and "Further slow runs" in said[-1]
