"""The commands as users type them."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from kit import cli

from coplan.cli.options import overrides_of
from coplan.registry import registered

LONG_NAMESAKES = [
    f"--protocol=flexible-due+hold-departure,late_share={x},withdrawal_share={x},"
    f"flexible-due.share={x},hold-departure.share={y}"
    for x, y in ((0.12345, 0.1), (0.12345, 0.2), (0.5, 0.1))
]


def test_compare_prints_a_table_and_writes_runs_and_a_report(tmp_path):
    done = cli("compare", "case-study", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "coplanning 3,334 -42.2%" in " ".join(done.stdout.split())
    written = {path.name for path in (tmp_path / "results" / "case-study").glob("[!.]*")}
    assert written == {"none", "passive", "active", "coplanning", "report.html"}


def test_json_is_alone_on_standard_output_and_options_reach_the_run(tmp_path):
    options = "--protocol", "co-planning", "--rounds", 3, "--seed", 7, "--set", "time.epoch=2"
    summary = json.loads(
        cli("run", "case-study", *options, "--out", "D", "--json", cwd=tmp_path).stdout
    )
    assert summary == json.loads((tmp_path / "D" / "summary.json").read_text())
    assert (summary["protocol"], summary["parameters"]["rounds"]) == ("coplanning", 3)
    assert "seed = 7" in (tmp_path / "D" / "scenario" / "scenario.toml").read_text()


def test_an_option_that_contradicts_set_wins_and_says_so(capsys):
    assert overrides_of(["seed=2", "protocol.rounds=3"], seed=1, rounds=3) == {
        "seed": 1,
        "protocol.rounds": 3,
    }
    assert capsys.readouterr().err == "Warning: --set seed is ignored, since --seed 1 is given.\n"


def test_plan_gives_cost_gap_and_routes(tmp_path):
    plan = json.loads(cli("plan", "case-study", "--json", cwd=tmp_path).stdout)
    assert plan["cost"] == pytest.approx(10 * (16.95 + 48.11 + 52.5) + 15 * (77.59 + 51.6))
    assert [route["legs"] for route in plan["routes"]] == [["s7", "s1", "s8"], ["s3", "s5"]]
    assert plan["gap"] == pytest.approx(0, abs=1e-6)


def test_protocols_lists_parameters_and_flows(tmp_path):
    listing = cli("protocols", cwd=tmp_path).stdout
    assert all(f"\n{name} " in listing for name in registered("protocols"))
    assert "protocol.rounds = 2" in listing
    assert "fso -> lsp      Departed, Arrived, Feedback" in listing


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "case-study", "--protocol", "nope"], "unknown protocol 'nope'"),
        (["run", "case-study", "--set", "protocol.ruonds=2"], "Did you mean rounds"),
        (["run", "case-study", "--protocol", "quotes+auction"], "cannot be combined: "),
        (["experiment", "."], "cannot show an experiment"),
        (["experiment", ".", "--seed", "0"], "--seed would have no effect"),
        (["compare", "case-study", "--out", "."], "holds files that coplan did not write"),
    ],
)
def test_bad_input_exits_2_and_loses_nothing(tmp_path, arguments, cause):
    (tmp_path / "report.html").write_text("mine")
    done = cli(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert "Traceback" not in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.slow
def test_a_long_run_shows_progress_and_stops_on_ctrl_c(tmp_path):
    (tmp_path / "slow.py").write_text(
        "import time\nfrom coplan.protocols import Active\n"
        "class Slow(Active):\n    def agree(self, tick):\n        time.sleep(0.5)\n"
    )
    command = [sys.executable, "-m", "coplan", "run", "case-study", "--protocol", "slow.py:Slow"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        assert "slow: 0/25 containers" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[1].endswith("Stopped. Nothing was written.\n")
    assert process.returncode == 130
    assert not (tmp_path / "results").exists()


def test_a_combination_names_its_folder_and_its_row(tmp_path):
    done = cli(
        "run", "case-study", "--protocol", "backhaul,discount=0.5+flexible-due", cwd=tmp_path
    )
    assert done.returncode == 0 and "backhaul+flexible-due" in done.stdout
    summary = tmp_path / "results" / "case-study-backhaul+flexible-due" / "summary.json"
    assert json.loads(summary.read_text())["parameters"]["discount"] == 0.5


@pytest.mark.slow
def test_like_combinations_are_told_apart_and_their_warning_shows_once(tmp_path):
    specs = [f"--protocol=flexible-due+hold-departure,share={share}" for share in (0.1, 0.2)]
    done = cli("compare", "case-study", *specs, "--set=parties.x.fee=1", "--out=D", cwd=tmp_path)
    assert done.returncode == 0 and done.stderr.count("parties.x had no effect") == 1
    labels = [f"flexible-due+hold-departure,hold-departure.share={share}" for share in (0.1, 0.2)]
    assert all(label in done.stdout and (tmp_path / "D" / label).is_dir() for label in labels)


def test_protocols_lists_the_parties_that_a_plug_in_brings(tmp_path):
    package = tmp_path / "market-1.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: market\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[coplan.protocols]\nspot = market:SpotMarket\n")
    shutil.copy(Path(__file__).parents[2] / "examples/freight_platform.py", tmp_path / "market.py")
    assert "brings          platform (role platform)" in cli("protocols", cwd=tmp_path).stdout


@pytest.mark.slow
def test_protocols_with_long_and_like_names_get_a_folder_each(tmp_path):
    assert (
        cli("compare", "case-study", *LONG_NAMESAKES, "--out", "out", cwd=tmp_path).returncode == 0
    )
    assert len(list(tmp_path.glob("out/*/summary.json"))) == 3
