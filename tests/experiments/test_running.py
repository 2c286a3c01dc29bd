"""Experiments in real processes: failures, interruptions and a Dask cluster on loopback."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager

import pandas as pd
import psutil
import pytest
from files_kit import copy_of, with_columns
from kit import cli

import coplan
from coplan.errors import InputError
from coplan.experiments import run_experiment
from coplan.output import claim_folder

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")

PROBE = """
import os, pathlib, time
from coplan.protocols.active import Active

print("loading")
HOME = pathlib.Path({home!r})

class Probe(Active):
    trick: str = ""

    def tick(self, tick):
        if self.first():
            self.begin()
        super().tick(tick)

    def first(self):
        known = any(self is other for other in SEEN)
        SEEN.append(self)
        return not known

    def begin(self):
        with open(HOME / "starts", "a") as log:
            print(os.getpid(), os.getppid(), file=log)
        if self.trick == "raise":
            raise ValueError("no luck")
        if self.trick == "die" or (self.trick == "die once" and not (HOME / "died").exists()):
            (HOME / "died").touch()
            os._exit(7)
        while (HOME / "gate").exists() and len((HOME / "starts").read_text().splitlines()) > 2:
            time.sleep(0.05)

SEEN = []
"""


@pytest.fixture
def home(tmp_path):
    """A folder with an experiment of five runs. While the file gate exists, the third one hangs."""
    (tmp_path / "probe.py").write_text(PROBE.format(home=str(tmp_path)))
    (tmp_path / "starts").touch()
    (tmp_path / "e.toml").write_text(
        'scenario = "case-study"\nprotocols = ["probe.py:Probe"]\nreplications = 5\n'
        'measures = ["cost_actual"]\n'
    )
    return tmp_path


def starts(home):
    """For each run that has begun, its process and that one's parent."""
    return [tuple(map(int, line.split())) for line in (home / "starts").read_text().splitlines()]


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def started(*arguments, **options):
    with subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def command(home, *more):
    arguments = ("coplan", "experiment", home / "e.toml", "--out", home / "out", *more)
    return started(*arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def assert_equals_single_runs(runs):
    assert list(runs["replication"]) == [1, 2, 3, 4, 5] and runs["cost_actual"].nunique() > 1
    count = len(coplan.load_scenario("case-study").requests)
    for row in runs.to_dict("records"):
        overrides = {"seed": row["seed"], "demand.requests": count}
        summary = coplan.run(coplan.load_scenario("case-study", overrides), "active").summary
        assert row["cost_actual"] == pytest.approx(summary["cost_actual"])
        assert row["modal_split.truck"] == pytest.approx(summary["modal_split"]["truck"])
        profits = sum(value for key, value in row.items() if key.startswith("profit.party."))
        assert profits == pytest.approx(-row["cost_actual"])


@pytest.mark.slow
def test_after_ctrl_c_and_kill_9_only_the_missing_runs_are_done(home):
    (home / "gate").touch()
    with command(home, "--workers", 1) as first:
        wait_until(lambda: len(starts(home)) == 3)
        with pytest.raises(InputError, match="another experiment is running"):
            run_experiment(home / "e.toml", out=home / "out")
        first.send_signal(signal.SIGINT)
        errors = first.communicate()[1]
    assert first.returncode == 130 and "Traceback" not in errors and " left" in errors
    assert is_gone(starts(home)[-1][0])
    with command(home, "--workers", 1) as second:
        wait_until(lambda: len(starts(home)) == 4)
        second.kill()
    wait_until(lambda: is_gone(starts(home)[-1][0]))
    (home / "gate").unlink()
    with command(home, "--workers", 1, "--json") as third:
        output, errors = third.communicate()
    assert third.returncode == 0 and "2 stored, 3 to do" in errors
    assert len(starts(home)) == 7 and len(json.loads(output)) == 5
    assert_equals_single_runs(pd.read_csv(home / "out" / "runs.csv"))

    table = (home / "out" / "runs.csv").read_bytes()
    run_experiment(home / "e.toml", out=home / "out")
    assert len(starts(home)) == 7 and (home / "out" / "runs.csv").read_bytes() == table


@pytest.mark.slow
def test_a_failed_run_is_a_row_and_a_dead_worker_gets_a_second_try(home):
    (home / "e.toml").write_text(
        'scenario = "case-study"\nprotocols = ["probe.py:Probe"]\nreplications = 1\n'
        'measures = ["cost_actual"]\nsweep.protocol.trick = ["raise", "die once", "die"]\n'
    )
    with command(home, "--workers", 1) as process:
        errors = process.communicate()[1]
    runs = pd.read_csv(home / "out" / "runs.csv")
    assert process.returncode == 1 and "2 of 3 runs failed" in errors
    assert list(runs["status"]) == ["failed", "ok", "failed"] and len(starts(home)) == 5
    assert "no luck" in runs["error"][0] and "exit code 7" in runs["error"][2]
    with closing(sqlite3.connect(home / "out" / "runs.sqlite")) as database:
        assert database.execute("SELECT count(*) FROM runs").fetchone() == (1,)


SCRIPT = """
import coplan
from coplan.protocols.active import Active

class Hello(coplan.Message):
    words: tuple[int, ...]

class Greet(coplan.Behaviour[coplan.Fso]):
    def greet(self):
        self.agent.send(Hello(tuple(range(self.protocol.words))))

class Listen(coplan.Behaviour[coplan.Lsp]):
    @coplan.on(Hello)
    def listen(self, hello, sender):
        print(hello)

class Polite(Active):
    words: int = 1
    flows = (coplan.Flow(coplan.Fso, coplan.Lsp, Hello),)
    behaviours = (Greet, Listen)

    def agree(self, tick):
        tick.do(Greet.greet)
        super().agree(tick)

result = coplan.experiment(
    scenario="case-study", protocols=[Active, Polite, Polite(words=3)], replications=1, workers=1
)
print(result.runs[["protocol", "error", "disclosed_values"]].to_json(orient="values"))
"""


@pytest.mark.slow
def test_a_script_without_a_main_guard_may_define_its_protocol(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    output = subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path)
    labels, errors, (plain, one, three) = zip(*json.loads(output), strict=True)
    assert labels == ("Active", "Polite", "Polite,words=3") and errors == ("", "", "")
    assert three - plain == 3 * (one - plain) > 0


@pytest.mark.slow
def test_workers_do_not_repeat_what_is_said_of_the_scenario(tmp_path):
    requests = "origin,destination,volume,release,due,delay_cost,unserved_cost\n2,8,1,0,30,5,1"
    folder = copy_of(tmp_path, requests=requests)
    with_columns(folder, "nodes", "opens,closes", "0.25,0.75", "22:00,21:00", *[","] * 7)
    (folder / "scenario.toml").write_text("format = 2")
    (tmp_path / "e.toml").write_text(
        f"scenario = '{folder}'\nprotocols = ['active']\nreplications = 2\nmeasures = ['unserved']"
    )
    done = cli("experiment", "e.toml", "--workers=1", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("overnight") == done.stderr.count("minutes after midnight") == 1


def test_a_store_of_another_format_or_a_strangers_folder_is_refused(home):
    with pytest.raises(InputError, match="did not write"):
        run_experiment(home / "e.toml", out=home)
    store = claim_folder(home / "out", "experiment") / "runs.sqlite"
    with closing(sqlite3.connect(store)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="format 2"):
        run_experiment(home / "e.toml", out=home / "out")
    store.write_text("not a database " * 20)
    with pytest.raises(InputError, match="damaged"):
        run_experiment(home / "e.toml", out=home / "out")


@pytest.mark.slow
def test_a_cluster_gets_the_protocol_file_and_survives_a_killed_worker(home):
    pytest.importorskip("distributed", reason="needs the extra 'cluster'")
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    quiet = {"stderr": subprocess.DEVNULL, "cwd": home}
    note = home / "scheduler.json"
    (home / "gate").touch()
    with ExitStack() as stack:
        scheduler = ("distributed.cli.dask_scheduler", "--port", 0, "--scheduler-file", note)
        stack.enter_context(started(*scheduler, *local, **quiet))
        wait_until(lambda: note.exists() and note.read_text().rstrip().endswith("}"))
        address = json.loads(note.read_text())["address"]
        sweep = stack.enter_context(command(home, "--scheduler", address))
        wait_until(lambda: "no workers yet" in sweep.stderr.readline())
        (home / "probe.py").unlink()  # from here on, only the shipped copy exists
        worker = ("distributed.cli.dask_worker", address, "--no-nanny", "--nthreads", 1, *local)
        workers = [
            stack.enter_context(started(*worker, "--local-directory", home, **quiet))
            for _ in range(2)
        ]
        wait_until(lambda: workers[0].pid in [parent for _, parent in starts(home)[2:]])
        workers[0].kill()
        workers[0].wait()
        (home / "gate").unlink()
        errors = sweep.communicate(timeout=120)[1]
        assert sweep.returncode == 0, errors
        wait_until(lambda: all(is_gone(pid) for pid, _ in starts(home)))
    assert len(starts(home)) > 5
    assert_equals_single_runs(pd.read_csv(home / "out" / "runs.csv"))
